"""`routes` has the solutions that listing every set of routes gives, on every target."""

from itertools import pairwise, permutations, product
from random import Random

import pytest

import restow
import restow.language as rl
from restow.encodings import to_cpsat
from restow.encodings.flatten import flatten
from restow.encodings.integers import to_integers
from restow.errors import ModelError
from restow.language.latex import Notation
from tests.encodings.solution_sets import TARGETS, optimum

USES = {
    "plain": (lambda routes, flag: routes, lambda met, flag: met),
    "negated": (lambda routes, flag: ~routes, lambda met, flag: not met),
    "implied": (lambda routes, flag: rl.implies(flag, routes), lambda met, flag: met or not flag),
    "counted": (lambda routes, flag: routes + flag == 1, lambda met, flag: met != flag),
}
COUNTS = {"evaluation": 2, "cpsat": 1, "sat": 6, "highs": 1}


def arcs_of_all_routes(stops, most):
    """Put the stops in every order, and return to the depot between them in every way."""
    if not stops:
        yield set()
    for order, returns in product(permutations(stops), product((0, 1), repeat=len(stops))):
        if stops and returns[-1] and (most is None or sum(returns) <= most):
            walk = ["depot"]
            for stop, back in zip(order, returns, strict=True):
                walk += [stop, "depot"][: 1 + back]
            yield set(pairwise(walk))


class RandomRoutes:
    """Up to seven Booleans choose the arcs and nodes: some negated, shared, joined or constant."""

    def __init__(self, seed, use):
        self.rng = rng = Random(f"{seed} {use}")
        self.model, self.sense = rl.Model(), 1
        self.variables = list(self.model.booleans("x", range(7)).values())
        self.points = list(product((0, 1), repeat=7))
        stops = "abcd"[: rng.choice((1, 2, 2, 3, 3, 3, 4))]
        # One set of routes, a subtour, and a few other arcs.
        pairs = set(rng.choice(list(arcs_of_all_routes(stops, 2))))
        pairs |= set(permutations(stops[:2], 2))
        pairs |= set(rng.sample(list(permutations(["depot", *stops], 2)), 2))
        arcs = {pair: self.truth(k % 7) for k, pair in enumerate(sorted(pairs))}
        visited = {stop: self.truth(rng.randrange(7)) for stop in stops if rng.random() < 0.4}
        most = rng.choice((None, None, None, 1, 2))
        routes = rl.routes(
            {pair: given for pair, (given, _) in arcs.items()},
            "depot",
            visited={stop: given for stop, (given, _) in visited.items()},
            most=most,
        )
        stated, holds = USES[use]
        self.model.add(stated(routes, self.variables[-1]))

        def is_met(p):
            wanted = [stop for stop in stops if stop not in visited or visited[stop][1](p)]
            return {arc for arc in arcs if arcs[arc][1](p)} in arcs_of_all_routes(wanted, most)

        self.solutions = {p for p in self.points if holds(is_met(p), p[-1])}
        self.weights = [rng.randint(-5, 5) for _ in self.variables]
        self.model.minimize(rl.dot(self.weights, self.variables))

    def truth(self, k):
        x, kind = self.variables, self.rng.random()
        if kind < 0.75:
            return x[k], lambda p: p[k]
        if kind < 0.87:
            return ~x[k], lambda p: not p[k]
        if kind < 0.95:
            return x[k] + x[k - 1] == 1, lambda p: p[k] != p[k - 1]
        return kind < 0.98, lambda p: kind < 0.98


def on_cpsat(case):
    """One solution at a time: enumerating would go through every value of the unused ranks."""
    from ortools.sat.python import cp_model

    encoded = to_cpsat.to_cpsat(to_integers(flatten(case.model, to_cpsat.NATIVE)))
    encoded.clear_objective()
    solver, found = cp_model.CpSolver(), set()
    solver.parameters.num_workers = 1
    while (status := solver.solve(encoded)) == cp_model.OPTIMAL:
        found.add(point := tuple(solver.response_proto.solution)[: len(case.variables)])
        other = [~k if value else k for k, value in enumerate(point)]
        encoded.proto.constraints.add().bool_or.literals.extend(other)
    assert status == cp_model.INFEASIBLE
    return found


@pytest.mark.parametrize("target", COUNTS)
def test_the_solutions_are_those_of_enumeration(target):
    solutions = on_cpsat if target == "cpsat" else TARGETS[target]
    for seed, use in product(range(COUNTS[target]), USES):
        case = RandomRoutes(seed, use)
        assert solutions(case) == case.solutions, (seed, use)


@pytest.mark.parametrize("solver", ["cpsat", "highs", "pysat", "cpmpy"])
def test_the_optimum_is_that_of_enumeration(solver):
    for seed, use in product(range(100, 103), USES):
        case = RandomRoutes(seed, use)
        costs = (sum(w * x for w, x in zip(case.weights, p, strict=True)) for p in case.solutions)
        assert optimum(case, solver) == min(costs, default=None), (seed, use)


def tour():
    m = rl.Model()
    arcs = m.booleans("go", permutations("dab", 2))
    return m, arcs, rl.routes(arcs, "d", visited={"b": m.boolean("sees")}, most=1)


def test_only_cpsat_gets_it_whole():
    m, _, routes = tour()
    m.add(routes)
    assert [native.name for native in flatten(m, to_cpsat.NATIVE).natives] == ["routes"]
    assert not flatten(m).natives


def test_without_arcs_every_node_must_be_left_out():
    values = rl.Model().values({})
    assert values[rl.routes({}, 0)] and values[rl.routes({}, 0, visited={1: False})]
    assert not values[rl.routes({}, 0, visited={1: True})]


def test_it_prints_as_text_and_as_mathematics():
    m, _, routes = tour()
    assert repr(routes).startswith("routes({('d', 'a'): go[d,a], ")
    assert repr(routes).endswith("}, 'd', visited={'b': sees}, most=1)")
    formula = Notation(m.ledger).formula(routes)
    assert formula.startswith(r"\operatorname{routes}((\mathrm{d},\mathrm{a}) \mapsto ")
    assert formula.endswith(r"\mathrm{b} \mapsto \mathit{sees};\ \le 1)")


@pytest.mark.parametrize("suffix", ["lp", "mps", "mzn", "md", "tex"])
def test_it_is_exported_under_its_name(suffix, tmp_path):
    m, arcs, routes = tour()
    m.add(routes, "roundtrip")
    m.minimize(rl.total(arcs))
    restow.export(m, tmp_path / f"tour.{suffix}")
    assert "roundtrip" in (tmp_path / f"tour.{suffix}").read_text()


@pytest.mark.parametrize(
    ("arcs", "keywords", "cause"),
    [
        ([True], {}, "need labels"),
        ({"ab": True}, {}, "is a pair"),
        ({(0, 1): True, (1, 1): True}, {}, "to itself"),
        ({(1, 2): True}, {}, "at the depot 0"),
        ({(0, 1): 3}, {}, "truth value"),
        ({(0, 1): True}, {"most": -1}, "0 or more"),
        ({(0, 1): True}, {"visited": [True]}, "needs labels"),
        ({(0, 1): True}, {"visited": {0: True}}, "cannot have a condition"),
    ],
)
def test_a_slip_is_named(arcs, keywords, cause):
    with pytest.raises(ModelError, match=cause):
        rl.routes(arcs, 0, **keywords)
