"""The commands solve, check and explain."""

import sys
from collections import Counter
from contextlib import redirect_stdout
from typing import Annotated

from typer import Argument, Exit, Option

import restow
from restow.cli import flags
from restow.cli.process import stop_gently


def solve(
    instance: flags.Instance,
    solver: Annotated[
        str, Option(help="See `restow list solvers`; or heuristic:NAME.", metavar="NAME")
    ] = "auto",
    formulation: flags.Formulation = None,
    without: flags.Without = None,
    rules: flags.Rules = None,
    objective: flags.Objective = None,
    warm_start: Annotated[
        str | None, Option(help="Start from this plan.", metavar="HEURISTIC|FILE|none")
    ] = None,
    inject: Annotated[
        str | None, Option(help="Run this beside the solver.", metavar="HEURISTIC")
    ] = None,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    agents: flags.Agents = None,
    option: flags.Options = None,
    json: flags.Json = False,
    out: flags.Out = None,
    log: Annotated[bool, Option("--log", help="Print the solver's log afterwards.")] = False,
) -> None:
    """Find the best plan that the time allows."""
    given = dict(locals())
    flags.require_writable(out)
    stop_gently()
    with redirect_stdout(sys.stderr):  # users' own files may print
        result = restow.solve(**flags.passed_on(given, restow.solve), progress=_Progress())
    if log:
        print(result.log, end="", file=sys.stderr)
    if not json:
        print(_summary(result))
    flags.emit(result.to_record(), json, out)
    for note in result.notes:
        print(f"restow: {note}", file=sys.stderr)
    raise Exit(3 if result.stopped == "crashed" else 1 if result.plan is None else 0)


class _Progress:
    """After the first two seconds: a line for each change, and one now and then without."""

    def __init__(self) -> None:
        self.shown: tuple[float | None, ...] = ()
        self.time = 1.0

    def __call__(self, seconds: float, objective: float | None, bound: float | None) -> None:
        if seconds - self.time >= (1 if (objective, bound) != self.shown else 10):
            self.shown, self.time = (objective, bound), seconds
            print(
                f"{seconds:7.1f} s  best {_number(objective)}  bound {_number(bound)}",
                file=sys.stderr,
            )


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.10g}"


def _summary(result: "restow.Result") -> str:
    rows = [("instance", f"{result.instance} ({result.problem})")]
    if result.rules:
        counts = Counter(record["rule"] for record in result.rules).items()
        rows.append(("rules", ", ".join(name + f" ({n})" * (n > 1) for name, n in counts)))
    used = result.solver == "auto" and result.ran
    rows.append(("solver", result.solver + (f": {', '.join(result.ran)}" if used else "")))
    if result.model:
        size = f"{result.model.variables:,} variables, {result.model.constraints:,} constraints"
        rows.append(("model", f"{result.formulation}: {size}"))
    stopped = "" if result.stopped == "finished" else f" ({result.stopped.replace('_', ' ')})"
    rows += [
        ("status", result.status + stopped),
        (result.objective_name, _number(result.objective)),
    ]
    if result.status != "optimal" and result.bound is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:.2%})"
        rows.append(("bound", _number(result.bound) + gap))
    rows += [(name, _number(cost)) for name, cost in list(result.objectives.items())[1:]]
    if result.model and result.model.changes:
        rows.append(("as changed", f"{result.model.status}, {_number(result.model.objective)}"))
    if (start := result.warm_start) and result.model:
        reason = f": {start.reason}" if start.reason else ""
        rows.append(
            ("warm start", f"{start.source}, {_number(start.objective)}, {start.outcome}{reason}")
        )
    if result.injections:
        accepted = sum(entry.outcome == "accepted" for entry in result.injections)
        rows.append(("injections", f"{accepted} of {len(result.injections)} accepted"))
    rows.append(("time", f"{result.seconds.total:.2f} s"))
    return "\n".join(f"{name:<12} {text}" for name, text in rows)


def check(
    instance: flags.Instance,
    plan: Annotated[str, Argument(help='A result, or any JSON with a "plan".', metavar="PLAN")],
    solver: Annotated[
        str | None,
        Option(help="Fix the plan in the model, and let this solver judge.", metavar="NAME"),
    ] = None,
    formulation: flags.Formulation = None,
    without: flags.Without = None,
    rules: flags.Rules = None,
    objective: flags.Objective = None,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    agents: flags.Agents = None,
    option: flags.Options = None,
    json: flags.Json = False,
    out: flags.Out = None,
) -> None:
    """Say whether a plan is valid, and what it costs."""
    given = dict(locals())
    flags.require_writable(out)
    with redirect_stdout(sys.stderr):
        verdict = restow.check(**flags.passed_on(given, restow.check))
    flags.emit(verdict.to_record(), json, out)
    if not json:
        outcome = f"invalid: {verdict.error}"
        if verdict:
            outcome = f"valid, objective {_number(verdict.objective)}"
        if len(verdict.objectives) > 1:
            costs = (f"{name} {_number(cost)}" for name, cost in verdict.objectives.items())
            outcome = f"valid, {', '.join(costs)}"
        print(f"{outcome} (by {verdict.method})")
    raise Exit(0 if verdict else 1)


def explain(
    instance: flags.Instance,
    solver: Annotated[
        str | None, Option(help="The back end that does the proofs.", metavar="NAME")
    ] = None,
    formulation: flags.Formulation = None,
    without: flags.Without = None,
    rules: flags.Rules = None,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    agents: flags.Agents = None,
    json: flags.Json = False,
    out: flags.Out = None,
) -> None:
    """Say why no plan exists, and what would allow one."""
    given = dict(locals())
    flags.require_writable(out)
    stop_gently()
    with redirect_stdout(sys.stderr):
        explanation = restow.explain(**flags.passed_on(given, restow.explain))
    flags.emit(explanation.to_record(), json, out)
    if not json:
        print(explanation)
    raise Exit(1 if explanation.status == "unknown" else 0)
