"""Rules and objectives as a user writes them, and the errors that they get."""

import json
import math
import pickle
from unittest.mock import patch

import attrs
import pytest

import restow
from restow import absolute, container, implies, maximum, total
from restow.catalogue import problem_of
from restow.changes import simple
from restow.cli import main
from restow.instances.store import to_record
from restow.solvers.arguments.changes import variant_of

YARD = restow.load("container-small")
LATE = {"rule": "closed", "place": 3, "to": 60}
LATE_OPTIMUM = 60 + 2 * 172.3 + 20  # c2 is the deepest, and lies in lane 3


def variant(instance, rules=(), objective=None):
    instance = restow.load(instance)
    return variant_of(problem_of(instance), instance, rules, objective)[0]


def command(capsys, *words):
    with patch("sys.argv", ["restow", *map(str, words)]), pytest.raises(SystemExit) as ending:
        main()
    return ending.value.code, *capsys.readouterr()


@restow.rule
def opens_late(p, *, lane=3, until=60):
    """Nobody is in the lane before that time."""
    yield ~p.holds(lane, 0, until)


@pytest.mark.parametrize("formulation", ["by-container", "paper"])
@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_one_rule_runs_on_every_formulation(solver, formulation):
    result = restow.solve(YARD, rules=[opens_late], solver=solver, formulation=formulation)
    assert (result.status, result.objective) == ("optimal", pytest.approx(LATE_OPTIMUM))
    assert all(t.enter >= 60 - 1e-6 for t in result.plan.trips if t.container in ("c1", "c2", "c4"))
    assert result.rules == ({"rule": "opens_late"},)


def test_rules_come_as_functions_records_and_files(tmp_path):
    (tmp_path / "late.json").write_text(json.dumps({"rules": [LATE]}))
    (tmp_path / "late.py").write_text("def late(p):\n    return ~p.holds(3, last=60)\nall = [late]")
    closure = simple.Closure(3, -math.inf, 60)
    for rules in (
        LATE,
        [LATE],
        {"rules": [LATE]},
        tmp_path / "late.json",
        [f"{tmp_path}/late.py:late"],
        f"{tmp_path}/late.py:all",
        lambda p: [~p.holds("3", None, 60)],
    ):
        assert variant(YARD, rules).tables.closures == (closure,)


def test_parameters_make_a_copy_and_are_recorded(tmp_path):
    result = restow.solve(YARD, rules=opens_late(until=100))
    assert result.objective == pytest.approx(LATE_OPTIMUM + 40)
    result.save(tmp_path / "result.json")
    again = restow.Result.load(tmp_path / "result.json")
    assert again.rules == ({"rule": "opens_late", "until": 100},) and again == result
    assert opens_late.parameters == {}
    with pytest.raises(restow.InputError, match='unknown parameter "till"; it has lane, until'):
        opens_late(till=3)


def test_a_block_takes_parameters_and_may_come_twice():
    @restow.block
    def not_before(m, *, trip, time=0):
        yield m.enter[trip] >= time

    twice = container.by_container.plus(not_before(trip="c2", time=60), not_before(trip="c6"))
    result = restow.solve(YARD, formulation=twice, solver="cpsat")
    assert result.objective == pytest.approx(LATE_OPTIMUM)
    assert result.model.changes == ("+not_before", "+not_before(trip='c6')")


def test_check_names_the_rule_that_a_plan_breaks():
    plan = restow.solve(YARD).plan
    deadline = {"rule": "deadline", "item": "c2", "by": 370}
    assert "deadline(item=c2, by=370) needs done[c2] <= 370; done[c2] is 371" in (
        restow.check(YARD, plan, rules=deadline).error
    )
    judged = restow.check(YARD, plan, rules=deadline, solver="highs")
    assert judged.blocks == ("deadline(item=c2, by=370)",)
    assert restow.check(YARD, plan, rules=deadline | {"by": 380}, solver="highs")


def test_a_rule_may_have_variables():
    def level(p):
        """Two containers arrive close together."""
        meeting = p.real("makespan", 0, 1000)  # a name that the formulations have too
        for item in "c2", "c6":
            yield item, absolute(p.done[item] - meeting) <= 5

    def free_variable(p):
        return p.real("latest", 0, 1000)

    best = restow.solve(YARD).plan
    assert "holds for no values of its variables" in restow.check(YARD, best, rules=level).error
    result = restow.solve(YARD, rules=level, solver="highs")
    exits = {trip.container: trip.exit for trip in result.plan.trips}
    assert result.status == "optimal" and abs(exits["c2"] - exits["c6"]) <= 10 + 1e-6
    assert restow.check(YARD, result, rules=level, objective=free_variable).objective == 0


def test_extra_fields_reach_an_objective_and_survive_saving(tmp_path):
    record = to_record(YARD) | {"site": "north"}
    record["containers"][0]["priority"] = 50
    restow.convert(record, out=tmp_path / "a.json")
    restow.save(restow.load(tmp_path / "a.json"), tmp_path / "b.json")

    def weighted(p):
        return total(p.extra(item).get("priority", 0) * p.done[item] for item in p.items)

    result = restow.solve(tmp_path / "b.json", objective=weighted, solver="cpsat")
    assert (result.status, result.objective) == ("optimal", pytest.approx(50 * (7.1 + 191.6 + 20)))
    assert result.notes == ('an unknown field was ignored: "site"',)


def test_an_instance_carries_rules_in_format_2(tmp_path):
    for number in 1, 2:
        ruled = restow.load(to_record(YARD) | {"format": number, "rules": [LATE]})
        restow.save(ruled, tmp_path / "ruled.json")
        assert json.loads((tmp_path / "ruled.json").read_text())["format"] == 2
        assert restow.load(tmp_path / "ruled.json") == ruled != YARD
    copy = attrs.evolve(pickle.loads(pickle.dumps(ruled)), name="copy")
    assert restow.solve(copy).objective == pytest.approx(LATE_OPTIMUM)
    assert not restow.check(copy, restow.solve(YARD))
    with pytest.raises(restow.InputError, match="this instance has rules"):
        container.by_container.build(copy)


@pytest.mark.parametrize("other", ["no smoking", ["wear a helmet"], [{"rule": "no smoking"}], []])
def test_any_other_field_called_rules_is_an_extra_in_format_1(other):
    instance = restow.load(to_record(YARD) | {"rules": other, "roles": [{"name": "driver"}]})
    assert instance == YARD
    assert (
        to_record(instance).items() >= {"format": 1}.items()
        and to_record(instance)["rules"] == other
    )
    if other:
        with pytest.raises(restow.InputError, match="rules"):
            restow.load(to_record(YARD) | {"format": 2, "rules": other})


@pytest.mark.parametrize(
    ("instance", "record", "cause"),
    [
        ("container-small", {"rule": "deadline", "item": "c9", "by": 5}, 'unknown item "c9"'),
        ("container-small", {"rule": "closed", "place": 4}, "the lanes are 1 to 3"),
        ("container-small", LATE | {"from": 70}, "the span is reversed"),
        ("container-small", LATE | {"until": 70}, 'unknown field "until"'),
        ("container-small", {"rule": "dedline"}, 'did you mean "deadline"'),
        ("container-small", {"rule": "deadline", "item": "c1"}, "by: missing"),
        ("container-small", {"rule": "soft-windows"}, "for bsrrp only"),
        ("container-small", {"rule": "due", "item": "c1", "at": 1, "weight": -1}, "negative"),
        ("bsrrp-small", {"rule": "only-in", "item": "u1", "lanes": ["L99"]}, 'lane "L99"'),
        ("bsrrp-small", {"rule": "out-of-service", "robot": "v9"}, 'unknown robot "v9"'),
        ("cube-small", {"rule": "closed", "place": [9, 9]}, "unknown place"),
        ("mapf-small", {"rule": "cannot-carry", "robot": "a1", "items": ["a2"]}, "no term carries"),
    ],
)
def test_a_bad_record_exits_with_2_and_the_cause(instance, record, cause, tmp_path, capsys):
    (tmp_path / "rules.json").write_text(json.dumps({"rules": [record]}))
    code, out, error = command(capsys, "solve", instance, "--rules", tmp_path / "rules.json")
    assert (code, out, error.count("\n")) == (2, "", 1) and cause in error


def forgets_to_yield(p):
    p.done["c1"] <= 5  # noqa: B015


def branches_on_a_term(p):
    if p.carries("r1", "c1"):
        yield p.done["c1"] <= 5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"rules": forgets_to_yield}, "forgets_to_yield: a rule must yield"),
        ({"rules": branches_on_a_term}, "branches_on_a_term"),
        ({"rules": lambda p: [1 / 0]}, "ZeroDivisionError"),
        ({"rules": container.by_container.blocks[0]}, "is a block"),
        ({"objective": "tardiness"}, 'unknown objective "tardiness"'),
        ({"objective": lambda p: (p.done[item] for item in p.items)}, "one number or expression"),
        ({"objective": "makespan,makespan"}, "twice"),
    ],
)
def test_a_slip_in_python_is_named(arguments, cause):
    with pytest.raises(restow.InputError, match=cause):
        restow.solve(YARD, **arguments)


def test_a_formulation_refuses_a_term_by_name_and_another_is_chosen(tmp_path):
    rules = {"rule": "cannot-carry", "robot": "v1", "items": ["u1"]}
    with pytest.raises(restow.InputError, match="flow cannot express the term carries; exact"):
        restow.solve("bsrrp-small", rules=rules, formulation="flow")
    model = restow.export("bsrrp-small", tmp_path / "model.lp", rules=rules)
    assert model.vehicles == ["v1", "v2"] and "cannot_carry" in (tmp_path / "model.lp").read_text()


def test_objectives_are_minimised_in_turn():
    dates = [{"rule": "due", "item": "c1", "at": 220}, {"rule": "due", "item": "c4", "at": 200}]
    alone = restow.solve(YARD, rules=dates, objective="tardiness", solver="highs")
    both = restow.solve(YARD, rules=dates, objective="tardiness, makespan", solver="cpsat")
    weighed = restow.solve(
        YARD,
        rules=dates,
        objective=lambda p: 10_000 * p.cost("tardiness") + p.cost("makespan"),
        solver="cpsat",
    )
    assert {alone.status, both.status, weighed.status} == {"optimal"}
    assert both.objective == both.bound == pytest.approx(alone.objective)
    assert both.objectives == pytest.approx(
        {"tardiness": alone.objective, "makespan": weighed.objective - 10_000 * alone.objective}
    )
    checked = restow.check(YARD, both, rules=dates, objective=["tardiness", "makespan"])
    assert checked.objectives == both.objectives
    assert "tardiness, which is not among" in restow.solve(YARD, rules=dates).notes[-1]


def test_soft_windows_allow_a_late_plan_and_price_it():
    buffer = restow.load("bsrrp-small")
    plan = restow.solve(buffer, solver="heuristic:beam", time_limit=0.3).plan
    move = max((m for m in plan.moves if m.origin == "source" and m.load), key=lambda m: m.start)
    window = move.start - 5, move.start - 3
    loads = [attrs.evolve(u, arrival=window) if u.id == move.load else u for u in buffer.loads]
    tight = attrs.evolve(buffer, loads=tuple(loads))
    for steps, deviation in (2, None), (3, 3), (50, 3):
        rules = {"rule": "soft-windows", "late_collection": steps}
        assert restow.check(tight, plan, rules=rules, objective="deviation").objective == deviation


@pytest.mark.parametrize(
    ("constraint", "atoms"),
    [
        (lambda p: 2 * p.done["a1"] < 19, [simple.Window("done", "a1", -math.inf, 9)]),
        (lambda p: ~(p.done["a1"] <= 9.5), [simple.Window("done", "a1", 10, math.inf)]),
        (lambda p: p.done["a2"] - p.done["a1"] > 2, [simple.Precedence("a1", "a2", 3)]),
        (lambda p: absolute(p.done["a1"] - p.done["a2"]) >= 2, [simple.Spacing("a2", "a1", 2, 2)]),
        (lambda p: p.holds([0, 0], 1.5, 3.5) == 0, [simple.Closure((0, 0), 2, 3)]),
        (lambda p: total([p.starts("a1", 2, 3)]) <= 0, [simple.Outage("a1", 2, 3)]),
        (
            lambda p: maximum(p.done["a1"], p.done["a2"]) <= 20,
            [simple.Window("done", a, -math.inf, 20) for a in ("a1", "a2")],
        ),
        (lambda p: p.done["a1"] + p.done["a2"] <= 30, None),
        (lambda p: implies(p.holds([0, 0]), p.done["a1"] <= 20), None),
    ],
)
def test_a_simple_constraint_is_recognised_however_it_is_spelt(constraint, atoms):
    changed = variant("mapf-small", constraint)
    assert changed.tables == simple.SimpleRules().plus(atoms or ())
    assert len(changed.hard) == (atoms is None)


def test_explain_names_a_least_set_of_rules_in_their_own_words():
    @restow.rule
    def in_time(p):
        """Everything is delivered before the shift ends."""
        for item in p.items:
            yield item, p.done[item] <= 400

    harmless = [{"rule": "out-of-service", "robot": "r4", "to": 20}, opens_late(lane=1, until=5)]
    explanation = restow.explain(YARD, rules=[*harmless, LATE | {"why": "a spill"}, in_time])
    assert explanation.status == "infeasible" and explanation.minimal
    assert [(part.kind, part.ids) for part in explanation.clash] == [
        ("closed", ("3",)),
        ("in_time", ("c2",)),
    ]
    assert "a spill" in str(explanation) and "before the shift ends" in str(explanation)
    assert restow.explain(YARD, rules=[*harmless, in_time]).status == "feasible"


def test_explain_does_not_blame_rules_for_an_instance_with_no_plan():
    buffer = restow.load("bsrrp-small")
    load = next(u for u in buffer.loads if u.retrieval and not u.arrival)
    loads = tuple(attrs.evolve(u, retrieval=(1, 2)) if u is load else u for u in buffer.loads)
    rules = {"rule": "closed", "place": 1, "from": 30, "to": 40}
    explanation = restow.explain(attrs.evolve(buffer, loads=loads), rules=rules, time_limit=20)
    assert [part.ids for part in explanation.clash] == [(load.id,)]


@pytest.mark.parametrize(
    "rules",
    [
        [
            {"rule": "order", "first": "a1", "then": "a2", "gap": 1},
            {"rule": "order", "first": "a2", "then": "a1"},
        ],
        [{"rule": "deadline", "item": "a1", "by": 1}],
        [
            {"rule": "order", "first": "a1", "then": "a2", "gap": 30},
            {"rule": "deadline", "item": "a2", "by": 30},
        ],
    ],
)
def test_rules_that_contradict_each_other_need_no_search(rules):
    result = restow.solve("mapf-small", rules=rules)
    assert (result.status, result.ran) == ("infeasible", ()) and "rule" in result.notes[0]


@pytest.mark.parametrize("name", ["mapf-small", "container-small"])
def test_an_objective_may_square_a_time(name):
    def squares(p):
        return total(p.done[item] ** 2 for item in p.items)

    plain = restow.solve(name, time_limit=5)
    result = restow.solve(name, objective=squares, warm_start=plain, time_limit=1.5)
    assert result.objective <= restow.check(name, plain, objective=squares).objective
    assert result.stopped != "crashed" and not any("failed" in note for note in result.notes)
