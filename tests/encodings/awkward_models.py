"""Seeded small models whose numbers strain a solver's tolerances, each with its exact optimum.

A generator returns a model and its optimum as a Fraction, by enumeration; None if there is none.
"""

import math
import random
import time
from fractions import Fraction
from itertools import permutations, product
from operator import mul

import restow
from restow import Interval, Model, ModelError, dot, implies, maximum, no_overlap, total
from restow.catalogue import resolve
from restow.solvers.backends import backend_named
from restow.solvers.interface.link import Link
from restow.solvers.interface.messages import Heard
from restow.solvers.interface.rounds import solve_in_rounds
from restow.solvers.interface.tolerances import proof_tolerance
from tests.encodings.mixed_models import mixed_logic, product_mix, tight_deadlines


def _aim(m, rng, goal, worths, sense=None):
    sense = sense or rng.choice([1, -1])
    (m.minimize if sense == 1 else m.maximize)(goal)
    return m, (min if sense == 1 else max)(worths, default=None)


def _knapsack(rng, weight, worth, shift=0):
    """Rows whose side is exactly, or very nearly, the weight of some choice."""
    count, top = rng.choice([(4, 1), (6, 1), (9, 1), (4, 3)])
    m = Model()
    x = m.integers("x", range(count), shift, shift + top)
    points = list(product(range(shift, shift + top + 1), repeat=count))
    sense = rng.choice([1, -1])
    for _ in range(rng.choice([1, 1, 2])):
        exact, near = zip(*(weight() for _ in range(count)), strict=True)
        side = sum(map(mul, rng.choice([exact, near, near]), rng.choice(points or [[0]])))
        load, fits = dot(exact, x), lambda v, side=side: sense * v >= sense * side
        if rng.random() < 0.15:
            m.add(load == side)
            fits = side.__eq__
        elif rng.random() < 0.2:
            m.add(
                (load >= side) | (x[0] > shift) if sense == 1 else (load <= side) | (x[0] > shift)
            )
            points = [p for p in points if p[0] > shift or fits(sum(map(mul, exact, p)))]
            continue
        else:
            m.add(load >= side if sense == 1 else load <= side)
        points = [p for p in points if fits(sum(map(mul, exact, p)))]
    worths = [worth() for _ in range(count)]
    return _aim(m, rng, dot(worths, x), (sum(map(mul, worths, p)) for p in points), sense)


def _nearly(rng, digits):
    """A simple number give or take one in a late digit, and the simple number."""
    simple = Fraction(rng.randint(1, 9) * 11, 10)
    return simple + Fraction(rng.choice([-1, 0, 0, 1]), 10**digits), simple


def near_ties(rng):
    digits, scale = rng.randint(4, 8), rng.choice([1, 1, 10**3, 10**6])
    return _knapsack(
        rng, lambda: [scale * w for w in _nearly(rng, digits)], lambda: rng.randint(1, 4)
    )


def near_tied_costs(rng):
    digits, scale = rng.randint(3, 8), rng.choice([1, 1, 10**4, 10**8])
    return _knapsack(
        rng, lambda: [Fraction(rng.randint(1, 9))] * 2, lambda: scale * _nearly(rng, digits)[0]
    )


def long_numbers(rng):
    size = 10 ** rng.randint(4, 10)
    base = rng.choice([0, size])

    def long():
        return Fraction(base + rng.randint(1, 20 if base else size))

    return _knapsack(rng, lambda: [long(), long()], rng.choice([long, lambda: rng.randint(1, 9)]))


def large_offsets(rng):
    shift = rng.choice([-1, 1, 1]) * rng.randint(1, 10 ** rng.randint(4, 10))
    return _knapsack(
        rng, lambda: [Fraction(rng.randint(1, 30))] * 2, lambda: rng.randint(1, 9), shift
    )


def one_machine(rng):
    """Wide big-Ms, from a generous horizon, perhaps on a clock that starts late."""
    count, real = rng.randint(3, 5), rng.random() < 0.3
    first = rng.choice([0, 0, 1_700_000_000, rng.randint(0, 10**7)])
    last = first + 10 ** rng.randint(2, 10)
    lengths = [rng.randint(1, 20) for _ in range(count)]
    ready = [first + rng.randint(0, 9) for _ in range(count)]
    # With one job that must wait for long, no solution bounds the others tightly.
    ready[0] += rng.choice([0, 0, 0, (last - first) // 2])
    m = Model(exact_steps=True)
    start = (
        m.reals("s", range(count), ready, last, step=1)
        if real
        else m.integers("s", range(count), ready, last)
    )
    m.add(no_overlap(Interval(start[j], lengths[j]) for j in start))
    schedules = []
    for order in permutations(range(count)):
        free, begins = first, {}
        for j in order:
            begins[j] = max(free, ready[j])
            free = begins[j] + lengths[j]
        schedules.append((sum(begins.values()), free))
    if rng.random() < 0.5:
        return _aim(m, rng, total(start), (both[0] for both in schedules), 1)
    end = maximum(start[j] + lengths[j] for j in start)
    return _aim(m, rng, end, (both[1] for both in schedules), 1)


def fixed_charges(rng):
    """The user's own big-M, or capacities that fall short of the demand by very little."""
    count, scale = rng.randint(2, 5), 10 ** rng.randint(0, 8)
    capacities = [rng.randint(1, 5) * scale for _ in range(count)]
    demand = rng.choice([3, sum(rng.sample(capacities, 2)) + rng.choice([-1, 0, 1])])
    charges = [rng.randint(1, 50) for _ in range(count)]
    m = Model(exact_steps=True)
    opened = m.booleans("open", range(count))
    flow = (
        m.reals("flow", range(count), 0, capacities, step=1)
        if rng.random() < 0.5
        else m.integers("flow", range(count), 0, capacities)
    )
    big = rng.choice([None, 10**9, 10**12])
    m.add(flow[j] <= big * opened[j] if big else implies(~opened[j], flow[j] <= 0) for j in flow)
    m.add(total(flow) >= demand)
    enough = (p for p in product((0, 1), repeat=count) if sum(map(mul, p, capacities)) >= demand)
    return _aim(m, rng, dot(charges, opened), (sum(map(mul, p, charges)) for p in enough), 1)


def near_ties_beside_a_real(rng):
    """A real takes up the slack. The ties are wider than the tolerance that reals are given."""
    count, digits, scale = rng.randint(4, 7), rng.randint(4, 9), 10 ** rng.randint(0, 5)
    digits = min(digits, 4 + round(math.log10(scale)))
    exact, near = zip(*(_nearly(rng, digits) for _ in range(count)), strict=True)
    side = scale * sum(weight for weight in near if rng.random() < 0.6)
    m, weights = Model(), [scale * weight for weight in exact]
    x = m.booleans("x", range(count))
    m.add(dot(weights, x) + m.real("spare", 0, max(side, 1)) == side)
    worths = [rng.randint(1, 4) for _ in x]
    fitting = (p for p in product((0, 1), repeat=count) if sum(map(mul, p, weights)) <= side)
    return _aim(m, rng, dot(worths, x), (sum(map(mul, p, worths)) for p in fitting), -1)


def square_roots(rng):
    """Weights that share no step: in the objective, in a budget, and under min, max and element."""
    count, scale = rng.randint(3, 5), rng.choice([1, 1, 1000])
    roots = [[scale * math.sqrt(rng.randint(2, 99)) for _ in range(count)] for _ in range(3)]
    m = Model()
    x = m.integers("x", range(count), 0, 2)
    budget = sum(roots[0]) * rng.uniform(0.5, 1.5)
    m.add(dot(roots[0], x) >= budget)
    points = [p for p in product(range(3), repeat=count) if sum(map(mul, p, roots[0])) >= budget]
    goal, worth = rng.choice(
        [
            (lambda: dot(roots[1], x), lambda p: sum(map(mul, p, roots[1]))),
            (
                lambda: maximum(dot(row, x) for row in roots[1:]),
                lambda p: max(sum(map(mul, p, row)) for row in roots[1:]),
            ),
            (
                lambda: total(restow.element(roots[1 + k % 2], x[k]) for k in x),
                lambda p: sum(roots[1 + k % 2][value] for k, value in enumerate(p)),
            ),
        ]
    )
    return _aim(m, rng, goal(), map(worth, points), 1)


KINDS = (
    near_ties,
    near_tied_costs,
    long_numbers,
    large_offsets,
    one_machine,
    fixed_charges,
    near_ties_beside_a_real,
    square_roots,
    mixed_logic,
    tight_deadlines,
    product_mix,
    mixed_logic,
)


HONEST = "proved", "found", "short", "refused"


def awkward_model(seed):
    return KINDS[seed % len(KINDS)](random.Random(seed))


def judged(seed, solver):
    """`proved`, `found` (the optimum), `short` or `refused`; anything else names a false claim."""
    (m, optimum), (backend, variant) = awkward_model(seed), backend_named(solver)
    heard = Heard()
    link = Link(m, heard, variant, threads=1, deadline=time.monotonic() + 5)
    try:
        solve_in_rounds(resolve(backend.run), link)
    except ModelError:
        return "refused"
    sense, bound = m.ledger.sense, heard.bound
    least = math.inf if optimum is None else float(sense * optimum)
    cost = sense * heard.values[m.ledger.objective] if heard.values else math.inf
    # Sums of square roots have no exact value, and reals hold to within 1e-6.
    noise = 1e-5 if m.ledger.objective.has_reals() else 1e-9
    goal, columns = m.ledger.objective, m.ledger.columns
    sizes = (
        abs(w * columns.lower[k]) for k, w in goal.terms().items() if w % 1 or goal.constant % 1
    )
    noise += 2e-15 * sum(sizes, abs(least) if least < math.inf else 0)
    if bound > least + noise or cost < least - noise:
        return f"cost {cost!r} and bound {bound!r}, but the optimum is {least!r}"
    if bound >= cost - proof_tolerance(m):
        return "proved" if cost <= least + 1e-6 + noise else f"{cost!r} is not optimal"
    return "found" if cost <= least + noise else "short"
