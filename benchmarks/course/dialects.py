"""The few words in which a textbook model is written, in each of the two libraries."""

import cpmpy as cp

import restow


class InRestow:
    total = staticmethod(restow.total)
    maximum = staticmethod(restow.maximum)
    element = staticmethod(restow.element)
    all_different = staticmethod(restow.all_different)
    table = staticmethod(restow.table)
    regular = staticmethod(restow.regular)
    circuit = staticmethod(restow.circuit)
    inverse = staticmethod(restow.inverse)
    cardinality = staticmethod(restow.cardinality)
    lex_less_equal = staticmethod(restow.lex_less_equal)

    def __init__(self):
        self.model = restow.Model()
        self.add, self.minimize = self.model.add, self.model.minimize

    def integers(self, count, low, high):
        name = f"x{len(self.model.ledger.families)}"
        return list(self.model.integers(name, count, low, high).values())

    def booleans(self, count):
        return list(self.model.booleans(f"x{len(self.model.ledger.families)}", count).values())

    def no_overlap(self, starts, sizes, present=None):
        present = present or [True] * len(starts)
        return restow.no_overlap(map(restow.Interval, starts, sizes, present))

    def no_overlap_2d(self, xs, widths, ys, heights):
        sides = map(restow.Interval, xs, widths), map(restow.Interval, ys, heights)
        return restow.no_overlap_2d(*sides)

    def cumulative(self, starts, sizes, demands, capacity):
        return restow.cumulative(map(restow.Interval, starts, sizes), demands, capacity)


class InCpmpy:
    all_different = staticmethod(cp.AllDifferent)
    table = staticmethod(cp.Table)
    regular = staticmethod(cp.Regular)
    circuit = staticmethod(cp.Circuit)
    inverse = staticmethod(cp.Inverse)
    lex_less_equal = staticmethod(cp.LexLessEq)
    element = staticmethod(cp.Element)
    maximum = staticmethod(cp.Maximum)
    total = staticmethod(cp.sum)

    def __init__(self):
        self.model = cp.Model()
        self.add, self.minimize = self.model.add, self.model.minimize

    def integers(self, count, low, high):
        return [cp.intvar(low, high) for _ in range(count)]

    def booleans(self, count):
        return [cp.boolvar() for _ in range(count)]

    def cardinality(self, terms, counts):
        return cp.GlobalCardinalityCount(terms, list(counts), list(counts.values()))

    def no_overlap(self, starts, sizes, present=None):
        if present is None:
            return cp.NoOverlap(starts, sizes)
        return cp.NoOverlapOptional(starts, sizes, is_present=present)

    def no_overlap_2d(self, xs, widths, ys, heights):
        """CPMpy has no such constraint, and this is how its examples pack rectangles."""
        return [
            (xs[i] + widths[i] <= xs[j])
            | (xs[j] + widths[j] <= xs[i])
            | (ys[i] + heights[i] <= ys[j])
            | (ys[j] + heights[j] <= ys[i])
            for j in range(len(xs))
            for i in range(j)
        ]

    def cumulative(self, starts, sizes, demands, capacity):
        return cp.Cumulative(starts, sizes, demand=demands, capacity=capacity)
