"""A container means what it looks like, and a selector that can never match is an error."""

import copy
import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

import restow
from restow import (
    Interval,
    Model,
    ModelError,
    all_different,
    all_of,
    any_of,
    at_most_one,
    cumulative,
    dot,
    element,
    exactly_one,
    maximum,
    minimum,
    no_overlap,
    solve,
    table,
    total,
    xor,
)

SHUFFLED = {2: 30, 0: 10, 1: 20}


@pytest.fixture
def m():
    return Model()


@pytest.fixture
def x(m):
    return m.integers("x", range(3), 0, 5)


def at(m, x, *numbers):
    return m.values(dict(zip(x.values(), numbers, strict=True)))


WRAPPERS = {
    "family": lambda x: x,
    "dict": lambda x: dict(x.items()),
    "series": lambda x: pd.Series(dict(x.items())),
    "default series": lambda x: pd.Series(list(x.values())),
    "array": lambda x: np.array(list(x.values()), object),
    "dict keyed by terms": lambda x: dict.fromkeys(x.values(), 9),
    "set": lambda x: set(x.values()),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_every_function_reads_the_terms_of_a_container(m, x, wrap):
    b = m.booleans("b", range(3))
    assert [at(m, x, 4, 3, 4)[f(wrap(x))] for f in (total, minimum, maximum)] == [11, 3, 4]
    assert [at(m, x, 4, 3, last)[all_different(wrap(x))] for last in (4, 5)] == [False, True]
    logic = all_of, any_of, xor, at_most_one, exactly_one
    assert [at(m, b, 1, 0, 1)[f(wrap(b))] for f in logic] == [False, True, False, False, False]
    assert [at(m, b, 0, 0, 1)[f(wrap(b))] for f in logic] == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("product", "expected"),
    [
        (lambda x: dot(SHUFFLED, x), 140),
        (lambda x: dot(x, SHUFFLED), 140),
        (lambda x: dot(SHUFFLED, x.values()), 140),
        (lambda x: dot(pd.Series(SHUFFLED), x), 140),
        (lambda x: dot(pd.Series(SHUFFLED), x.values()), 140),
        (lambda x: dot(pd.Series([30, 10, 20], index=[0, 4, 9]), x.values()), 110),
        (
            lambda x: dot(pd.Series([10, 20, 30]).rename_axis("id"), {k: x[k] for k in SHUFFLED}),
            140,
        ),
        (lambda x: dot({x[k]: price for k, price in SHUFFLED.items()}, x), 140),
        (lambda x: dot([30, 10, 20], x), 110),
        (lambda x: dot(x, [30, 10, 20]), 110),
        (lambda x: dot(SHUFFLED.values(), x.values()), 110),
        (lambda x: dot(pd.Series([30, 10, 20]), x), 110),
        (lambda x: dot(pd.Series([30, 10, 20]), {k: x[k] for k in SHUFFLED}), 140),
        (lambda x: dot(x, x.values()), 8),
    ],
)
def test_labels_pair_by_label_and_the_rest_by_position(m, x, product, expected):
    assert at(m, x, 1, 2, 3)[product(x)] == expected


def test_a_selection_pairs_by_the_parts_that_it_leaves_free(m):
    x = m.booleans("x", [(r, t) for r in "ab" for t in range(3)], axes=("robot", "time"))
    assert m.values({x["b", 0]: 1})[dot(SHUFFLED, x.where(robot="b"))] == 10


def test_a_frame_weighs_a_family_by_row_and_column(m):
    x = m.booleans("x", [("a", "q"), ("b", "p"), ("a", "p"), ("b", "q")])
    costs = pd.DataFrame({"p": [1, 2], "q": [4, 8]}, index=["a", "b"])
    assert m.values({x["a", "q"]: 1, x["b", "p"]: 1})[dot(costs, x)] == 6


@pytest.mark.parametrize(
    "rows",
    [
        [(1, 2)],
        {(1, 2)},
        {"first": (1, 2)},
        {(1, 2): 7.5},
        [{"b": 2, "a": 1}],
        np.array([[1, 2]]),
        pd.DataFrame([[1, 2]]),
        pd.DataFrame({"b": [2], "a": [1]}),
    ],
)
def test_the_rows_of_a_table(m, rows):
    x = m.integers("x", "ab", 0, 5)
    assert [at(m, x, *point)[table(x, rows)] for point in ((1, 2), (2, 1))] == [True, False]


def test_intervals_pair_with_their_demands(m, x):
    tasks = {k: Interval(x[k], 2) for k in x}
    assert [at(m, x, 0, 2, last)[no_overlap(tasks)] for last in (3, 4)] == [False, True]
    for demands in SHUFFLED, pd.Series(SHUFFLED), {tasks[k]: need for k, need in SHUFFLED.items()}:
        fits = cumulative(tasks, demands, 30)
        assert [at(m, x, *point)[fits] for point in ((0, 0, 4), (4, 0, 0))] == [True, False]


def test_element_looks_up_whole_numbered_labels(m):
    i = m.integer("i", 1, 2)
    lookups = SHUFFLED, pd.Series(SHUFFLED), {2: 30, 1: 20}, {"a": 10, "b": 20, "c": 30}
    assert {m.values({i: 2})[element(items, i)] for items in lookups} == {30}
    with pytest.raises(ModelError, match="may be 2, which has no item"):
        element({1: 5, 3: 6}, i)


def test_bounds_and_constraints_may_be_labelled_too(m):
    x = m.integers("x", range(3), [1, 2, 3], SHUFFLED)
    m.add({k: x[k] <= 25 for k in x}, "cap")
    m.maximize(total(x))
    assert solve(m)[x] == {0: 10, 1: 20, 2: 25}
    assert [str(v) for v in at(m, x, 1, 2, 30).violations(m)] == ["cap[2]: x[2] <= 25"]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda m, x: dot({0: 1, 1: 1, 5: 1}, x), "none for 2"),
        (lambda m, x: dot({0: 1, 1: 1, 2: 1, 5: 1}, x), "5 has nothing to pair with"),
        (lambda m, x: dot(pd.Series([1, 2, 3], index=[0, 0, 1]), x), "0 is there twice"),
        (lambda m, x: dot({1, 2, 3}, x), "set, which has no order"),
        (lambda m, x: dot([1, 2, 3], set(x.values())), "set, which has no order"),
        (lambda m, x: dot([1, 2], x), "found 2 for 3"),
        (lambda m, x: element({1, 2, 3, 4, 5, 6}, x[0]), "set, which has no order"),
        (lambda m, x: table(x, [{1, 2, 3}]), "set, which has no order"),
        (lambda m, x: total({0: {0: x[0]}}), "expected a number"),
        (lambda m, x: total(x[0]), "expected a list"),
        (lambda m, x: no_overlap(x), "expected an Interval"),
        (lambda m, x: dot({0: 1, 1: 1, 7: 1}, x.values()), "none for 2"),
        (lambda m, x: dot({0: "1", 1: "1", 2: "1"}, x.values()), "expected a number"),
        (lambda m, x: m.integers("y", {"a", "b"}, 0, [1, 2]), "set, which has no order"),
        (lambda m, x: x[x[0]], "from 0 to 2"),
        (lambda m, x: np.int64(3) >= x, r"all_of\("),
        (lambda m, x: x.where() + x.where() != 0, r"all_of\("),
        (lambda m, x: x != 0, r"all_of\(.*total\("),
        (lambda m, x: 3 >= x, r"all_of\("),  # noqa: SIM300
        (lambda m, x: x.values() == 1, r"all_of\("),
        (lambda m, x: x.where() != 1, r"all_of\("),
        (lambda m, x: m.add(x != m.integers("y", range(3), 0, 5)), r"x\[k\] == y\[k\]"),
        (lambda m, x: m.add(x == SHUFFLED), r"x\[k\] == y\[k\]"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(m, x, slip, message):
    with pytest.raises(ModelError, match=message):
        slip(m, x)


def test_a_family_is_still_a_python_mapping(m, x):
    y = m.booleans("y", "ab")
    assert list(x) == [0, 1, 2] and y in [x, y] and y not in [x] and x.where() == x.where()


def test_a_copy_takes_constraints_of_its_own(m, x):
    m.maximize(total(x))
    twin = copy.copy(m)
    twin.add(total(x) <= twin.integer("cap", 0, 4))
    m.add(x[0] <= m.integer("cap", 0, 1))
    assert (solve(twin).objective, solve(m).objective) == (4, 11)


def test_a_pickled_result_is_read_with_the_original_variables(m, x):
    m.maximize(x[0] - x[1])
    result = pickle.loads(pickle.dumps(solve(m, solver="highs")))
    assert (result[x[0]], result[x][1], result[maximum(x[0], x[1]) + 1]) == (5, 0, 6)
    assert solve(m, warm_start=result).warm_start.objective == 5
    with pytest.raises(ModelError, match="declared after"):
        result[m.boolean("later")]
    with pytest.raises(ModelError, match="another model"):
        result[Model().integers("x", range(3), 0, 5)]


@pytest.mark.parametrize(
    "times", [range(2), [1, 0, 1], {0, 1}, np.arange(2), pd.Series([0, 1]), range(-5, 2)]
)
def test_a_selector_takes_several_labels(m, times):
    x = m.booleans("x", [(r, t) for r in "ab" for t in range(4)], axes=("robot", "time"))
    assert repr(x.sum(time=times, robot="b")) == "x[b,0] + x[b,1]"


def test_a_selector_that_can_never_match_is_an_error_and_an_honest_one_is_zero(m):
    noon = pd.Timestamp("2026-01-05 12:00")
    keys = [(("L1", 1), noon, 0.3), (("L2", 2), noon + pd.Timedelta(hours=1), 0.5)]
    x = m.booleans("x", keys, axes=("slot", "time", "level"))
    for honest in {"slot": ("L1", 2)}, {"time": datetime.datetime(2026, 1, 6)}, {"level": []}:
        assert repr(x.sum(**honest)) == "0"
    for never in (
        {"time": noon.date()},
        {"time": "2026-01-05 12:00"},
        {"time": noon.tz_localize("UTC")},
        {"slot": "L1"},
        {"slot": (1, "L1")},
        {"slot": ["L1", 1]},
        {"level": 0.1 * 3},
        {"level": (0.3, 0.5)},
        {"level": m.boolean("b")},
    ):
        with pytest.raises(ModelError, match="can never have"):
            x.sum(**never)
    for key in ("L1", noon, 0.3), (("L1", 1), noon), "L1":
        with pytest.raises(ModelError):
            x.get(key)
    assert repr(total([x.get((("L1", 2), noon, 0.3)), x.get("L1", 0)])) == "0"


def test_an_axis_may_hold_what_its_like_holds(m):
    arcs = m.booleans("arcs", [(1, 2), (2, "depot")], axes=("origin", "target"))
    assert repr(arcs.sum(origin="depot")) == "0"


def test_a_formulation_knows_the_labels_of_its_axes():
    m = restow.bsrrp.flow.build(restow.load("bsrrp-small"))
    lane = m.lanes[0]
    assert repr(m.reshuffle.sum(origin="source", time=10**6)) == "0"
    for never in {"vehicle": "v1"}, {"origin": lane}, {"load": "nothing"}:
        with pytest.raises(ModelError, match="can never have"):
            m.drive.sum(**never)
    with pytest.raises(ModelError, match="fleet"):
        m.present.get(("sink", 1, "v1"))
