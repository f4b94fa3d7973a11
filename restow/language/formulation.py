"""A formulation: a problem's variables, a list of blocks, and the maps to and from a Plan."""

import gc
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

from attrs import evolve, field, frozen

from restow.errors import InputError, ModelError, RestowError
from restow.language.expressions import Term, Var
from restow.language.model import Block, Model, block
from restow.language.values import Values

# Peak bytes for one nonzero, from building through a solver's presolve.
BYTES_PER_NONZERO = 500


class NoVariable(RestowError):
    """A plan holds a step that the model has no variable for."""


class TooLarge(InputError):
    """A model would not fit in memory."""


@frozen(kw_only=True)
class Scope:
    """What is known when a model is built, and so what it may leave out.

    - `start`: a plan that the model should be able to hold. It need not be valid.
    - `cutoff`: the cost of a known plan; dearer plans may be left out.
    - `floor`: a proof that no plan costs less.
    - `stage`: how often the model has been grown.
    - `reduce`: whether a plan may be left out because another is as good. It is off where a
      given plan is to be judged, or blocks were changed, since the other plan may not be allowed.
    - `dropped`: the blocks that were taken out or replaced. Nothing may be deduced from them.
    """

    objective: str = ""
    start: Any = None
    cutoff: float | None = None
    floor: float | None = None
    stage: int = 0
    reduce: bool = True
    dropped: tuple[str, ...] = ()


class ProblemModel(Model):
    """A problem's data and variables, which its blocks share. Subclass it.

    The keyword-only parameters of a subclass's `__init__` are the formulation's options.

    A model that leaves plans out says what that may cost in `beyond`: every plan is in the
    model, or is no better than one that is, or costs at least `beyond`. So `math.inf` is a
    promise to keep an optimal plan, and `-math.inf` promises nothing. If `grows` is set, and the
    solve ends without a proof for the problem, the next stage is built and solved. A model of
    rounded data says in `rounding` how far its optimum may lie above the problem's.
    """

    beyond: float = math.inf
    rounding: float = 0
    grows: bool = False

    def __init__(self, instance: Any, scope: Scope) -> None:
        super().__init__(instance.name)
        self.instance, self.scope = instance, scope

    def cost(self) -> Term:
        """What to minimise, under `scope.objective`."""
        raise NotImplementedError

    def to_plan(self, values: Values) -> Any:
        raise NotImplementedError

    def from_plan(self, plan: Any) -> Mapping[Var, float]:
        """The variables that are not 0 in this plan, valid or not. May raise NoVariable."""
        raise NotImplementedError

    def require_room(self, nonzeros: float, instead: str) -> None:
        """Refuse, before it is built, a model of about this size that would not fit."""
        import psutil

        needed, free = nonzeros * BYTES_PER_NONZERO, psutil.virtual_memory().available
        if needed > free:
            raise TooLarge(
                f"the model would have about {nonzeros:,.0f} nonzeros and need about "
                f"{needed / 1e9:.1f} GB, but {free / 1e9:.1f} GB are free; use {instead} instead"
            )


def _blocks(rules: Any) -> tuple[Block, ...]:
    blocks = tuple(rule if isinstance(rule, Block) else block(rule) for rule in rules)
    for name, count in Counter(rule.name for rule in blocks).items():
        if count > 1:
            raise ModelError(f"there is already a block named {name}; use replace to change it")
    return blocks


@frozen
class Formulation:
    """Named blocks on a ProblemModel. `plus`, `without` and `replace` return changed copies.

    `added` and `dropped` record how a copy differs from the formulation that stands for the
    problem itself, which decides what a result may claim.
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
        return bool(self.added or self.dropped)

    @property
    def label(self) -> str:
        changes = [*(f"-{name}" for name in self.dropped), *(f"+{name}" for name in self.added)]
        return " ".join([self.name, *changes])

    def plus(self, *blocks: Block) -> Self:
        more = _blocks(blocks)
        names = tuple(rule.name for rule in more)
        return evolve(self, blocks=self.blocks + more, added=self.added + names)

    def without(self, *blocks: str | Block) -> Self:
        names = list(dict.fromkeys(self.blocks[self._position(rule)].name for rule in blocks))
        return evolve(
            self,
            blocks=tuple(rule for rule in self.blocks if rule.name not in names),
            added=tuple(name for name in self.added if name not in names),
            dropped=self.dropped + tuple(name for name in names if name not in self.added),
        )

    def replace(self, old: str | Block, new: Block) -> Self:
        position, changed = self._position(old), self.without(old).plus(new)
        *rest, last = changed.blocks
        return evolve(changed, blocks=(*rest[:position], last, *rest[position:]))

    def build(self, instance: Any, scope: Scope | None = None, **options: Any) -> ProblemModel:
        scope = scope or Scope()
        if self.changed:
            scope = evolve(scope, reduce=False, dropped=self.dropped)
        with paused_collector():
            model = self.model(instance, scope, **options)
            # A rule that someone has added may hold times that are not on the step.
            model.exact_steps &= not self.added
            for rule in self.blocks:
                model.add(rule)
            model.minimize(model.cost())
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
