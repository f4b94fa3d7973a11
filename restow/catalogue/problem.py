"""What a problem registers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import nullcontext
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar, overload

from attrs import field, frozen

from restow.errors import InputError
from restow.files.names import lookalikes
from restow.importing import exclusively
from restow.protocols import FilePath, Instance, Options, Plan

if TYPE_CHECKING:
    from restow.changes.vocabulary import Vocabulary
    from restow.drawing.scene import Scene
    from restow.files.tables import Rows
    from restow.instances.tables.workbook import TableFormat
    from restow.language import Formulation
    from restow.solvers.arguments.signatures import Goals, RuleSource
    from restow.solvers.interface.explanation import Explanation
    from restow.solvers.interface.search import HeuristicFunction, Search

T = TypeVar("T")

_imported: set[str] = set()  # these need not wait while another thread compiles


@overload
def resolve(part: str) -> Any: ...
@overload
def resolve(part: T | str | None) -> T | Any: ...  # None stays None, where a part is optional
def resolve(part: object) -> object:
    """A part is an object, or its "module:name", which is imported only when it is used."""
    if not isinstance(part, str):
        return part
    with nullcontext() if part in _imported else exclusively():
        found = resolve_name(part)
    _imported.add(part)
    return found


def unknown(what: str, name: str, known: Collection[str]) -> InputError:
    close = get_close_matches(str(name), list(known), 1) or lookalikes(str(name), tuple(known))
    hint = f' Did you mean "{close[0]}"?' if close else ""
    return InputError(f'unknown {what} "{name}".{hint} Known: {", ".join(known) or "none"}')


@frozen(kw_only=True)
class Recipe:
    """What the solver `auto` runs for one instance.

    - `start`: the name of the heuristic that runs first and alone, or "" for none.
    - `start_share`: the share of the time limit after which `start` is stopped.
    - `start_seconds`: the most seconds that `start` gets, whatever its share is.
    - `solver`: the back end, or "heuristic:NAME", that goes on from the best plan. Without one,
      or if the model does not fit, `inject` (or else `start`) has the rest of the time.
    - `formulation`: the name of the formulation that `solver` is given.
    - `inject`: the name of a heuristic that runs beside `solver` and hands it better plans.
    - `options`: default options for these parts. The user's own override them.
    """

    start: str
    start_share: float = 0.1
    start_seconds: float = 5
    solver: str | None = None
    formulation: str | None = None
    inject: str | None = None
    options: Options = field(factory=dict)


@frozen(kw_only=True)
class Problem:
    """All the parts of a problem. Each class or function may be given as "module:name" instead.

    - `name`: the value of "problem" in its files, and of its Instance's attribute `problem`.
    - `summary`: one line for `restow list`.
    - `instance`, `plan`: attrs classes that mirror the JSON files.
    - `replay`: `replay(instance, plan)` returns the cost under each objective, or raises a Fault.
    - `objectives`: the names of the objectives. The first is the default.
    - `formulations`: the Formulations by name. The first is the default.
    - `heuristics`: by name, functions that take an instance and return or yield plans.
    - `generate`: `generate(*, seed, ...)` returns an instance. Its keywords become flags.
    - `readers`: by file suffix, `read(path, *, ...)` for an outside format. A reader of a shared
      suffix returns None for a file that is not its own.
    - `auto`: `auto(instance, objective)` returns a Recipe.
    - `explain`: `explain(instance, search)` yields ever better Explanations of why no plan exists.
    - `views`: by name, `view(scene)`, which draws one part of the problem's picture.
    - `trace`: for a problem that is simulated, `trace(path, instance)` reads the record of a run.
      The views get what it returns in place of a plan.
    - `tables`: a TableFormat, with which `convert` reads and writes instances as CSV tables.
    - `plan_table`: `plan_table(plan, instance)` returns a header and then the rows of a plan's CSV
      table; the instance may be None. A plan that is one list of records needs no such function.
    - `terms`: `terms(instance)` returns a Vocabulary, which says what rules may speak of. Without
      it, they may speak only of the objectives.
    - `rules`: rules that hold for every instance, each given as for `solve`.
    - `default_objective`: what is minimised in place of the first of `objectives`, given as for
      `solve`. Its functions can also be asked for by their names.
    - `bases`: the names of the problems that it is derived from, whose plans it reads.
    - `stricter`: whether `replay` forbids plans that the formulations may allow.
    """

    name: str
    summary: str
    # A function takes its own problem's Instance and Plan, which a register of all cannot name.
    instance: type[Instance] | str
    plan: type[Plan] | str | None = None
    replay: Callable[[Any, Any], Mapping[str, float]] | str | None = None
    objectives: tuple[str, ...] = ()
    formulations: Mapping[str, Formulation | str] = field(factory=dict)
    heuristics: Mapping[str, HeuristicFunction | str] = field(factory=dict)
    generate: Callable[..., Instance] | str | None = None
    readers: Mapping[str, Callable[..., Instance | None] | str] = field(factory=dict)
    auto: Callable[[Any, str], Recipe] | str | None = None
    explain: Callable[[Any, Search], Iterator[Explanation]] | str | None = None
    views: Mapping[str, Callable[[Scene], None] | str] = field(factory=dict)
    trace: Callable[[FilePath, Any], object] | str | None = None
    tables: TableFormat | str | None = None
    plan_table: Callable[[Any, Any], Rows] | str | None = None
    terms: Callable[[Any], Vocabulary] | str | None = None
    rules: tuple[RuleSource, ...] = ()
    default_objective: Goals = None
    bases: tuple[str, ...] = ()
    stricter: bool = False
