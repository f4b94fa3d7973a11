import csv

import pytest
from attrs import evolve

from restow.catalogue import problem_named
from restow.errors import Fault, InputError
from restow.files import unstructure
from restow.instances.store import load, load_plan, to_record
from restow.models.bsrrp import Instance, Lane, Load, Move, Plan, Vehicle, replay

BUFFER = Instance(
    name="two lanes",
    handling_time=1,
    lanes=(Lane("A", 3, ("steel", "resin")), Lane("B", 2)),
    points=("source", "sink", "A", "B"),
    distances=((0, 8, 4, 5), (8, 0, 6, 5), (4, 6, 0, 1), (5, 5, 1, 0)),
    vehicles=(Vehicle("v1", "sink"), Vehicle("v2", "source")),
    loads=(Load("steel", None, (20, 30)), Load("resin"), Load("wood", (1, 40), (30, 31))),
)
MOVES = (
    Move("v1", 1, "sink", ("A", 2)),  # 7 long; holds A from 7
    Move("v1", 8, ("A", 2), ("B", 1), "resin"),  # 3; holds A through 10
    Move("v1", 13, ("B", 1), ("A", 1)),  # 4; holds A from 15
    Move("v1", 17, ("A", 1), "sink", "steel"),  # 8; holds A through 20; ends at 27
    Move("v2", 20, "source", "sink", "wood"),  # 8; ends at 30
)


def changed(item, **fields):
    return (*MOVES[:item], evolve(MOVES[item], **fields), *MOVES[item + 1 :])


def visit(arrives, position, leaves=None):
    """v2 calls at lane A before it collects its load."""
    there = Move("v2", arrives - 7 + position, "source", ("A", position))
    return (*MOVES[:4], there, Move("v2", leaves or arrives, ("A", position), "source"))


def test_the_cost_is_the_sum_of_distances_in_any_order():
    assert replay(BUFFER, Plan(MOVES)) == replay(BUFFER, Plan(MOVES[::-1])) == {"distance": 30}


@pytest.mark.parametrize(
    ("moves", "rule", "item", "time", "words"),
    [
        (changed(0, start=0), 1, 0, None, "from 1"),
        (changed(0, target=("A", 4)), 1, 0, 1, "no place"),
        (changed(0, target="A"), 1, 0, 1, "no place"),
        (changed(1, target=("A", 3)), 1, 1, 8, "two different points"),
        (changed(0, vehicle="v9"), 2, 0, 1, "no vehicle"),
        (changed(1, start=7), 2, 1, 7, "until 8"),
        (changed(4, origin="sink", target="source"), 2, 4, 20, "stands at the source"),
        (visit(10, 3), 3, 4, 10, "v1 holds that lane through 10"),
        (visit(11, 3, leaves=15), 3, 2, 15, "v2 holds that lane through 15"),
        (visit(11, 3)[:-1], 3, 2, 15, "never leaves"),
        (changed(1, load="tin"), 4, 1, 8, "no load"),
        (changed(1, load="steel"), 4, 1, 8, "not in that slot"),
        (changed(1, load=None), 4, 2, 17, "behind resin"),
        (changed(1, target=("B", 2))[:2], 4, 1, 12, "deepest free slot"),
        ((Move("v2", 1, "source", ("A", 2), "wood"),), 4, 0, 8, "holds resin"),
        (changed(1, target="source")[:2], 4, 1, 15, "set down at the source"),
        ((Move("v1", 1, "sink", ("B", 1), "wood"),), 4, 0, 1, "picked up at the sink"),
        (changed(4, load="resin"), 4, 4, 20, "not at the source"),
        (changed(4, start=19), 5, 4, 29, "wood is delivered at 29"),
        (changed(3, start=21), 5, 3, 31, "steel is delivered at 31"),
        (changed(1, target="sink")[:2], 5, 1, 17, "meant to stay"),
        (MOVES[:4], 5, None, 31, "wood is never delivered"),
    ],
)
def test_a_fault_names_the_rule_the_move_and_the_time(moves, rule, item, time, words):
    with pytest.raises(Fault, match=words) as caught:
        replay(BUFFER, Plan(moves))
    assert (caught.value.rule, caught.value.item, caught.value.time) == (rule, item, time)


def test_a_lane_may_be_entered_one_step_after_it_is_left():
    assert replay(BUFFER, Plan((*visit(11, 3, leaves=14), MOVES[4]))) == {"distance": 38}


def test_a_vehicle_that_starts_behind_a_load_can_leave_but_not_take_it_along():
    buffer = evolve(BUFFER, vehicles=(Vehicle("v1", ("A", 1)), BUFFER.vehicles[1]))
    with pytest.raises(Fault, match="steel is behind resin"):
        replay(buffer, Plan((Move("v1", 12, ("A", 1), "sink", "steel"),)))
    way = (Move("v1", 1, ("A", 1), ("B", 2)), Move("v1", 4, ("B", 2), ("A", 2)))
    assert replay(buffer, Plan(way + MOVES[1:])) == {"distance": 28}


def test_a_plan_survives_its_file_form():
    record = unstructure(Plan(MOVES))
    assert record["moves"][0] == {
        "vehicle": "v1",
        "start": 1,
        "from": "sink",
        "to": ["A", 2],
        "load": None,
    }
    assert load_plan({"plan": record}, problem_named("bsrrp")) == Plan(MOVES)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("lanes", 1, "loads"), ["steel"], '"steel" is in both "A" and "B"'),
        (("lanes", 1, "loads"), ["wood"], '"wood" has an arrival window, but starts in "B"'),
        (("lanes", 1, "loads"), ["tin"], '"B" holds "tin"'),
        (("lanes", 0, "loads"), ["steel"], '"resin" has no arrival window'),
        (("lanes", 0, "depth"), 1, '"A" is overfull.*steel, resin'),
        (("lanes", 0, "depth"), 10**6, "limit"),
        (("lanes", 1, "id"), "A", '"A" is used 2 times'),
        (("lanes", 1, "id"), "sink", "cannot be called"),
        (("loads", 0, "retrieval"), [30, 20], 'retrieval window of "steel" is reversed'),
        (("points", 3), "C", '"B" is missing'),
        (("distances", 2), [4, 6, 0], 'row of "A" has 3'),
        (("distances", 2, 3), -1, 'from "A" to "B": must not be negative'),
        (("vehicles", 0, "start"), ["B", 3], '"v1" starts at position 3 of "B"'),
        (("vehicles", 0, "start"), "B", '"v1" starts at "B"'),
        (("vehicles",), [{"id": n, "start": ["A", 3]} for n in "xy"], '"y".*so does "x"'),
        (("vehicles",), [], "at least 1"),
    ],
)
def test_contradictory_input_is_refused_with_its_ids(path, value, words):
    part = record = to_record(BUFFER)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    with pytest.raises(InputError, match=words):
        load(record)


def test_verdicts_and_costs_agree_with_the_reference(data):
    folder, refused = data / "bsrrp", 0
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        file = f"{row['name']}.json"
        instance = load(folder / file)
        for plans, cost in (("best-plans", row["best"]), ("authors-plans", row["authors"])):
            if not cost:
                continue
            plan = load_plan(folder / plans / file, problem_named("bsrrp"))
            if plans == "best-plans" or row["authors_valid"] == "1":
                assert replay(instance, plan) == {"distance": int(cost)}
            else:
                refused += 1
                with pytest.raises(Fault):
                    replay(instance, plan)
    assert refused
