"""What a problem tells the rules about one of its instances."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from attrs import field, frozen

from restow.errors import InputError


class TermKey(NamedTuple):
    """One term, such as `carries` of a robot and an item. Its arguments have been checked."""

    name: str
    args: tuple[Any, ...]


def _no_places(place: object) -> Hashable:
    raise InputError("this problem has no places")


@frozen(kw_only=True)
class Vocabulary:
    """The ids and terms that a rule may use.

    - `robots`, `items`: the records of the instance by their ids. An item is something with a
      time `done`.
    - `others`: further things that can be carried, by id. `arriving`: those that are collected.
    - `place(given)` returns a place as the terms take it, or raises an InputError.
    - `measure`: a class that is made from an instance and a valid plan. It has a method for each
      term, such as `done(item)` or `carries(robot, item)`, which returns its value in that plan.
    - `costs`: the names that its method `cost(name)` takes, beside the problem's objectives.
      `least` has a lower bound for some of those.
    - `span(event, id)`: the earliest and latest time of "done" or "collected" in any valid plan.
    - `all_carried`: whether every item is carried by some robot in any valid plan.
    - `whole_times`: whether times are whole numbers.
    """

    robots: Mapping[str, object] = field(factory=dict)
    items: Mapping[str, object] = field(factory=dict)
    others: Mapping[str, object] = field(factory=dict)
    arriving: tuple[str, ...] = ()
    place: Callable[[object], Hashable] = _no_places
    measure: Callable[[Any, Any], object] = lambda instance, plan: None
    costs: tuple[str, ...] = ()
    least: Mapping[str, float] = field(factory=dict)
    span: Callable[[str, str], tuple[float, float]] = lambda event, id: (0, math.inf)
    all_carried: bool = False
    whole_times: bool = True
