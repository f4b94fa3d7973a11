"""The route to each kind of solver, for a model that some of them may refuse."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from restow.encodings import to_cpsat
from restow.encodings.big_m import big_m
from restow.encodings.flatten import flatten
from restow.encodings.form import Form
from restow.encodings.integers import to_integers
from restow.encodings.sat import Cnf
from restow.errors import InputError, ModelError
from restow.language import Model
from restow.language.target import Option, SolverFamily, choices_from

T = TypeVar("T")


class Targets:
    """Encodes a model on request. Where a target refuses, it gives None and `refusals` says why.

    `integers` and `pb` are the SAT encoder's options, and `options` those of all encodings. `trim`
    is applied to each flattened form.
    """

    def __init__(
        self,
        model: Model,
        integers: str,
        pb: str,
        options: Mapping[str, Option],
        trim: Callable[[Form], Form] = lambda form: form,
    ) -> None:
        self.model, self.integers, self.pb, self.trim = model, integers, pb, trim
        self.choices = choices_from(options)
        self.refusals: list[str] = []

    def milp(self) -> Form | None:
        return self._attempt("MILP", big_m)

    def cp(self) -> Form | None:
        return self._attempt("CP", to_integers)

    def sat(self) -> Cnf | None:
        return self._attempt("SAT", lambda form: Cnf(to_integers(form), self.integers, self.pb))

    def _attempt(self, target: SolverFamily, encode: Callable[[Form], T]) -> T | None:
        native = to_cpsat.NATIVE if target == "CP" else ()
        try:
            return encode(self.trim(flatten(self.model, native, target, self.choices)))
        except ModelError as error:
            self.refusals.append(f"{target} cannot take it: {error}")
        except ImportError:
            self.refusals.append(f'{target} needs the sat extra: pip install "restow[sat]"')
        return None


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        found = type(model).__name__
        raise InputError(f"expected a Model, such as formulation.build(instance); found a {found}")
