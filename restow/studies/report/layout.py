"""The report's sections. All text passes through `escape` here or in the charts."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path

from restow import files
from restow.studies import costs, ranking, throughput
from restow.studies.contradictions import Contradiction
from restow.studies.experiments import ExperimentResults, grouped
from restow.studies.report import plots
from restow.studies.runs import RunResult
from restow.studies.tables import Cell, ReportTable, number

MAX_CURVES = 200  # instances of an experiment that get a convergence plot of their own
MAX_CONTRADICTIONS = 200
MAX_RULES = 20


def page(
    title: str,
    experiments: Sequence[ExperimentResults],
    contradictions: Sequence[Contradiction],
    missing: int,
) -> str:
    runs = list({run.key: run for experiment in experiments for run in experiment.runs}.values())
    instances = len({case.id for experiment in experiments for case in experiment.cases})
    style, script = (
        files.read_text(Path(__file__).with_name(f"page.{end}")) for end in ("css", "js")
    )
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{style}</style>',
            f"<main>{_alert(contradictions)}<h1>{escape(title)}</h1>",
            f'<p class="note">{_count(len(runs), "run")} on {_count(instances, "instance")}; '
            f"{sum(run.failed for run in runs):,} failed; "
            f"{_count(len(contradictions), 'contradiction')}.</p>",
            *_warnings(runs, missing),
            _contents(experiments),
            *(line for k, experiment in enumerate(experiments) for line in _section(experiment, k)),
            "<h2>Machines and versions</h2>",
            *(_table(table, heading=False) for table in _provenance(runs)),
            f"</main><script>{script}</script></html>",
        ]
    )


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _alert(contradictions: Sequence[Contradiction]) -> str:
    if not contradictions:
        return ""
    items = "".join(
        f"<li>{escape(str(found))} <small>(runs {', '.join(found.runs)})</small></li>"
        for found in contradictions[:MAX_CONTRADICTIONS]
    )
    return (
        '<section id="contradictions" role="alert">'
        f"<h2>{_count(len(contradictions), 'contradiction')}</h2><p>Every plan was replayed, so a "
        "proof that a plan disproves is wrong. It does not count in the ranking, and results.csv "
        f"marks its run as refuted.</p><ul>{items}</ul></section>"
    )


def _warnings(runs: Sequence[RunResult], missing: int) -> Iterator[str]:
    if missing:
        yield f'<p class="warning">Unfinished: {_count(missing, "run")} still to do.</p>'
    if len({str(run.machine) for run in runs if run.stopped != "unsupported"}) > 1:
        yield '<p class="warning">The runs took place on different kinds of machine.</p>'
    releases = Counter(name for name, _ in {item for run in runs for item in run.versions.items()})
    if mixed := sorted(name for name, count in releases.items() if count > 1):
        names = escape(", ".join(mixed))
        yield f'<p class="warning">The runs used several versions of {names}.</p>'


def _contents(experiments: Sequence[ExperimentResults]) -> str:
    links = (
        f'<a href="#e{k}">{escape(experiment.name)}</a>' for k, experiment in enumerate(experiments)
    )
    return f"<nav>{' '.join(links)}</nav>" if len(experiments) > 1 else ""


def _section(experiment: ExperimentResults, position: int) -> Iterator[str]:
    yield f'<section id="e{position}" class="experiment">'
    if experiment.name:
        yield f"<h2>{escape(experiment.name)}</h2>"
    if experiment.runs:
        yield f'<p class="note">{escape(_settings(experiment))}</p>'
        if experiment.simulated:
            yield from map(_table, throughput.tables(experiment))
        else:
            yield from _solved(experiment)
        yield _table(ranking.failures(experiment))
    yield "</section>"


def _settings(experiment: ExperimentResults) -> str:
    """The settings that do not vary, and so are in no entrant's name."""
    facts = [_count(len(experiment.cases), "instance")]
    facts.append(_count(len({run.seed for run in experiment.runs}), "seed"))
    for name, words in (
        ("time_limit", "{:g} s a run"),
        ("hours", "{:g} simulated hours"),
        ("threads", "threads: {}"),
        ("memory", "{:g} GB"),
        ("objective", "objective: {}"),
        ("formulation", "formulation: {}"),
    ):
        values = (getattr(run.settings, name) for run in experiment.runs)
        used = {value for value in values if value}
        facts += [words.format(*used)] if len(used) == 1 else []
    options = [run.settings.options for run in experiment.runs]
    for name in dict.fromkeys(name for own in options for name in own):
        if len(used := {json.dumps(own[name]) for own in options if name in own}) == 1:
            everywhere = all(name in own for own in options)
            facts.append(f"{name}={used.pop()}{'' if everywhere else ' where it applies'}")
    sets = list(dict.fromkeys(run.settings.rules for run in experiment.runs))
    if shared := [rule for rule in sets[0] if all(rule in others for others in sets)]:
        more = [f"{len(shared) - MAX_RULES:,} more"] * (len(shared) > MAX_RULES)
        facts.append(f"rules: {', '.join([*shared[:MAX_RULES], *more])}")
    return "; ".join(facts) + "."


def _solved(experiment: ExperimentResults) -> Iterator[str]:
    if experiment.roles:
        yield _table(costs.table(experiment, short=False))
        yield _figures(plots.costs_against_values(experiment))
    yield _table(ranking.ranking(experiment))
    experiment = experiment.by_method()
    yield _figures(plots.overview(experiment))
    for parameter in experiment.varied():
        found = ranking.trend(experiment, parameter)
        table = ranking.trend_table(parameter, found)
        yield f"<h3>{escape(table.title)}</h3>"
        yield _figures(plots.trends(experiment, parameter, found))
        yield f"<details><summary>As a table</summary>{_table(table, heading=False)}</details>"
    yield _table(ranking.sizes(experiment))
    yield _table(ranking.by_instance(experiment))
    groups = [
        runs
        for runs in grouped(experiment.runs, lambda run: run.case.name).values()
        if any(len(run.incumbents) or len(run.bounds) for run in runs)
    ]
    if groups:
        yield _picker(
            [plots.convergence(experiment, runs) for runs in groups[:MAX_CURVES]], len(groups)
        )


def _figure(plot: plots.Plot) -> str:
    caption = f"<b>{escape(plot.title)}</b> <span>{escape(plot.caption)}</span>"
    return f"<figure><figcaption>{caption}</figcaption>{plot.svg}</figure>"


def _figures(found: Iterable[plots.Plot]) -> str:
    return f'<div class="figures">{"".join(map(_figure, found))}</div>'


def _picker(found: Sequence[plots.Plot], available: int) -> str:
    choices = "".join(f"<option>{escape(plot.title)}</option>" for plot in found)
    panes = "".join(
        f"<div{' hidden' * (k > 0)}>{_figure(plot)}</div>" for k, plot in enumerate(found)
    )
    cut = f" The first {len(found)} of {available:,}." if available > len(found) else ""
    return (
        f'<h3>Convergence by instance</h3><div class="picker"><label>Instance '
        f"<select>{choices}</select>{cut}</label>{panes}</div>"
    )


def _table(table: ReportTable, heading: bool = True) -> str:
    if not table.rows:
        return ""
    header = "".join(
        f'<th scope="col"{_classes(k < table.labels)}><button>{escape(name)}</button></th>'
        for k, name in enumerate(table.header)
    )
    rows = "\n".join(
        f"<tr>{''.join(_cell(cell, k < table.labels) for k, cell in enumerate(row))}</tr>"
        for row in table.rows
    )
    return (
        (f"<h3>{escape(table.title)}</h3>" if heading else "")
        + f'<div class="scroll" tabindex="0"><table aria-label="{escape(table.title)}">'
        + f"<thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table></div>"
        + (f'<p class="note">{escape(table.note)}</p>' if table.note else "")
    )


def _classes(label: bool, mark: str = "") -> str:
    return f' class="{"label" if label else mark}"' if label or mark else ""


def _cell(cell: Cell, label: bool) -> str:
    value = "" if cell.value is None else f' data-value="{cell.value:.10g}"'
    hint = f' title="{escape(cell.hint)}"' if cell.hint else ""
    return f"<td{_classes(label, cell.mark)}{value}{hint}>{escape(cell.text)}</td>"


def _provenance(runs: Sequence[RunResult]) -> Iterator[ReportTable]:
    machines = Counter(str(run.machine) for run in runs)
    yield ReportTable(
        "Machines", ["Machine", "Runs"], [[Cell(m), number(n)] for m, n in machines.items()]
    )
    releases = Counter(f"{name} {number}" for run in runs for name, number in run.versions.items())
    rows = [[Cell(release), number(count)] for release, count in sorted(releases.items())]
    yield ReportTable("Versions", ["Package", "Runs"], rows)
