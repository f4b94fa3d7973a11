"""Seeded small models, each with its solutions by plain Python on exact fractions.

Every generator returns an expression and a function that evaluates the same thing without restow.
"""

import operator
import random
from fractions import Fraction
from itertools import combinations, product

import restow.language as rl

RELATIONS = [operator.le, operator.ge, operator.eq, operator.ne, operator.lt, operator.gt]


class RandomModel:
    def __init__(self, seed, reals=True):
        self.rng = rng = random.Random(seed)
        self.model = m = rl.Model(f"random {seed}", exact_steps=True)
        self.variables, self.domains = [], []
        for k in range(rng.randint(1, 2)):
            self._declare(m.boolean(f"b{k}"), [0, 1])
        self.flags = len(self.variables)
        for k in range(rng.randint(1, 2)):
            low, span = rng.randint(-3, 2), rng.choice([0, 1, 2, 2, 3, 4])
            values = range(low, low + span + 1)
            if rng.random() < 0.2 and reals:
                halves = [Fraction(value, 2) for value in values]
                self._declare(m.real(f"r{k}", halves[0], halves[-1], step=0.5), halves)
            else:
                self._declare(m.integer(f"x{k}", low, low + span), list(values))
        tests = []
        for _ in range(rng.choice([1, 1, 2])):
            depth = rng.randint(0, 3)
            rule, test = self.whole_constraint(depth) if rng.random() < 0.3 else self.truth(depth)
            m.add(rule)
            tests.append(test)
        goal, worth = self.number(1)
        self.sense = rng.choice([1, -1])
        (m.minimize if self.sense == 1 else m.maximize)(goal)
        self.points = list(product(*self.domains))
        self.solutions = {p for p in self.points if all(test(p) for test in tests)}
        values = [self.sense * worth(p) for p in self.solutions]
        self.optimum = float(self.sense * min(values)) if values else None

    def _declare(self, variable, domain):
        self.variables.append(variable)
        self.domains.append(domain)

    def several(self, make, depth, sizes=(0, 1, 2, 2, 3, 3)):
        made = [make(depth - 1) for _ in range(self.rng.choice(sizes))]
        return [e for e, _ in made], lambda p: [f(p) for _, f in made]

    def variable(self, count=None):
        k = self.rng.randrange(count or len(self.variables))
        return self.variables[k], lambda p: p[k]

    def number(self, depth):
        rng = self.rng
        kind = rng.choice("vvvcs" if depth <= 0 else "vssmmaet")
        if kind == "v":
            return self.variable()
        if kind == "c":
            value = rng.randint(-2, 3)
            return value, lambda p: value
        if kind == "s":
            terms, values = self.several(
                self.number if depth > 0 else lambda _: self.variable(), depth
            )
            weights = [
                rng.choice([1, 1, -1, -1, 2, -3, 0, Fraction(1, 2), Fraction(3, 10)]) for _ in terms
            ]
            shift = rng.randint(-2, 2)
            return rl.dot(
                weights, terms
            ) + shift, lambda p: sum(map(operator.mul, weights, values(p))) + shift
        if kind == "m":
            ours, theirs = rng.choice([(rl.minimum, min), (rl.maximum, max)])
            terms, values = self.several(self.number, depth, (1, 2, 3))
            return ours(terms), lambda p: theirs(values(p))
        if kind == "a":
            term, value = self.number(depth - 1)
            return rl.absolute(term), lambda p: abs(value(p))
        if kind == "e":
            (a, first), (b, second) = self.variable(self.flags), self.variable(self.flags)
            items, values = self.several(self.number, depth, (3, 4))
            return rl.element(items, a + b), lambda p: values(p)[first(p) + second(p)]
        statement, holds = self.truth(depth - 1)
        return rl.total([statement]), lambda p: int(holds(p))

    def truth(self, depth):
        rng = self.rng
        kind = rng.choice("bbcccck" if depth <= 0 else "cnnaoixfg")
        if kind == "b":
            return self.variable(self.flags)
        if kind == "k":
            value = rng.random() < 0.6
            return value, lambda p: value
        if kind == "c":
            (a, left), (b, right) = self.number(depth - 1), self.number(depth - 1)
            relation = rng.choice(RELATIONS)
            return relation(a, b), lambda p: relation(left(p), right(p))
        if kind == "n":
            statement, holds = self.truth(depth - 1)
            return rl.negate(statement), lambda p: not holds(p)
        if kind in "aox":
            parts, values = self.several(self.truth, depth)
            if kind == "x":
                return rl.xor(*parts), lambda p: sum(values(p)) % 2 == 1
            ours, theirs = (rl.all_of, all) if kind == "a" else (rl.any_of, any)
            return ours(parts), lambda p: theirs(values(p))
        if kind in "if":
            ours, theirs = (rl.implies, operator.le) if kind == "i" else (rl.iff, operator.eq)
            parts, values = self.several(self.truth, depth, (2,))
            return ours(*parts), lambda p: theirs(*map(bool, values(p)))
        return self.whole_constraint(depth - 1)

    def whole_constraint(self, depth):
        rng = self.rng
        kind = rng.choice(["most", "one", "different", "table", "overlap", "cumulative"])
        if kind in ("most", "one"):
            parts, values = self.several(self.truth, depth, (0, 1, 2, 3, 6))
            if kind == "most":
                return rl.at_most_one(parts), lambda p: sum(values(p)) <= 1
            return rl.exactly_one(parts), lambda p: sum(values(p)) == 1
        if kind in ("different", "table"):
            terms, values = self.several(self.number, min(depth, 2))
            if kind == "different":
                return rl.all_different(terms), lambda p: len(set(values(p))) == len(terms)
            rows = [[rng.randint(-1, 2) for _ in terms] for _ in range(rng.choice([0, 1, 4, 8]))]
            return rl.table(terms, rows), lambda p: values(p) in rows
        intervals, spans = self.several(self.interval, 0)
        if kind == "overlap":
            return rl.no_overlap(intervals), lambda p: all(
                max(a[0], b[0]) >= min(a[1], b[1]) for a, b in combinations(spans(p), 2)
            )
        demands = [rng.randint(0, 3) for _ in intervals]
        capacity, room = (3, lambda p: 3) if rng.random() < 0.6 else self.number(0)

        def fits(p):
            times = [time for span in spans(p) for time in span]
            loads = [
                sum(d for d, (a, b) in zip(demands, spans(p), strict=True) if a <= t < b)
                for t in times
            ]
            return max(loads, default=0) <= room(p)

        return rl.cumulative(intervals, demands, capacity), fits

    def interval(self, _):
        start, when = self.number(0)
        least, (flag, more) = self.rng.choice([0, 1, 1, 2, 3]), self.variable(self.flags)
        varies = self.rng.random() < 0.25
        present, there = self.truth(0) if self.rng.random() < 0.3 else (True, lambda p: True)
        return (
            rl.Interval(start, least + flag if varies else least, present),
            lambda p: (when(p), when(p) + (least + varies * more(p)) * bool(there(p))),
        )
