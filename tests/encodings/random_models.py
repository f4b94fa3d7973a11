"""Seeded small models, each with its solutions by plain Python on exact fractions.

Every generator returns an expression and a function that evaluates the same thing without restow.
"""

import operator
import random
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

import restow.language as rl
from restow.language.target import Choices

RELATIONS = [operator.le, operator.ge, operator.eq, operator.ne, operator.lt, operator.gt]


class Peaked(rl.Global):
    """A user's own constraint, with functions in its decomposition."""

    def __init__(self, terms):
        self.terms = terms

    def decompose(self):
        return rl.count(self.terms, rl.maximum(0, *self.terms)) <= 1


def tours(count):
    orders = permutations(range(count))
    return [[order[order.index(k) - 1] for k in range(count)] for order in orders]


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
            elif rng.random() < 0.15:
                values = sorted({low, *rng.sample(range(low, low + 7), span)})
                self._declare(m.integer(f"x{k}", values=values), values)
            else:
                self._declare(m.integer(f"x{k}", low, low + span), list(values))
        self.choices = Choices(
            disjunction="hull" if rng.random() < 0.2 else "big-m",
            cumulative=rng.choice(["auto", "auto", "task"]),
            value_literals=rng.random() < 0.85,
            native=rng.random() < 0.85,
        )
        tests = []
        for _ in range(rng.choice([1, 1, 2])):
            depth = rng.randint(0, 3)
            rule, test = self.whole_constraint(depth) if rng.random() < 0.45 else self.truth(depth)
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
        kind = rng.choice("vvvcs" if depth <= 0 else "vvsssmmaeEtppwdlk")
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
        if kind in "Epwdlk":
            return self.function(kind, depth)
        statement, holds = self.truth(depth - 1)
        return rl.total([statement]), lambda p: int(holds(p))

    def whole(self, depth=0):
        """A whole number, mostly near 0 to 2."""
        rng, whole = self.rng, [k for k, d in enumerate(self.domains) if type(d[0]) is int]
        kind, k, j = rng.choice("vvvvcsnm"), rng.choice(whole), rng.choice(whole)
        x, y, low = self.variables[k], self.variables[j], self.domains[k][0]
        if kind == "c":
            value = rng.randint(0, 2)
            return value, lambda p: value
        if kind == "s":
            return x + y - low, lambda p: p[k] + p[j] - low
        if kind == "n":
            return 2 + low - x, lambda p: 2 + low - p[k]
        if kind == "m" and depth > 0:
            return rl.maximum(x, y), lambda p: max(p[k], p[j])
        return x - low, lambda p: p[k] - low

    def function(self, kind, depth):
        rng = self.rng
        if kind == "E":
            (i, row), (j, column) = self.variable(self.flags), self.variable(self.flags)
            make = self.number if rng.random() < 0.5 else lambda _: self.constant()
            cells, values = self.several(make, depth, (4,))
            term = rl.element([cells[:2], cells[2:]], (i, j))
            return term, lambda p: values(p)[2 * row(p) + column(p)]
        if kind == "d":
            (a, dividend), (b, size) = self.whole(depth), self.whole()
            shift, sign = rng.randint(-3, 1), rng.choice([1, -1])
            divide = rng.choice([operator.floordiv, operator.mod])
            term = divide(rl.total([a, shift]), sign * (abs(rl.total([b])) + 1))
            return term, lambda p: divide(dividend(p) + shift, sign * (abs(size(p)) + 1))
        a, first = self.number(depth - 1)
        if kind == "p":
            b, second = self.number(0)
            return rl.total([a]) * b, lambda p: first(p) * second(p)
        if kind == "w":
            (a, first), (flag, more) = (
                rng.choice([self.variable, self.whole])(),
                self.variable(self.flags),
            )
            least, varies = rng.randint(0, 3), rng.random() < 0.2
            term = rl.total([a]) ** (least + flag if varies else least)
            return term, lambda p: first(p) ** (least + varies * more(p))
        if kind == "k":
            terms, values = self.several(self.number, 1)
            return rl.count(terms, a), lambda p: values(p).count(first(p))
        xs = sorted(rng.sample(range(-3, 5), rng.randint(2, 4)))
        points = [(xs[0], rng.randint(-2, 2))]
        for x in xs[1:]:
            slope = rng.choice([-2, -1, 0, 1, 3, Fraction(1, 2)])
            points.append((x, points[-1][1] + slope * (x - points[-1][0])))

        def height(p):
            x, lines = first(p), list(pairwise(points))
            (x0, y0), (x1, y1) = next((line for line in lines if x <= line[1][0]), lines[-1])
            return y0 + Fraction(y1 - y0, x1 - x0) * (x - x0)

        return rl.piecewise(a, points), height

    def constant(self):
        value = self.rng.randint(-2, 3)
        return value, lambda p: value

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
        if rng.random() < 0.5:
            return self.on_sequences(depth)
        kind = rng.choice(["most", "one", "different", "table", "overlap", "boxes", "cumulative"])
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
        if kind == "boxes":
            heights, levels = self.several(self.interval, 0, (len(intervals),))
            return rl.no_overlap_2d(intervals, heights), lambda p: all(
                any(max(a[0], b[0]) >= min(a[1], b[1]) for a, b in zip(one, other, strict=True))
                for one, other in combinations(zip(spans(p), levels(p), strict=True), 2)
            )
        demands, needs = self.several(self.demand, 0, (len(intervals),))
        capacity, room = (3, lambda p: 3) if rng.random() < 0.6 else self.number(0)

        def fits(p):
            times = [time for span in spans(p) for time in span]
            loads = [
                sum(d for d, (a, b) in zip(needs(p), spans(p), strict=True) if a <= t < b)
                for t in times
            ]
            return max(loads, default=0) <= room(p)

        return rl.cumulative(intervals, demands, capacity), fits

    def demand(self, _):
        least, (flag, more) = self.rng.randint(0, 3), self.variable(self.flags)
        varies = self.rng.random() < 0.15
        return least + 2 * flag if varies else least, lambda p: least + 2 * varies * more(p)

    def on_sequences(self, depth):
        rng = self.rng
        kind = rng.choice(["in", "lex", "circuit", "inverse", "cardinality", "regular", "own"])
        if kind == "in":
            (term, value), members = (
                self.number(min(depth, 1)),
                rng.sample(range(-3, 5), rng.randint(0, 4)),
            )
            return rl.is_in(term, members), lambda p: value(p) in members
        terms, values = self.several(
            self.number if kind in ("lex", "own") else self.whole, depth and 1
        )
        if kind == "own":
            return Peaked(terms), lambda p: values(p).count(max([0, *values(p)])) <= 1
        if kind == "lex":
            others, theirs = self.several(self.number, 0, (len(terms),))
            ours, order = rng.choice([(rl.lex_less, operator.lt), (rl.lex_less_equal, operator.le)])
            return ours(terms, others), lambda p: order(values(p), theirs(p))
        if kind == "circuit":
            first = rng.choice([0, 0, 1])
            successors = {first + k: first + term for k, term in enumerate(terms)}
            return rl.circuit(successors), lambda p: values(p) in tours(len(terms))
        if kind == "inverse":
            others, theirs = self.several(self.whole, 0, (len(terms),))
            places = list(range(len(terms)))
            return rl.inverse(
                terms, others
            ), lambda p: sorted(values(p)) == places and [theirs(p)[j] for j in values(p)] == places
        if kind == "cardinality":
            term, wanted = self.whole()
            counts = {0: term, rng.randint(1, 2): (ends := (rng.randint(0, 1), rng.randint(1, 2)))}
            return (
                rl.cardinality(terms, counts),
                lambda p: (
                    values(p).count(0) == wanted(p)
                    and ends[0] <= values(p).count(max(counts)) <= ends[1]
                ),
            )
        moves = [("a", 0, "a"), *rng.sample(list(product("abc", range(-1, 3), "abc")), 9)]
        if rng.random() < 0.7:
            moves = [(*key, end) for key, end in {move[:2]: move[2] for move in moves}.items()]
        accepting = {move[2] for move in moves[: rng.randint(0, 3)]}

        def accepted(p):
            states = {"a"}
            for value in values(p):
                states = {
                    end for start, symbol, end in moves if start in states and symbol == value
                }
            return bool(states & accepting)

        return rl.regular(terms, moves, "a", accepting), accepted

    def interval(self, _):
        start, when = self.number(0)
        least, (flag, more) = self.rng.choice([0, 1, 1, 2, 3]), self.variable(self.flags)
        varies = self.rng.random() < 0.25
        present, there = self.truth(0) if self.rng.random() < 0.3 else (True, lambda p: True)
        return (
            rl.Interval(start, least + flag if varies else least, present),
            lambda p: (when(p), when(p) + (least + varies * more(p)) * bool(there(p))),
        )
