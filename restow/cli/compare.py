"""The command compare."""

import os
import sys
import time
import warnings
from contextlib import redirect_stdout
from datetime import timedelta
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option
from typer.models import OptionInfo

import restow
from restow.cli import flags
from restow.cli.process import stop_gently

if TYPE_CHECKING:
    from restow.studies import Progress

INTERRUPTED = 130
QUIET_SECONDS = 60  # the longest that a log goes without a line


def _names(what: str, metavar: str = "A,B") -> OptionInfo:
    return Option(help=what, metavar=metavar)


def compare(
    out: Annotated[Path, Option(help="The study's folder.", metavar="DIR")],
    instances: Annotated[
        list[str] | None,
        Argument(help="Files and examples, or one study.", metavar="[INSTANCE...|STUDY]"),
    ] = None,
    solvers: Annotated[list[str] | None, _names("By default, auto.")] = None,
    formulations: Annotated[list[str] | None, _names("By default, the problem's first.")] = None,
    without: flags.Without = None,
    warm_starts: Annotated[list[str] | None, _names("Heuristics, or none.", "H,none")] = None,
    injectors: Annotated[list[str] | None, _names("Heuristics, or none.", "H,none")] = None,
    option: Annotated[
        list[str] | None,
        Option(
            help="Repeat a key to try several values. OWNER is a solver, heuristic, formulation "
            "or rule.",
            metavar="[OWNER.]KEY=VALUE",
        ),
    ] = None,
    seeds: Annotated[int | None, Option(help="Run seeds 0 to N - 1.", metavar="N")] = None,
    seed: Annotated[int | None, Option(help="Begin with this seed.", metavar="N")] = None,
    rules: Annotated[
        list[str] | None,
        _names("A JSON file or file.py:name. Repeat to add; commas part alternatives.", "R,none"),
    ] = None,
    objective: flags.Objective = None,
    agents: flags.Agents = None,
    time_limit: Annotated[
        float | None, Option(help="Seconds for each run; by default 60.", metavar="S")
    ] = None,
    threads: Annotated[list[str] | None, _names("For each run; by default 1.", "N,M")] = None,
    memory: Annotated[float | None, Option(help="Gigabytes for each run.", metavar="GB")] = None,
    planners: Annotated[list[str] | None, _names("For layouts; by default all.")] = None,
    hours: Annotated[
        float | None, Option(help="For layouts: how long to simulate; by default 1.", metavar="H")
    ] = None,
    audit: Annotated[bool, Option("--audit", help="For layouts: audit every run.")] = False,
    jobs: Annotated[int, Option(help="Runs at once on this machine.", metavar="N")] = 1,
    cluster: Annotated[str | None, Option(help="A Dask scheduler.", metavar="ADDRESS")] = None,
    retry: Annotated[bool, Option("--retry", help="Do the failed runs again.")] = False,
    keep_older: Annotated[
        bool, Option("--keep-older", help="After an upgrade, keep the runs of earlier versions.")
    ] = False,
    json: flags.Json = False,
) -> None:
    """Run every combination, and rank them. The same command resumes a study.

    STUDY is a .toml file, or one that is bundled: backend-study, container-study, bsrrp-study,
    cube-study or rmfs-study. The last four also come in their papers' sizes, as NAME-full. With
    only --out, the stored study is reported again.
    """
    from restow.studies.design import bounded_int

    stop_gently()
    count = None if seeds is None else bounded_int("seeds", seeds)
    with redirect_stdout(sys.stderr), warnings.catch_warnings(), _Progress() as progress:
        warnings.showwarning = lambda message, *_: print(f"restow: {message}", file=sys.stderr)
        study = restow.compare(
            instances or None,
            out=out,
            solvers=split_names(solvers),
            formulations=split_names(formulations),
            without=without,
            warm_starts=split_names(warm_starts),
            injectors=split_names(injectors),
            options=_options(option),
            seeds=count if seed is None else range(seed, seed + (count or 1)),
            rules=_rules(rules),
            objective=objective,
            agents=agents,
            time_limit=time_limit,
            threads=[flags.parse_value(word) for word in split_names(threads) or ()] or None,
            memory=memory,
            planners=split_names(planners),
            hours=hours,
            audit=audit or None,
            jobs=jobs,
            cluster=cluster,
            retry=retry,
            keep_older=keep_older,
            progress=progress,
        )
    if json:
        flags.emit(study.to_record(), json)
    else:
        print(f"{study}\n\n{len(study.runs):,} runs, {study.ran:,} new. See {out / 'report.html'}")
    raise Exit(1 if study.contradictions else INTERRUPTED if study.missing and instances else 0)


def split_names(lists: list[str] | None) -> list[str] | None:
    """The names of a flag that may be repeated, and may hold several between commas."""
    return [name.strip() for names in lists for name in names.split(",")] if lists else None


def _rules(given: list[str] | None) -> list[list[str]] | None:
    """The flags apply together, each with one of the alternatives between its commas."""
    if not given:
        return None
    choices = ([flag] if os.path.isfile(flag) else split_names([flag]) or [] for flag in given)
    return [[name for name in chosen if name != "none"] for chosen in product(*choices)]


def _options(pairs: list[str] | None) -> dict[str, list[object]] | None:
    options: dict[str, list[object]] = {}
    for pair in pairs or ():
        for name, value in flags.parse_options([pair]).items():
            options.setdefault(name, []).append(value)
    return options or None


class _Progress:
    """A line for each run. On a terminal, a last line that keeps time; elsewhere, one a minute."""

    def __init__(self) -> None:
        self.live, self.width, self.shown = sys.stderr.isatty(), 0, time.monotonic()

    def __enter__(self) -> "_Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._erase()

    def __call__(self, progress: "Progress") -> None:
        from restow.studies.ranking import describe
        from restow.studies.tables import printable

        count = f"{progress.done:>{len(str(progress.total))}}/{progress.total}"
        if progress.seconds_left is not None:
            count += f", about {timedelta(seconds=round(progress.seconds_left))} left"
        self._erase()
        if run := progress.latest:
            line = f"{count}  {run.case.name}, {run.entrant}, seed {run.seed}: {describe(run)}"
            print(printable(line), file=sys.stderr)
        if self.live:
            self.width = len(count)
            print(count, end="", file=sys.stderr, flush=True)
        elif not run and time.monotonic() - self.shown > QUIET_SECONDS:
            print(count, file=sys.stderr)
        elif not run:
            return
        self.shown = time.monotonic()

    def _erase(self) -> None:
        if self.width:
            print(f"\r{' ' * self.width}\r", end="", file=sys.stderr, flush=True)
            self.width = 0
