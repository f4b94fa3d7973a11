import pytest
from attrs import evolve

from restow.errors import InputError
from restow.files.extras import ignored_note
from restow.instances.rmfs import generate
from restow.instances.store import load, to_record
from restow.models.rmfs import Waypoint
from tests.simulation.floors import as_xinst, as_xlayo, small


def geometry(layout):
    def point(id):
        return layout.waypoint(id).x, layout.waypoint(id).y

    edges = {(point(w.id), w.storage, point(to)) for w in layout.waypoints for to in w.to}
    return edges, {tuple(map(point, places)) for _, places in layout.queues()}


def test_the_generator_rebuilds_the_layout_of_the_paper(data):
    published, ours = load(data / "rmfs" / "1-4-4-32-550.xinst"), generate()
    assert ours.name == published.name
    assert geometry(ours) == geometry(published)


def test_published_files_have_their_known_sizes(data):
    two = load(data / "rmfs" / "2-8-8-64-1100.xinst")
    assert [len(x) for x in (two.waypoints, two.robots, two.elevators)] == [4144, 64, 4]
    made = load(data / "rmfs" / "1-4-4-32-0.85.xlayo")
    assert [len(x) for x in (made.robots, made.pods, made.stations)] == [8, 428, 8]


def test_both_outside_formats_and_json_give_the_same_layout(tmp_path):
    layout = small(tiers=2, elevators=1, braking=0.8)
    (tmp_path / "a.xinst").write_text(as_xinst(layout), encoding="utf-16")
    (tmp_path / "a.xlayo").write_text(as_xlayo())
    assert load(tmp_path / "a.xinst") == layout == load(to_record(layout))
    assert load(tmp_path / "a.xlayo") == small()


@pytest.mark.parametrize(
    "changes",
    [
        {"CounterClockwiseRingwayDirection": "false"},
        {"AislesTwoDirectional": "true"},
        {"DistanceEntryExitStation": 1},
        {"DistanceEntryExitStation": 5, "NrHorizontalAisles": 4},
        {"HorizontalLengthBlock": 3, "NPickStationNorth": 1, "NPickStationSouth": 1},
    ],
)
def test_variants_of_the_family_are_sound_and_differ(tmp_path, changes):
    (tmp_path / "a.xlayo").write_text(as_xlayo(**changes))
    assert geometry(load(tmp_path / "a.xlayo")) != geometry(small())


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.xinst", '<!DOCTYPE a [<!ENTITY b "c">]><Instance Name="&b;"/>', "entities"),
        ("a.xinst", "<Instance>\n<Bots>", "line 2: not valid XML"),
        ("a.xinst", as_xlayo(), "root element Instance"),
        ("a.xinst", as_xinst(small()).replace('Velocity="1.5"', 'Velocity="1,5"'), 'Bot "r1", Max'),
        ("a.xlayo", as_xlayo(NrVerticalAisles=3), "NrVerticalAisles: expected an even number"),
        ("a.xlayo", as_xlayo(NPickStationEast=2), "east side: 2 stations"),
        ("a.xlayo", as_xlayo(PodRadius=0.6), "is 1 m long, but robots and pods need 1.2 m"),
        ("a.xlayo", as_xlayo(TierCount=2), "elevators"),
        ("a.xlayo", as_xlayo(TwoDirectional="true"), 'did you mean "AislesTwoDirectional"'),
        ("a.xinst", as_xinst(small()).replace("PodStorageL", "StorageL"), '"PodStorageLocation"'),
        ("a.xinst", as_xinst(small()).replace("Paths>", "Path>"), 'did you mean "Paths"'),
    ],
    ids=lambda value: value[:25],
)
def test_broken_files_are_refused_with_the_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / name)


def test_a_field_that_the_format_does_not_have_is_named(tmp_path):
    (tmp_path / "a.xinst").write_text(as_xinst(small()).replace("<Bot ", '<Bot Colour="red" '))
    (tmp_path / "a.xlayo").write_text(as_xlayo(Colour="red", TierHeight=4))
    for path in tmp_path.iterdir():
        assert ignored_note(load(path)) == 'an unknown field was ignored: "Colour"'


def with_waypoints(layout, *new):
    return evolve(layout, waypoints=tuple(({w.id: w for w in (*layout.waypoints, *new)}).values()))


def test_broken_layouts_name_the_waypoint():
    layout = small()
    corner, station = layout.waypoints[0], layout.stations[0]
    with pytest.raises(InputError, match='waypoint "0", to: unknown waypoint "nowhere"'):
        with_waypoints(layout, evolve(corner, to=("nowhere",)))
    with pytest.raises(InputError, match=r'waypoint "near": 0\.5 m from'):
        with_waypoints(layout, Waypoint(id="near", x=corner.x + 0.5, y=corner.y - 0.5))
    with pytest.raises(InputError, match='the edge to "b" crosses the edge between "c" and "d"'):
        with_waypoints(
            layout,
            Waypoint(id="a", x=-30, y=0, to=("b",)),
            Waypoint(id="b", x=-10, y=0),
            Waypoint(id="c", x=-20, y=-10, to=("d",)),
            Waypoint(id="d", x=-20, y=10),
        )
    door = next(w for w in layout.waypoints if station.queue[-1] in w.to)
    with pytest.raises(InputError, match='station "pick1" cannot be reached'):
        with_waypoints(layout, evolve(door, to=tuple(set(door.to) - {station.queue[-1]})))
    with pytest.raises(InputError, match='station "pick1" cannot be left'):
        with_waypoints(layout, evolve(layout.waypoint(station.at), to=()))
    with pytest.raises(InputError, match='pod "p1": waypoint "0" is no storage location'):
        evolve(layout, pods=(evolve(layout.pods[0], at="0"),))
