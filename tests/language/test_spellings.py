"""Declaring and indexing families, and the errors that show the right spelling."""

import dataclasses
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import restow
from restow import Model, ModelError, element
from restow.language.latex import Notation


def test_a_family_is_declared_by_a_count_or_a_shape_and_a_tuple_is_still_its_keys():
    m = Model()
    assert list(m.booleans("a", 3)) == [0, 1, 2]
    assert list(m.reals("b", shape=(2, 2), lower=0)) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    keyed = m.booleans("c", (3, 4))
    assert list(keyed) == [3, 4]
    with pytest.raises(ModelError, match=r"shape=\(3, 4\)"):
        keyed[0, 0]


def test_slices_select_by_label():
    x = Model().booleans("x", [(r, t) for r in "ab" for t in (1, 2, 3)])
    assert repr(x["a", :]) == "[x[a,1], x[a,2], x[a,3]]"
    assert repr(x[:, 2:3]) == "[x[a,2], x[b,2]]"


def test_every_kind_of_matrix_is_indexed_by_variables():
    m = Model()
    i, j = m.integer("i", 0, 1), m.integer("j", values=[0, 2])
    cells = [[4, 5, 6], [7, 8, 9]]
    x = m.integers("x", shape=(2, 3), lower=0, upper=9)
    sparse = {(a, b): cells[a][b] for a in (0, 1) for b in (0, 2)}
    terms = [element(c, (i, j)) for c in (cells, np.array(cells), pd.DataFrame(cells), sparse)]
    terms += [x[i, j], x[1, j]]
    values = m.values({i: 1, j: 2, x[1, 2]: 9})
    assert [values[term] for term in terms] == [9] * 6


@pytest.mark.parametrize("solver", ["highs", "cpsat", "pysat", "gecode"])
def test_division_by_a_variable_of_either_sign_is_pythons(solver):
    m = Model()
    x, y = m.integer("x", -9, 9), m.integer("y", values=[-4, -3, 2, 5])
    m.add(x % y != 0)
    m.minimize(10 * (x // y) + x % y + 2 ** abs(y))
    pairs = [(x, y) for x in range(-9, 10) for y in (-4, -3, 2, 5) if x % y]
    least = min(10 * (x // y) + x % y + 2 ** abs(y) for x, y in pairs)
    assert restow.solve(m, solver=solver).objective == least


def test_a_product_of_two_reals_proves_nothing_between_the_steps():
    m = Model()
    x, y = m.real("x", 0, 3, step=1), m.real("y", 0, 3)
    m.add(x + y <= 3)
    m.maximize(x * y)
    result = restow.solve(m)
    assert (result.status, result.objective) == ("feasible", 2)  # 1.5 * 1.5 is more
    m.add(y * y <= 2, "round")
    with pytest.raises(ModelError, match="give the real variables in one of them a step"):
        restow.solve(m)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda m, x: [4, 5, 6][x[0]], r"element\(items, x\[0\]\)"),
        (lambda m, x: range(x[0]), "not known before"),
        (lambda m, x: math.sqrt(x[0]), "piecewise"),
        (lambda m, x: int(x[0]), r"result\[x\]"),
        (lambda m, x: round(x[0]), r"result\[x\]"),
        (lambda m, x: x[0] / x[1], "x // y"),
        (lambda m, x: 1 / x[1], "x // y"),
        (lambda m, x: x[0] // x[1], "may divide by 0.*values="),
        (lambda m, x: x[0] % 0.5, "whole numbers"),
        (lambda m, x: x[0] ** 0.5, "piecewise"),
        (lambda m, x: x[0] ** -1, "from 0 to"),
        (lambda m, x: (x[0] > 1) >> (x[1] > 1), r"implies\(a, b\)"),
        (lambda m, x: x[0] in [1, 2], r"is_in\(x, values\)"),
        (lambda m, x: x + 1, r"total\(x\)"),
        (lambda m, x: [1, 2, 3] @ x, r"dot\(weights, x\)"),
        (lambda m, x: x[[0, 1]], "to select several"),
        (lambda m, x: x[-1:], "counting up"),
        (lambda m, x: m.__iadd__(x[0] <= 1), r"m\.add"),
        (lambda m, x: m.integer(0, 9), "a name first"),
        (lambda m, x: m.booleans(5), "a name first"),
        (lambda m, x: m.booleans("y"), "a count, or a shape"),
        (lambda m, x: m.integers("y", (9, 9), 1, 9), r"shape=\(9, 9\)"),
        (lambda m, x: m.integer("y", [1, 3]), "values="),
        (lambda m, x: m.integer("y", values=[]), "no value"),
        (lambda m, x: m.booleans("y", "ab")[x[0]], "not whole numbers"),
        (lambda m, x: element([[1, 2, 3]] * 3, x[0]), r"\(row, column\)"),
        (lambda m, x: restow.piecewise(x[0], [1, 2]), r"\[\(0, 0\)"),
        (lambda m, x: restow.piecewise(x[0], [(0, 0), (0, 5)]), "for a jump"),
        (lambda m, x: restow.piecewise(x[0], [0, 1], [0, 2]), r"write piecewise\(term, points\)"),
        (lambda m, x: restow.Interval(x[0], end=x[1]), r"Interval\(start, size, present\)"),
        (lambda m, x: restow.cardinality(x, [1, 1]), r"\{1: 2"),
        (lambda m, x: restow.regular(x, [(0, 1)], 0), r"\{\(state, value\)"),
        (lambda m, x: restow.regular(x, {(0, 1): 0}, "s"), "start state 's'"),
        (lambda m, x: restow.inverse(x, x[:2]), "3 and 2 terms"),
        (lambda m, x: restow.lex_less(x, x[:2]), "3 and 2 terms"),
        (lambda m, x: restow.circuit({0: x[0], 2: x[1]}), "consecutive"),
        (lambda m, x: restow.no_overlap_2d(x, x), "expected an Interval"),
        (lambda m, x: m.branch_on(x, pick="first_fail"), "fewest-values"),
        (
            lambda m, x: m.add(dataclasses.make_dataclass("Own", [], bases=(restow.Global,))()),
            "eq=False",
        ),
    ],
)
def test_a_wrong_spelling_is_shown_the_right_one(slip, message):
    m = Model()
    with pytest.raises(ModelError, match=message):
        slip(m, m.integers("x", 3, 0, 2))


def test_another_librarys_method_is_missing_with_a_hint():
    b = Model().boolean("b")
    assert not hasattr(b, "value")
    with pytest.raises(AttributeError, match=r"implies\(a, b\)"):
        b.implies(b)


def test_functions_and_globals_print_and_leave_the_model_as_it_is():
    m = Model()
    x, y = m.integer("x", 0, 1), m.integer("y", 1, 2)
    printed = {
        "x*(y + 1) + y**2 <= (x // y) + (y % 2)": x * (y + 1) + y**2 <= x // y + y % 2,
        "piecewise(x, [[0, 0], [1, 4]]) >= 1": restow.piecewise(x, [(0, 0), (1, 4)]) >= 1,
        "is_in(y, [1, 5])": restow.is_in(y, {5, 1}),
        "lex_less([x, y], [y, x])": restow.lex_less([x, y], [y, x]),
        "circuit([y, x])": restow.circuit([y, x]),
        "regular([x], [['a', 1, 'b']], 'a', ['b'])": restow.regular(
            [x], {("a", 1): "b"}, "a", ["b"]
        ),
        "cardinality([x, y], {1: [1, 2]})": restow.cardinality([x, y], {1: (1, 2)}),
    }
    for text, statement in printed.items():
        assert repr(statement) == text
        formula = Notation(m.ledger).formula(statement)
        assert formula.count("{") == formula.count("}") and r"\text{" not in formula
        m.add(~statement)
    size = len(m.ledger.columns)
    assert pickle.loads(pickle.dumps(restow.linearize(m))).matrix.shape[1] > size
    assert list(m.values({}).violations(m)) and len(m.ledger.columns) == size
