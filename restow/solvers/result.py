"""What a solve returns, and its file format."""

import math
from pathlib import Path
from typing import Any

from attrs import field, fields_dict, frozen

from restow import files
from restow.catalogue import problem_named, resolve
from restow.errors import InputError
from restow.instances.store import check_format, load_plan
from restow.language import Values
from restow.protocols import FORMAT, Outcome, Status, Stopped


def tidy(number: float) -> float | None:
    """A number as results show it: whole where it is whole, and None where it is infinite."""
    if not math.isfinite(number):
        return None
    number = round(float(number), 9)
    return int(number) if number.is_integer() else number


@frozen
class Seconds:
    """`build` ends with the Model, and `encode` with the model loaded in the solver."""

    build: float
    encode: float
    solve: float
    total: float


@frozen
class MipStart:
    """A warm start or an injection: accepted, unconfirmed, rejected or unsupported."""

    source: str
    objective: float | None
    outcome: Outcome
    reason: str | None = None


@frozen
class Improvement:
    """A better plan, or in `Result.bounds` a better bound."""

    seconds: float
    objective: float
    source: str


@frozen(kw_only=True)
class ModelReport:
    """The size of the last model, and the verdict on the formulation as it was given.

    That differs from the verdict on the problem where blocks were changed (`changes`), or where
    the model is restricted, as by a step or a horizon.
    """

    status: Status
    objective: float | None
    bound: float | None
    variables: int
    constraints: int
    nonzeros: int | None
    changes: tuple[str, ...] = ()


@frozen(kw_only=True, repr=False)
class Result:
    """What a solve found and proved.

    - `problem`, `instance`, `solver`, `formulation`, `objective_name`: what was asked, by name.
    - `status`: optimal, feasible, infeasible or unknown. It holds for the problem itself. A bare
      Model may also be unbounded, and then has some solution for its values, but no objective.
    - `stopped`: finished, time_limit, interrupted, gave_up or crashed.
    - `objective`, `bound`, `gap`: the plan's cost, a proof that none is better, and their
      difference over the cost. Each is None if it is not known.
    - `objectives`: the plan's cost by the name of each objective that was asked for. If there are
      several, the three above are those of the first, and optimal needs all.
    - `rules`: a record of each rule that was added to the problem.
    - `plan`: the best plan, which has passed the replay check. A bare Model has `values` instead:
      index the result with a variable, an expression or a family.
    - `seconds`: the time for building, encoding and solving, and the total.
    - `warm_start`, `injections`: the plans that were handed to the solver, and what became of each.
    - `incumbents`, `bounds`: each improvement, with its time and source.
    - `ran`, `notes`: the solvers and searches that ran, and warnings in words.
    - `contradiction`: which part claimed a bound above a replayed plan, if one did.
    - `model`: the size of the model, and the verdict on it as it was given.
    - `log`, `subject`, `variant`: the solvers' output, the instance or Model, and the rules
      themselves. None of these is saved.
    """

    problem: str | None
    instance: str
    solver: str
    formulation: str | None
    status: Status
    stopped: Stopped
    objective: float | None
    bound: float | None
    gap: float | None = None
    objective_name: str = ""
    seconds: Seconds
    warm_start: MipStart | None
    injections: tuple[MipStart, ...]
    incumbents: tuple[Improvement, ...]
    bounds: tuple[Improvement, ...] = ()
    ran: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    contradiction: str | None = None
    model: ModelReport | None = None
    objectives: dict[str, float] = field(factory=dict, hash=False)
    rules: tuple[dict[str, Any], ...] = field(default=(), hash=False)
    plan: Any = None
    # Not in the file:
    log: str = field(default="", eq=False)
    subject: Any = field(default=None, eq=False)
    values: Any = field(default=None, eq=False)
    variant: Any = field(default=None, eq=False)

    __iter__ = None  # Python would otherwise count upwards through `__getitem__`, for ever

    def __getitem__(self, item: object) -> Any:
        if not isinstance(self.values, Values):
            hint = "read its plan" if self.problem else f"the status is {self.status}"
            raise InputError(f"this result has no values; {hint}")
        return self.values[item]

    def __repr__(self) -> str:
        facts = [f"{self.instance}: {self.status}"]
        if self.objective is not None:
            facts.append(f"objective {self.objective:.10g}")
        if self.bound not in (None, self.objective):
            facts.append(f"bound {self.bound:.10g}")
        return f"<Result {', '.join(facts)}, {self.solver}, {self.seconds.total:.2f} s>"

    def _repr_html_(self) -> str:
        return str(resolve("restow.drawing:result_html")(self))

    def to_record(self) -> dict[str, Any]:
        """The JSON object that `--json` prints."""
        names = [name for name in fields_dict(Result) if name not in _UNSTORED]
        return {
            "format": FORMAT,
            **{name: files.unstructure(getattr(self, name)) for name in names},
        }

    def save(self, path: str | Path) -> None:
        """Write the result to `path` as JSON."""
        files.write_atomically(path, files.to_json(self.to_record()))

    @classmethod
    def from_record(cls, record: object) -> "Result":
        if not isinstance(record, dict):
            raise InputError("expected a result, as a JSON object")
        check_format(record)
        stored = {name: value for name, value in record.items() if name not in _UNSTORED}
        if stored.get("plan") is not None:
            stored["plan"] = load_plan(record, problem_named(record.get("problem", "")))
        return files.structure(stored, cls)

    @classmethod
    def load(cls, path: str | Path) -> "Result":
        """Read a result from the JSON file at `path`."""
        with files.naming(path):
            return cls.from_record(files.read_json(path))


_UNSTORED = ("log", "subject", "values", "variant")
