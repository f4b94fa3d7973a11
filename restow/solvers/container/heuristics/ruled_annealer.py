"""The Python side of the annealing under rules: its arrays, its penalties and its plans."""

import numpy as np

from restow.changes.simple import SimpleRules
from restow.models.container import Plan
from restow.models.container.ticks import Ticks
from restow.solvers.container.heuristics.annealer import (
    new_scratch,
    state_of,
    typical_change,
    yard_arrays,
)
from restow.solvers.container.heuristics.orders import State
from restow.solvers.container.heuristics.ruled_annealing import (
    NOISE,
    Chain,
    Settings,
    anneal_under_rules,
)
from restow.solvers.container.heuristics.timing import BREAKS, Schedule, Work
from restow.solvers.container.tables import FAR, cost_arrays, rule_arrays

# What a call that ends with a rule broken, and one that ends with it kept, do to its weight.
HEAVIER, LIGHTER, HEAVIEST = 1.5, 0.95, 1e6
# The chances that a step changes a hold, where an early exit costs more, and where none does.
HOLD_FOR_COST, HOLD_FOR_RULES = 0.3, 0.02
# The chances of exchanging robots blindly, and of rematching them; for the makespan, and for sums.
EXCHANGE, MATCH = (0.1, 0.3), (1.0, 0.3)
FLIP = 0.05  # the chance that a step changes a trip's patience, where lanes close


def _new_schedule(count: int) -> Schedule:
    state = State(np.zeros(2 * count, np.int64), np.zeros(count, np.int64))
    return Schedule(
        state=state,
        hold=np.full(count, -FAR),
        patient=np.zeros(count, np.int8),
        time=np.zeros(2 * count, np.int64),
        blame=np.zeros(count, np.int8),
    )


class RuledAnnealer:
    """One annealing chain under `rules`, with the best plan that it has met which keeps them."""

    def __init__(self, ticks: Ticks, rules: SimpleRules, rng: np.ndarray) -> None:
        robots, count = ticks.reach.shape
        self.ticks, self.rng = ticks, rng
        self.yard, self.scratch = yard_arrays(ticks), new_scratch(ticks)
        self.rules, self.costs = rule_arrays(ticks, rules), cost_arrays(ticks, rules)
        levels = len(self.costs.makespan)
        self.chain = Chain(
            current=_new_schedule(count),
            trial=_new_schedule(count),
            best=_new_schedule(count),
            record=np.full(levels, np.inf),
            cost=np.zeros(levels),
            due=np.zeros(count, np.int64),
        )
        self.work = Work(
            weight=np.ones(count),
            floor=np.zeros(2 * count, np.int64),
            unsettled=np.zeros(2 * count, np.int64),
            in_lane=np.zeros(ticks.lane.max() + 2, np.int64),
            of_robot=np.zeros(robots, np.int64),
            load=np.zeros(len(self.rules.most), np.int64),
            latest=np.zeros(2 * count, np.int64),
        )
        self.scale, self.penalty = max(float(typical_change(ticks)), 1.0), 1.0
        # Waiting by choice also settles the rules that sweeps in one order may not.
        looks_back = any(rule.gap <= 0 for rule in rules.precedences) or any(
            min(rule.a_first, rule.b_first) < 0 for rule in rules.spacings
        )
        wishes = (self.costs.wish > -FAR).any()
        self.holding = HOLD_FOR_COST if wishes else HOLD_FOR_RULES * looks_back

    @property
    def record(self) -> tuple[float, ...]:
        """The best plan's costs, on their own scales. They are infinite while there is none."""
        return tuple(self.chain.record.tolist())

    @property
    def has_plan(self) -> bool:
        return bool(self.chain.record[0] < np.inf)

    def is_makespan(self, level: int) -> bool:
        return bool(self.costs.hinges.start[level] == self.costs.hinges.start[level + 1])

    def adopt(self, plan: Plan) -> None:
        """Go on from a plan, which may break the rules, unless the best so far is no worse."""
        current, record = self.chain.current, self.record
        arrays = *current.state, current.hold, current.patient
        before = [array.copy() for array in arrays]
        self._go_to(plan)
        leave = {trip.container: self.ticks.of(trip.exit) for trip in plan.trips}
        as_given = [leave[container.id] for container in self.ticks.instance.containers]
        for hold in self.costs.wish, as_given:
            current.hold[:], current.patient[:] = hold, True
            self.advance(0, 0, 0)
        if self.record != record:
            self.return_to_best()
        elif self.has_plan:
            for array, old in zip(arrays, before, strict=True):
                array[:] = old
        else:
            self._go_to(plan)

    def restart(self, plan: Plan) -> None:
        """Begin again at a plan's order, with every rule at its least weight."""
        self._go_to(plan)
        self.work.weight[:] = 1

    def _go_to(self, plan: Plan) -> None:
        current = self.chain.current
        current.state.order[:], current.state.robot[:] = state_of(self.ticks, plan)
        current.hold[:], current.patient[:] = self.costs.wish, False

    def return_to_best(self) -> None:
        current, best = self.chain.current, self.chain.best
        current.state.order[:], current.state.robot[:] = best.state
        current.hold[:] = best.hold if self.holding else -FAR
        current.patient[:] = best.patient

    def advance(self, level: int, temperature: float, steps: int, aim: int = FAR) -> None:
        """Anneal one objective. The `temperature` is in typical changes of a time.

        For the makespan, exits count by how late they are for the `aim`, or to beat the best plan.
        """
        summed = not self.is_makespan(level)
        settings = Settings(
            level=level,
            aim=aim,
            temperature=temperature * self.scale,
            penalty=self.penalty,
            charge=self.scale,
            holding=self.holding,
            exchanging=EXCHANGE[summed and not self.yard.repeats],
            matching=MATCH[summed],
            flipping=FLIP * bool(len(self.rules.closures.data)),
        )
        arrays = self.yard, self.rules, self.costs, self.chain, self.scratch, self.work
        anneal_under_rules(*arrays, settings, steps, self.rng)
        if steps:
            self._reweigh(level)

    def _reweigh(self, level: int) -> None:
        chain, weight = self.chain, self.work.weight
        weight *= np.where(chain.current.blame >= BREAKS, HEAVIER, LIGHTER)
        np.clip(weight, 1, HEAVIEST, out=weight)
        if level:
            worse = (chain.cost[:level] > chain.record[:level] * (1 + NOISE)).any()
            self.penalty = min(max(self.penalty * (HEAVIER if worse else LIGHTER), 1.0), HEAVIEST)

    def plan(self) -> Plan:
        best = self.chain.best
        return self.ticks.plan(best.state.robot, best.time[::2], best.time[1::2])
