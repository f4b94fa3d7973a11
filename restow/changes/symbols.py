"""Rules run on symbols: a tiny Model with one variable for each term that they use."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from restow.changes.recognition import EVENTS, Recogniser
from restow.changes.terms import Terms
from restow.changes.vocabulary import TermKey, Vocabulary
from restow.language import Expr, Model, Values, Var
from restow.language.columns import labelled

LATEST = 10**10  # no time or cost in a plan is larger
STRICTLY = 1e-5  # by how much one real time is less than another, where a rule says <
COUNTS = ("relocations", "distance")


class Symbols:
    """`terms` is what the rules are given, and `keys` says which term each column stands for."""

    def __init__(self, instance: Any, vocabulary: Vocabulary, objectives: Collection[str]) -> None:
        self.model, self.vocabulary = Model("rules"), vocabulary
        self.keys: dict[int, TermKey] = {}
        self.terms = Terms(instance, vocabulary, objectives, self.model, self._declare)

    @cached_property
    def recogniser(self) -> Recogniser:
        return Recogniser(self.model.ledger.columns, self.keys, self.vocabulary.whole_times)

    @cached_property
    def has_variables(self) -> bool:
        """Whether the rules have declared variables of their own."""
        columns = self.model.ledger.columns
        return len(columns) > len(self.keys) + len(columns.functions)

    def values(self, instance: Any, plan: object, costs: Mapping[str, float]) -> Values:
        """The terms' values in a valid plan, whose replay gave these `costs`."""
        measure, columns = None, self.model.ledger.columns
        point = np.clip(np.zeros(len(columns)), columns.lower, columns.upper, dtype=float)
        for index, (name, args) in self.keys.items():
            if name == "cost" and args[0] in costs:
                point[index] = costs[args[0]]
            else:
                measure = measure or self.vocabulary.measure(instance, plan)
                point[index] = getattr(measure, name)(*args)
        return Values.derived(columns, point)

    def is_number(self, key: TermKey) -> bool:
        return key.name in (*EVENTS, *COUNTS, "cost")

    def span(self, key: TermKey) -> tuple[float, float]:
        """The least and the greatest value that a number can have."""
        if key.name not in EVENTS:
            return self.vocabulary.least.get(key.args[0], 0) if key.name == "cost" else 0, LATEST
        low, high = self.vocabulary.span(key.name, *key.args)
        return min(low, LATEST), min(high, LATEST)

    def label(self, origin: int) -> str:
        """A constraint's rule, with its index if the rule has several."""
        ledger = self.model.ledger
        rule = ledger.blocks[origin]
        return ledger.label(origin) if ledger.sizes[rule] > 1 else rule

    def _declare(self, key: TermKey) -> Expr:
        model, name = self.model, labelled(key.name, key.args)
        variable: Var
        ends = self.span(key)
        if not self.is_number(key):
            variable = model.boolean(name)
        elif self.vocabulary.whole_times:
            variable = model.integer(name, int(ends[0]), int(ends[1]))
        else:
            variable = model.real(name, *ends, step=STRICTLY)
        self.keys[variable.index] = key
        return variable
