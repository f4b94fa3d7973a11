"""The full score of a successor, and its way into a pool."""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NONE
from restow.solvers.bsrrp.heuristics.beam import evaluation, lookahead, pricing, reach
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, State, States, state_at
from restow.solvers.bsrrp.heuristics.beam.evaluation import Weights
from restow.solvers.bsrrp.heuristics.beam.pool import Pool, admit, find_entry
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import RuleArrays
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import Record


class Round(NamedTuple):
    """The data that all expansions of one round share."""

    level: int  # how many windows its states have served
    windows: int  # how many there are
    cutoff: int  # only plans that cost less are wanted; rules have cutoffs of their own
    urgent_by: int  # only loads in the way of a window that closes by then are moved
    targets: int  # how many of the best lanes are tried for a load; 0 for all
    worst: float  # the worst score that reached this level
    first_pointer: int  # the index of the back pointer of the round's first state
    slot_penalties: np.ndarray  # for each load, the penalty for a free slot in front of it
    deltas: np.ndarray  # scratch: for each point, the change in score from taking one load there
    fleet: np.ndarray  # scratch, for the look-ahead
    child: States  # scratch


@inline
def offer(
    buffer: BufferArrays,
    rules: RuleArrays | None,
    weights: Weights,
    shared: Round,
    score: float,
    limit: float,
    pool: Pool,
) -> None:
    """Admit `shared.child` if its score stays under `limit`. The cheap tests come first."""
    child, label = state_at(shared.child, 0), shared.child.labels[0]
    label.key, label.time, label.latest = evaluation.summarize(rules, child)
    if rules is not None:
        cost = pricing.cost_so_far(rules, child, label)
        score, label.cost = score + cost - label.cost, cost
    entry = find_entry(pool.transpositions, label)
    if entry == NONE:
        return
    evictions = evaluation.eviction_penalty(buffer, weights, child)
    label.score = score + weights.time * label.time + evictions
    if label.score >= limit:
        return
    if rules is None:
        if label.cost + evaluation.lower_bound(buffer, child) >= shared.cutoff:
            return
        if weights.lateness:
            late = lookahead.lateness(buffer, child, shared.fleet, weights.detour, weights.margin)
            label.score += weights.lateness * late
        is_wanted = label.score < limit and reach.can_meet_windows(buffer, child)
    else:
        is_wanted = _is_wanted(buffer, rules, weights, shared, child, label, limit)
    if is_wanted:
        admit(pool, shared.child, entry)


@inline
def _is_wanted(
    buffer: BufferArrays,
    rules: RuleArrays,
    weights: Weights,
    shared: Round,
    state: State,
    label: Record,
    limit: float,
) -> bool:
    """Add to the score what the rules have in store, and say if the state is still of use."""
    steering = rules.steering[0]
    label.score += pricing.cap_penalty(rules, state)
    label.score += weights.blocking * pricing.out_of_sequence(rules, state)
    if label.score >= limit or not reach.can_keep_rules(buffer, rules, state, label.latest):
        return False
    to_drive = evaluation.lower_bound(buffer, state)
    label.score += pricing.least_cost(rules, state, label, to_drive) - to_drive - label.cost
    if label.score >= limit or pricing.is_over_cutoff(rules):
        return False
    late, delays, end = lookahead.outlook(
        buffer, rules, state, shared.fleet, weights.detour, weights.margin
    )
    delays += steering.makespan * max(0, end - pricing.least_makespan(rules, state, label))
    label.score += weights.lateness * late + steering.foresight * delays
    return label.score < limit
