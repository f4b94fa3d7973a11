"""Encoder: a linear form -> the text of an LP or MPS file.

Only what all readers take alike is used. They disagree on a constant in the objective and on a
row without variables, so both are written with one more variable, which is fixed at 1.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array, hstack, vstack

from restow.encodings.form import Form
from restow.encodings.names import LONGEST, column_names, comment, row_names

LARGEST = 1e15  # HiGHS refuses larger coefficients
LINE = 200  # characters; some readers cut off a line of an LP file at 255
ONE = "constant"  # the model's own names have a prefix


@frozen(kw_only=True, eq=False)
class _Program:
    """A MILP with the objective as the model has it. No row is empty, and there is at least one."""

    title: str
    maximise: bool
    columns: list[str]
    cost: np.ndarray
    lower: list[float]
    upper: list[float]
    integrality: list[bool]
    rows: list[tuple[str, float, float]]
    matrix: csr_array


def _program(form: Form) -> _Program:
    form.require_range(LARGEST, "MILP solvers")
    sense, constant = form.model.ledger.sense, form.objective(0)
    names, matrix, lower, upper = row_names(form), form.matrix, form.row_lower, form.row_upper
    if not names:
        names, lower, upper = ["always"], np.zeros(1), np.zeros(1)
        matrix = csr_array((1, len(form.cost)))
    empty = np.diff(matrix.indptr) == 0
    more = int(constant != 0 or empty.any())
    if more:
        matrix = hstack([matrix, csr_array(empty[:, None].astype(float))], format="csr")
    return _Program(
        title=f"{comment(form.model.name)[:LONGEST]}, written by restow",
        maximise=sense < 0,
        columns=column_names(form) + [ONE] * more,
        cost=np.r_[sense * form.cost_unit * form.cost, [constant] * more],
        lower=form.lower.tolist() + [1.0] * more,
        upper=form.upper.tolist() + [1.0] * more,
        integrality=form.integrality.tolist() + [False] * more,
        rows=list(zip(names, (lower + empty).tolist(), (upper + empty).tolist(), strict=True)),
        matrix=csr_array(matrix),
    )


def to_lp(form: Form) -> str:
    """The CPLEX LP format. A row with two sides becomes two rows, since GLPK reads no other."""
    program = _program(form)
    names, matrix = program.columns, program.matrix

    def terms(columns: np.ndarray, coefficients: np.ndarray) -> list[str]:
        return [
            f"{'-' if coefficient < 0 else '+'} {_number(abs(coefficient))} {names[k]}"
            for k, coefficient in zip(columns.tolist(), coefficients.tolist(), strict=True)
        ]

    # Some readers drop a variable that is in no row, unless the objective names it.
    unused = np.bincount(matrix.indices, minlength=len(names)) == 0
    named = np.flatnonzero((program.cost != 0) | unused)
    named = named if len(named) else np.arange(1)
    lines = [f"\\ {program.title}", "Maximize" if program.maximise else "Minimize"]
    lines += _wrapped(["objective:", *terms(named, program.cost[named])])
    lines.append("Subject To")
    for k, (name, lower, upper) in enumerate(program.rows):
        span = slice(matrix.indptr[k], matrix.indptr[k + 1])
        body = terms(matrix.indices[span], matrix.data[span])
        for label, relation, side in _sides(name, lower, upper):
            lines += _wrapped([f"{label}:", *body, f"{relation} {_number(side)}"])
    lines.append("Bounds")
    sections: dict[str, list[str]] = {"Binaries": [], "Generals": []}  # CBC knows no short forms
    for name, lower, upper, whole in zip(
        names, program.lower, program.upper, program.integrality, strict=True
    ):
        binary = whole and (lower, upper) == (0, 1)
        if lower == upper:
            lines.append(f" {name} = {_number(lower)}")
        elif not binary:
            lines.append(f" {_number(lower)} <= {name} <= {_number(upper)}")
        if whole:
            sections["Binaries" if binary else "Generals"].append(name)
    for heading, members in sections.items():
        if members:
            lines += [heading, *_wrapped(members)]
    return "\n".join([*lines, "End", ""])


def to_mps(form: Form, objsense: bool) -> str:
    """Free MPS. Without `objsense`, which CBC ignores and GLPK refuses, a maximum is negated."""
    program = _program(form)
    sign = -1 if program.maximise and not objsense else 1
    lines = [f"* {program.title}"]
    if sign < 0:
        lines.append("* The model maximises, and this file minimises the negative:")
        lines.append("* objective = -1 * optimum + 0")
    lines.append("NAME model FREE")  # without the last word, CBC guesses the format line by line
    if program.maximise and objsense:
        lines += ["OBJSENSE", "    MAX"]
    lines += ["ROWS", " N objective"]
    sides, ranges = [], []
    for name, lower, upper in program.rows:
        # Of a range, the smaller side is given, as the larger one would swallow its digits.
        kind = "E" if lower == upper else "G" if abs(lower) <= abs(upper) else "L"
        lines.append(f" {kind} {name}")
        if side := upper if kind == "L" else lower:
            sides.append(f" RHS {name} {_number(side)}")
        if 0 < upper - lower < math.inf:
            ranges.append(f" RANGE {name} {_number(upper - lower)}")
    lines += ["COLUMNS", *_entries(program, sign), "RHS", *sides]
    if ranges:
        lines += ["RANGES", *ranges]
    lines.append("BOUNDS")  # all of them, since readers differ on an integer's default
    for name, lower, upper in zip(program.columns, program.lower, program.upper, strict=True):
        lines += _mps_bounds(name, lower, upper)
    return "\n".join([*lines, "ENDATA", ""])


def _mps_bounds(name: str, lower: float, upper: float) -> list[str]:
    if lower == upper:
        return [f" FX BOUND {name} {_number(lower)}"]
    if math.isinf(lower) and math.isinf(upper):
        return [f" FR BOUND {name}"]
    return [
        f" MI BOUND {name}" if math.isinf(lower) else f" LO BOUND {name} {_number(lower)}",
        f" PL BOUND {name}" if math.isinf(upper) else f" UP BOUND {name} {_number(upper)}",
    ]


def _entries(program: _Program, sign: int) -> Iterator[str]:
    """The COLUMNS section, with the integers between markers."""
    matrix = vstack([csr_array(sign * program.cost[None]), program.matrix], format="csc")
    rows = ["objective", *(name for name, _, _ in program.rows)]
    among_integers = False
    for k, (name, whole) in enumerate(zip(program.columns, program.integrality, strict=True)):
        if whole != among_integers:
            among_integers = whole
            yield f" MARKER 'MARKER' '{'INTORG' if whole else 'INTEND'}'"
        span = slice(matrix.indptr[k], matrix.indptr[k + 1])
        entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        for row, coefficient in list(entries) or [(0, 0.0)]:  # only an entry declares a column
            yield f" {name} {rows[row]} {_number(coefficient)}"
    if among_integers:
        yield " MARKER 'MARKER' 'INTEND'"


def _sides(name: str, lower: float, upper: float) -> list[tuple[str, str, float]]:
    if lower == upper:
        return [(name, "=", lower)]
    if math.isfinite(lower) and math.isfinite(upper):
        return [(f"{name}__lower", ">=", lower), (f"{name}__upper", "<=", upper)]
    return [(name, ">=", lower)] if math.isfinite(lower) else [(name, "<=", upper)]


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if len(line) + len(word) >= LINE:
            yield line
            line = " "
        line += f" {word}"
    yield line


def _number(value: float) -> str:
    """The fewest digits that read back as the same float."""
    return "+inf" if value == math.inf else repr(value + 0.0).removesuffix(".0")
