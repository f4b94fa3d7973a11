"""Seeded small models that mix logic with decimals, long numbers and large offsets.

As in `random_models`, each generator returns an expression and its exact meaning in plain Python.
"""

import operator
from fractions import Fraction
from itertools import permutations, product

import restow
from restow import Interval, Model, dot, maximum, minimum, no_overlap, total

OFFSETS = 0, 0, -2, 1007, -(10**5), 86400, 10**6, -5 * 10**6, 170_000_000, 1_700_000_000
RELATIONS = [operator.le, operator.ge] * 2 + [operator.eq, operator.ne, operator.lt, operator.gt]


class _Mixed:
    def __init__(self, rng):
        self.rng, self.model, self.x, self.domains = rng, Model(), [], []
        self.offset, self.style = rng.choice(OFFSETS), rng.randrange(5)
        for k in range(rng.randint(2, 4)):
            low = self.offset * (rng.random() < 0.7) + rng.randint(-3, 3)
            high, spare = low + rng.randint(1, 3), rng.choice([0, 0, 0, 10**4, 10**7])
            self.x.append(x := self.model.integer(f"x{k}", low - spare, high + spare))
            self.model.add([x >= low, x <= high])
            self.domains.append(range(low, high + 1))

    def coefficient(self):
        rng, small = self.rng, abs(self.offset) < 10
        return (
            rng.choice([1, 1, -1])
            * [
                Fraction(rng.randint(1, 9), rng.choice([1, 4, 5])),
                Fraction(rng.randint(1, 999), rng.choice([10, 100])),
                Fraction(11 * rng.randint(1, 4), 10)
                + Fraction(rng.randint(-1, 1), 10 ** (3 + small)),
                Fraction(10 ** rng.choice([5, 7, 9] if small else [4]) + rng.randint(0, 5)),
                rng.choice([Fraction(1, 100), Fraction(5, 2), Fraction(1000)]),
            ][self.style]
        )

    def point(self):
        return [self.rng.choice(domain) for domain in self.domains]

    def linear(self):
        used = self.rng.sample(range(len(self.x)), self.rng.randint(1, len(self.x)))
        factors, constant = [self.coefficient() for _ in used], self.coefficient()
        term = dot(factors, [self.x[k] for k in used]) + constant
        return term, lambda p: sum(a * p[k] for a, k in zip(factors, used, strict=True)) + constant

    def number(self):
        (a, f), (b, g), kind = self.linear(), self.linear(), self.rng.randrange(9)
        if kind < 2:
            ours, theirs = [(maximum, max), (minimum, min)][kind]
            return ours(a, b), lambda p: theirs(f(p), g(p))
        if kind == 2:
            centre = f(self.point())
            return abs(a - centre), lambda p: abs(f(p) - centre)
        if kind == 3:
            (statement, holds), price = self.comparison(self.linear), self.coefficient()
            return a + price * statement, lambda p: f(p) + price * holds(p)
        return a, f

    def comparison(self, side):
        (term, value), relation = side(), self.rng.choice(RELATIONS)
        tie = value(self.point())
        return relation(term, tie), lambda p: relation(value(p), tie)

    def condition(self):
        kind = self.rng.randrange(8)
        if kind == 0:
            (a, f), (b, g) = self.linear(), self.linear()
            rows = [(f(p), g(p)) for p in (self.point() for _ in range(4))]
            return restow.table([a, b], rows), lambda p: (f(p), g(p)) in rows
        if kind < 4:
            (a, f), (b, g) = self.comparison(self.number), self.comparison(self.linear)
            ours, theirs = [
                (operator.or_, operator.or_),
                (restow.implies, operator.le),
                (restow.iff, operator.eq),
            ][kind - 1]
            return ours(a, b), lambda p: theirs(f(p), g(p))
        return self.comparison(self.number)


def mixed_logic(rng):
    case = _Mixed(rng)
    points = list(product(*case.domains))
    for _ in range(rng.randint(1, 3)):
        statement, holds = case.condition()
        if (kept := list(filter(holds, points))) or rng.random() < 0.2:
            case.model.add(statement)
            points = kept
    goal, worth = case.number()
    if rng.random() < 0.5:
        case.model.minimize(goal)
        return case.model, min(map(worth, points), default=None)
    case.model.maximize(goal)
    return case.model, max(map(worth, points), default=None)


def tight_deadlines(rng):
    """Tenths of a second on a clock that may be Unix time, with no room to spare."""
    epoch, count = rng.choice([0, 86400, 10**7, 1_700_000_000, 1_700_000_000]), rng.randint(2, 4)
    lengths = [Fraction(rng.randint(1, 99), 10) for _ in range(count)]
    ready = [epoch + Fraction(rng.randint(0, 50), 10) for _ in lengths]
    schedules = []
    for order in permutations(range(count)):
        free, ends = 0, [0] * count
        for j in order:
            free = ends[j] = max(free, ready[j]) + lengths[j]
        schedules.append(ends)
    due = [end + rng.choice([0, 0, 1, 20]) for end in rng.choice(schedules)]
    m = Model(exact_steps=True)
    start = m.reals("start", range(count), ready, epoch + 100, step=0.1)
    m.add(no_overlap(map(Interval, start.values(), lengths)))
    m.add(start[j] + lengths[j] <= due[j] for j in start)
    m.minimize(total(start[j] + lengths[j] - epoch for j in start))
    timely = (ends for ends in schedules if all(map(operator.le, ends, due)))
    return m, min(sum(ends) for ends in timely) - count * epoch


def product_mix(rng):
    """Prices in cents and a large budget. The second product is scarce, so it can be enumerated."""
    prices = [Fraction(rng.randint(2000, 10 ** rng.randint(4, 7)), 100) for _ in range(2)]
    budget, profits = 10 ** rng.randint(5, 9), [rng.randint(10, 60) for _ in prices]
    m = Model()
    x = m.integers("x", range(2), 0, [10**8, 40])
    m.add(dot(prices, x) <= budget)
    m.maximize(dot(profits, x))
    mixes = (((budget - k * prices[1]) // prices[0], k) for k in range(41))
    return m, max(profits[0] * a + profits[1] * b for a, b in mixes if a >= 0)
