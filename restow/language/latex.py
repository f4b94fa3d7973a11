"""Expressions as mathematics, in the part of LaTeX that MathJax and KaTeX read too."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from restow.language import constraints as co, expressions as ex
from restow.language.ledger import Ledger
from restow.language.routing import Routes
from restow.language.text import sides

T = TypeVar("T")

WIDEST = 8  # terms or arguments shown at the top of an expression; fewer further in
DEEPEST = 7
LONGEST_ID, LONGEST_KEY = 40, 12  # characters, and parts

_RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "<": "<", ">": ">"}
_CONNECTIVES = {ex.Implies: r"\Rightarrow", ex.Iff: r"\Leftrightarrow", ex.Xor: r"\oplus"}
_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
_SYMBOLS = {
    **{mark: "\\" + mark for mark in "#$%&_{} "},
    "\\": r"\backslash ",
    "^": r"\hat{\ }",
    "~": r"{\sim}",
    "*": r"{\ast}",
    "|": r"{\vert}",
    "-": r"\text{-}",
    '"': "{''}",
    "'": "{'}",
    "`": r"\grave{\ }",
    "\N{HORIZONTAL ELLIPSIS}": r"{\ldots}",
    "\N{LESS-THAN OR EQUAL TO}": r"{\le}",
    "\N{GREATER-THAN OR EQUAL TO}": r"{\ge}",
    "\N{MULTIPLICATION SIGN}": r"{\times}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LETTERS = dict(zip("ßøØæÆœŒłŁ", ["ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L"], strict=True))


def prose(text: str) -> str:
    """A user's text for LaTeX's text mode, in ASCII, so that any engine and font can set it."""
    return re.sub(r"[^A-Za-z0-9 .,;:()/+=']", lambda match: _character(match[0]), _one_line(text))


def _character(char: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", char))
    if char in _LETTERS:
        return rf"{{\{_LETTERS[char]}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    if char in "-_!?":
        return r"\_" if char == "_" else f"{{{char}}}"
    if symbol := _symbol(char):
        return f"${symbol}$"
    return f"{{[U+{ord(char):04X}]}}"


def _symbol(char: str) -> str | None:
    if letter := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, "")):
        name = letter[2].lower().replace("lamda", "lambda")
        name = name if letter[1] == "SMALL" else name.title()
        return rf"{{\{name}}}" if _GREEK.fullmatch(name) else None
    return _SYMBOLS.get(char, f"{{{char}}}" if char.isascii() else None)


def _one_line(text: str) -> str:
    composed = unicodedata.normalize("NFC", text)
    return "".join(char if char.isprintable() else " " for char in composed)


def numeral(value: float) -> str:
    digits, _, exponent = f"{value + 0:.12g}".partition("e")
    if float(value).is_integer() and abs(value) < 1e15:
        return str(int(value))
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


class Notation:
    """How one model is written. With `unicode`, letters beyond ASCII are left to the reader."""

    def __init__(self, ledger: Ledger, unicode: bool = False) -> None:
        self.ledger, self.unicode = ledger, unicode

    def word(self, text: str, font: str = "mathrm") -> str:
        """A user's text in a formula."""

        def piece(match: re.Match[str]) -> str:
            if match[1]:
                return match[1] if match[1].isdigit() else rf"\{font}{{{match[1]}}}"
            char = match[0]
            return _symbol(char) or rf"\text{{{char if self.unicode else _character(char)}}}"

        text = _one_line(text)
        text = text if len(text) <= LONGEST_ID else text[:LONGEST_ID] + "\N{HORIZONTAL ELLIPSIS}"
        return re.sub(r"([A-Za-z0-9]+)|.", piece, text)

    def key(self, key: Hashable) -> str:
        if not isinstance(key, tuple):
            return r"\varnothing" if key is None else self.word(str(key))
        parts = [f"({self.key(p)})" if isinstance(p, tuple) else self.key(p) for p in key]
        return ",".join(parts if len(key) <= LONGEST_KEY else [*parts[:LONGEST_KEY], r"\ldots"])

    def variable(self, name: str, index: str = "") -> str:
        symbol = f"\\{name}" if _GREEK.fullmatch(name) else self.word(name, "mathit")
        return f"{{{symbol}}}_{{{index}}}" if index else symbol

    def formula(self, expression: ex.Expr, depth: int = 0) -> str:
        def each(items: Sequence[Any], glue: str = ", ", write: Any = self.formula) -> str:
            return glue.join(_few(items, depth, lambda item: write(item, depth + 1)))

        if depth > DEEPEST:
            return r"\ldots"
        match expression:
            case ex.Var(index):
                return self._column(index, depth)
            case ex.Linear():
                return self._sum(expression.terms(), expression.constant, depth)
            case ex.Comparison(left, relation, right):
                return sides(
                    left,
                    _RELATIONS[relation],
                    right,
                    lambda terms, rest: self._sum(terms, rest, depth),
                )
            case ex.Not(arg):
                return rf"\lnot {self._operand(arg, depth + 1)}"
            case ex.And(args):
                return each(args, r" \land ", self._operand) or r"\mathrm{true}"
            case ex.Or(args):
                return each(args, r" \lor ", self._operand) or r"\mathrm{false}"
            case ex.Pair(first, second):
                return each(
                    (first, second), rf" \;{_CONNECTIVES[type(expression)]}\; ", self._operand
                )
            case co.AllDifferent(args):
                return rf"\operatorname{{alldifferent}}({each(args)})"
            case co.TableConstraint(args, rows):
                allowed = each(
                    rows, write=lambda row, _: f"({', '.join(_few(row, depth, numeral))})"
                )
                return rf"({each(args)}) \in \{{{allowed}\}}"
            case co.NoOverlap(intervals):
                return rf"\operatorname{{nooverlap}}({each(intervals, write=self._interval)})"
            case co.Cumulative(intervals, demands, capacity):
                tasks, needs = each(intervals, write=self._interval), _few(demands, depth, numeral)
                room = self.formula(capacity, depth + 1)
                return rf"\operatorname{{cumulative}}({tasks};\ {', '.join(needs)};\ {room})"
            case Routes(nodes=nodes, most=most):
                given = [each(expression.arcs(), write=self._chosen), self.key(nodes[:1])]
                if optional := expression.optional():
                    given.append(each(optional, write=self._chosen))
                given += [] if most is None else [rf"\le {most}"]
                return r"\operatorname{routes}(" + r";\ ".join(given) + ")"
        return self.word(repr(expression))

    def _chosen(self, entry: tuple[Any, ...], depth: int) -> str:
        """A node, or the two ends of an arc, and then the condition that a route has it."""
        *nodes, condition = entry
        path = r" \to ".join(self.key((node,)) for node in nodes)
        return rf"{path} \text{{ if }} {self._operand(condition, depth)}"

    def _operand(self, expression: ex.Expr, depth: int) -> str:
        joined = isinstance(expression, ex.And | ex.Or) and len(expression.args) > 1
        loose = joined or isinstance(expression, ex.Comparison | ex.Pair | co.TableConstraint)
        text = self.formula(expression, depth)
        return f"({text})" if loose else text

    def _interval(self, interval: co.Interval, depth: int) -> str:
        span = f"[{self.formula(interval.start, depth)}, {self.formula(interval.end, depth)})"
        if interval.present is ex.TRUE:
            return span
        return rf"{span} \text{{ if }} {self._operand(interval.present, depth)}"

    def _column(self, index: int, depth: int) -> str:
        columns = self.ledger.columns
        if (function := columns.functions.get(index)) is None:
            name, key = columns.locate(index)
            return self.variable(name, "" if key is None else self.key(key))
        *items, last = function.args
        if function.name in ("indicator", "abs"):
            inner = self.formula(last, depth + 1)
            return rf"\lvert {inner} \rvert" if function.name == "abs" else f"[{inner}]"
        listed = items if function.name == "element" else function.args
        args = ", ".join(_few(listed, depth, lambda arg: self.formula(arg, depth + 1)))
        if function.name == "element":
            return f"({args})_{{{self.formula(last, depth + 1)}}}"
        return rf"\{function.name}({args})"

    def _sum(self, terms: dict[int, float], constant: float, depth: int) -> str:
        """Each family's terms together: under a sigma if that is exact, else first and last."""
        families: dict[str, list[int]] = defaultdict(list)
        for index in terms:
            derived = index in self.ledger.columns.functions
            families["" if derived else self.ledger.columns.locate(index)[0]].append(index)
        pieces: list[tuple[float, int | str]] = []
        for name, indices in families.items():
            alike = len(indices) > 3 and len({terms[index] for index in indices}) == 1
            if alike and (sigma := self._sigma(name, indices)):
                pieces.append((terms[indices[0]], sigma))
                continue
            own: list[tuple[float, int | str]] = [(terms[index], index) for index in indices]
            shortened = len(own) > 3 and len(terms) > WIDEST
            pieces += [own[0], (1, r"\cdots"), own[-1]] if shortened else own

        def signed(piece: tuple[float, int | str]) -> str:
            weight, what = piece
            factor = "" if abs(weight) == 1 else numeral(abs(weight)) + r"\,"
            text = what if isinstance(what, str) else self._column(what, depth)
            return f"{'-' if weight < 0 else '+'} {factor}{text}"

        # A sum gets twice the room of a list at the top, since each family is shortened already.
        written = _few(pieces, depth - WIDEST // 2, signed, r"+ \cdots")
        if constant or not written:
            written.append(f"{'-' if constant < 0 else '+'} {numeral(abs(constant))}")
        return " ".join(written).removeprefix("+ ")

    def _sigma(self, name: str, indices: list[int]) -> str | None:
        """A sum over the axes that vary, if it takes in every variable that fits the others."""
        family = self.ledger.families.get(name)
        if family is None:
            return None
        axes = family.axes or ("i",)
        keys: list[Any] = [self.ledger.columns.locate(index)[1] for index in indices]
        keys = keys if len(axes) > 1 else [(key,) for key in keys]
        if not all(isinstance(key, tuple) and len(key) == len(axes) for key in keys):
            return None
        parts = zip(axes, zip(*keys, strict=True), strict=True)
        fixed = {axis: values[0] for axis, values in parts if len(set(values)) == 1}
        if len(family.where(**fixed)) != len(indices):
            return None
        free = {axis: self.word(axis, "mathit") for axis in axes if axis not in fixed}
        index = ",".join(free.get(axis) or self.key((fixed[axis],)) for axis in axes)
        return rf"\sum_{{{','.join(free.values())}}} {self.variable(name, index)}"


def _few(
    items: Sequence[T], depth: int, write: Callable[[T], str], dots: str = r"\ldots"
) -> list[str]:
    room = max(3, WIDEST - 2 * depth)
    if len(items) <= room:
        return [*map(write, items)]
    return [*map(write, items[: room - 2]), dots, write(items[-1])]
