import pytest

from restow.errors import Fault, InputError
from restow.instances.mapf import generate
from restow.instances.store import load, save
from restow.models.mapf import Agent, Instance, Plan, Vertex, replay

PASSING = Instance(
    name="passing",
    grid=("...", "@.@"),
    agents=(Agent("a", (0, 0), (2, 0)), Agent("b", (2, 0), (0, 0))),
)
A = ((0, 0), (1, 0), (1, 1), (1, 0), (2, 0))
B = ((2, 0), (2, 0), (1, 0), (0, 0))
MAP = "type octile\nheight 2\nwidth 3\nmap\n..G\nT.@\n"
ROWS = "version 1\n0\tmaps/a b.map\t3\t2\t0\t0\t2\t0\t2\n0\tmaps/a b.map\t3\t2\t2\t0\t0\t0\t2\n"


def test_following_is_allowed_and_last_waits_are_free():
    assert replay(PASSING, Plan((A, (*B, (0, 0), (0, 0))))) == {"sum-of-costs": 7, "makespan": 4}


@pytest.mark.parametrize(
    ("paths", "rule", "time"),
    [
        ((A,), 1, None),
        ((A, ()), 1, 0),
        ((A[1:], B), 1, 0),
        ((A[:-1], B), 1, 3),
        ((((0, 0), (2, 0)), B), 2, 1),
        ((((0, 0), (0, 1), *A), B), 2, 1),
        ((((0, 0), (-1, 0), *A), B), 2, 1),
        ((((0, 0), "v", *A), B), 2, 1),
        ((A, B[1:]), 3, 1),
        ((A, (*B[:1] * 5, *B)), 3, 4),
        ((((0, 0), (1, 0), (2, 0)), B), 4, 2),
    ],
)
def test_replay_names_the_broken_rule(paths, rule, time):
    with pytest.raises(Fault) as caught:
        replay(PASSING, Plan(paths))
    assert (caught.value.rule, caught.value.time) == (rule, time)


def test_an_arc_is_one_way():
    vertices, agents = (Vertex("u"), Vertex("v")), (Agent("a", "v", "u"),)
    plan = Plan((("v", "u"),))
    two_way = Instance(name="", vertices=vertices, edges=(("u", "v"),), agents=agents)
    assert replay(two_way, plan)["makespan"] == 1
    with pytest.raises(Fault, match="cannot move"):
        replay(Instance(name="", vertices=vertices, arcs=(("u", "v"),), agents=agents), plan)


def scenario(folder, rows=ROWS, grid=MAP):
    (folder / "a b.map").write_text(grid)
    (folder / "two.scen").write_text(rows)
    return folder / "two.scen"


@pytest.mark.parametrize("rows", [ROWS, ROWS.replace("\t", " ").replace("\n", "\r\n\r\n")])
def test_reads_a_scenario(tmp_path, rows):
    instance = load(scenario(tmp_path, rows))
    assert instance.grid == PASSING.grid
    assert [(a.start, a.goal) for a in instance.agents] == [((0, 0), (2, 0)), ((2, 0), (0, 0))]
    assert load(tmp_path / "two.scen", agents=1).agents == instance.agents[:1]


@pytest.mark.parametrize(
    ("rows", "grid", "agents", "cause"),
    [
        (ROWS, MAP, 3, "3 asked for, but there are 2 rows"),
        (ROWS, MAP, 0, "agents: must be at least 1"),
        (ROWS.replace("a b", "other"), MAP, None, "line 2: the map .*other.map is missing"),
        (ROWS, MAP.replace("..G", "@.."), None, r"line 2: the start .* \[0, 0\], is on a wall"),
        (ROWS.replace("2\t2\t0\t0", "2\t0\t0\t0"), MAP, None, "line 3: .* also the start"),
        (ROWS.replace("2\t2\t0\t0", "2\t9\t0\t0"), MAP, None, "line 3: .* outside"),
        (ROWS.replace("2\t2\t0\t0", "2\tx\t0\t0"), MAP, None, "line 3: start x: expected"),
        (ROWS[:-9], MAP, None, "line 3: expected 9 fields"),
        (ROWS.replace("\t3\t2", "\t4\t2"), MAP, None, "size as 4x2"),
        (ROWS, MAP.replace("T.@", "T."), None, "line 6: 2 cells"),
        (ROWS, MAP.replace("T.@\n", ""), None, "there are 1 rows"),
        (ROWS, MAP.replace("G", "?"), None, 'line 5: "\\?"'),
        ("version 1\n", MAP, None, "no rows"),
    ],
)
def test_a_bad_scenario_gets_its_cause(tmp_path, rows, grid, agents, cause):
    with pytest.raises(InputError, match=cause):
        load(scenario(tmp_path, rows, grid), agents=agents)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, 'either "grid" or "vertices"'),
        ({"grid": ["..", "."]}, r"grid\[1\]: 1 cells"),
        ({"grid": [".."]}, "must be a cell"),
        ({"vertices": [{"id": "u"}]}, "not the id of a vertex"),
        ({"vertices": [{"id": "u"}], "arcs": [["u", "w"]]}, r'arcs\[0\]: unknown vertex "w"'),
    ],
)
def test_a_bad_graph_gets_its_cause(fields, cause):
    agents = [{"id": "a", "start": "u", "goal": "v"}]
    with pytest.raises(InputError, match=cause):
        load({"problem": "mapf", "format": 1, "name": "bad", "agents": agents, **fields})


@pytest.mark.parametrize("one_way", [False, True])
def test_generated_instances_repeat_and_read_back(tmp_path, one_way):
    instance = generate(seed=4, agents=20, one_way=one_way)
    save(instance, tmp_path / "made.json")
    assert load(tmp_path / "made.json") == generate(seed=4, agents=20, one_way=one_way)
    assert instance.agents != generate(seed=5, agents=20, one_way=one_way).agents
