"""A formulation: a problem's variables, a list of blocks, and the maps to and from a Plan."""

import gc
import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

from attrs import evolve, field, frozen

from restow.errors import InputError, ModelError, RestowError
from restow.language.around import Around
from restow.language.expressions import Linear, Term, Var, linear
from restow.language.ledger import NO_OBJECTIVE
from restow.language.model import Block, Model, Rules, block
from restow.language.parameters import as_a_call
from restow.language.rules import Rule
from restow.language.steps import refine_steps
from restow.language.values import Values
from restow.protocols import Instance, InstanceT, Options, PlanT

if TYPE_CHECKING:
    from restow.changes.variant import Variant
    from restow.language.excerpt import Excerpt

# Peak bytes for one nonzero, from building through a solver's presolve.
BYTES_PER_NONZERO = 500

Cost = TypeVar("Cost", bound=Callable[..., Term])


class NoVariable(RestowError):
    """A plan holds a step that the model has no variable for."""


class TooLarge(InputError):
    """A model would not fit in memory."""


@frozen(kw_only=True)
class Scope:
    """What is known when a model is built, and so what it may leave out.

    - `objective`: the name of what to minimise.
    - `start`: a plan that the model should be able to hold. It need not be valid.
    - `cutoff`: the cost of a known plan; dearer plans may be left out.
    - `floor`: a lower bound: it is proved that no plan costs less.
    - `stage`: how often the model has been grown.
    - `reduce`: whether a plan may be left out because another is as good. It is off where a
      given plan is to be judged, or blocks were changed, since the other plan may not be allowed.
    - `dropped`: the blocks that were taken out or replaced. Nothing may be deduced from them.
    - `variant`: the user's rules and objectives, if there are any. They turn `reduce` off.
    - `deduce`: whether what the problem's own rules imply may be used, even with `reduce` off.
    - `around`: if it is set, the model holds only one plan and some that are near it.
    """

    objective: str = ""
    start: Any = None
    cutoff: float | None = None
    floor: float | None = None
    stage: int = 0
    reduce: bool = True
    dropped: tuple[str, ...] = ()
    variant: "Variant | None" = None
    deduce: bool = False
    around: Around | None = None

    @property
    def deduces(self) -> bool:
        return self.reduce or self.deduce


def problem_cost(cost: Cost) -> Cost:
    """Mark the `cost` method that its class's reductions and horizons were proved for."""
    cost.is_problem_cost = True  # type: ignore[attr-defined]
    return cost


class ProblemModel(Model, Generic[InstanceT, PlanT]):
    """A problem's data and variables, which its blocks share. Subclass it.

    It is made from an `instance` and a `scope`. The keyword-only parameters of a subclass's
    `__init__` are the formulation's options.

    A model that leaves plans out says what that may cost in `beyond`: every plan is in the
    model, or is no better than one that is, or costs at least `beyond`. So `math.inf` is a
    promise to keep an optimal plan, and `-math.inf` promises nothing. If `grows` is set, and the
    solve ends without a proof for the problem, the next stage is built and solved. A model of
    rounded data says in `rounding` how far its optimum may lie above the problem's.

    `plan_terms` lets the model take rules. It is a class that is made from the model, and has a
    method for each term that it can express, such as `done(item)`.
    """

    plan_terms: ClassVar[type | None] = None
    # The "module:name" of its Excerpt. A subclass may have other variables, so it has none.
    _excerpt: ClassVar[str]
    beyond: float = math.inf
    rounding: float = 0
    grows: bool = False
    own_objective: bool = False  # a block or a subclass has set one that is not the problem's
    _planned: int | None = None
    _as_built: tuple[int, Linear, int] | None = None

    def __init__(self, instance: InstanceT, scope: Scope) -> None:
        super().__init__(instance.name)
        self.instance, self.scope = instance, scope

    def cost(self) -> Term:
        """What to minimise, under `scope.objective`."""
        raise NotImplementedError

    def to_plan(self, values: Values) -> PlanT:
        """The Plan that these `values` of the variables stand for."""
        raise NotImplementedError

    def from_plan(self, plan: PlanT) -> Mapping[Var, float]:
        """The variables that are not 0 in this `plan`, valid or not. May raise NoVariable."""
        raise NotImplementedError

    def end_declarations(self, **domains: Collection[Hashable]) -> None:
        """Say that the variables so far are those that `from_plan` decides.

        `domains` gives, by the name of an axis, all the labels that a selector may ask for.
        """
        self._planned = len(self.ledger.columns)
        for family in self.ledger.families.values():
            family.domains = {axis: domains[axis] for axis in family.axes if axis in domains}

    @property
    def planned_columns(self) -> int:
        """How many of the first columns a plan decides. Later ones were declared by blocks."""
        return len(self.ledger.columns) if self._planned is None else self._planned

    def is_planned(self, index: int) -> bool:
        """Whether a plan decides the column with this `index`."""
        return index < self.planned_columns

    def add_block(self, rule: Block) -> None:
        """Add one of the formulation's blocks, `rule`."""
        self.add(rule)

    def finish(self) -> None:
        """This is called once all blocks, rules and the objective have been stated."""

    def as_it_stands(self) -> Model:
        """A plain Model with whatever has been added to this one since it was built."""
        model = self.fork()
        if self._as_built and self._as_built[0] < len(self.ledger.keys):
            self._refine_steps(range(self._as_built[0], len(self.ledger.keys)))
            model.exact_steps = False
        return model

    def cheapest_left_out(self) -> float:
        """As `beyond`, but allowing for changes since the model was built."""
        ledger = self.ledger
        if self._as_built is None:
            return self.beyond
        constraints, objective, sense = self._as_built
        same_goal = sense == ledger.sense and _same(objective, ledger.objective)
        return self.beyond if same_goal and constraints == len(ledger.keys) else -math.inf

    def _refine_steps(self, origins: Collection[int]) -> None:
        """Where steps only encode reals for integer solvers, let them hold these constraints."""
        columns = self.ledger.columns
        declared = columns.steps.keys() - columns.functions.keys()
        reals = [index for index in declared if index < self.planned_columns]
        if self.exact_steps and origins and reals:
            refine_steps(self.ledger, reals, origins)

    def require_room(self, nonzeros: float, instead: str) -> None:
        """Refuse, before it is built, a model of about this size that would not fit."""
        needed, free = nonzeros * BYTES_PER_NONZERO, free_memory()
        if needed > free:
            raise TooLarge(
                f"the model would have about {nonzeros:,.0f} nonzeros and need about "
                f"{needed / 1e9:.1f} GB, but {free / 1e9:.1f} GB are free; use {instead} instead"
            )


def free_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().available)


def _same(first: Linear, second: Linear) -> bool:
    return first is second or (first.terms(), first.constant) == (second.terms(), second.constant)


def _overridden_cost(model: type[ProblemModel]) -> Callable[[ProblemModel], Term] | None:
    """The problem's own `cost`, if this class has put another in its place."""
    costs = [vars(parent)["cost"] for parent in model.__mro__ if "cost" in vars(parent)]
    marked = next((cost for cost in costs if hasattr(cost, "is_problem_cost")), None)
    return None if marked is costs[0] else marked


def _blocks(rules: Iterable[Block | Callable[..., Rules]]) -> tuple[Block, ...]:
    """A block that comes again with other parameters is named with them."""
    blocks: dict[str, Block] = {}
    for rule in rules:
        if isinstance(rule, Rule):
            raise ModelError(f"{rule.name} is a rule and not a block; give it in rules=")
        made = rule if isinstance(rule, Block) else block(rule)
        if made.name in blocks and made.parameters != blocks[made.name].parameters:
            made = evolve(made, name=as_a_call(made.name, made.parameters))
        if made.name in blocks:
            raise ModelError(
                f"there is already a block named {made.name}; use replace to change it"
            )
        blocks[made.name] = made
    return tuple(blocks.values())


@frozen
class Formulation:
    """A `name`, a ProblemModel subclass as `model`, and the `blocks` that constrain it.

    `plus`, `without` and `replace` return changed copies. `added` and `dropped` record how a copy
    differs from the formulation that stands for the problem itself, which
    decides what a result may claim.
    """

    name: str
    model: type[ProblemModel]
    blocks: tuple[Block, ...] = field(converter=_blocks)
    added: tuple[str, ...] = field(default=(), kw_only=True)
    dropped: tuple[str, ...] = field(default=(), kw_only=True)

    def __repr__(self) -> str:
        return f"<Formulation {self.label}: {', '.join(rule.name for rule in self.blocks)}>"

    @property
    def changed(self) -> bool:
        return bool(self.added or self.dropped or self.overrides_cost)

    @property
    def overrides_cost(self) -> bool:
        return _overridden_cost(self.model) is not None

    @property
    def excerpt(self) -> "type[Excerpt] | None":
        """The class of its models around one plan, if it has such."""
        name = vars(self.model).get("_excerpt")
        return resolve_name(name) if name and not self.dropped else None

    @property
    def changes(self) -> tuple[str, ...]:
        return *(f"-{name}" for name in self.dropped), *(f"+{name}" for name in self.added)

    @property
    def label(self) -> str:
        return " ".join([self.name, *self.changes])

    def plus(self, *blocks: Block | Callable[..., Rules]) -> Self:
        """A copy that has these `blocks` too. A plain function counts as a block."""
        every = _blocks([*self.blocks, *blocks])
        names = tuple(rule.name for rule in every[len(self.blocks) :])
        return evolve(self, blocks=every, added=self.added + names)

    def without(self, *blocks: str | Block) -> Self:
        """A copy that lacks these `blocks`, each given as itself or by its name."""
        names = list(dict.fromkeys(self.blocks[self._position(rule)].name for rule in blocks))
        return evolve(
            self,
            blocks=tuple(rule for rule in self.blocks if rule.name not in names),
            added=tuple(name for name in self.added if name not in names),
            dropped=self.dropped + tuple(name for name in names if name not in self.added),
        )

    def replace(self, old: str | Block, new: Block | Callable[..., Rules]) -> Self:
        """A copy with the block `new` in the place of `old`, given as itself or by its name."""
        position, changed = self._position(old), self.without(old).plus(new)
        *rest, last = changed.blocks
        return evolve(changed, blocks=(*rest[:position], last, *rest[position:]))

    def build(
        self, instance: Instance, scope: Scope | None = None, **options: object
    ) -> ProblemModel:
        """The model of an `instance`, which may leave out what `scope` allows.

        `options` go to the model class. An objective that a block sets takes the place of `cost()`.
        """
        scope = scope or Scope()
        if (variant := scope.variant) is None and getattr(instance, "rules", None):
            raise InputError("this instance has rules, which `solve` and `export` add to a model")
        if scope.around:
            if not self.excerpt:
                raise ModelError(f"{self.label} can only be built whole")
            alone = Scope(objective=scope.objective, variant=variant, around=scope.around)
            scope = evolve(alone, start=scope.around.plan, reduce=False)
        # Reductions, cutoffs and bounds were all proved for the problem's own objective.
        neutral = evolve(scope, reduce=False, cutoff=None, floor=None, dropped=self.dropped)
        if self.overrides_cost:
            scope = neutral
        elif self.changed:
            scope = evolve(scope, reduce=False, dropped=self.dropped)
        elif variant:
            kept = scope if variant.keeps_objective else neutral
            scope = evolve(kept, reduce=False, deduce=scope.reduce)
        with paused_collector():
            model = self._built(instance, scope, options)
            reduced = scope.reduce or (scope.cutoff, scope.floor) != (None, None)
            if model.own_objective and reduced:
                model = self._built(instance, neutral, options)
        return model

    def _built(self, instance: Instance, scope: Scope, options: Options) -> ProblemModel:
        around = scope.around
        model = ((around and self.excerpt) or self.model)(instance, scope, **options)
        model._planned = model.planned_columns
        ledger, foreign = model.ledger, set[int]()
        for rule in self.blocks:
            first = len(ledger.keys)
            model.add_block(rule)
            if not rule.is_bundled:
                foreign.update(range(first, len(ledger.keys)))
        if variant := None if around and around.checks == "blocks" else scope.variant:
            first = len(ledger.keys)
            goal = variant.constrain(model, _overridden_cost(self.model) or self.model.cost)
            foreign.update(range(first, len(ledger.keys)))
        model._refine_steps(foreign)
        # Even so, a rule that someone has added may have its optimum between the steps.
        model.exact_steps &= not self.added and (not variant or variant.likes_early)
        original = _overridden_cost(self.model)
        if ledger.objective is NO_OBJECTIVE:
            model.minimize(model.cost())
        else:
            original = original or self.model.cost
        if original:
            same = ledger.sense == 1 and _same(linear(original(model)), ledger.objective)
            # Around a plan, the variables in which the two differ may be missing.
            model.own_objective = not same or bool(around)
        if variant and not variant.keeps_objective:
            if model.own_objective:
                raise ModelError(f"{self.label} sets an objective, so it can be given no other")
            model.minimize(goal)
        if model.own_objective or around:
            model.beyond, model.rounding = -math.inf, 0
        model.finish()
        model._as_built = len(ledger.keys), ledger.objective, ledger.sense
        return model

    def _position(self, rule: str | Block) -> int:
        name, names = getattr(rule, "name", rule), [known.name for known in self.blocks]
        if name not in names:
            raise ModelError(f'{self.name} has no block "{name}"; it has {", ".join(names)}')
        return names.index(name)


@contextmanager
def paused_collector() -> Iterator[None]:
    """Making millions of lasting objects sets off Python's cycle collector again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This moves them to the oldest generation, without a look at each.
            gc.freeze()
            gc.unfreeze()
        if enabled:
            gc.enable()
