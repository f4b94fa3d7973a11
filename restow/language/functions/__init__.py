"""Numbers made of other numbers. One that is not linear becomes a derived column."""

from restow.language.functions.derived import is_whole
from restow.language.functions.element import element
from restow.language.functions.extremes import absolute, bounded, maximum, minimum
from restow.language.functions.piecewise import piecewise
from restow.language.functions.sums import count, dot

__all__ = [
    "absolute",
    "bounded",
    "count",
    "dot",
    "element",
    "is_whole",
    "maximum",
    "minimum",
    "piecewise",
]
