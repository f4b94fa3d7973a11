"""What a user's rules allow a step, and what a step leaves to be remembered for them.

Without rules, `rules` is None. numba then compiles none of the code that follows that test, so the
plain search pays nothing for it.
"""

from restow.solvers.bsrrp.constants import NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import State
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import (
    COLLECTED,
    DONE,
    FIRST_USED,
    SPARE,
    RuleArrays,
)
from restow.solvers.bsrrp.rules.tables import first_in_service, last_in_service, next_closure
from restow.solvers.bsrrp.rules.windows import UNLIMITED
from restow.solvers.kernels.jit import inline


@inline
def first_start(rules: RuleArrays | None, v: int, time: int) -> int:
    """The first time from `time` on at which vehicle `v` may start a move."""
    if rules is None:
        return time
    return first_in_service(rules.tables, v, time)


@inline
def last_start(rules: RuleArrays | None, v: int, time: int) -> int:
    """The last time up to `time` at which vehicle `v` may start a move."""
    if rules is None:
        return time
    return last_in_service(rules.tables, v, time)


@inline
def open_until(rules: RuleArrays | None, point: int, time: int) -> int:
    """How long a hold on `point` that includes `time` may last; beyond NEVER if for ever."""
    if rules is None:
        return UNLIMITED
    return next_closure(rules.tables, point, time).first - 1


@inline
def may_set_down(rules: RuleArrays | None, load: int, point: int) -> bool:
    if rules is None:
        return True
    return rules.tables.may_set_down[load, point]


@inline
def _carried_bit(rules: RuleArrays, state: State, v: int, load: int) -> tuple[int, int]:
    """The word of the tallies that says whether `v` has carried the load, and its mask."""
    bit = load * len(state.vehicles) + v
    return FIRST_USED + 2 * len(rules.tables.caps) + (bit >> 6), 1 << (bit & 63)


@inline
def may_carry(rules: RuleArrays | None, state: State, v: int, load: int) -> bool:
    """Whether it is allowed, and leaves room in the caps for the loads that are yet to be moved."""
    if rules is None:
        return True
    tables = rules.tables
    if not tables.may_carry[v, load]:
        return False
    own = tables.loads[load]
    if own.first_cap == own.end_cap:
        return True
    word, mask = _carried_bit(rules, state, v, load)
    if state.tallies[word] & mask:
        return True
    spare = state.tallies[SPARE] + (own.takes_room and not state.loads[load].carriers)
    for row in range(own.first_cap, own.end_cap):
        cap = tables.caps_by_load[row]
        if tables.caps[cap].vehicle == v:
            full = state.tallies[FIRST_USED + cap] >= tables.caps[cap].most
            if full or (spare <= 0 and cap == tables.vehicles[v].main_cap):
                return False
    return True


@inline
def linked_time(rules: RuleArrays, state: State, load: int, time: int) -> int:
    """`time` if the load may be done then, or else a later one before which it may not."""
    own = rules.tables.loads[load]
    for row in range(own.first_link, own.end_link):
        link = rules.tables.links[row]
        other = state.loads[link.other]
        if link.low == -UNLIMITED and link.high > 0 and other.point != SINK:
            return NEVER  # the step of the load that is done sooner can just as well come first
        if other.due_by + link.low < time < other.due + link.high:
            time = other.due + link.high
    return time


@inline
def note_step(
    rules: RuleArrays | None, state: State, v: int, load: int, target: int, start: int, end: int
) -> None:
    """Count the load towards the caps, and narrow the windows to the events' times."""
    if rules is None:
        return
    moved, own = state.loads[load], rules.tables.loads[load]
    if own.first_cap < own.end_cap:
        _count(rules, state, v, load)
    if moved.point == SOURCE:
        moved.arrives = moved.arrives_by = start
    if target == SINK:
        moved.due = moved.due_by = end
        for row in range(own.first_link, own.end_link):
            link = rules.tables.links[row]
            other, after, until = state.loads[link.other], end - link.high, end - link.low
            if after < other.due < until:
                other.due = until
            if after < other.due_by < until:
                other.due_by = after


@inline
def _count(rules: RuleArrays, state: State, v: int, load: int) -> None:
    tables, moved, own = rules.tables, state.loads[load], rules.tables.loads[load]
    word, mask = _carried_bit(rules, state, v, load)
    if state.tallies[word] & mask:
        return
    state.tallies[word] |= mask
    state.tallies[SPARE] += own.takes_room and not moved.carriers
    for row in range(own.first_cap, own.end_cap):
        cap = tables.caps_by_load[row]
        state.tallies[FIRST_USED + cap] += tables.caps[cap].vehicle == v
        state.tallies[FIRST_USED + len(tables.caps) + cap] += not moved.carriers
        state.tallies[SPARE] -= cap == tables.vehicles[v].main_cap
    moved.carriers += (tables.vehicles[v].kind + 1) ** 2


@inline
def later_start(
    rules: RuleArrays | None, state: State, load: int, target: int, start: int, duration: int
) -> int:
    """The next start of a move that is worth a try, on a ladder up to its aim; or else NEVER."""
    if rules is None:
        return NEVER
    aim = NONE
    if state.loads[load].point == SOURCE:
        aim = min(rules.events[load, COLLECTED].aim, state.loads[load].arrives_by)
    if target == SINK:
        aim = max(aim, min(rules.events[load, DONE].aim, state.loads[load].due_by) - duration)
        if state.loads[load].point == SOURCE:
            aim = min(aim, state.loads[load].arrives_by)
    return aim - int(rules.steering[0].ladder * (aim - start)) if start < aim else NEVER
