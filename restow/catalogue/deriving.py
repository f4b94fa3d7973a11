"""A problem that narrows another, and keeps those of its parts that still apply.

It can only forbid plans. So a bound, or a proof that there is no plan, holds for it as it does for
its base, while every plan that an inherited part gives must pass the new check.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from restow.catalogue import problems, register
from restow.catalogue.problem import Problem, resolve
from restow.errors import InputError, ModelError
from restow.protocols import Instance, Plan

if TYPE_CHECKING:
    from restow.drawing.scene import Scene
    from restow.language import Formulation
    from restow.solvers.arguments.signatures import Goals, RuleSources
    from restow.solvers.interface.search import HeuristicFunction


def derive(
    instance: type[Instance],
    *,
    rules: RuleSources = None,
    objective: Goals = None,
    replay: Callable[[Any, Any], object] | None = None,
    formulations: Mapping[str, Formulation | str] | None = None,
    heuristics: Mapping[str, HeuristicFunction | str] | None = None,
    views: Mapping[str, Callable[[Scene], None] | str] | None = None,
    generate: Callable[..., Instance] | None = None,
) -> Problem:
    """Register and return a problem that has all the rules of another, and more.

    - `instance`: an attrs subclass of the other problem's Instance, with a `problem` name of its
      own and any further fields. The first line of its docstring is the problem's summary.
    - `rules`: rules that hold for every instance, given as for `solve`.
    - `objective`: what is minimised by default, given as for `solve`.
    - `replay`: `replay(instance, plan)` raises a Fault for a plan that is not allowed. It sees only
      plans that have passed the other problem's check.
    - `formulations`, `heuristics`, `views`: further parts by name, beside the inherited ones.
    - `generate`: a generator of instances, as the other problem's cannot make them.
    """
    base = _base_of(instance)
    narrowed = replay is not None
    own = {name: _honest(part, base) for name, part in (formulations or {}).items()}
    return register(
        attrs.evolve(
            base,
            name=instance.problem,
            summary=(instance.__doc__ or f"derived from {base.name}").strip().splitlines()[0],
            instance=instance,
            bases=(base.name, *base.bases),
            rules=(*base.rules, *_listed(rules)),
            default_objective=base.default_objective if objective is None else objective,
            replay=_BothChecks(resolve(base.replay), replay) if replay else base.replay,
            stricter=base.stricter or narrowed,
            formulations=_before(own, base.formulations),
            heuristics=_before(heuristics or {}, base.heuristics),
            views={**base.views, **(views or {})},
            auto=None if formulations or heuristics else base.auto,
            explain=None if narrowed else base.explain,  # it would take any plan for a valid one
            # These make instances of the base, which lack the further fields.
            generate=generate,
            readers={},
            tables=None,
        )
    )


@attrs.frozen
class _BothChecks:
    inherited: Callable[[Any, Any], Mapping[str, float]]
    own: Callable[[Any, Any], object]

    def __call__(self, instance: Instance, plan: Plan) -> Mapping[str, float]:
        costs = self.inherited(instance, plan)
        # Other costs would make the inherited bounds false.
        if (returned := self.own(instance, plan)) is not None and returned != costs:
            raise ModelError(
                f"the replay of {instance.problem} returned {returned!r}; it must raise a Fault to "
                "forbid a plan, and other costs are given as the objective"
            )
        return costs


def _base_of(kind: type[Instance]) -> Problem:
    """The nearest problem among the class's ancestors."""
    if not isinstance(kind, type):
        raise InputError(f"instance: expected a class, found a {type(kind).__name__}")
    names = (vars(parent).get("problem") for parent in kind.__mro__[1:])
    if (base := next((problems()[name] for name in names if name in problems()), None)) is None:
        raise InputError(f"{kind.__name__} is not a subclass of any problem's Instance")
    if base.replay is None:
        raise InputError(f"{base.name} has no plans, so nothing can be derived from it")
    if vars(kind).get("problem", base.name) in (base.name, *base.bases):
        raise InputError(f'{kind.__name__} needs a name of its own, as in problem = "my-name"')
    fields, parent = attrs.fields_dict(kind), resolve(base.instance)  # type: ignore[arg-type]
    for added in (added for added in kind.__mro__ if added not in parent.__mro__):
        if "__attrs_attrs__" not in vars(added) and {*inspect.get_annotations(added)} - {"problem"}:
            raise InputError(f"{added.__name__} has fields, so it needs @attrs.frozen")
        for name in sorted(vars(added).keys() - {"problem", *fields}):
            if not name.startswith("__") and hasattr(parent, name):
                raise InputError(
                    f"{added.__name__} overrides {name}, on which the proofs of {base.name} rest; "
                    "register a Problem of its own instead"
                )
    return base


def _honest(part: Formulation | str, base: Problem) -> Formulation:
    """An inherited model's reductions and horizon were not proved for blocks that it never had."""
    formulation: Formulation = resolve(part)
    for inherited in map(resolve, base.formulations.values()):
        if issubclass(formulation.model, inherited.model):
            new = (b.name for b in formulation.blocks if b not in inherited.blocks)
            added = dict.fromkeys([*inherited.added, *formulation.added, *new])
            return attrs.evolve(formulation, added=tuple(added))
    return formulation


def _before(own: Mapping[str, Any], inherited: Mapping[str, Any]) -> dict[str, Any]:
    """The first is the default."""
    return {**own, **{name: part for name, part in inherited.items() if name not in own}}


def _listed(rules: RuleSources) -> tuple[Any, ...]:
    if isinstance(rules, Iterable) and not isinstance(rules, str | Mapping):
        return tuple(rules)
    return () if rules is None else (rules,)
