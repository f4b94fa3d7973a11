"""Simulated annealing under rules, and for costs on the times of exits, in compiled code.

One objective is annealed at a time. Broken rules are penalised, and so is whatever the objectives
before it cost above the best plan's. For the makespan, each exit counts by how far it is from
beating the best plan.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.container.heuristics.matching import late_arrivals, rematch, set_latest
from restow.solvers.container.heuristics.orders import (
    ANY_LANE,
    Scratch,
    YardArrays,
    around,
    copy_state,
    move,
    near,
)
from restow.solvers.container.heuristics.timing import (
    BREAKS,
    COSTLY,
    OVERLAP,
    Schedule,
    Work,
    set_times,
    sort_by_time,
)
from restow.solvers.container.tables import FAR, CostArrays, RuleArrays
from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.rng import metropolis_threshold, randrange, uniform

NOISE = 1e-12  # as a share of a cost
# The chances that a step is made at a trip that is to blame, and then that it moves that very one.
FOCUSED, CULPRIT = 0.8, 0.2


class Chain(NamedTuple):
    current: Schedule
    trial: Schedule
    best: Schedule
    record: np.ndarray  # by objective: the best plan's cost, or infinity while there is none
    cost: np.ndarray  # by objective: that of the schedule which was measured last
    due: np.ndarray  # by container: the exit that the choice of robots aims for


class Settings(NamedTuple):
    level: int  # the objective that is annealed
    aim: int  # if that is the makespan, a last exit to aim for, where the best plan is far off
    temperature: float
    penalty: float  # the weight of what the objectives before it cost above the best
    charge: float  # what breaking a rule counts for, however narrowly
    # The chances that a step changes a hold, exchanges two robots blindly, or else rematches.
    holding: float
    exchanging: float
    matching: float
    flipping: float  # the chance that it changes a trip's patience, instead or as well


@inline
def _is_makespan(costs: CostArrays, level: int) -> bool:
    return costs.hinges.start[level] == costs.hinges.start[level + 1]


@inline
def _target(chain: Chain, level: int, settings: Settings) -> int:
    """Where an objective is the makespan, the last exit that it allows."""
    if level < settings.level:
        return int(chain.record[level])
    return min(settings.aim, int(min(chain.record[level], FAR)) - 1)


@kernel
def _measure(costs: CostArrays, chain: Chain, schedule: Schedule, settings: Settings) -> float:
    """Fill in the costs, blame the late trips, and return the energy without the violation."""
    times, hinges, last, energy = schedule.time, costs.hinges, 0, 0.0
    for c in range(len(schedule.hold)):
        last = max(last, times[2 * c + 1])
    for level in range(len(chain.cost)):
        cost = costs.makespan[level] * last
        for row in range(hinges.start[level], hinges.start[level + 1]):
            late = times[2 * hinges.data[row, 0] + 1] - hinges.data[row, 1]
            part = late * costs.slopes[row, 1] if late > 0 else -late * costs.slopes[row, 0]
            cost += part
            schedule.blame[hinges.data[row, 0]] |= COSTLY * (part > 0 and level == settings.level)
        chain.cost[level] = cost
        if level > settings.level:
            continue
        excess = cost if level == settings.level else cost - chain.record[level]
        if _is_makespan(costs, level):
            target, excess = _target(chain, level, settings), 0.0
            for c in range(len(schedule.hold)):
                if times[2 * c + 1] > target:
                    excess += times[2 * c + 1] - target
                    schedule.blame[c] |= COSTLY
        if level == settings.level:
            energy += excess
        elif excess > NOISE * cost:
            energy += settings.penalty * (settings.charge + excess)
    return energy


@inline
def _is_a_record(chain: Chain) -> bool:
    for level in range(len(chain.cost)):
        if abs(chain.cost[level] - chain.record[level]) > NOISE * chain.cost[level]:
            return chain.cost[level] < chain.record[level]
    return False


@kernel
def _set_due(rules: RuleArrays, costs: CostArrays, chain: Chain, settings: Settings) -> None:
    """The latest exits that keep the deadlines and the target, and make no hinge dearer."""
    due, times, hinges = chain.due, chain.current.time, costs.hinges
    last = 0
    for c in range(len(due)):
        due[c], last = rules.deadline[c], max(last, times[2 * c + 1])
    for level in range(settings.level + 1):
        if costs.makespan[level]:
            target = _target(chain, level, settings) if _is_makespan(costs, level) else last
            for c in range(len(due)):
                due[c] = min(due[c], target)
        for row in range(hinges.start[level], hinges.start[level + 1]):
            c = hinges.data[row, 0]
            if costs.slopes[row, 1]:
                due[c] = min(due[c], max(hinges.data[row, 1], times[2 * c + 1]))


@kernel
def _copy(source: Schedule, target: Schedule) -> None:
    copy_state(source.state, target.state)
    for c in range(len(source.hold)):
        target.hold[c], target.blame[c] = source.hold[c], source.blame[c]
        target.patient[c] = source.patient[c]
    for event in range(len(source.time)):
        target.time[event] = source.time[event]


@kernel
def _choose(yard: YardArrays, blame: np.ndarray, least: int, rng: np.ndarray) -> int:
    """A container to move: most often one that is to blame, or is near such a one."""
    count, offset = len(blame), randrange(rng, len(blame))
    for k in range(count if uniform(rng) < FOCUSED else 0):
        c = offset + k - count * (offset + k >= count)
        if blame[c] >= least:
            return c if uniform(rng) < CULPRIT else around(yard, yard.lane[c], rng)
    return offset


@kernel
def _change_hold(
    yard: YardArrays, wish: np.ndarray, trial: Schedule, c: int, scale: float, rng: np.ndarray
) -> None:
    """Let a trip wait for its best time, not wait, or shift alone or with those around it."""
    hold, times, kind = trial.hold, trial.time, randrange(rng, 6)
    if kind < 2:
        hold[c] = wish[c] if kind else -FAR
        return
    # An optimal shift ends where some trip is just on time.
    other = near(yard, yard.lane[c], 1, rng)
    shift = wish[other] - times[2 * other + 1]
    if wish[other] == -FAR or not shift or randrange(rng, 2):
        shift = (1 + int(8 * scale * uniform(rng) ** 3)) * (2 * randrange(rng, 2) - 1)
    if kind < 4:
        hold[c] = times[2 * c + 1] + shift
        return
    lanes, span = 1 << randrange(rng, 3), abs(times[2 * c + 1] - times[2 * other + 1])
    for d in range(len(hold)):
        close = abs(times[2 * d + 1] - times[2 * c + 1]) <= span
        if close and abs(yard.lane[d] - yard.lane[c]) <= lanes:
            hold[d] = times[2 * d + 1] + shift


@kernel
def _exchange(yard: YardArrays, robot: np.ndarray, c: int, rng: np.ndarray) -> None:
    """This container's robot and another exchange all their trips."""
    a, b = robot[c], randrange(rng, len(yard.reach))
    if randrange(rng, 2):
        b = robot[near(yard, yard.lane[c], ANY_LANE if yard.repeats else 2, rng)]
    for d in range(len(robot)):
        if robot[d] == a or robot[d] == b:
            robot[d] = a + b - robot[d]


@inline
def _change(
    yard: YardArrays,
    costs: CostArrays,
    trial: Schedule,
    scratch: Scratch,
    settings: Settings,
    c: int,
    rng: np.ndarray,
) -> bool:
    """One random change at this container. Says whether robots should be rematched after it."""
    kind = uniform(rng)
    if settings.flipping and uniform(rng) < settings.flipping:
        trial.patient[c] = not trial.patient[c]
        if randrange(rng, 2):
            return False
    if kind < settings.holding:
        _change_hold(yard, costs.wish, trial, c, settings.charge, rng)
        return False
    if kind < settings.holding + settings.exchanging:
        _exchange(yard, trial.state.robot, c, rng)
        return False
    move(yard, trial.state, scratch, c, rng)
    if settings.holding and randrange(rng, 2):
        trial.hold[c] = costs.wish[c]
    return not yard.repeats and uniform(rng) < settings.matching


@entry_point
def anneal_under_rules(
    yard: YardArrays,
    rules: RuleArrays,
    costs: CostArrays,
    chain: Chain,
    scratch: Scratch,
    work: Work,
    settings: Settings,
    steps: int,
    rng: np.ndarray,
) -> None:
    """Move the chain, and keep its best plan. Even with no steps, the current one is measured."""
    current, trial, energy, keeps = chain.current, chain.trial, np.inf, False
    guided = not yard.repeats and _is_makespan(costs, settings.level)
    fresh = True  # the energy has yet to be measured, for a new state or against a new record
    for _ in range(steps + 1):
        _copy(current, trial)
        allowed, matches, late = np.inf, False, 0.0
        if fresh:
            _set_due(rules, costs, chain, settings)
        else:
            allowed = energy + metropolis_threshold(rng, settings.temperature)
            c = _choose(yard, current.blame, COSTLY if keeps or randrange(rng, 2) else BREAKS, rng)
            matches = _change(yard, costs, trial, scratch, settings, c, rng)
        if matches or guided:
            set_latest(yard, rules, trial.state.order, chain.due, work)
        if matches:
            rematch(yard, rules, trial, work, rng)
        if guided:
            late = late_arrivals(rules, trial.state.robot, work)
            if late > allowed:
                continue
        violation = set_times(yard, rules, trial, work, settings.charge)
        if violation == OVERLAP:
            continue
        changed = late + violation + _measure(costs, chain, trial, settings)
        fresh = not violation and _is_a_record(chain)
        if fresh or changed <= allowed:
            sort_by_time(trial)
            _copy(trial, current)
            energy, keeps = changed, not violation
            _set_due(rules, costs, chain, settings)
        if fresh:
            _copy(trial, chain.best)
            for level in range(len(chain.cost)):
                chain.record[level] = chain.cost[level]
    _measure(costs, chain, current, settings)
