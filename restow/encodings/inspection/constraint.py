"""One constraint as MILP rows, CP constraints and clauses, in text."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np
from attrs import evolve, frozen

from restow.encodings import to_cpsat
from restow.encodings.form import Form, Native, Row
from restow.encodings.inspection.targets import Targets, require_model
from restow.encodings.sat import Cnf
from restow.errors import ModelError
from restow.language import Block, Expr, Model
from restow.language.columns import labelled
from restow.language.operations import Indicator
from restow.language.target import Option
from restow.language.text import signed_sum

SHOWN = 12  # lines of each target that are printed


@frozen(repr=False)
class Encoded:
    """One constraint on each target, as text. `big_m` is 0 for a MILP row that needed none.

    `legend` says what helper variables and scaled columns stand for, or why a target refused.
    """

    label: str
    constraint: str
    milp: tuple[str, ...]
    big_m: tuple[float, ...]
    cp: tuple[str, ...]
    clauses: tuple[str, ...]
    legend: tuple[str, ...]

    def __repr__(self) -> str:
        pairs = zip(self.milp, self.big_m, strict=True)
        rows = [f"{row}    (M = {m:.10g})" if m else row for row, m in pairs]
        lines = [f"{self.label}: {self.constraint}"]
        for title, texts in (
            ("MILP rows", rows),
            ("CP constraints", self.cp),
            ("Clauses", self.clauses),
        ):
            lines += [f"{title}: {len(texts):,}", *(f"  {text}" for text in texts[:SHOWN])]
            lines += [f"  ... and {len(texts) - SHOWN:,} more"] * (len(texts) > SHOWN)
        if self.legend:
            lines += ["Where", *(f"  {text}" for text in self.legend[: 2 * SHOWN])]
            lines += ["  ..."] * (len(self.legend) > 2 * SHOWN)
        return "\n".join(lines)


def encoded(
    model: Model,
    what: Expr | Block | str,
    index: Hashable = None,
    *,
    integers: str = "auto",
    pb: str = "auto",
    **options: Option,
) -> Encoded:
    """What one constraint of a `model` becomes as MILP rows, CP constraints and clauses.

    `what` is a constraint on the model's variables, or a block with the `index` of one of its
    constraints; by default its first. `integers` and `pb` are the SAT encoder's options. The other
    `options` choose among the encodings, as in `disjunction="hull"`.
    """
    require_model(model)
    label, parts = ("constraint", [what]) if isinstance(what, Expr) else _find(model, what, index)
    alone = Model(model.name, exact_steps=model.exact_steps)
    alone.ledger.columns = model.ledger.columns
    for part in parts:
        alone.ledger.record(label, None, part)

    encode = Targets(alone, integers, pb, options, trim=_own_rows)
    milp, cp, sat = encode.milp(), encode.cp(), encode.sat()
    rows = [_linear(milp, row) for row in milp.rows()] if milp else []
    return Encoded(
        label=label,
        constraint=" and ".join(map(repr, parts)) or "True",
        milp=tuple(rows),
        big_m=tuple(milp.big_m.tolist() if milp and milp.big_m is not None else [0] * len(rows)),
        cp=tuple(_cp_constraints(cp)) if cp else (),
        clauses=tuple(_clauses(sat)) if sat else (),
        legend=(*encode.refusals, *_legend(milp, cp, sat)),
    )


def _legend(milp: Form | None, cp: Form | None, sat: Cnf | None) -> Iterator[str]:
    """What holds on all targets stands once, without a target's name."""
    in_milp, in_cp = ([*_meanings(form)] if form else [] for form in (milp, cp))
    yield from (text if text in in_cp or not cp else f"MILP, SAT: {text}" for text in in_milp)
    yield from (f"CP: {text}" for text in in_cp if text not in in_milp)
    if sat:
        yield from _spellings(sat)


def _find(model: Model, what: Block | str, index: Hashable) -> tuple[str, list[Expr]]:
    ledger, block = model.ledger, what.name if isinstance(what, Block) else what
    if block not in ledger.docs:
        raise ModelError(f'{model.name} has no block "{block}"; it has {", ".join(ledger.docs)}')
    own = [origin for origin, name in enumerate(ledger.blocks) if name == block]
    found = [origin for origin in own if index is None or ledger.keys[origin] == index]
    if not found:
        some = ", ".join(repr(ledger.keys[origin]) for origin in own[:5]) + ", ..." * (len(own) > 5)
        raise ModelError(
            f"there is no constraint {labelled(block, index)}; its indices: {some or 'none'}"
        )
    rows = np.flatnonzero(np.array(ledger.rows.origins) == found[0])
    logic = [statement for origin, statement in ledger.logic if origin == found[0]]
    return ledger.label(found[0]), [*(ledger.row(int(k)) for k in rows), *logic]


def _own_rows(form: Form) -> Form:
    """Without the columns that the constraint does not use, and the sparse domains of those."""
    own = [origin for origin, block in enumerate(form.blocks) if block != "bounds"]
    form = form.keeping(np.flatnonzero(np.isin(form.origins, own)))
    form = evolve(form, natives=tuple(n for n in form.natives if n.origin in own))
    used = np.isin(np.arange(len(form.lower)), _columns(form))
    return evolve(
        form,
        lower=np.where(used, form.lower, 0),
        upper=np.where(used, form.upper, 0),
        integrality=form.integrality | ~used,
    )


def _columns(form: Form) -> list[int]:
    groups = (g for n in form.natives for g in (*n.columns, [max(k, ~k) for k in n.enforcement]))
    native = (k for group in groups for k in group)
    return sorted({*form.matrix.indices.tolist(), *form.enforcement.indices.tolist(), *native})


def _linear(form: Form, row: Row) -> str:
    terms = zip(row.coefficients, map(form.columns.label, row.columns), strict=True)
    text = " ".join(signed_sum(terms, 0))
    if row.lower == row.upper:
        return f"{text} == {row.upper:.15g}"
    if row.upper == math.inf:
        return f"{text} >= {row.lower:.15g}"
    if row.lower == -math.inf:
        return f"{text} <= {row.upper:.15g}"
    return f"{row.lower:.15g} <= {text} <= {row.upper:.15g}"


def _cp_constraints(form: Form) -> Iterator[str]:
    def literals(columns: Iterable[int]) -> list[str]:
        return ["~" * (k < 0) + form.columns.label(max(k, ~k)) for k in columns]

    def enforced(text: str, enforcement: Sequence[int]) -> str:
        return f"{text}  only if  {' & '.join(literals(enforcement))}" if enforcement else text

    model = to_cpsat.to_cpsat(form)
    for row, posted in zip(form.rows(), model.proto.constraints, strict=False):
        text = _linear(form, row)
        for shape in "bool_or", "at_most_one", "exactly_one":
            if getattr(posted, f"has_{shape}")():
                text = f"{shape}({', '.join(literals(getattr(posted, shape).literals))})"
        yield enforced(text, row.enforcement)
    yield from (enforced(_native(form, native), native.enforcement) for native in form.natives)


def _native(form: Form, native: Native) -> str:
    groups = [f"[{', '.join(map(form.columns.label, group))}]" for group in native.columns]
    data = [str([*map(list, native.data)])] if native.data else []
    if native.name == "not_equal":
        terms = zip(native.data[0], map(form.columns.label, native.columns[0]), strict=True)
        return f"{' '.join(signed_sum(terms, 0))} != {native.data[1][0]}"
    if native.name in ("min", "max", "element", "product", "quotient", "remainder"):
        return f"{groups[0][1:-1]} == {native.name}({', '.join(groups[1:])})"
    return f"{native.name}({', '.join(groups + data)})"


def _meanings(form: Form) -> Iterator[str]:
    for k in _columns(form):
        name = form.columns.label(k)
        if k in form.columns.functions:
            function = form.columns.functions[k]
            plain = isinstance(function.operation, Indicator)
            meaning = repr(function.args[0]) if plain else function.operation.text(function.args)
            yield f"{name} stands for {meaning}"
        if form.unit[k] != 1:
            yield f"{name} counts steps of {form.unit[k]:.10g}"


def _literal_names(cnf: Cnf) -> dict[int, str]:
    names = {}
    for k in _columns(cnf.form):
        column, name, unit = cnf.columns[k], cnf.form.columns.label(k), cnf.form.unit[k]
        for place, literal in enumerate(column.literals):
            names[literal] = {
                "order": f"({name} >= {(column.lower + place + 1) * unit:.10g})",
                "direct": f"({name} == {(column.lower + place) * unit:.10g})",
                "binary": name if cnf.form.boolean[k] and unit == 1 else f"{name}.bit{place}",
            }[column.encoding]
    return names


def _spellings(cnf: Cnf) -> Iterator[str]:
    for k in _columns(cnf.form):
        column, name, unit = cnf.columns[k], cnf.form.columns.label(k), cnf.form.unit[k]
        if column.encoding == "binary" and not (cnf.form.boolean[k] and unit == 1):
            scale = "" if unit == 1 else f"{unit:.10g} * "
            bits = f"{len(column.literals)} bits"
            yield f"SAT: {name} is {column.lower * unit:.10g} + {scale}a binary number of {bits}"
    named = _literal_names(cnf)
    if any(abs(x) not in named for clause in cnf.clauses.rows[cnf.ends[0] :] for x in clause):
        yield "SAT: t and a number is a helper of the encoder's own"
    if cnf.ends[0]:
        yield f"SAT: {cnf.ends[0]:,} more clauses keep the integers' literals consistent"


def _clauses(cnf: Cnf) -> Iterator[str]:
    """A variable that the SAT encoder adds is t and its number."""
    names = _literal_names(cnf)
    for literals in cnf.clauses.rows[cnf.ends[0] :]:
        spelt = ["~" * (x < 0) + names.get(abs(x), f"t{abs(x)}") for x in literals]
        yield " | ".join(spelt) or "False"
