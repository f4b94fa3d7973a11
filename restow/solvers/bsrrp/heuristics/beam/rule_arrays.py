"""A user's rules and costs as arrays, and what a state has to remember for them."""

from typing import NamedTuple

import numpy as np

from restow.changes.simple import SimpleRules
from restow.models.bsrrp import Instance
from restow.solvers.bsrrp.rules.judging import levels_of
from restow.solvers.bsrrp.rules.tables import Tables, tables_of
from restow.solvers.kernels.records import record

COLLECTED, DONE = 0, 1  # the events of a load
# A state's tallies are the room that the main caps have to spare, then for each cap how many of its
# loads its vehicle has carried, then how many any vehicle has, then a bit for who carried what.
SPARE, FIRST_USED = 0, 1

LEVEL = record(
    distance="f8",  # the weights of these three
    relocations="f8",
    makespan="f8",
    price="f8",  # of one unit, in a score
    cutoff="f8",  # the best plan's cost
    value="f8",  # scratch
)
HINGE = record("load event level", at="f8", early="f8", late="f8")
EVENT = record(
    "first_hinge end_hinge",
    aim="i8",  # it can pay to put the event off until then
    soonest="i8",  # scratch: when it can take place at the earliest
    expected="i8",  # scratch: when it does in the look-ahead, or 0
)
# The weights of a pass. `Steering` says what they mean.
STEERING = record(
    pace="f8", room="f8", foresight="f8", ladder="f8", sight="i8", leniency="i8", makespan="f8"
)


class RuleArrays(NamedTuple):
    tables: Tables
    levels: np.ndarray
    hinges: np.ndarray
    events: np.ndarray  # by load and event
    sequences: np.ndarray  # pairs of loads, of which the first must be done before the second
    steering: np.ndarray  # one row


def rule_arrays(instance: Instance, rules: SimpleRules) -> RuleArrays:
    numbers, costs = {load.id: n for n, load in enumerate(instance.loads)}, levels_of(rules)
    levels = np.zeros(len(costs), LEVEL)
    for name in "distance", "relocations", "makespan":
        levels[name] = [cost.named.get(name, 0) for cost in costs]
    listed = sorted(
        (numbers[item], int(event == "done"), level, at, early, late)
        for level, cost in enumerate(costs)
        for event, item, at, early, late in cost.hinges
    )
    hinges, events = np.array(listed, HINGE), np.zeros((len(numbers), 2), EVENT)
    places, every = 2 * hinges["load"] + hinges["event"], np.arange(events.size).reshape(-1, 2)
    events["first_hinge"] = np.searchsorted(places, every, "left")
    events["end_hinge"] = np.searchsorted(places, every, "right")
    pairs = [(numbers[first], numbers[then]) for first, then, gap in rules.precedences if gap >= 0]
    sequences = np.array(pairs, np.int64).reshape(-1, 2)
    tables = tables_of(instance, rules)
    return RuleArrays(tables, levels, hinges, events, sequences, np.zeros(1, STEERING))


def tally_words(tables: Tables) -> int:
    bits = tables.may_carry.size if len(tables.caps) else 0
    return FIRST_USED + 2 * len(tables.caps) + (bits + 63) // 64
