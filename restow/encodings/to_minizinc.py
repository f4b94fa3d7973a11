"""Encoder: a whole-number form -> MiniZinc text, block by block, under the model's own names."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from restow.encodings.form import Form, Native, Row
from restow.encodings.names import column_names, comment
from restow.language.text import signed_sum

LARGEST = 2**31 - 2  # Gecode's integers

# Each is included on its own: `globals.mzn` does not type-check with the Gecode in Debian 12.
_GLOBALS = {
    **{name: name for name in ("all_different", "table", "cumulative", "circuit", "inverse")},
    **{name: name for name in ("regular", "lex_less")},
    "lex_less_equal": "lex_lesseq",
    "cardinality": "global_cardinality",
    "no_overlap": "disjunctive",
    "no_overlap_2d": "diffn",
}
_OPERATORS = {"product": "*", "quotient": "div", "remainder": "mod"}
# Not "flexible": Gecode's cumulative loses solutions when a task has length 0.
NATIVE = frozenset(
    {*_GLOBALS, *_OPERATORS, "min", "max", "element", "element_of_variables", "not_equal", "is_in"}
)

_PICKS = {
    "listed": "input_order",
    "fewest-values": "first_fail",
    "smallest": "smallest",
    "largest": "largest",
    "most-conflicts": "dom_w_deg",
}


def to_minizinc(form: Form, start: np.ndarray | None = None) -> str:
    """The search tries `start` first, and keeps to its cost or less."""
    form.require_range(LARGEST, "MiniZinc")
    names, ledger = column_names(form), form.model.ledger
    lines = [f"% {comment(form.model.name)}, written by restow"]
    used = {_GLOBALS[native.name] for native in form.natives if native.name in _GLOBALS}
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
    searches = [
        f"int_search({_list(names[k] for k in columns)}, {_PICKS[b.pick]}, indomain_{b.value})"
        for columns, b in form.branchings()
    ]
    if start is not None:
        values = start.astype(int).tolist()
        agrees = _list(f"{name} = {value}" for name, value in zip(names, values, strict=True))
        lines.append(f"constraint cost <= {form.cost @ start:.0f};")
        # Gecode ignores MiniZinc's own warm_start annotation.
        searches.insert(0, f"bool_search({agrees}, input_order, indomain_max)")
    order = ":: seq_search([\n  " + ",\n  ".join(searches) + "\n]) " if searches else ""
    lines.append(f"solve {order}{'minimize cost' if len(priced) else 'satisfy'};")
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
    # MiniZinc 2.6 merges two variables that are equal, and can then miss that they have no value.
    merges = len(row.columns) == 2 and not (row.enforcement or row.lower or sum(row.coefficients))
    if row.lower == row.upper and not merges:
        text = f"{body} = {row.lower}"
    else:
        sides = [f"{body} >= {row.lower}"] if row.lower > -math.inf else []
        text = " /\\ ".join(sides + ([f"{body} <= {row.upper}"] if row.upper < math.inf else []))
    return _enforced(text, row.enforcement, names)


def _enforced(text: str, literals: Sequence[int], names: list[str]) -> str:
    enforcement = " /\\ ".join(f"{names[max(k, ~k)]} = {int(k >= 0)}" for k in literals)
    return f"{enforcement} -> {text}" if enforcement else text


def _native(native: Native, names: list[str]) -> str:
    name, data = native.name, native.data
    first, *rest = ([names[k] for k in group] for group in native.columns)
    arguments: list[Iterable[object] | str] = [first, *rest]
    match name:
        case "min" | "max":
            return f"{first[0]} = {name}({_list(rest[0])})"
        case "product" | "quotient" | "remainder":
            return f"{first[0]} = {rest[0][0]} {_OPERATORS[name]} {rest[0][1]}"
        case "element":
            return f"{first[0]} = {_list(rest[0])}[{rest[1][0]} + 1]"
        case "not_equal":
            text = f"{_sum(list(native.columns[0]), list(data[0]), names)} != {data[1][0]}"
            return _enforced(text, native.enforcement, names)
        case "is_in":
            return f"{first[0]} in ({' union '.join(f'({low}..{high})' for low, high in data)})"
        case "circuit" | "inverse":
            arguments = [[f"{term} + 1" for term in group] for group in (first, *rest)]
        case "table":
            arguments.append(_matrix(data))
        case "cardinality":
            arguments.insert(1, data[0])
        case "regular":
            arguments = _automaton(first, data)
        case "no_overlap":
            arguments = arguments[:2]
        case "no_overlap_2d":
            arguments = [arguments[k] for k in (0, 4, 1, 5)]
        case "cumulative":
            arguments = [first, rest[0], rest[3], rest[4][0]]
    return (
        f"{_GLOBALS[name]}({', '.join(x if isinstance(x, str) else _list(x) for x in arguments)})"
    )


def _matrix(rows: Iterable[Iterable[int]]) -> str:
    return f"[| {' | '.join(', '.join(map(str, row)) for row in rows)} |]"


def _automaton(terms: list[str], data: Sequence[Sequence[int]]) -> list[Iterable[object] | str]:
    """MiniZinc counts states and symbols from 1, and the state 0 rejects."""
    accepting, *transitions = data
    sources, symbols, targets = zip(*transitions, strict=True)
    states, alphabet = max(*sources, *targets) + 1, range(min(symbols), max(symbols) + 1)
    after = {(source, symbol): target + 1 for source, symbol, target in transitions}
    table = ([after.get((state, symbol), 0) for symbol in alphabet] for state in range(states))
    word = [f"{term} + {1 - alphabet[0]}" for term in terms]
    final = "{" + ", ".join(str(state + 1) for state in accepting) + "}"
    return [word, str(states), str(len(alphabet)), _matrix(table), "1", final]
