"""The optimum of a tiny instance under tables, by a search over all places and times."""

import math
from heapq import heappop, heappush
from itertools import combinations, product

from tests.changes.random_tables import Clock, added


def optimum_under(instance, tables):
    """The least costs, or None if there is no plan. An agent can be done only as it arrives."""
    links = {*instance.arcs, *instance.edges, *((b, a) for a, b in instance.edges)}
    agents, clock = instance.agents, Clock(tables, [agent.id for agent in instance.agents])
    team, starts = range(len(agents)), tuple(agent.start for agent in agents)
    first = 0, (-1,) * len(agents), starts, (True,) * len(agents)
    queue, seen = [((0,) * len(tables.costs), first)], set()
    while queue:
        costs, state = heappop(queue)
        time, ages, places, arrived = state
        if state in seen or any(clock.closed(place, time) for place in places):
            continue
        seen.add(state)
        if min(ages) >= 0:
            return costs
        for i, agent in enumerate(agents):
            there = ages[i] < 0 and arrived[i] and places[i] == agent.goal
            stays = there and not clock.closed(agent.goal, time, math.inf)
            if stays and (finished := clock.finish(time, ages, agent.id)):
                heappush(queue, (added(costs, finished[1]), (time, finished[0], places, arrived)))
        free = [ages[i] < 0 and not clock.out(agents[i].id, time) for i in team]
        options = [[p] + [b for a, b in links if a == p and free[i]] for i, p in enumerate(places)]
        then, older, price = clock.tick(time, ages, ages.count(-1))
        for after in product(*options):
            swaps = (
                (after[i], after[j]) == (places[j], places[i]) for i, j in combinations(team, 2)
            )
            if len(set(after)) == len(after) and not any(swaps):
                arrived = tuple(places[i] != after[i] == agents[i].goal for i in team)
                heappush(queue, (added(costs, price), (then, older, after, arrived)))
    return None
