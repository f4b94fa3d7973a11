"""Which agents a neighbourhood of a plan frees, and where they may go."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from random import Random

from restow.language.around import Around
from restow.models.mapf.graph import Place

UNIT = 1500  # the size at which one agent or two may wait a step or two
FOR_EVER = 10**9
FROM_EARLIER = 0.3  # the share of neighbourhoods that begin well before their stretch of time


class Tubes:
    """From some time on, the free `agents` may be up to `shift` steps ahead of or behind the plan.

    `during` a stretch of time, they may also stray from their paths by `radius` moves, and go to
    the `places` of the spots.
    """

    def __init__(self, around: Around) -> None:
        self.around, self.rng = around, Random(around.seed)
        scale = math.sqrt(around.size / UNIT) * (not around.probing)
        self.count, self.shift, self.margin, self.radius = (
            math.ceil(scale * self.rng.uniform(*ends))
            for ends in ((0.5, 2.5), (1, 4), (3, 8), (0.3, 1.2))
        )
        self.agents, self.places, self.during = list[str](), list[Place](), range(0)
        self.since, self.errand = 0, list[Place]()
        self.runner: str | None = None

    def extend(self, errand: list[Place], agent: str | None) -> None:
        """Have an `agent`, or any, go over these places when it is done, for work that is left."""
        self.errand, self.runner = errand, agent

    def place(
        self, paths: Mapping[str, Sequence[Place]], onward: Mapping[Place, list[Place]]
    ) -> None:
        """Choose the agents and the stretch of time, by the spots. A path ends with its cost."""
        self.paths, self.onward, rng, spots = paths, onward, self.rng, self.around.spots
        if not (self.count and paths):
            return
        labels = [label for spot in spots for label in spot.labels]
        named = [agent for agent in paths if agent in labels]
        self.places = [label for label in dict.fromkeys(labels) if label in onward]  # type: ignore[misc]
        times = [spot.time for spot in spots if spot.time is not None]
        if not (named or self.places):
            named = [rng.choice(list(paths))]
        if not times:
            times = [rng.randrange(len(paths[named[0] if named else rng.choice(list(paths))]))]
        self.during = range(max(min(times) - self.margin, 0), max(times) + self.margin + 1)
        if self.errand:
            named = [
                self.runner or min(paths, key=lambda agent: len(paths[agent]) * rng.uniform(1, 2))
            ]
            self.during = range(max(len(paths[named[0]]) - 1 - self.shift, 0), FOR_EVER)
            self.places = self.errand
        # To be somewhere sooner, an agent may have to skip a wait long before.
        self.since = self.during.start
        if not self.errand and rng.random() < FROM_EARLIER:
            self.since = rng.randint(0, self.since) // 2
        # Those who come near are the likeliest to be in the way.
        during = self.during[: max(map(len, paths.values()))]
        met = {self.at(agent, t) for agent in named for t in during}
        near = self.around_of({*met, *self.places}, 1)
        others = [agent for agent in paths if agent not in named]
        rng.shuffle(others)
        others.sort(key=lambda agent: all(self.at(agent, t) not in near for t in during))
        self.agents = [*named, *others][: max(self.count, len(named))]

    def at(self, agent: str, t: int) -> Place:
        path = self.paths[agent]
        return path[min(max(t, 0), len(path) - 1)]

    def first(self, agent: str) -> int:
        """The last time at which a free agent is held to its path."""
        return min(self.since, len(self.paths[agent]) - 1)

    def around_of(self, places: set[Place], radius: int) -> set[Place]:
        for _ in range(radius):
            places = {q for p in places for q in self.onward[p]}
        return places

    def of(self, agent: str, horizon: int, ends_anywhere: bool) -> dict[Place, set[int]]:
        """The times at which a free agent may be at each place."""
        tube: dict[Place, set[int]] = defaultdict(set)
        shifts, balls = range(-self.shift, self.shift + 1), dict[Place, set[Place]]()
        stays = ends_anywhere and self.during.stop >= len(self.paths[agent])
        # With these, there is a way to the spots from a path that leads elsewhere.
        aside = self.around_of(set(self.places), self.radius)
        for t in range(self.first(agent) + 1, horizon + 1):
            places = {self.at(agent, t + shift) for shift in shifts}
            if t in self.during or (stays and t >= self.during.start):
                for p in places - balls.keys():
                    balls[p] = self.around_of({p}, self.radius)
                places = aside.union(*(balls[p] for p in places))
            for p in places:
                tube[p].add(t)
        return {p: tube[p] for p in sorted(tube)}
