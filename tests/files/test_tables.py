import csv
import io
import re
from itertools import cycle
from pathlib import Path

import attrs
import pytest

import restow
from restow.files.numbers import readings
from restow.instances.store import EXAMPLES
from tests.drawing.samples import VALID

YARD = {
    "containers": "id,lane,depth_time\nCaisse é,1,150.5\n007,2,1060\n",
    "robots": "id,to_lane_1,to_lane_2\nr1,12.5,14\nr2,40,39\n",
    "settings": "setting,value\nload_time,20\nguard_time,8.25\n",
}
BUFFER = {
    "lanes": "lane,depth\nA,2\nB,1\n",
    "distances": ",source,sink,A,B\nB,5,5,1,0\nsource,,8,4,5\nsink,7,0,6,5\nA,4,6,0,1\n",
    "vehicles": "vehicle,start,position\nv1,Sink,\nv2,B,1\n",
    "loads": "load,lane,position,arrival from,arrival to,retrieval from,retrieval to\n"
    "u1,A,2,,,20,30\nu2,A,1,,,,\nu3,,,25,40,60,70\n",
    "settings": "setting,value\nHandling time,1\n",
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def converted(tables, encoding="utf-8", **options):
    for name, text in tables.items():
        Path(f"{name}.CSV").write_bytes(text.encode(encoding))
    restow.convert(*(f"{name}.CSV" for name in tables), out="out.json", options=options)
    return restow.load("out.json")


def test_a_yard():
    yard = converted(YARD, delivery_time=3, name="quay")
    assert (yard.name, yard.load_time, yard.guard_time, yard.delivery_time) == ("quay", 20, 8.25, 3)
    assert [*map(attrs.astuple, yard.containers)] == [("Caisse é", 1, 150.5), ("007", 2, 1060)]
    assert [robot.to_lane for robot in yard.robots] == [(12.5, 14), (40, 39)]


def test_a_buffer():
    buffer = converted(BUFFER)
    assert [*map(attrs.astuple, buffer.lanes)] == [("A", 2, ("u2", "u1")), ("B", 1, ())]
    assert buffer.distances == ((0, 8, 4, 5), (7, 0, 6, 5), (4, 6, 0, 1), (5, 5, 1, 0))
    assert [vehicle.start for vehicle in buffer.vehicles] == ["sink", ("B", 1)]
    assert attrs.astuple(buffer.loads[2]) == ("u3", (25, 40), (60, 70))


@pytest.mark.parametrize("order", [(0, 4, 2, 3, 1), (4, 3, 2, 1, 0), (3, 1, 0, 4, 2)])
def test_the_columns_of_distances_and_from_among_them_may_stand_in_any_order(order):
    rows = [line.split(",") for line in f"From{BUFFER['distances']}".splitlines()]
    shuffled = "".join(",".join(row[k] for k in order) + "\n" for row in rows)
    assert converted(BUFFER | {"distances": shuffled}) == converted(BUFFER)


def test_a_floor_plan_stands_in_for_lanes_and_distances():
    floor = EXAMPLES / "bsrrp-workshop.txt"
    workshop = restow.load("bsrrp-workshop")
    restow.convert(workshop, out="tables/")
    parts = [f"tables/{name}.csv" for name in ("loads", "vehicles", "settings")]
    assert restow.convert(floor, *parts, out="out.json") == workshop
    assert restow.convert(floor, out="empty.json").lanes[0].loads == ()


def german(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")).replace("1060", "1.060")


def quoted(text):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text)))
    return out.getvalue()


def shouted(text):
    header, rest = text.split("\n", 1)
    return f"{header.upper().replace('_', ' ')}\n{rest}"


RESAVED = {
    "semicolons and decimal commas": german,
    "tabs": lambda text: text.replace(",", "\t"),
    "quotes": quoted,
    "padding": lambda text: text.replace(",", " , "),
    "a title": lambda text: f"Quay 4; plan, of May\n,,\n\n{text}",
    "a separator line": lambda text: "sep=;\n" + german(text),
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "capitals": shouted,
    "no last line end": str.rstrip,
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
}


@pytest.mark.parametrize(
    ("way", "encoding"), [*zip(RESAVED, cycle(["utf-8-sig", "utf-16", "cp1252"]))]
)
def test_resaved_tables_give_the_same_instance(way, encoding):
    for tables in YARD, BUFFER:
        resaved = {name: RESAVED[way](text) for name, text in reversed(tables.items())}
        assert converted(resaved, encoding) == converted(tables)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,5", {1.5}), ("1.234,5", {1234.5}), ("1,234.5", {1234.5}), ("1\u00a0234", {1234}),
        ("0,125", {0.125}), ("1,5E+02", {150}), ("\u22122", {-2}), ("1.234", {1.234, 1234}),
        ("nan", set()), ("1e999", set()), ("1_0", set()), ("1,2,3", set()), (".", set()),
    ],
)  # fmt: skip
def test_numbers(text, values):
    assert set(readings(text).values()) == values


def test_an_ambiguous_number_is_not_guessed():
    tables = YARD | {"containers": "id;lane;depth_time\n1.5;1;1.250\n"}
    with pytest.raises(restow.InputError, match=r"line 2, depth_time: .*1.25 or 1250"):
        converted(tables)
    assert converted(tables, decimal="comma").containers[0].depth_time == 1250
    assert converted(tables, decimal="point").containers[0].depth_time == 1.25


@pytest.mark.parametrize(
    ("tables", "name", "old", "new", "message"),
    [
        (YARD, "containers", "150.5", "150,5", "line 2: more cells .* decimal comma"),
        (YARD, "containers", "150.5", "-1", "line 2, depth_time: must not be negative"),
        (YARD, "containers", "150.5", "NaN", "line 2, depth_time: expected a number"),
        (
            YARD,
            "containers",
            "007",
            "Caisse é",
            'line 3, id: the id "Caisse é" is also used on line 2',
        ),
        (
            YARD,
            "containers",
            "depth_time",
            "depht time",
            'depht time: .* did you mean "depth_time"',
        ),
        (YARD, "containers", ",1060\n", "", "line 3: the file is cut off"),
        (YARD, "containers", "007", '"007', "line 3: a quotation mark is never closed"),
        (YARD, "robots", "to_lane_2", "to_lane_3", 'line 1: the column "to_lane_2" is missing'),
        (YARD, "robots", "to_lane_2", "To lane 1", 'line 1: there are 2 columns for "to_lane_1"'),
        (YARD, "robots", "39\n", "39\nTotal,52.5,53\n", "line 4, id: .* a row of totals"),
        (YARD, "settings", "guard_time", "gaurd_time", 'line 3, .* Did you mean "guard_time"'),
        (YARD, "settings", "guard_time,8.25\n", "", "guard_time: missing"),
        (YARD, "settings", "8.25", "8\nreturn_to_lane_1,5", "return_to_lane_2: missing"),
        (BUFFER, "loads", "u2,A,1,,,,\n", "", 'line 2, position: position 1 of "A" is empty'),
        (BUFFER, "loads", "u2,A,1", "u2,A,2", 'line 3, position: "u1" is in that slot'),
        (BUFFER, "loads", "20,30", "20,", "line 2, retrieval to: empty"),
        (BUFFER, "loads", "20,30", "20.5,30", "line 2, retrieval from: expected a whole number"),
        (BUFFER, "distances", "A,4,6,0,1\n", "", 'there is no row for "A"'),
        (BUFFER, "vehicles", "v2,B", "v2,C", 'line 3, start: there is no lane "C"'),
    ],
)
def test_a_fault_names_file_line_and_cause(tables, name, old, new, message):
    with pytest.raises(restow.InputError, match=f"{name}.CSV: .*{message}"):
        converted(tables | {name: tables[name].replace(old, new)})
    assert not Path("out.json").exists()


def test_missing_mixed_and_oversized_tables():
    with pytest.raises(restow.InputError, match="a table of robots is needed"):
        converted({"containers": YARD["containers"]})
    with pytest.raises(restow.InputError, match="one yard or one buffer"):
        converted(YARD | {"lanes": BUFFER["lanes"]})
    rows = "".join(f"c{k},1,1\n" for k in range(100_001))
    with pytest.raises(restow.InputError, match="limit of 100,000"):
        converted(YARD | {"containers": YARD["containers"] + rows})


@pytest.mark.parametrize("name", ["container-small", "container-shuttle", "bsrrp-small"])
def test_an_instance_survives_its_tables(name):
    instance = restow.convert(name, out="tables/")
    if hasattr(instance, "floor_plan"):
        instance = attrs.evolve(instance, floor_plan=None)
    assert restow.convert("tables", out="out.json") == instance


@pytest.mark.parametrize(
    ("sources", "out"), [(["."], "."), (["robots.CSV", "containers.CSV"], "./")]
)
def test_tables_are_not_written_over_those_being_read(sources, out):
    converted(YARD)
    with pytest.raises(restow.InputError, match="is also being read"):
        restow.convert(*sources, out=out)


def table_of(*sources):
    restow.convert(*sources, out="plan.csv")
    with open("plan.csv", newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def test_plans_as_tables():
    hostile = "</script><b>"
    assert table_of(VALID["container"][1])[2] == ["r2", "c2", "50", "190"]
    assert table_of(VALID["bsrrp"][1])[2] == [hostile, "8", "L1", "1", "sink", "", "u1"]
    assert table_of(VALID["cube"][1])[2] == [hostile, "2", "lift"]
    assert table_of(VALID["mapf"][1])[-1] == ["2", "3", "0", "1"]
    assert table_of(*VALID["mapf"])[-1] == ["b", "3", "0", "1"]
    with pytest.raises(restow.InputError, match="write to a folder"):
        table_of("container-small")


def test_ids_stay_text_in_a_spreadsheet_and_come_back():
    ids = ["=1+1", "@x", "-2", "007", "1-2", "1e5", "TRUE", "'a", "12", 'é,"\n;x']
    trips = [{"robot": name, "container": "c", "enter": -1.5, "exit": 2} for name in ids]
    rows = table_of({"plan": {"trips": trips}})[1:]
    assert [row[0] for row in rows] == [f"'{name}" for name in ids[:8]] + ids[8:]
    assert rows[0][2] == "-1.5"
    yard = restow.generate("container", robots=len(ids))
    robots = [attrs.evolve(robot, id=name) for robot, name in zip(yard.robots, ids, strict=True)]
    restow.convert(yard := attrs.evolve(yard, robots=robots), out="tables/")
    assert restow.convert("tables", out="out.json") == yard
