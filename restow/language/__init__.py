"""The modelling language: variables, expressions, constraints, blocks and formulations."""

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
from restow.language.functions import absolute, count, dot, element, maximum, minimum, piecewise
from restow.language.globals.all_different import all_different
from restow.language.globals.base import Global
from restow.language.globals.cardinality import cardinality
from restow.language.globals.circuit import circuit
from restow.language.globals.cumulative import cumulative
from restow.language.globals.inverse import inverse
from restow.language.globals.lexicographic import lex_less, lex_less_equal
from restow.language.globals.membership import is_in
from restow.language.globals.no_overlap import no_overlap
from restow.language.globals.no_overlap_2d import no_overlap_2d
from restow.language.globals.regular import regular
from restow.language.globals.routes import routes
from restow.language.globals.table import table
from restow.language.intervals import Interval
from restow.language.logic import (
    all_of,
    any_of,
    at_most_one,
    exactly_one,
    iff,
    implies,
    negate,
    xor,
)
from restow.language.model import Block, Model, Rules, block
from restow.language.rules import Rule, rule
from restow.language.values import Values, Violation

__all__ = [
    "Block",
    "Condition",
    "Expr",
    "Family",
    "Formulation",
    "Global",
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
    "cardinality",
    "circuit",
    "count",
    "cumulative",
    "dot",
    "element",
    "exactly_one",
    "iff",
    "implies",
    "inverse",
    "is_in",
    "lex_less",
    "lex_less_equal",
    "maximum",
    "minimum",
    "negate",
    "no_overlap",
    "no_overlap_2d",
    "piecewise",
    "problem_cost",
    "regular",
    "routes",
    "rule",
    "table",
    "total",
    "xor",
]
