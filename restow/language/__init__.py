"""The modelling language: variables, expressions, constraints, blocks and formulations."""

from restow.language.constraints import (
    Interval,
    all_different,
    at_most_one,
    cumulative,
    exactly_one,
    no_overlap,
    table,
)
from restow.language.expressions import Condition, Expr, Linear, Var, total
from restow.language.family import Family
from restow.language.formulation import (
    Formulation,
    NoVariable,
    ProblemModel,
    Scope,
    TooLarge,
    problem_cost,
)
from restow.language.functions import absolute, dot, element, maximum, minimum
from restow.language.logic import all_of, any_of, iff, implies, negate, xor
from restow.language.model import Block, Model, Rules, block
from restow.language.routing import routes
from restow.language.rules import Rule, rule
from restow.language.values import Values, Violation

__all__ = [
    "Block",
    "Condition",
    "Expr",
    "Family",
    "Formulation",
    "Interval",
    "Linear",
    "Model",
    "NoVariable",
    "ProblemModel",
    "Rule",
    "Rules",
    "Scope",
    "TooLarge",
    "Values",
    "Var",
    "Violation",
    "absolute",
    "all_different",
    "all_of",
    "any_of",
    "at_most_one",
    "block",
    "cumulative",
    "dot",
    "element",
    "exactly_one",
    "iff",
    "implies",
    "maximum",
    "minimum",
    "negate",
    "no_overlap",
    "problem_cost",
    "routes",
    "rule",
    "table",
    "total",
    "xor",
]
