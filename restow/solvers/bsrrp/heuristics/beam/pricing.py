"""A user's costs in a state: level by level for the cutoff, and blended for the score.

In the blend, one step of distance counts 1. An event that is yet to come counts the least that its
window allows.
"""

from restow.solvers.bsrrp.constants import FIRST_LANE, NEVER, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import State, States, state_at
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import (
    COLLECTED,
    DONE,
    FIRST_USED,
    SPARE,
    RuleArrays,
)
from restow.solvers.kernels.jit import entry_point, inline
from restow.solvers.kernels.records import Record

TOLERANCE = 1e-9


@inline
def charge(
    rules: RuleArrays | None, label: Record, distance: int, relocates: bool, end: int
) -> None:
    """Add a drive to the label. `end` is when it ends if it is loaded, and otherwise 0."""
    label.cost += distance
    if rules is not None:
        label.distance += distance
        label.relocations += relocates
        label.makespan = max(label.makespan, end)


@inline
def _blend(rules: RuleArrays) -> float:
    blend = 0.0
    for level in rules.levels:
        blend += level.price * level.value
    return blend


@inline
def _weigh(rules: RuleArrays, distance: int, relocations: int, makespan: int) -> None:
    for level in rules.levels:
        level.value = level.distance * distance + level.relocations * relocations
        level.value += level.makespan * makespan


@inline
def _hinge_cost(hinge: Record, first: int, last: int) -> float:
    return hinge.late * max(0.0, first - hinge.at) + hinge.early * max(0.0, hinge.at - last)


@inline
def cost_so_far(rules: RuleArrays, state: State, label: Record) -> float:
    """The blended cost. Each level's is left in its `value`."""
    _weigh(rules, label.distance, label.relocations, label.makespan)
    for hinge in rules.hinges:
        load = state.loads[hinge.load]
        first = load.due if hinge.event == DONE else load.arrives
        last = load.due_by if hinge.event == DONE else load.arrives_by
        rules.levels[hinge.level].value += _hinge_cost(hinge, first, last)
    return _blend(rules)


@inline
def least_cost(rules: RuleArrays, state: State, label: Record, to_drive: int) -> float:
    """As `cost_so_far`, for the end of any plan from here. It needs the events' `soonest`."""
    _weigh(rules, label.distance + to_drive, label.relocations, least_makespan(rules, state, label))
    for hinge in rules.hinges:
        load = state.loads[hinge.load]
        last = load.due_by if hinge.event == DONE else load.arrives_by
        first = rules.events[hinge.load, hinge.event].soonest
        rules.levels[hinge.level].value += _hinge_cost(hinge, first, last)
    return _blend(rules)


@inline
def least_makespan(rules: RuleArrays, state: State, label: Record) -> int:
    makespan = label.makespan + 0  # the sum widens it to 64 bits
    for load in range(len(state.loads) if rules.steering[0].makespan else 0):
        if state.loads[load].due < NEVER:
            makespan = max(makespan, rules.events[load, DONE].soonest)
        elif state.loads[load].point == SOURCE:
            makespan = max(makespan, rules.events[load, COLLECTED].soonest + 1)
    return makespan


@inline
def is_over_cutoff(rules: RuleArrays) -> bool:
    """Whether the levels' values are lexicographically worse than the best plan's."""
    for level in rules.levels:
        if abs(level.value - level.cutoff) > TOLERANCE * max(1.0, level.value):
            return level.value > level.cutoff
    return False


@entry_point
def cheapest(rules: RuleArrays, states: States, rows: int) -> int:
    """The row with the least costs, which become the cutoff. All must be finished plans."""
    best = 0
    for row in range(rows):
        cost_so_far(rules, state_at(states, row), states.labels[row])
        if row == 0 or not is_over_cutoff(rules):
            best = row
            for level in rules.levels:
                level.cutoff = level.value
    return best


@inline
def delay_cost(rules: RuleArrays, load: int, event: int, time: int) -> float:
    """How much more the blend is if the event is at `time`, and not at its soonest."""
    own, cost = rules.events[load, event], 0.0
    for row in range(own.first_hinge, own.end_hinge):
        hinge = rules.hinges[row]
        late = max(0.0, time - max(hinge.at, own.soonest))
        cost += rules.levels[hinge.level].price * hinge.late * late
    return cost


@inline
def cap_penalty(rules: RuleArrays, state: State) -> float:
    """A price on the room in the caps, and on using it faster than their loads come up."""
    caps, steering, ahead = rules.tables.caps, rules.steering[0], 0.0
    for cap in range(len(caps)):
        share = caps[cap].most * state.tallies[FIRST_USED + len(caps) + cap] / caps[cap].size
        ahead += max(0.0, state.tallies[FIRST_USED + cap] - share) ** 2
    return steering.pace * ahead - steering.room * state.tallies[SPARE]


@inline
def out_of_sequence(rules: RuleArrays, state: State) -> int:
    """How many loads stand in front of one that must be done first, though their windows meet."""
    count = 0
    for pair in range(len(rules.sequences)):
        first, then = state.loads[rules.sequences[pair, 0]], state.loads[rules.sequences[pair, 1]]
        together = first.point == then.point and first.point >= FIRST_LANE
        count += together and first.position < then.position and then.due < first.due_by
    return count
