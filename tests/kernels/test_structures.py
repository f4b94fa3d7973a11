"""The compiled data structures, each against a plain Python counterpart."""

import heapq
import math
from random import Random

import numpy as np
import pytest

from restow.solvers.kernels import dominance, hashmap, heap, rng
from restow.solvers.kernels.jit import entry_point, inline
from restow.solvers.kernels.records import record


def test_a_record_has_integers_by_name_and_other_fields_by_keyword():
    row = record("key state", flag="i1", cost=float)
    assert [(name, row[name].str[1:]) for name in row.names] == [
        ("key", "i8"),
        ("state", "i8"),
        ("flag", "i1"),
        ("cost", "f8"),
    ]
    assert row.isalignedstruct


@entry_point
def push(queue, key, item, positions):
    heap.push(queue, key, item, positions)


@entry_point
def pop(queue, positions):
    return heap.min_key(queue), heap.pop(queue, positions)


def test_the_heap_gives_keys_in_the_order_of_heapq():
    random, queue, expected, keys = Random(0), heap.new_heap(50), [], []
    for _ in range(3000):
        if heap.is_full(queue) or (expected and random.random() < 0.45):
            key, item = pop(queue, None)
            assert key == keys[item] == heapq.heappop(expected)
        else:
            keys.append(2**60 + random.randrange(30))  # a float could not tell these apart
            push(queue, keys[-1], len(keys) - 1, None)
            heapq.heappush(expected, keys[-1])
        assert (heap.size(queue), heap.is_full(queue)) == (len(expected), len(expected) == 50)
    heap.clear(queue)
    assert heap.size(queue) == 0


def test_with_positions_a_key_can_rise_and_fall():
    random, queue, positions, keys = Random(0), heap.new_heap(40, float), heap.new_positions(40), {}
    for _ in range(3000):
        if keys and random.random() < 0.3:
            item = min(keys, key=keys.get)
            assert pop(queue, positions) == (keys.pop(item), item)
            assert positions[item] == heap.POPPED
        else:
            item = random.randrange(40)
            keys[item] = random.random()
            push(queue, keys[item], item, positions)
        assert set(np.flatnonzero(positions > heap.UNSEEN)) == set(keys)
        assert heap.size(queue) == len(keys)


@entry_point
def exchange(slots, key, value):
    found, slot = hashmap.get(slots, key), hashmap.slot_of(slots, key)
    held, slot.value = slot.value, value
    return found, held


def test_the_map_agrees_with_a_dict():
    random, slots, expected = Random(0), hashmap.new_map(50), {}
    for value in range(3000):
        if len(expected) == 50:
            hashmap.clear(slots)
            expected.clear()
        key = random.randrange(-40, 40) << random.choice([0, 40])
        assert exchange(slots, key, value) == (expected.get(key, hashmap.MISSING),) * 2
        expected[key] = value


@inline
def compare(nodes, old, new):
    a, b = nodes[old], nodes[new]
    if a.place == b.place and a.cost <= b.cost and a.time <= b.time:
        return dominance.OLD_DOMINATES
    if a.place == b.place and a.cost >= b.cost and a.time >= b.time:
        return dominance.NEW_DOMINATES
    return dominance.NEITHER


@entry_point
def offer(buckets, nodes, new):
    hashed = dominance.mix(0, nodes[new].place)
    better = dominance.find_dominating(buckets, nodes, hashed, new, compare, nodes)
    if not better:
        dominance.insert(buckets, nodes, hashed, new)
    return better


@pytest.mark.parametrize("buckets", [1, 4, 500])
def test_the_dominance_table_keeps_the_pareto_front_of_each_place(buckets):
    labels = np.random.default_rng(0).integers(12, size=(500, 3)).tolist()
    nodes = np.array([(*label, 0) for label in labels], record("place cost time chain"))
    table = dominance.new_buckets(buckets)
    admitted = [new for new in range(1, 500) if not offer(table, nodes, new)]
    kept = [labels[node] for node in admitted if nodes[node]["chain"] != dominance.REMOVED]
    offered = set(map(tuple, labels[1:]))
    front = [
        [place, cost, time]
        for place, cost, time in offered
        if sum(p == place and c <= cost and t <= time for p, c, t in offered) == 1
    ]
    assert sorted(kept) == sorted(front)
    assert len(kept) < len(admitted)


@entry_point
def draw(state, samples):
    for row in samples:
        row[0], row[1] = rng.randrange(state, 6), rng.metropolis_threshold(state, 2.0)


def samples_of(seed):
    samples = np.zeros((60_000, 2))
    draw(rng.new_rng(seed), samples)
    return samples


def test_random_numbers_depend_on_the_seed_alone():
    assert (samples_of(1) == samples_of(1)).all()
    assert (samples_of(1) != samples_of(2)).mean() > 0.9


def test_random_numbers_have_the_right_distribution():
    integers, thresholds = samples_of(0).T
    assert np.bincount(integers.astype(int)) == pytest.approx([10_000] * 6, rel=0.04)
    assert (thresholds >= 3).mean() == pytest.approx(math.exp(-3 / 2), rel=0.04)
