"""The two things that a worker does: solve a model on a back end, or run a heuristic."""

import math
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any, NamedTuple

from attrs import define, evolve, field, frozen

from restow.catalogue import resolve
from restow.errors import ModelError, RestowError, describe
from restow.language import Formulation, Model, NoVariable, ProblemModel, Scope, Values
from restow.solvers.backends import Backend
from restow.solvers.backends.completing import completed, decided_by_plan, may_be_completed
from restow.solvers.interface.fixing import with_fixed
from restow.solvers.interface.search import Bound, Search, outcomes
from restow.solvers.interface.tolerances import improves
from restow.solvers.runtime.worker import Channel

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


class Start(NamedTuple):
    """A plan for the solver. Messages about it carry its `number`, which is -1 if nobody asks."""

    number: int
    plan: Any
    cost: float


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
    starts: tuple[Start, ...] = ()  # the best is last
    verify: bool = False

    def __call__(self, channel: Channel) -> None:
        from restow.solvers.interface.link import Link
        from restow.solvers.interface.rounds import solve_in_rounds

        model: Model = self.subject
        if self.formulation:
            model = build(self.formulation, self.subject, self.scope, self.model_options)
        messenger = _Messenger(model, channel)
        messenger.announce()
        link = Link(
            model,
            messenger.report,
            self.variant,
            self.options,
            self.threads,
            self.seed,
            self.deadline,
        )

        def receive(number: int, plan: Any, replayed: float) -> None:
            values = messenger.as_values(number, plan)
            if values and (values := messenger.vetted(number, values, self._complete)):
                # Its times may have moved onto the step, or its cost be another than the replay's.
                if messenger.own_objective or improves(messenger.cost(values), replayed):
                    messenger.report("found", values)
                link.propose(number, values)

        if self.verify:
            number, plan, _ = self.starts[0]
            if (values := messenger.as_values(number, plan)) is None:
                return
            assert isinstance(model, ProblemModel)
            messenger.vetted(number, values, self._complete)
            link.model = with_fixed(model, values, decided_by_plan(model))
        else:
            for start in self.starts:
                receive(*start)
        link.keep_as_start()
        channel.listen(receive)
        solve_in_rounds(resolve(self.backend.run), link)

    def _complete(self, model: ProblemModel, values: Values) -> tuple[Values | None, float]:
        # An integer solver can take only values that lie on their steps.
        solver = "highs" if self.backend.family in ("MILP", "search") else "cpsat"
        return completed(model, values, solver, Search(seed=self.seed, deadline=self.deadline))


@frozen
class _Messenger:
    """Stands between a model's values and the parent, which speaks in plans."""

    model: Model
    channel: Channel

    @property
    def own_objective(self) -> bool:
        return isinstance(self.model, ProblemModel) and self.model.own_objective

    def announce(self) -> None:
        model, ledger = self.model, self.model.ledger
        facts: dict[str, Any] = {"variables": len(ledger.columns), "constraints": len(ledger.keys)}
        if isinstance(model, ProblemModel):
            facts |= {"beyond": model.beyond, "rounding": model.rounding, "grows": model.grows}
            facts["own_sense"] = ledger.sense if model.own_objective else 0
        self.channel.send("built", facts)

    def cost(self, values: Values) -> float:
        ledger = self.model.ledger
        return round(ledger.sense * values[ledger.objective], 9)

    def report(self, kind: str, *facts: Any) -> None:
        """Pass on a Link's message, with a solution as its plan and cost."""
        if kind == "found":
            model, (values,) = self.model, facts
            plan = model.to_plan(values) if isinstance(model, ProblemModel) else values.point
            facts = plan, self.cost(values)
        self.channel.send(kind, *facts)

    def as_values(self, number: int, plan: Any) -> Values | None:
        """None, and a report, if the plan needs a variable that the model lacks."""
        if not isinstance(self.model, ProblemModel):
            return Values.derived(self.model.ledger.columns, plan)
        try:
            return self.model.values(self.model.from_plan(plan))
        except NoVariable as error:
            self.channel.send("forbidden", number, [("variables", str(error))])
            return None

    def vetted(
        self,
        number: int,
        values: Values,
        complete: Callable[[ProblemModel, Values], tuple[Values | None, float]],
    ) -> Values | None:
        """The values, completed if need be, or None if the model cannot hold them.

        Either is reported, unless the time for completing them ran out.
        """
        model = self.model
        violations = islice(values.violations(model), MOST_VIOLATIONS)
        broken = [(violation.block, str(violation)) for violation in violations]
        if broken and isinstance(model, ProblemModel) and may_be_completed(model, values):
            whole, bound = complete(model, values)
            if whole:
                values, broken = whole, []
            elif bound < math.inf:
                return None
        if broken:
            self.channel.send("forbidden", number, broken)
            return None
        self.channel.send("held", number, self.cost(values))
        return values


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
        inbox = _Inbox(channel, [self.start])
        channel.listen(inbox.receive)
        search = evolve(self.search, incumbent=inbox.take)
        for item in outcomes(self.heuristic, self.instance, search, self.options):
            if isinstance(item, Bound):
                if math.isnan(item.value):
                    raise ValueError("its bound is not a number")
                channel.send("proof", float(item.value), str(item.reason))
            elif isinstance(item, self.plan_type):
                channel.send("plan", item)
            else:
                raise TypeError(f"it gave a {type(item).__name__}, not a Plan")


@define
class _Inbox:
    """The newest plan from elsewhere. A heuristic that asks for it is one that improves plans."""

    channel: Channel
    newest: list[Any]  # one at most; two threads can fill and empty a list without a lock
    asked: bool = False

    def receive(self, _number: int, plan: Any, _cost: float) -> None:
        self.newest[:] = [plan]

    def take(self) -> Any:
        if not self.asked:
            self.asked = True
            self.channel.send("improves")
        return self.newest.pop() if self.newest else None
