"""Building a formulation around a plan, and judging the plan on the model of its own moves."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from attrs import frozen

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
MOST_BREACHES = 200  # that are described


class BlockFailed(ModelError):
    """A user's block raised an error. The solve ends, whichever of its parts met it."""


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
    """A broken constraint, and the variables by which the plan has a part in it."""

    text: str
    spots: tuple[Spot, ...]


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
    model: m.Built = m.Built()
    sampled: tuple[str, ...] = ()

    @property
    def fits(self) -> bool:
        return not (self.violation or self.fault)

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation + bool(self.fault), self.cost

    @property
    def reason(self) -> str:
        return self.fault or f"it breaks {self.breaches[0].text}"

    def news(self, repaired: str = "") -> Iterator[m.Held | m.Note]:
        """What to tell the referee about a plan that fits."""
        if self.sampled:
            yield m.Note(
                f"a block goes through more of {' and '.join(self.sampled)} than can be listed; "
                "it was given the variables that a plan uses, and a sample of the others"
            )
        yield m.Held(self.plan, self.cost, self.model, repaired)


@frozen(slots=False)
class Surroundings:
    """A `formulation` that has models around a plan, for one `instance`."""

    formulation: Formulation
    instance: Instance
    objective: str
    variant: Variant | None
    options: Options
    replay: Callable[[Any, Any], Mapping[str, float]]

    @cached_property
    def excerpt(self) -> type[Excerpt]:
        assert self.formulation.excerpt
        return self.formulation.excerpt

    @cached_property
    def whole_size(self) -> float:
        return self.excerpt.whole_size(self.instance, Scope(objective=self.objective))

    def build(self, around: Around) -> Excerpt:
        scope = Scope(objective=self.objective, variant=self.variant, around=around)
        try:
            model = build(self.formulation, self.instance, scope, self.options)
        except ModelError as error:
            raise BlockFailed(str(error)) from error
        assert isinstance(model, Excerpt)
        return model

    def assess(self, plan: Plan, rules: bool = True) -> Assessment:
        """By the problem's own rules, the blocks and, if asked for, the user's `rules`."""
        try:
            self.replay(self.instance, plan)
            around, fault = Around(plan, checks="free" if rules else "blocks"), ""
        except Fault as error:
            plan, fault = self.excerpt.salvaged(self.instance, plan), str(error)
            around = Around(plan, checks="all", mending=True)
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
            m.Built(variables=len(ledger.columns), constraints=len(ledger.keys), own_sense=own_sense),
            tuple(sorted(model.view.sampled)),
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
    if not spots:
        index = model.ledger.keys[origin]
        parts: tuple[Hashable, ...] = (index, *index) if isinstance(index, tuple) else (index,)
        spots = [Spot("", parts, None)]
    return Breach(f"{model.ledger.label(origin)}: {statement!r}", tuple(spots))
