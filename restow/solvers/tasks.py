"""The two things that a worker does: solve a model on a back end, or run a heuristic."""

import math
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

from attrs import evolve, field, frozen

from restow.catalogue import resolve
from restow.errors import ModelError, RestowError
from restow.language import Formulation, Model, NoVariable, ProblemModel, Scope, Values
from restow.solvers.backends import Backend
from restow.solvers.fixing import with_fixed
from restow.solvers.search import Bound, Search, outcomes
from restow.solvers.worker import Channel, describe

MOST_VIOLATIONS = 1000


def build(
    formulation: Formulation, instance: Any, scope: Scope, options: Mapping[str, Any]
) -> ProblemModel:
    """Build, turning a slip in someone's block into an error that says where it is."""
    try:
        return formulation.build(instance, scope, **options)
    except (RestowError, MemoryError):
        raise
    except Exception as error:
        raise ModelError(f"building {formulation.label} failed: {describe(error)}") from error


@frozen(kw_only=True)
class Solving:
    """Build, encode and solve once. A plan of a bare Model is the array of its values.

    With `verify`, the start is fixed in the model, and the solver only judges it.
    """

    subject: Any
    formulation: Formulation | None
    scope: Scope
    model_options: Mapping[str, Any] = field(factory=dict)
    backend: Backend
    variant: str
    options: Mapping[str, Any] = field(factory=dict)
    threads: int | None
    seed: int
    deadline: float
    starts: tuple[tuple[int, Any, float], ...] = ()  # number, plan and cost; the best is last
    verify: bool = False

    def __call__(self, channel: Channel) -> None:
        from restow.solvers.link import Link

        model: Model = self.subject
        if self.formulation:
            model = build(self.formulation, self.subject, self.scope, self.model_options)
        ledger = model.ledger

        def cost(values: Values) -> float:
            return round(ledger.sense * values[ledger.objective], 9)

        def report(kind: str, *facts: Any) -> None:
            if kind == "found":
                values = facts[0]
                plan = model.to_plan(values) if isinstance(model, ProblemModel) else values.point
                facts = plan, cost(values)
            channel.send(kind, *facts)

        def vet(number: int, plan: Any) -> Values | None:
            """A plan as values. Whether the model holds it is reported either way."""
            try:
                if isinstance(model, ProblemModel):
                    values = model.values(model.from_plan(plan))
                else:
                    values = Values.derived(ledger.columns, plan)
            except NoVariable as error:
                channel.send("forbidden", number, [("variables", str(error))])
                return None
            broken = [(v.block, str(v)) for v in islice(values.violations(model), MOST_VIOLATIONS)]
            if broken:
                channel.send("forbidden", number, broken)
            else:
                channel.send("held", number, cost(values))
            return values if self.verify or not broken else None

        def receive(number: int, plan: Any, replayed: float) -> None:
            if values := vet(number, plan):
                if cost(values) < replayed - 1e-9:  # its times have moved onto the model's step
                    report("found", values)
                link.propose(number, values)

        facts: dict[str, Any] = {"variables": len(ledger.columns), "constraints": len(ledger.keys)}
        if isinstance(model, ProblemModel):
            facts |= {"beyond": model.beyond, "rounding": model.rounding, "grows": model.grows}
        channel.send("built", facts)
        link = Link(
            model, report, self.variant, self.options, self.threads, self.seed, self.deadline
        )
        if self.verify:
            if (values := vet(*self.starts[0][:2])) is None:
                return
            link.model = with_fixed(model, values)
        else:
            for start in self.starts:
                receive(*start)
        link.keep_as_start()
        channel.listen(receive)
        resolve(self.backend.run)(link.model, link)


@frozen(kw_only=True)
class Searching:
    """Run a heuristic, and pass on what it yields."""

    heuristic: Callable[..., Any]
    instance: Any
    search: Search
    options: Mapping[str, Any]
    plan_type: type
    start: Any = None

    def __call__(self, channel: Channel) -> None:
        newest, asked = [self.start], list[bool]()

        def incumbent() -> Any:
            if not asked:
                asked.append(True)
                channel.send("improves")
            return newest.pop() if newest else None

        def receive(_: int, plan: Any, __: float) -> None:
            newest[:] = [plan]

        channel.listen(receive)
        search = evolve(self.search, incumbent=incumbent)
        for item in outcomes(self.heuristic, self.instance, search, self.options):
            if isinstance(item, Bound):
                if math.isnan(item.value):
                    raise ValueError("its bound is not a number")
                channel.send("proof", float(item.value), str(item.reason))
            elif isinstance(item, self.plan_type):
                channel.send("plan", item)
            else:
                raise TypeError(f"it gave a {type(item).__name__}, not a Plan")
