"""What the rules on times do to the loads' windows."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from attrs import evolve

from restow.changes.simple import Event, SimpleRules
from restow.models.bsrrp import Instance
from restow.models.bsrrp.instance import Window
from restow.solvers.bsrrp.constants import NEVER

UNLIMITED = 2 * NEVER  # no two times differ by so much

Windows = dict[tuple[Event, str], Window]


class Link(NamedTuple):
    """A load is not done more than `low` and less than `high` after the `other`.

    Precedences and spacings both take this form, once for each of their two loads.
    """

    other: str
    low: int
    high: int


def links_of(rules: SimpleRules) -> dict[str, list[Link]]:
    links = defaultdict[str, list[Link]](list)
    precedences = ((first, then, gap, UNLIMITED) for first, then, gap in rules.precedences)
    for a, b, *gaps in (*precedences, *rules.spacings):
        a_first, b_first = (int(max(-UNLIMITED, min(gap, UNLIMITED))) for gap in gaps)
        if a_first + b_first > 1:
            links[b].append(Link(a, -b_first, a_first))
            links[a].append(Link(b, -a_first, b_first))
    return links


def windows_of(instance: Instance) -> Windows:
    windows: Windows = {("collected", u.id): u.arrival for u in instance.loads if u.arrival}
    return windows | {("done", u.id): u.retrieval for u in instance.loads if u.retrieval}


def with_windows(instance: Instance, windows: Mapping[tuple[Event, str], Window]) -> Instance:
    loads = (
        evolve(u, arrival=windows.get(("collected", u.id)), retrieval=windows.get(("done", u.id)))
        for u in instance.loads
    )
    return evolve(instance, loads=tuple(loads))


def narrowed(instance: Instance, rules: SimpleRules) -> Instance | None:
    """The buffer with only the times that the rules leave, or None if some load has none."""
    windows = windows_of(instance)
    for event, item, earliest, latest in rules.windows:
        opens, closes = windows[event, item]
        if (first := max(opens, earliest)) > (last := min(closes, latest)):
            return None
        windows[event, item] = int(first), int(last)
    done = {item: window for (event, item), window in windows.items() if event == "done"}
    # This finds a cycle of precedences at once, where narrowing would creep through wide windows.
    soonest = rules.earliest({item: opens for item, (opens, _) in done.items()})
    if any(soonest[item] > closes for item, (_, closes) in done.items()):
        return None
    if not _propagate(done, links_of(rules)):
        return None
    windows |= {("done", item): window for item, window in done.items()}
    return instance if windows == windows_of(instance) else with_windows(instance, windows)


def _propagate(done: dict[str, Window], links: Mapping[str, list[Link]]) -> bool:
    """Cut off the ends of windows that leave a linked load no time. False if that empties one."""
    for _ in range(len(links) + 1):
        before = dict(done)
        for item, own in links.items():
            opens, closes = done[item]
            for other, low, high in own:
                if other == item and low < 0 < high:
                    return False
                after, until = done[other][1] + low, done[other][0] + high
                opens = until if after < opens < until else opens
                closes = after if after < closes < until else closes
            if opens > closes:
                return False
            done[item] = opens, closes
        if done == before:
            break
    return True
