"""A model as a file for outside solvers."""

import math
from collections.abc import Callable

import numpy as np

from restow.encodings import to_minizinc
from restow.encodings.big_m import big_m, linearize
from restow.encodings.documents import md, tex
from restow.encodings.flatten import flatten
from restow.encodings.form import Form
from restow.encodings.integers import to_integers
from restow.encodings.names import column_names, comment
from restow.encodings.sat import Cnf
from restow.encodings.sat.clauses import Clauses
from restow.encodings.sat.integers import spell
from restow.encodings.to_lp_mps import to_lp, to_mps
from restow.language import Model
from restow.language.target import Option, choices_from


def lp(model: Model, **options: Option) -> str:
    return to_lp(linearize(model, **options))


def mps(model: Model, *, objsense: bool = False, **options: Option) -> str:
    return to_mps(linearize(model, **options), objsense)


def mzn(model: Model, **options: Option) -> str:
    form = flatten(model, to_minizinc.NATIVE, "CP", choices_from(options))
    return to_minizinc.to_minizinc(to_integers(form))


def cnf(model: Model, *, integers: str = "auto", pb: str = "auto", **options: Option) -> str:
    encoded = Cnf(to_integers(flatten(model, (), "SAT", choices_from(options))), integers, pb)
    clauses = _without_empty(encoded.clauses)
    lines = [*_legend(encoded), f"p cnf {clauses.top} {len(clauses.rows)}"]
    return "\n".join(lines + [_dimacs(clause) for clause in clauses.rows]) + "\n"


def wcnf(
    model: Model,
    *,
    integers: str = "auto",
    pb: str = "auto",
    header: bool = True,
    **options: Option,
) -> str:
    """Without `header`, the format of the MaxSAT Evaluations since 2022: `h` marks hard clauses."""
    encoded = Cnf(to_integers(flatten(model, (), "SAT", choices_from(options))), integers, pb)
    clauses = _without_empty(encoded.clauses)
    terms, constant = encoded.cost_terms()
    offset, note = _offset(encoded.form, constant, negative=False)
    if offset:
        terms.append((offset, clauses.fresh()))
        clauses.add([clauses.top])
    hard = sum(weight for weight, _ in terms) + 1 if header else "h"
    lines = [f"c {note}", *_legend(encoded)]
    if header:
        lines.append(f"p wcnf {clauses.top} {len(clauses.rows) + len(terms)} {hard}")
    lines += [f"{hard} {_dimacs(clause)}" for clause in clauses.rows]
    return "\n".join(lines + [_dimacs([weight, -literal]) for weight, literal in terms]) + "\n"


def opb(model: Model, **options: Option) -> str:
    """Numbers are in binary. x1 is always true, and carries the constants."""
    form = big_m(to_integers(flatten(model, choices=choices_from(options))))
    pool = Clauses(top=1, rows=[[1]])
    bounds = zip(form.lower.astype(int).tolist(), form.upper.astype(int).tolist(), strict=True)
    columns = [spell(pool, low, high, "binary") for low, high in bounds]

    def written(indices: list[int], coefficients: list[float]) -> tuple[str, int]:
        pairs = [(columns[k], int(weight)) for k, weight in zip(indices, coefficients, strict=True)]
        terms = [f"{w << k:+} x{bit}" for x, w in pairs for k, bit in enumerate(x.literals)]
        return " ".join(terms), sum(weight * x.lower for x, weight in pairs)

    rows = [
        " ".join(f"{1 if x > 0 else -1:+} x{abs(x)}" for x in clause)
        + f" >= {1 - sum(x < 0 for x in clause)} ;"
        for clause in pool.rows
    ]
    for row in form.rows():
        for sign, side in (1, row.lower), (-1, -row.upper):
            if side > -math.inf:
                body, constant = written(
                    row.columns, [sign * weight for weight in row.coefficients]
                )
                side = int(side) - constant
                rows.append(f"{body} >= {side} ;" if body else f"+1 x1 >= {side + 1} ;")
    priced = np.flatnonzero(form.cost)
    cost, constant = written(priced.tolist(), form.cost[priced].tolist())
    offset, note = _offset(form, constant, negative=True)
    lines = [f"* #variable= {pool.top} #constraint= {len(rows)}", f"* {note}"]
    for name, x in zip(column_names(form), columns, strict=True):
        lines.append(f"* {name} = {x.lower} + binary {' '.join(f'x{bit}' for bit in x.literals)}")
    if cost or offset:
        lines.append(f"min: {cost}{f' {offset:+} x1' if offset else ''} ;")
    return "\n".join(lines + rows) + "\n"


WRITERS: dict[str, Callable[..., str]] = {
    f".{write.__name__}": write for write in (lp, mps, mzn, cnf, wcnf, opb, tex, md)
}


def _offset(form: Form, constant: int, negative: bool) -> tuple[int, str]:
    """The part of the objective's constant that the file can hold, and how to read its optimum."""
    ledger = form.model.ledger
    scale = ledger.sense * form.cost_unit
    offset = round(constant + ledger.objective.constant / scale)
    if offset < 0 and not negative:
        offset = 0
    rest = round(form.objective(constant - offset), 12)
    return offset, f"objective = {scale:.15g} * optimum + {rest + 0:.15g}"


def _legend(encoded: Cnf) -> list[str]:
    lines = [f"c {comment(encoded.form.model.name)}, written by restow"]
    for name, x in zip(column_names(encoded.form), encoded.columns, strict=True):
        lines.append(f"c {name} = {x.lower} + {x.encoding} {' '.join(map(str, x.literals))}")
    return lines


def _without_empty(clauses: Clauses) -> Clauses:
    """Not every reader takes an empty clause, or a formula without variables."""
    if not all(clauses.rows) or not clauses.rows:
        true = clauses.fresh()
        clauses.rows = [[true], *(clause or [-true] for clause in clauses.rows)]
    return clauses


def _dimacs(numbers: list[int]) -> str:
    return " ".join(map(str, numbers)) + " 0"
