import pytest

from restow.errors import Fault, InputError
from restow.instances.cube import generate
from restow.instances.store import load, save
from restow.models.cube import Plan, replay, steps

ROW = {
    "problem": "cube",
    "format": 1,
    "name": "row",
    "width": 3,
    "length": 1,
    "height": 2,
    "stacks": [{"at": [0, 0], "bins": ["b1", "b2"]}],
    "robots": [{"id": "r1", "start": [1, 0]}],
    "workstations": [{"id": "w1", "at": [2, 0]}],
    "deliveries": [{"bin": "b1", "workstation": "w1"}],
}
DIG = "x- lift x+ lower x- lift x+ x+ pick lower"
TWO = [{"id": "r1", "start": [1, 0]}, {"id": "r2", "start": [2, 0]}]


def plan(**actions):
    return Plan({robot: tuple(text.split()) for robot, text in actions.items()})


def test_an_operation_takes_twice_its_depth():
    timed = [(s.action, s.end - s.start) for s in steps(load(ROW), plan(r1=DIG)) if s.depth]
    assert timed == [("lift", 2), ("lower", 4), ("lift", 4), ("lower", 4)]
    assert replay(load(ROW), plan(r1=f"wait {DIG} wait")) == {"sum-of-costs": 21, "makespan": 21}


def test_depth_counts_from_a_columns_own_height():
    stacks = [*ROW["stacks"], {"at": [1, 0], "bins": [], "height": 1}]
    assert replay(load(ROW | {"stacks": stacks}), plan(r1=DIG))["makespan"] == 18


def test_robots_may_follow_each_other():
    instance = load(ROW | {"robots": TWO, "deliveries": []})
    assert replay(instance, plan(r1="x-", r2="x-")) == {"sum-of-costs": 2, "makespan": 1}


@pytest.mark.parametrize(
    ("actions", "rule", "cause"),
    [
        ({"r9": "wait"}, 1, "unknown robot"),
        ({"r1": "fly"}, 1, "unknown action"),
        ({"r1": "y+"}, 1, "off the grid"),
        ({"r1": "lift"}, 2, "empty column"),
        ({"r1": "x- lift lift"}, 2, "while it holds"),
        ({"r1": "lower"}, 2, "no bin to lower"),
        ({"r1": "pick"}, 3, "no bin to pick"),
        ({"r1": "x- lift pick"}, 3, "no open delivery"),
        ({"r1": "x- lift x+ lower x- lift pick"}, 3, 'is for "w1"'),
        ({"r1": "x+"}, 4, "both at"),
        ({"r1": "x+", "r2": "x-"}, 4, "swap"),
        ({"r1": "x- lift", "r2": "x- wait x-"}, 4, "both at"),
        ({"r1": "wait"}, 5, "never delivered"),
    ],
)
def test_replay_names_the_broken_rule(actions, rule, cause):
    with pytest.raises(Fault, match=cause) as caught:
        replay(load(ROW | {"robots": TWO}), plan(**actions))
    assert caught.value.rule == rule


def test_a_bin_must_be_put_away_where_there_is_room():
    with pytest.raises(Fault, match="still holds"):
        replay(load(ROW), plan(r1=DIG.removesuffix("lower")))
    with pytest.raises(Fault, match="full column"):
        replay(load(ROW | {"stacks": [*ROW["stacks"], {"at": [2, 0], "height": 0}]}), plan(r1=DIG))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"height": 1}, r"stacks\[0\].bins: .* overfull"),
        ({"width": 0}, "width: must be at least 1"),
        ({"length": 10**9}, "over the limit"),
        ({"width": 2}, r'workstations\[0\].at: "w1" .* outside'),
        ({"robots": [TWO[0], TWO[0] | {"id": "r2"}]}, '"r1" and "r2" are both at'),
        ({"stacks": ROW["stacks"] * 2}, r"stacks\[0\] and stacks\[1\] are both at"),
        ({"stacks": [{"at": [0, 0], "bins": ["b1", "b1"]}]}, '"b1" is both'),
        ({"deliveries": [{"bin": "b7", "workstation": "w1"}]}, 'unknown bin "b7"'),
        ({"deliveries": [{"bin": "b1", "workstation": "w7"}]}, 'unknown workstation "w7"'),
        ({"deliveries": ROW["deliveries"] * 2}, "more than one delivery"),
    ],
)
def test_bad_input_gets_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        load(ROW | fields)


def test_the_generator_gives_the_papers_set_up(tmp_path):
    instance = generate(seed=1)
    sizes = sum(instance.heights), sum(map(len, instance.columns)), len(instance.robots)
    assert sizes == (1000, 600, 10)
    assert [station.at[1] for station in instance.workstations] == [0, 0, 0]
    save(generate(seed=1, uneven=4), tmp_path / "uneven.json")
    assert set(load(tmp_path / "uneven.json").heights) == {6, 7, 8, 9, 10}
    with pytest.raises(InputError, match="bins: 1001 is more than"):
        generate(bins=1001)
