"""The size of each block on each target."""

from collections import Counter
from collections.abc import Iterable
from html import escape

import numpy as np
from attrs import astuple, frozen
from numpy.typing import ArrayLike

from restow.encodings.form import Form
from restow.encodings.inspection.targets import Targets, require_model
from restow.errors import InputError
from restow.language import Model
from restow.language.target import Option

TARGETS = ("milp", "cp", "sat")


@frozen
class Size:
    """A count is None where its target was not asked for, or cannot take the model."""

    constraints: int
    milp_rows: int | None = None
    milp_nonzeros: int | None = None
    cp_constraints: int | None = None
    clauses: int | None = None


@frozen(repr=False)
class Sizes:
    """Index it with a block's name. The total has the clauses that spell integers as well."""

    blocks: dict[str, Size]
    total: Size
    variables: dict[str, int]  # in the model, and on each target with its helpers
    notes: tuple[str, ...]

    def __getitem__(self, block: str) -> Size:
        return self.blocks[block]

    def __repr__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, counts, widths[1:])])
            for name, *counts in table
        ]
        return "\n".join([*lines, *self.notes])

    def _repr_html_(self) -> str:
        head, *body = [[escape(cell) for cell in row] for row in self._table()]
        rows = [
            f"<th>{'</th><th>'.join(head)}</th>",
            *(f"<td>{'</td><td>'.join(r)}</td>" for r in body),
        ]
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>{notes}"

    def _table(self) -> list[list[str]]:
        rows = [
            (name, *astuple(size)) for name, size in (*self.blocks.items(), ("total", self.total))
        ]
        rows.append(("variables", *map(self.variables.get, ("model", "milp", "", "cp", "sat"))))
        return [
            ["block", "constraints", "MILP rows", "nonzeros", "CP constraints", "clauses"],
            *([name, *("-" if n is None else f"{n:,}" for n in counts)] for name, *counts in rows),
        ]


def sizes(
    model: Model,
    targets: Iterable[str] = TARGETS,
    *,
    integers: str = "auto",
    pb: str = "auto",
    **options: Option,
) -> Sizes:
    """The size of each block of a `model` on each of the `targets`, before any solver's presolve.

    `integers` and `pb` are the options of the SAT encoder, which takes the longest. The other
    `options` choose among the encodings, as in `disjunction="hull"`.
    """
    require_model(model)
    wanted = {targets} if isinstance(targets, str) else set(targets)
    if not wanted <= {*TARGETS}:
        raise InputError(f"targets: expected some of {', '.join(TARGETS)}")
    ledger, encode = model.ledger, Targets(model, integers, pb, options)
    variables = {"model": sum(map(len, ledger.families.values()))}
    counts = {"constraints": Counter(ledger.blocks)}  # for fields of Size, by block
    if "milp" in wanted and (form := encode.milp()):
        counts["milp_rows"] = _tally(form, form.origins)
        counts["milp_nonzeros"] = _tally(form, form.origins, np.diff(form.matrix.indptr))
        variables["milp"] = len(form.columns)
    if "cp" in wanted and (form := encode.cp()):
        origins = [*form.origins, *(native.origin for native in form.natives)]
        counts["cp_constraints"] = _tally(form, origins)
        variables["cp"] = len(form.columns)
    if "sat" in wanted and (cnf := encode.sat()):
        counts["clauses"] = _tally(cnf.form, cnf.form.origins, np.diff(cnf.ends))
        counts["clauses"][""] = cnf.ends[0]  # those that spell the integers
        variables["sat"] = cnf.clauses.top
    names = [*ledger.docs, *(name for count in counts.values() for name in count if name)]
    blocks = {name: Size(**{k: count[name] for k, count in counts.items()}) for name in names}
    total = Size(**{k: count.total() for k, count in counts.items()})
    return Sizes(blocks, total, variables, tuple(encode.refusals))


def _tally(form: Form, origins: ArrayLike, amounts: ArrayLike | None = None) -> Counter[str]:
    """The amounts, 1 each by default, added up for the block of each origin."""
    counts = Counter[str]()
    for origin, amount in enumerate(np.bincount(np.array(origins, int), amounts).tolist()):
        counts[form.blocks[origin]] += int(amount)
    return counts
