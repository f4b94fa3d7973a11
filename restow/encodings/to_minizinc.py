"""Encoder: a whole-number form -> MiniZinc text, block by block, under the model's own names."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from restow.encodings import natives
from restow.encodings.form import Form, Native, Row
from restow.encodings.names import column_names, comment
from restow.language.text import signed_sum

# Gecode's cumulative loses solutions when a task has length 0, so all tasks must be present.
NATIVE = natives.COMMON
LARGEST = 2**31 - 2  # Gecode's integers

# One by one: `globals.mzn` does not type-check with the Gecode in Debian 12.
_INCLUDES = {
    "all_different": "all_different",
    "table": "table",
    "no_overlap": "disjunctive",
    "cumulative": "cumulative",
}


def to_minizinc(form: Form, start: np.ndarray | None = None) -> str:
    """The search tries `start` first, and keeps to its cost or less."""
    form.require_range(LARGEST, "MiniZinc")
    names, ledger = column_names(form), form.model.ledger
    flags = ((form.lower == 0) & (form.upper == 1)).tolist()
    lines = [f"% {comment(form.model.name)}, written by restow"]
    used = {_INCLUDES[native.name] for native in form.natives if native.name in _INCLUDES}
    lines += [f'include "{name}.mzn";' for name in sorted(used)]

    lines.append("")
    for k, name in enumerate(names):
        # Not `var bool`: MiniZinc 2.6 drops some implications between Booleans and their sums.
        domain = f"{int(form.lower[k])}..{int(form.upper[k])}"
        unit = f"  % in steps of {form.unit[k]:g}" if form.unit[k] != 1 else ""
        lines.append(f"var {domain}: {name};{unit}")

    by_block: dict[str, list[str]] = defaultdict(list, {block: [] for block in ledger.docs})
    stated = [(row.origin, _row(row, names)) for row in form.rows()]
    stated += [(native.origin, _native(native, names)) for native in form.natives]
    for origin, text in sorted(stated, key=lambda pair: pair[0]):
        by_block[form.blocks[origin]].append(f"constraint {text};  % {comment(form.label(origin))}")
    for block, constraints in by_block.items():
        lines += ["", f"% {comment(block)}: {comment(ledger.docs.get(block, ''))}".rstrip(": ")]
        lines += constraints

    priced = np.flatnonzero(form.cost)
    cost = _sum(priced.tolist(), form.cost[priced].tolist(), names)
    lines += ["", f"var int: cost = {cost};"]
    booleans = _list(name for name, flag in zip(names, flags, strict=True) if flag)
    numbers = _list(name for name, flag in zip(names, flags, strict=True) if not flag)
    searches = [
        f"int_search({booleans}, dom_w_deg, indomain_max)",
        f"int_search({numbers}, smallest, indomain_min)",
    ]
    if start is not None:
        values = start.astype(int).tolist()
        agrees = _list(f"{name} = {value}" for name, value in zip(names, values, strict=True))
        lines.append(f"constraint cost <= {form.cost @ start:.0f};")
        # Gecode ignores MiniZinc's own warm_start annotation.
        searches.insert(0, f"bool_search({agrees}, input_order, indomain_max)")
    lines.append("solve :: seq_search([\n  " + ",\n  ".join(searches) + "\n]) minimize cost;")
    objective = " ".join(
        signed_sum([(ledger.sense * form.cost_unit, "cost")], ledger.objective.constant)
    )
    lines.append(f'output ["objective = \\({objective})\\n"];')
    return "\n".join(lines) + "\n"


def _sum(columns: list[int], coefficients: list[float], names: list[str]) -> str:
    return " ".join(signed_sum(zip(coefficients, (names[k] for k in columns), strict=True), 0))


def _list(items: Iterable[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


def _row(row: Row, names: list[str]) -> str:
    body = _sum(row.columns, row.coefficients, names)
    if row.lower == row.upper:
        text = f"{body} = {row.lower}"
    else:
        sides = [f"{body} >= {row.lower}"] if row.lower > -math.inf else []
        text = " /\\ ".join(sides + ([f"{body} <= {row.upper}"] if row.upper < math.inf else []))
    enforcement = " /\\ ".join(f"{names[max(k, ~k)]} = {int(k >= 0)}" for k in row.enforcement)
    return f"{enforcement} -> {text}" if enforcement else text


def _native(native: Native, names: list[str]) -> str:
    first, *rest = ([names[k] for k in group] for group in native.columns)
    match native.name:
        case "min" | "max":
            return f"{first[0]} = {native.name}({_list(rest[0])})"
        case "element":
            return f"{first[0]} = {_list(rest[0])}[{rest[1][0]} + 1]"
        case "all_different":
            return f"all_different({_list(first)})"
        case "table":
            rows = " | ".join(", ".join(map(str, row)) for row in native.data)
            return f"table({_list(first)}, [| {rows} |])"
    sizes = _list(rest[0])
    if native.name == "no_overlap":
        return f"disjunctive({_list(first)}, {sizes})"
    return f"cumulative({_list(first)}, {sizes}, {_list(native.data[0])}, {rest[3][0]})"
