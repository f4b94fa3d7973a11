"""The two things that a worker does: solve a model on a back end, or run a search."""

import math
import time
from collections.abc import Callable
from itertools import islice
from typing import Self

import numpy as np
from attrs import define, evolve, frozen

from restow.catalogue import Problem, resolve
from restow.changes.variant import Variant
from restow.errors import BackendError
from restow.importing import exclusively
from restow.language import Formulation, Model, NoVariable, ProblemModel, Scope, Values
from restow.protocols import Instance, Options
from restow.solvers.arguments.request import Request
from restow.solvers.arguments.roles import Solver
from restow.solvers.backends import backend_named
from restow.solvers.backends.completing import beyond_completing, completed, decided_by_plan
from restow.solvers.changes.judging import COMPLETING_SECONDS, Costs, Judge
from restow.solvers.changes.steering import under_rules
from restow.solvers.interface import messages as m
from restow.solvers.interface.fixing import with_fixed
from restow.solvers.interface.messages import Solution, Start
from restow.solvers.interface.search import Bound, HeuristicFunction, Search, outcomes
from restow.solvers.interface.tolerances import improves
from restow.solvers.nearby.surroundings import Surroundings, build
from restow.solvers.nearby.vetting import Vetter
from restow.solvers.runtime.worker import Channel, messages_of

MOST_VIOLATIONS = 1000


def judge_for(problem: Problem, variant: Variant) -> Judge:
    """One for the process that forks the workers, in which no solver may run."""
    return Judge(variant, resolve(problem.replay), _in_a_worker)


def _in_a_worker(task: Callable[[], Costs | None]) -> Costs | None:
    backend, _ = backend_named("highs")
    with exclusively():
        backend.preload()
    deadline = time.monotonic() + 2 * COMPLETING_SECONDS
    for (costs,) in messages_of(lambda channel: channel.send([task()]), deadline, backend.preload):  # type: ignore[misc]
        return costs  # type: ignore[has-type]
    raise BackendError("no values for the rules' own variables were found in time")


@frozen(kw_only=True)
class Solving:
    """Build, encode and solve once. The best of the `starts` is last.

    With `verify`, the one start is fixed in the model, and the solver only judges it.
    """

    subject: Instance | Model
    formulation: Formulation | None
    model_options: Options
    solver: Solver
    scope: Scope
    starts: tuple[Start, ...]
    deadline: float
    threads: int | None
    seed: int
    verify: bool = False

    @classmethod
    def of(
        cls,
        request: Request,
        solver: Solver,
        scope: Scope,
        starts: tuple[Start, ...],
        deadline: float,
        threads: int | None,
        seed: int,
    ) -> Self:
        return cls(
            subject=request.subject,
            formulation=request.formulation,
            model_options=request.model_options,
            solver=solver,
            scope=scope,
            starts=starts,
            deadline=deadline,
            threads=threads,
            seed=seed,
        )

    def __call__(self, channel: Channel) -> None:
        from restow.solvers.interface.link import Link
        from restow.solvers.interface.rounds import solve_in_rounds

        model, solver = self._model(), self.solver
        translator = _Translator(model, channel, self)
        channel.send(translator.built())
        settings = solver.variant, solver.options, self.threads, self.seed, self.deadline
        link = Link(model, translator.report, *settings)

        def receive(start: Start) -> None:
            if (values := translator.values_of(start)) and (
                values := translator.vetted(start.number, values)
            ):
                # Its times may have moved onto the step, or its cost be another than the replay's.
                if translator.built().own_sense or improves(translator.cost(values), start.cost):
                    translator.report(m.FoundValues(values))
                link.propose(start.number, values)

        if self.verify and isinstance(model, ProblemModel):
            if (given := translator.values_of(self.starts[0])) is None:
                return
            translator.vetted(self.starts[0].number, given)
            link.model = with_fixed(model, given, decided_by_plan(model))
        else:
            for start in self.starts:
                receive(start)
        link.keep_as_start()
        channel.listen(receive)
        solve_in_rounds(resolve(solver.backend.run), link)

    def _model(self) -> Model:
        if isinstance(self.subject, Model):
            return self.subject
        assert self.formulation
        return build(self.formulation, self.subject, self.scope, self.model_options)


@frozen
class _Translator:
    """Stands between a model's values and the parent, which speaks in plans."""

    model: Model
    channel: Channel
    task: Solving

    def built(self) -> m.Built:
        model, ledger = self.model, self.model.ledger
        size = m.Built(variables=len(ledger.columns), constraints=len(ledger.keys))
        if not isinstance(model, ProblemModel):
            return size
        own_sense = ledger.sense if model.own_objective else 0
        return evolve(
            size,
            beyond=model.beyond,
            rounding=model.rounding,
            grows=model.grows,
            own_sense=own_sense,
        )

    def cost(self, values: Values) -> float:
        ledger = self.model.ledger
        return round(ledger.sense * values[ledger.objective], 9)

    def report(self, message: m.LinkMessage) -> None:
        """Pass on a Link's message, with a solution as its plan and cost."""
        if not isinstance(message, m.FoundValues):
            self.channel.send(message)
            return
        model, values = self.model, message.values
        plan = model.to_plan(values) if isinstance(model, ProblemModel) else values.point
        self.channel.send(m.FoundPlan(plan, self.cost(values)))

    def values_of(self, start: Start) -> Values | None:
        """None, and a report, if the plan needs a variable that the model lacks."""
        if not isinstance(self.model, ProblemModel):
            return Values.derived(self.model.ledger.columns, np.asarray(start.plan))
        try:
            return self.model.values(self.model.from_plan(start.plan))
        except NoVariable as error:
            self.channel.send(m.StartBreaks(start.number, (("variables", str(error)),)))
            return None

    def vetted(self, number: int, values: Values) -> Values | None:
        """The values, completed if need be, or None if the model cannot hold them.

        Either is reported, unless the time for completing them ran out.
        """
        model, task = self.model, self.task
        violations = islice(values.violations(model), MOST_VIOLATIONS)
        broken = tuple((violation.block, str(violation)) for violation in violations)
        if broken and isinstance(model, ProblemModel):
            if sure := beyond_completing(model, values):
                # The others may be broken only for want of completing.
                labels = tuple(f"{model.ledger.label(origin)}: " for origin in sure)
                broken = tuple(entry for entry in broken if entry[1].startswith(labels)) or broken
            elif sure is not None:
                # An integer solver can take only values that lie on their steps.
                helper = "highs" if task.solver.backend.family in ("MILP", "search") else "cpsat"
                clock = Search(seed=task.seed, deadline=task.deadline)
                whole, bound = completed(model, values, helper, clock)
                if whole:
                    values, broken = whole, ()
                elif bound < math.inf:
                    return None
        if broken:
            self.channel.send(m.StartBreaks(number, broken))
            return None
        self.channel.send(m.StartFits(number, self.cost(values)))
        return values


@frozen(kw_only=True)
class Searching:
    """Run a heuristic or an exact search, and pass on what it yields."""

    heuristic: HeuristicFunction
    instance: Instance | Model
    search: Search
    options: Options
    plan_type: type[Solution]
    start: Solution | None = None
    judge: Judge | None = None  # under a user's rules
    surroundings: Surroundings | None = None  # where its plans may need a repair

    def __call__(self, channel: Channel) -> None:
        inbox = _Inbox(channel, [self.start])
        channel.listen(inbox.receive)
        search = evolve(self.search, incumbent=inbox.take)
        heuristic, options, vetter = self.heuristic, self.options, None
        if self.surroundings:
            vetter = Vetter(self.surroundings, channel.send)
            heuristic, options = vetter.around(heuristic, options), {}
        if self.judge:
            items = under_rules(heuristic, self.judge, search, options)
        else:
            items = outcomes(heuristic, self.instance, search, options)
        for item in items:
            if isinstance(item, Bound):
                if math.isnan(item.value):
                    raise ValueError("its bound is not a number")
                channel.send(Bound(float(item.value), str(item.reason)))
            elif isinstance(item, self.plan_type):
                for message in vetter.news(item) if vetter else [m.Proposed(item)]:
                    channel.send(message)
            else:
                raise TypeError(f"it gave a {type(item).__name__}, not a Plan")


@define
class _Inbox:
    """The newest plan from elsewhere. A heuristic that asks for it is one that improves plans."""

    channel: Channel
    newest: list[Solution | None]  # one at most; two threads can share a list without a lock
    asked: bool = False

    def receive(self, start: Start) -> None:
        self.newest[:] = [start.plan]

    def take(self) -> Solution | None:
        if not self.asked:
            self.asked = True
            self.channel.send(m.WantsIncumbents())
        return self.newest.pop() if self.newest else None
