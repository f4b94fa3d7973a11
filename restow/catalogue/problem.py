"""What a problem registers."""

from collections.abc import Mapping
from contextlib import nullcontext
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import Any

from attrs import field, frozen

from restow.errors import InputError
from restow.files.names import lookalikes
from restow.importing import exclusively

_imported: set[str] = set()  # these need not wait while another thread compiles


def resolve(part: Any) -> Any:
    """A part is an object, or its "module:name", which is imported only when it is used."""
    if not isinstance(part, str):
        return part
    with nullcontext() if part in _imported else exclusively():
        found = resolve_name(part)
    _imported.add(part)
    return found


def unknown(what: str, name: str, known: Any) -> InputError:
    close = get_close_matches(str(name), list(known), 1) or lookalikes(str(name), tuple(known))
    hint = f' Did you mean "{close[0]}"?' if close else ""
    return InputError(f'unknown {what} "{name}".{hint} Known: {", ".join(known) or "none"}')


@frozen(kw_only=True)
class Recipe:
    """What `auto` runs for one instance.

    `start` runs alone until it ends or has used `start_share` of the time limit, `start_seconds`
    at most. Then `solver` takes `formulation` from the best plan, with `inject` beside it.
    Without a solver, or if the model does not fit, `inject` (or else `start`) has the rest.
    """

    start: str
    start_share: float = 0.1
    start_seconds: float = 5
    solver: str | None = None
    formulation: str | None = None
    inject: str | None = None
    options: Mapping[str, Any] = field(factory=dict)


@frozen(kw_only=True)
class Problem:
    """A problem's parts. The first objective and the first formulation are the defaults.

    - `instance`, `plan`: attrs classes that mirror the JSON files.
    - `replay(instance, plan)` returns the cost under each objective, or raises a Fault.
    - `generate(*, seed, ...)` returns an instance; its keywords become flags.
    - `readers` maps a file suffix to `read(path, *, ...)` for an outside format. A reader of a
      shared suffix returns None for a file that is not its own.
    - `auto(instance, objective)` returns a Recipe.
    - `views` maps a name to `view(scene)`, which draws one part of the problem's picture.
    - `explain(instance, search)` yields ever better Explanations of why no plan exists.
    """

    name: str
    summary: str
    instance: Any
    plan: Any = None
    replay: Any = None
    objectives: tuple[str, ...] = ()
    formulations: Mapping[str, Any] = field(factory=dict)
    heuristics: Mapping[str, Any] = field(factory=dict)
    generate: Any = None
    readers: Mapping[str, Any] = field(factory=dict)
    auto: Any = None
    explain: Any = None
    views: Mapping[str, Any] = field(factory=dict)
