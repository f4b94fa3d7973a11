"""A test of whether there is room to dig, and a lower bound on the cost. Neither searches."""

from restow.models.cube.instance import Instance
from restow.models.mapf.graph import shown


def moves(instance: Instance, a: int, b: int) -> int:
    """The fewest moves between two columns."""
    (ay, ax), (by, bx) = divmod(a, instance.width), divmod(b, instance.width)
    return abs(ax - bx) + abs(ay - by)


def required_lifts(instance: Instance) -> dict[int, int]:
    """For each column with a bin to deliver, how many bins must be lifted out of it."""
    wanted = instance.destinations
    return {
        column: len(bins) - next(level for level, name in enumerate(bins) if name in wanted)
        for column, bins in enumerate(instance.columns)
        if not wanted.keys().isdisjoint(bins)
    }


def infeasibility(instance: Instance) -> str | None:
    """Why no plan exists, if a bin is under more bins than the rest of the cube can take."""
    if instance.deliveries and not instance.robots:
        return "there are deliveries, but no robots"
    free = sum(instance.heights) - sum(map(len, instance.columns))
    for column, count in required_lifts(instance).items():
        bins, hands = instance.columns[column], len(instance.robots) - 1
        room = free - (instance.heights[column] - len(bins))
        if count - 1 > room + hands:
            return (
                f'there is no room to dig out "{bins[-count]}" at '
                f"{shown(instance.graph.places[column])}: it is under {count - 1}, the other "
                f"columns have room for {room}, and the other robots can hold {hands}"
            )
    return None


def lower_bound(instance: Instance, objective: str) -> int:
    """A cost that no plan is below, from the lifts, carries and lowerings that all plans have."""
    needed = required_lifts(instance)
    if not needed or not instance.robots:
        return 0
    starts = [instance.graph.number[robot.start] for robot in instance.robots]
    work, longest, approaches = 0, 0, []
    for column, count in needed.items():
        approaches.append(time := min(moves(instance, start, column) for start in starts))
        bins = instance.columns[column]
        for level in range(len(bins) - 1, len(bins) - count - 1, -1):
            lift = 2 * (instance.heights[column] - level)
            station = instance.destinations.get(bins[level])
            # A bin that is set down at all is set down at depth 1 or deeper. One that is only in
            # the way has to leave its column.
            carry = 1 if station is None else moves(instance, column, station) + 1
            work += lift + carry + 2
            longest = max(longest, time + lift + carry + 2)
            time += lift + 1
    work += min(approaches)
    return max(longest, -(-work // len(starts))) if objective == "makespan" else max(work, longest)


def earliest_picks(instance: Instance) -> dict[str, int]:
    """For each bin to deliver, a time before which no pick from it can end."""
    starts, picks = [instance.graph.number[robot.start] for robot in instance.robots], {}
    for column, count in required_lifts(instance).items():
        time = min((moves(instance, start, column) for start in starts), default=0)
        bins = instance.columns[column]
        for level in range(len(bins) - 1, len(bins) - count - 1, -1):
            time += 2 * (instance.heights[column] - level)
            if (station := instance.destinations.get(bins[level])) is not None:
                picks[bins[level]] = time + moves(instance, column, station) + 1
            time += 1
    return picks
