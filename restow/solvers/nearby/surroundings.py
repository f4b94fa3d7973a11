"""Building a formulation around a plan, and judging the plan on the model of its own moves."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from attrs import define, evolve, field, frozen

from restow.changes.variant import Variant
from restow.errors import Fault, ModelError, RestowError, describe
from restow.language import Expr, Formulation, NoVariable, ProblemModel, Scope, Values
from restow.language.around import Around, Spot
from restow.language.columns import REAL
from restow.language.excerpt import Excerpt
from restow.language.expressions import declared_columns
from restow.protocols import Instance, Options, Plan
from restow.solvers.backends.in_process import solve_from
from restow.solvers.interface import messages as m
from restow.solvers.interface.search import Search
from restow.solvers.nearby.softening import excess, softened

COMPLETING_SECONDS = 5  # for finding values for the blocks' own variables
THOROUGH = 350_000  # keys of each family that blocks may go through, before a plan is accepted
MOST_BREACHES, MOST_ZEROS = 200, 20  # that are described


def build(
    formulation: Formulation, instance: Instance, scope: Scope, options: Options
) -> ProblemModel:
    """Build, turning a slip in someone's block into an error that says where it is."""
    try:
        return formulation.build(instance, scope, **options)
    except (RestowError, MemoryError):
        raise
    except Exception as error:
        raise ModelError(f"building {formulation.label} failed: {describe(error)}") from error


class Breach(NamedTuple):
    """A broken constraint, and the variables by which the plan has a part in it.

    `zeros` are some of its variables that the plan does not use.
    """

    text: str
    spots: tuple[Spot, ...]
    zeros: tuple[Spot, ...] = ()
    excess: float = 1


@frozen(eq=False)
class Assessment:
    """How a `plan` fares in a model: its `cost`, and by how much it breaks constraints in all.

    `fault` says why it fails the replay check, if it does. `sampled` names the families that a
    block saw only in part.
    """

    plan: Plan
    cost: float = math.inf
    violation: float = 0
    breaches: tuple[Breach, ...] = ()
    fault: str = ""
    model: m.Built = field(factory=m.Built)
    sampled: Mapping[str, float] = field(factory=dict)

    @property
    def fits(self) -> bool:
        return not (self.violation or self.fault)

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation + bool(self.fault), self.cost

    @property
    def reason(self) -> str:
        return self.fault or f"it breaks {self.breaches[0].text}"


@define
class _Doubts:
    """What whole listings have shown about samples: the zeros that matter, and whether to trust."""

    watched: list[Spot] = field(factory=list)
    sample_refuses_rightly: bool | None = None


@frozen(slots=False)
class Surroundings:
    """A `formulation` that has models around a plan, for one `instance`.

    With `sole`, no whole model will be built.
    """

    formulation: Formulation
    instance: Instance
    objective: str
    variant: Variant | None
    options: Options
    replay: Callable[[Any, Any], Mapping[str, float]]
    sole: bool = True
    _doubts: _Doubts = field(factory=_Doubts, init=False)

    @cached_property
    def excerpt(self) -> type[Excerpt]:
        assert self.formulation.excerpt
        return self.formulation.excerpt

    def build(self, around: Around) -> Excerpt:
        around = evolve(around, watched=tuple(dict.fromkeys(self._doubts.watched)))
        scope = Scope(objective=self.objective, variant=self.variant, around=around)
        model = build(self.formulation, self.instance, scope, self.options)
        assert isinstance(model, Excerpt)
        return model

    def settles(self, verdict: Assessment) -> bool:
        """Whether the verdict stands, or had better be left to the whole model."""
        return self.sole or not (verdict.sampled or verdict.model.own_sense)

    def news(self, verdict: Assessment) -> Iterator[m.Message]:
        """What to tell the referee about a plan that fits."""
        if not self.settles(verdict):
            yield m.Proposed(verdict.plan)
            return
        if verdict.sampled:
            yield m.Note(
                f"a block goes through more of {' and '.join(verdict.sampled)} than can be listed; "
                "it was given the variables that a plan uses, and a sample of the others"
            )
        yield m.Held(verdict.plan, verdict.cost, verdict.model)

    def assess(self, plan: Plan | None, rules: bool = True, below: float = math.inf) -> Assessment:
        """By the problem's own rules, the blocks and, if asked for, the user's `rules`.

        Of a plan that is not valid, or of none at all, what can be made is assessed instead. One
        that does not cost less than `below` will not count, so a sample is enough for it.
        """
        fault = ""
        if plan is None or self._fault(plan):
            fault = self._fault(plan := self.excerpt.salvaged(self.instance, plan))
        around = Around(plan, checks="free" if rules else "blocks")
        around = evolve(around, checks="all", mending=True) if fault else around
        quick, doubts = self._assess(around, fault), self._doubts
        # Only the whole listing can accept a plan. A sample may refuse it for variables that it
        # uses, or for any once it has been right.
        plain = any(not breach.zeros for breach in quick.breaches)
        trusted = quick.cost >= below if quick.fits else plain or doubts.sample_refuses_rightly
        if trusted or fault or all(size >= THOROUGH for size in quick.sampled.values()):
            return quick
        verdict = self._assess(evolve(around, listed=THOROUGH), fault)
        if not quick.fits and doubts.sample_refuses_rightly is None:
            doubts.sample_refuses_rightly = not verdict.fits
        if quick.fits:
            doubts.watched += (spot for breach in verdict.breaches for spot in breach.zeros)
        return verdict

    def _fault(self, plan: Plan) -> str:
        try:
            self.replay(self.instance, plan)
        except Fault as fault:
            return str(fault)
        return ""

    def _assess(self, around: Around, fault: str) -> Assessment:
        plan = around.plan
        try:
            model = self.build(around)
            # A valid plan may lack a variable too, as when the horizon is too short for it.
            values = model.values_of_the_plan() if fault else model.values(model.from_plan(plan))
        except NoVariable as error:
            return Assessment(plan, math.inf, math.inf, (Breach(f"variables: {error}", ()),), fault)
        if model.has_own_variables:
            values = _completed(model, values)
        ledger, broken = model.ledger, list(values.broken(model))
        own_sense = ledger.sense if model.own_objective else 0
        return Assessment(
            plan,
            round(ledger.sense * values[ledger.objective], 9),
            sum(excess(statement, values) for _, statement in broken),
            tuple(_breach(model, values, *entry) for entry in broken[:MOST_BREACHES]),
            fault,
            m.Built(
                variables=len(ledger.columns), constraints=len(ledger.keys), own_sense=own_sense
            ),
            model.view.sampled,
        )


def solver_for(model: ProblemModel, preferred: str) -> str:
    """Only a MILP solver can try the values between the steps of a block's real variable."""
    return "highs" if REAL in model.ledger.columns.kinds else preferred


def _completed(model: Excerpt, values: Values) -> Values:
    """With the best values for the variables that blocks and rules have declared."""
    soft = softened(model, values)
    search = Search(deadline=time.monotonic() + COMPLETING_SECONDS)
    return solve_from(soft.start, soft.model, "highs", search)[0] or values


def _breach(model: Excerpt, values: Values, origin: int, statement: Expr) -> Breach:
    used = sorted(filter(model.is_planned, declared_columns(statement)))
    spots = [model.spot(k) for k in [k for k in used if values.point[k]] or used]
    zeros = tuple(map(model.spot, [k for k in used if not values.point[k]][:MOST_ZEROS]))
    if not spots:
        index = model.ledger.keys[origin]
        parts: tuple[Hashable, ...] = (index, *index) if isinstance(index, tuple) else (index,)
        spots = [Spot("", parts, None)]
    return Breach(
        f"{model.ledger.label(origin)}: {statement!r}",
        tuple(spots),
        zeros,
        excess(statement, values),
    )
