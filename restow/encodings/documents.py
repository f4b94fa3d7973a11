"""A model as a document for people, in LaTeX or Markdown."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Hashable, Iterator
from heapq import nlargest
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from restow.errors import InputError
from restow.language import Condition, Expr, Family, Linear, Model, Var
from restow.language.columns import BOOLEAN, INTEGER
from restow.language.expressions import linear
from restow.language.latex import Notation, numeral, prose
from restow.language.ledger import Ledger

WHOLE_BLOCK = 8  # a block with no more constraints than this is never shortened
FEW_KINDS = 3  # with more, those that only lack some of another's terms are left out
MOST_KINDS = 10
LINE = 90  # characters of a formula that fit across a Markdown page

# Some Markdown viewers read a formula as text first, and drop a backslash before punctuation.
_UNPUNCTUATED = {
    ",": r"\thinspace ",
    ";": r"\ ",
    "{": r"\lbrace ",
    "}": r"\rbrace ",
    "_": r"\underline{\ \ }",
    "#": "\\text{\N{FULLWIDTH NUMBER SIGN}}",
    "$": "\\text{\N{FULLWIDTH DOLLAR SIGN}}",
    "%": "\\text{\N{FULLWIDTH PERCENT SIGN}}",
    "&": "\\text{\N{FULLWIDTH AMPERSAND}}",
}

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=2.2cm]{geometry}
\setcounter{secnumdepth}{0}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\raggedright
% A formula, which may break across lines, and its index at the right.
\newcommand{\entry}[2]{{\par\leftskip=1.5em\hangindent=2em$\displaystyle #1$%
  \nobreak\hfill\penalty50\quad\hbox{}\nobreak\hfill\mbox{\footnotesize$#2$}\par}}
\begin{document}"""


class Section(NamedTuple):
    """`lines` pair a formula with a remark, both as mathematics."""

    title: str
    about: str
    lines: list[tuple[str, str]]


class Kind(NamedTuple):
    """Constraints of one form. A member is a row's position, or ~k for the logical constraint k."""

    form: Hashable
    families: int  # a bit for each family in a row; 0 for logic, whose form holds its families
    members: list[int]

    def abridges(self, other: "Kind") -> bool:
        """Whether it is `other` without some families, as a rule is where variables run out."""
        return self is not other and self.form == other.form and not self.families & ~other.families


def tex(model: Model, *, shown: int = 2) -> str:
    """`shown` is how many constraints of each kind are written out; 0 for all."""
    out = [_PREAMBLE, rf"\section{{{prose(model.name[:200])}}}", _summary(model.ledger)]
    for section in _sections(Notation(model.ledger), shown):
        out += ["", rf"\subsection{{{prose(section.title[:200])}}}"]
        for paragraph in _paragraphs(section.about):
            out += [*map(prose, textwrap.wrap(paragraph, 100)), ""]
        out += [rf"\entry{{{formula}}}{{{remark}}}" for formula, remark in section.lines]
    return "\n".join([*out, r"\end{document}", ""])


def md(model: Model, *, shown: int = 2) -> str:
    """`shown` is how many constraints of each kind are written out; 0 for all."""
    out = [f"# {_markdown(model.name)}", _summary(model.ledger)]
    for section in _sections(Notation(model.ledger, unicode=True), shown):
        out += [f"## {_markdown(section.title)}", *map(_markdown, _paragraphs(section.about))]
        if section.lines:
            rows = "\n".join(_markdown_row(*line) for line in section.lines)
            out.append(f"$$\n\\begin{{aligned}}\n{rows}\n\\end{{aligned}}\n$$")
    return "\n\n".join(out) + "\n"


def _markdown_row(formula: str, remark: str) -> str:
    """A row of `aligned`, broken before a sign or a relation where it would be too wide."""
    first, *pieces = re.split(r" (?=[-+=] |\\[lg]e |\\;\\Rightarrow)", formula)
    lines = [first]
    for piece in pieces:
        unescaped = re.sub(r"\\.", "", lines[-1])
        width = len(re.sub(r"\\[a-zA-Z]+|[{}_ ]", "", lines[-1] + piece))
        if width > LINE and unescaped.count("{") == unescaped.count("}"):
            lines.append(rf"\qquad {{}} {piece}")
        else:
            lines[-1] += f" {piece}"
    row = "& " + " \\cr\n& ".join(lines) + (f" && {remark}" if remark else "") + r" \cr"
    row = re.sub(r"\\(.)", lambda match: _UNPUNCTUATED.get(match[1], match[0]), row)
    return row.replace("_", " _")  # after a space, an underscore cannot end an emphasis


def _markdown(text: str) -> str:
    """The text with nothing that Markdown takes for markup. An underscore within a word is safe."""
    markup = r"[\\`*\[\]<>&$#|~{}]|(?<![^\W_])_|_(?![^\W_])|^[-+=]|(?<=^\d)[.)]"
    plain = " ".join("".join(char if char.isprintable() else " " for char in text).split())
    return re.sub(markup, lambda match: f"&#{ord(match[0])};", plain)


def _paragraphs(text: str) -> list[str]:
    return [" ".join(part.split()) for part in re.split(r"\n\s*\n", text) if part.strip()]


def _summary(ledger: Ledger) -> str:
    variables = sum(map(len, ledger.families.values()))
    return (
        f"Variables: {variables:,}. Constraints: {len(ledger.keys):,}. "
        "A sum runs over the variables that exist. Each constraint has its index at the right."
    )


def _sections(notation: Notation, shown: int) -> Iterator[Section]:
    ledger = notation.ledger
    if shown < 0:
        raise InputError(f"option shown: must not be negative, found {shown}")
    families = [family for family in ledger.families.values() if family]
    yield Section("Variables", "", [_declaration(notation, family) for family in families])
    sense = r"\min" if ledger.sense > 0 else r"\max"
    yield Section("Objective", "", [(rf"{sense}\ {notation.formula(ledger.objective)}", "")])
    kinds = _kinds(ledger)
    for block, about in ledger.docs.items():
        lines = _examples(notation, kinds[block], shown)
        yield Section(block, about if lines else f"{about}\n\nIt has no constraints here.", lines)


def _examples(notation: Notation, kinds: list[Kind], shown: int) -> list[tuple[str, str]]:
    """A block's constraints: all of them, or some of each kind and a count of the others."""
    everything = [member for kind in kinds for member in kind.members]
    if not shown or len(everything) <= WHOLE_BLOCK:
        return [_line(notation, member) for member in everything]
    fullest = [
        kind
        for kind in kinds
        if (kind.families and len(kinds) <= FEW_KINDS) or not any(map(kind.abridges, kinds))
    ]
    commonest = nlargest(MOST_KINDS, fullest, key=lambda kind: len(kind.members))
    lines = []
    for _, _, members in sorted(commonest, key=fullest.index):
        # The middle ones are typical: the first are often cut short by the start of time.
        middle = max(0, (len(members) - shown) // 2)
        listed = members if len(members) == shown + 1 else members[middle : middle + shown]
        lines += [_line(notation, member) for member in listed]
        lines += _more(len(members) - len(listed), "of this kind")
    others = len(everything) - sum(len(kind.members) for kind in commonest)
    return lines + _more(others, "of other kinds")


def _more(count: int, what: str) -> list[tuple[str, str]]:
    return [(rf"\qquad\ldots\text{{ and {count:,} more {what}}}", "")] if count else []


def _line(notation: Notation, member: int) -> tuple[str, str]:
    ledger = notation.ledger
    origin, constraint = (
        ledger.logic[~member] if member < 0 else (ledger.rows.origins[member], ledger.row(member))
    )
    key = ledger.keys[origin]
    return notation.formula(constraint), "" if key is None else f"({notation.key(key)})"


def _declaration(notation: Notation, family: Family) -> tuple[str, str]:
    columns = notation.ledger.columns
    first = next(iter(family.values())).index
    lower, upper = (ends[first : first + len(family)] for ends in (columns.lower, columns.upper))
    low, high = numeral(min(lower)), numeral(max(upper))
    domain = {BOOLEAN: r"\{0, 1\}", INTEGER: rf"\{{{low}, \ldots, {high}\}}"}
    axes = () if None in family else family.axes or ("i",)
    symbol = notation.variable(family.name, ",".join(notation.word(a, "mathit") for a in axes))
    remarks = [f"{len(family):,} variable{'s' * (len(family) > 1)}"] if axes else []
    remarks += ["some within tighter bounds"] * (max(lower) > min(lower) or min(upper) < max(upper))
    remarks += [f"step {float(step):g}"] if (step := columns.steps.get(first)) else []
    opening, closing = "[("[min(lower) == -math.inf], "])"[max(upper) == math.inf]
    within = domain.get(columns.kinds[first], f"{opening}{low}, {high}{closing}")
    sparse = {columns.domains.get(k) for k in range(first, first + len(family))}
    if len(sparse) == 1 and (values := sparse.pop()):
        within = rf"\{{{notation.argument(values, 0)}\}}"
    remarks += ["some without some values"] * (len(sparse) > 1)
    return rf"{symbol} \in {within}", rf"\text{{{', '.join(remarks)}}}"


def _kinds(ledger: Ledger) -> dict[str, list[Kind]]:
    """Each block's constraints, grouped by form and families, in order of appearance."""
    rows, columns = ledger.rows, ledger.columns
    # A bit for each family, and one for all derived columns. Past 60 families, bits are shared.
    bits = np.ones(len(columns), np.int64)
    for number, family in enumerate(ledger.families.values()):
        if family:
            first = next(iter(family.values())).index
            bits[first : first + len(family)] = 2 << number % 60
    used = np.zeros(len(rows), np.int64)
    np.bitwise_or.at(used, rows.owners(), bits[np.array(rows.indices, int)])
    sides = np.isfinite(rows.lower) + 2 * np.isfinite(rows.upper)

    def form(expression: Expr, depth: int = 0) -> Hashable:
        if isinstance(expression, Var | Linear):
            return int(np.bitwise_or.reduce(bits[list(linear(expression).indices)]))
        deeper = isinstance(expression, Condition) and depth < 4
        parts = expression.parts() if deeper else ()  # type: ignore[attr-defined]
        return type(expression).__name__, frozenset(form(part, depth + 1) for part in parts)

    constraints = [
        *zip(rows.origins, range(len(rows)), sides.tolist(), used.tolist(), strict=True),
        *((origin, ~k, form(statement), 0) for k, (origin, statement) in enumerate(ledger.logic)),
    ]
    groups: dict[tuple[str, Hashable, int], list[int]] = defaultdict(list)
    for origin, member, shape, families in sorted(constraints, key=itemgetter(0)):
        groups[ledger.blocks[origin], shape, families].append(member)
    kinds = defaultdict(list)
    for (block, shape, families), members in groups.items():
        kinds[block].append(Kind(shape, families, members))
    return kinds
