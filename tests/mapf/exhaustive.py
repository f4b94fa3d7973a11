"""Tiny instances, and their optima by a search over the places of all agents at once."""

import math
from functools import cache
from heapq import heappop, heappush
from itertools import combinations, product
from random import Random

from restow.models.mapf import Agent, Instance, Vertex

OBJECTIVES = ("sum-of-costs", "makespan")


def tiny(seed):
    """Two or three agents on a random graph with some one-way arcs. Many have no plan."""
    random = Random(seed)
    ids = [f"v{i}" for i in range(random.randint(4, 7))]
    edges = tuple((v, random.choice(ids[:i])) for i, v in enumerate(ids) if i > seed % 7 // 5)
    arcs = tuple(tuple(random.sample(ids, 2)) for _ in range(random.randint(0, 2)))
    count = random.randint(2, 3)
    ends = zip(random.sample(ids, count), random.sample(ids, count), strict=True)
    agents = tuple(Agent(f"a{i}", *pair) for i, pair in enumerate(ends))
    return Instance(
        name="tiny", vertices=tuple(map(Vertex, ids)), arcs=arcs, edges=edges, agents=agents
    )


@cache
def optimum(instance, objective):
    links = {*instance.arcs, *instance.edges, *((b, a) for a, b in instance.edges)}
    goals = tuple(agent.goal for agent in instance.agents)
    team = range(len(goals))
    queue, seen = [(0, tuple(agent.start for agent in instance.agents), ())], set()
    while queue:
        cost, places, settled = heappop(queue)
        if places == goals:
            return cost
        if (places, settled) in seen:
            continue
        seen.add((places, settled))
        for i in team:
            if i not in settled and places[i] == goals[i]:
                heappush(queue, (cost, places, tuple(sorted((*settled, i)))))
        options = [
            [p] + [b for a, b in links if a == p and i not in settled] for i, p in enumerate(places)
        ]
        price = 1 if objective == "makespan" else len(team) - len(settled)
        for after in product(*options):
            swaps = (
                (after[i], after[j]) == (places[j], places[i]) for i, j in combinations(team, 2)
            )
            if len(set(after)) == len(after) and not any(swaps):
                heappush(queue, (cost + price, after, settled))
    return math.inf
