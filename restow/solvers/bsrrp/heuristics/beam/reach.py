"""How soon each window can be served from a state, and so whether it still can be."""

from restow.solvers.bsrrp.constants import FIRST_LANE, NEVER, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, State
from restow.solvers.bsrrp.heuristics.beam.keeping import first_start, may_carry
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import COLLECTED, DONE, RuleArrays
from restow.solvers.bsrrp.heuristics.beam.steps import inside
from restow.solvers.bsrrp.rules.tables import first_open
from restow.solvers.kernels.jit import inline


@inline
def _arrival(buffer: BufferArrays, state: State, v: int, point: int, position: int) -> int:
    """The vehicle is at this place no sooner."""
    vehicle = state.vehicles[v]
    way = inside(buffer, vehicle) + buffer.shortest[vehicle.point, point]
    way += buffer.points[point].depth - position
    there = vehicle.point == point and vehicle.position == position
    return first_start(buffer.rules, v, vehicle.free) + (0 if there else way)


@inline
def _first_arrival(buffer: BufferArrays, state: State, point: int, position: int) -> int:
    first = NEVER
    for v in range(len(state.vehicles)):
        first = min(first, _arrival(buffer, state, v, point, position))
    return first


@inline
def _uncovered(buffer: BufferArrays, state: State, index: int) -> int:
    """A stored load is picked up no sooner than this."""
    load = state.loads[index]
    lane, point = state.lanes[load.point], buffer.points[load.point]
    time = _first_arrival(buffer, state, load.point, lane.height)
    time = max(time, lane.open_from - 1 + point.depth - lane.height)
    # Each load in front is carried out before the way to the next is driven. A vehicle that is
    # alone must set it down as well.
    handling = buffer.handling * (2 if len(state.vehicles) == 1 else 1)
    for position in range(lane.height, load.position, -1):
        time += handling + 2 * (point.depth - position) + 1
    return time


@inline
def _delivery_time(buffer: BufferArrays, state: State, index: int) -> int:
    load = state.loads[index]
    return 2 * buffer.handling + inside(buffer, load) + buffer.points[load.point].to_sink


@inline
def can_meet_windows(buffer: BufferArrays, state: State) -> bool:
    """False if some window is out of reach. Far-off windows are left for later steps."""
    latest = 0
    for vehicle in state.vehicles:
        latest = max(latest, vehicle.free)
    collect_by = NEVER
    for index in range(len(state.loads)):
        load, order = state.loads[index], buffer.orders[index]
        if load.point == SOURCE:
            collect_by = min(collect_by, order.arrives_by)
        elif load.point >= FIRST_LANE:
            moves = 2 + state.lanes[load.point].height - load.position
            if order.due_by < latest + moves * buffer.longest:
                time = _uncovered(buffer, state, index) + _delivery_time(buffer, state, index)
                if time > order.due_by:
                    return False
    return _first_arrival(buffer, state, SOURCE, 0) <= collect_by


@inline
def _first_pick_up(buffer: BufferArrays, rules: RuleArrays, state: State, index: int) -> int:
    """No vehicle that may carry the load starts a move with it any sooner."""
    load, first = state.loads[index], NEVER
    ready = load.arrives if load.point == SOURCE else _uncovered(buffer, state, index)
    for v in range(len(state.vehicles)):
        if may_carry(rules, state, v, index):
            time = max(ready, _arrival(buffer, state, v, load.point, load.position))
            first = min(first, first_start(rules, v, time))
    return first_open(rules.tables, load.point, first, 0, buffer.handling + inside(buffer, load))


@inline
def can_keep_rules(buffer: BufferArrays, rules: RuleArrays, state: State, latest: int) -> bool:
    """As `can_meet_windows`, where `latest` is about now. It notes each event's `soonest`."""
    for index in range(len(state.loads)):
        load = state.loads[index]
        collected, done = rules.events[index, COLLECTED], rules.events[index, DONE]
        collected.soonest, done.soonest, done.expected = load.arrives, load.due, 0
        opens = load.arrives if load.point == SOURCE else load.due
        moves = 2 + state.lanes[load.point].height - load.position
        if load.point == SINK or opens >= min(NEVER, latest + moves * buffer.longest):
            continue
        time = _first_pick_up(buffer, rules, state, index)
        if load.point == SOURCE:
            collected.soonest = time
        if load.due < NEVER:
            done.soonest = max(load.due, time + _delivery_time(buffer, state, index))
        if collected.soonest > load.arrives_by or done.soonest > load.due_by:
            return False
    return True
