"""A misnamed field is refused with a suggestion. Any other is kept, and named once."""

import copy
import json
import pickle
import sys
from pathlib import Path

import attrs
import pytest

import restow
from restow import files
from restow.cli import main
from restow.files.extras import extra_of, ignored_note
from restow.instances.store import examples, to_record
from tests.drawing.samples import VALID
from tests.files.test_tables import BUFFER, YARD


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def small(problem):
    return json.loads(examples()[f"{problem}-small"].read_text())


def with_field(problem, items, missing, name, value):
    """The small example, where the instance or each of its `items` has `name` and not `missing`."""
    record = small(problem)
    for holder in record[items] if items else [record]:
        holder.pop(missing, None)
        holder[name] = value
    return record


@pytest.mark.parametrize(
    ("problem", "items", "meant", "value", "names"),
    [
        ("bsrrp", "loads", "retrieval", [5, 9], "retrieval_window retrievalWindow Retrieval"),
        ("bsrrp", "loads", "retrieval", [5, 9], "retrievals retrieve retreival retrievalwindow"),
        ("bsrrp", "loads", "arrival", [5, 9], "arrive arr time_of_arrival ARRIVAL-TIMES"),
        ("bsrrp", "lanes", "loads", ["u1"], "load initial_loads loadIds laods"),
        ("container", "", "delivery_time", 30, "delivery deliveryTime deliver delivery_seconds"),
        ("container", "", "delivery_time", 2.5, "time_to_deliver mean_delivery_time_s"),
        ("container", "", "return_to_lane", [1, 2, 3], "return returns return_times"),
        ("container", "", "guard_time", "8 s", "guard guardTime"),
        ("cube", "stacks", "height", 2, "max_height stackHeight heigth"),
        ("cube", "stacks", "bins", ["b1"], "bin bin_ids"),
        ("mapf", "", "edges", [["a", "b"]], "edge edge_list"),
        ("mapf", "agents", "goal", [0, 0], "goal_cell"),
        ("rmfs", "robots", "top_speed", 1, "speed max_speed topSpeed"),
        ("rmfs", "robots", "acceleration", 1, "accel max_acceleration"),
        ("rmfs", "waypoints", "storage", True, "is_storage"),
    ],
)
def test_a_field_like_a_missing_one_is_refused(problem, items, meant, value, names):
    for name in names.split():
        with pytest.raises(restow.InputError, match=f'{name}: .* did you mean "{meant}"'):
            restow.load(with_field(problem, items, meant, name, value))


@pytest.mark.parametrize(
    ("problem", "items", "missing", "name", "value"),
    [
        ("bsrrp", "loads", "retrieval", "retrieval_note", "fragile"),
        ("bsrrp", "loads", "retrieval", "retrieval_priority", 3),
        ("bsrrp", "loads", "retrieval", "retrieval_window", None),
        ("bsrrp", "loads", "retrieval", "size", [2, 3]),
        ("container", "", "delivery_time", "delivery", "by truck"),
        ("container", "", "delivery_time", "delivery_date", "2 May"),
        ("container", "", "delivery_time", "delivery_cost", 12),
        ("container", "", "delivery_time", "delivery_lane", 2),
        ("container", "", "delivery_time", "time", 12),
        ("container", "", "return_to_lane", "lanes", [1, 2, 3]),
        ("container", "", "", "guard_time_before", 5),
        ("cube", "robots", "", "colour", "red"),
    ],
)
def test_any_other_field_loads_and_is_named_once(problem, items, missing, name, value):
    instance = restow.load(with_field(problem, items, missing, name, value))
    holder = getattr(instance, items)[0] if items else instance
    assert extra_of(holder) == {name: value}
    assert ignored_note(instance).count(f'"{name}"') == 1


def test_a_result_names_the_ignored_fields_of_its_instance_and_its_start():
    record = with_field("container", "containers", "", "owner", "ACME") | {"site": 4}
    record["robots"][0]["owner"] = "us"
    Path("yard.json").write_text(json.dumps(record))
    clean = restow.solve("container-small", solver="heuristic:rolling")
    note = 'unknown fields were ignored: "site", "owner" (in robots, containers)'
    assert clean.notes == ()
    for given in "yard.json", restow.load("yard.json"):
        assert restow.solve(given, solver="heuristic:rolling").notes == (note,)
    start = clean.to_record()
    start["plan"]["trips"][0]["driver"] = "Ann"
    result = restow.solve("container-small", solver="heuristic:rolling", warm_start=start)
    assert result.notes == ('an unknown field was ignored: "driver" (in trips)',)


def test_extra_fields_go_with_a_copy_and_are_no_part_of_equality():
    instance = restow.load(with_field("mapf", "agents", "", "priority", 2) | {"site": "A"})
    clean = restow.load("mapf-small")
    assert (instance, hash(instance)) == (clean, hash(clean))
    assert attrs.astuple(instance) == attrs.astuple(clean)
    record = to_record(instance)
    assert (record["site"], record["agents"][0]["priority"]) == ("A", 2)
    fewer = restow.load(instance, agents=1)
    for twin in pickle.loads(pickle.dumps(instance)), copy.deepcopy(instance), fewer:
        assert (extra_of(twin), extra_of(twin.agents[0])) == ({"site": "A"}, {"priority": 2})


def test_the_records_of_another_package_are_treated_alike():
    @attrs.frozen
    class Till:
        coins: int = 0

    assert extra_of(files.structure({"owner": "Ann"}, Till)) == {"owner": "Ann"}
    with pytest.raises(restow.InputError, match='did you mean "coins"'):
        files.structure({"coin_count": 3}, Till)


def test_a_misnamed_field_of_a_plan_is_refused():
    instance, plan = VALID["bsrrp"]
    with pytest.raises(restow.InputError, match=r'load_id: .* did you mean "load"'):
        restow.check(instance, json.loads(json.dumps(plan).replace('"load":', '"load_id":')))


def converted(tables):
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)
    return restow.convert(*(f"{name}.csv" for name in tables), out="out.json")


@pytest.mark.parametrize(
    ("tables", "name", "old", "new", "meant"),
    [
        (BUFFER, "loads", "arrival from,arrival to", "Arrival,Arrival until", "arrival_opens"),
        (BUFFER, "loads", "arrival to", "arrivalWindowEnd", "arrival_closes"),
        (BUFFER, "loads", "load,lane", "load,Start lane", "lane"),
        (BUFFER, "vehicles", "position", "pos", "position"),
        (YARD, "containers", "depth_time", "depth", "depth_time"),
    ],
)
def test_a_column_like_a_missing_one_is_refused(tables, name, old, new, meant):
    with pytest.raises(restow.InputError, match=f'unknown column; did you mean "{meant}"'):
        converted(tables | {name: tables[name].replace(old, new)})


def test_any_other_column_is_kept():
    def widened(text, header, cell):
        first, *rows = text.splitlines()
        return "".join([f"{first},{header}\n", *(f"{row},{cell}\n" for row in rows)])

    robots = widened(widened(YARD["robots"], "X code", "007b"), "Payload", 2.5)
    yard = converted(YARD | {"robots": robots, "settings": widened(YARD["settings"], "unit", "s")})
    assert yard == converted(YARD)
    assert extra_of(yard.robots[1]) == {"X code": "007b", "Payload": 2.5}
    assert extra_of(yard) == {"unit": ["s", "s"]}
    assert ignored_note(converted(BUFFER)) is None
    buffer = converted(BUFFER | {"distances": widened(BUFFER["distances"], "measured", "May")})
    assert ignored_note(buffer) == 'an unknown field was ignored: "measured"'


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("maxTimeLimitInSeconds = 5", "time_limit"),
        ("titel = 'a'", "title"),
        ("[[experiments]]", "experiment"),
    ],
)
def test_a_study_file_gets_a_suggestion(text, meant):
    Path("study.toml").write_text(text)
    with pytest.raises(restow.InputError, match=f'Did you mean "{meant}"'):
        restow.compare("study.toml", out="study")


@pytest.mark.parametrize(
    "command",
    [
        "solve yard.json --solver heuristic:rolling",
        "check yard.json plan.json",
        "export yard.json --to yard.lp",
        "convert yard.json --out copy.json",
        "compare yard.json --solvers heuristic:rolling --out study",
    ],
)
def test_each_command_names_an_ignored_field_once(command, monkeypatch, capsys):
    instance, plan = VALID["container"]
    Path("yard.json").write_text(json.dumps(instance | {"site": 4}))
    Path("plan.json").write_text(json.dumps(plan))
    monkeypatch.setattr(sys, "argv", ["restow", *command.split()])
    with pytest.raises(SystemExit) as ending:
        main()
    assert (ending.value.code, capsys.readouterr().err.count('ignored: "site"')) == (0, 1)
