import subprocess
import sys
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from PIL import Image

import restow
from restow.catalogue import problems
from restow.drawing import style
from restow.drawing.actors import simplified
from tests.drawing.samples import ACTIONS, HOSTILE, MOVES, PATHS, TRIPS, VALID, trace_of


def texts(picture, tmp_path):
    picture.save(tmp_path / "picture.svg")
    nodes = ElementTree.parse(tmp_path / "picture.svg").iter("{http://www.w3.org/2000/svg}text")
    return [node.text for node in nodes]


def seen(picture, name, time):
    """Where the things of this name are at that time."""
    return [a.position(time) for a in picture._actors if a.name == name and a.present(time)]


@pytest.mark.parametrize("problem", VALID)
def test_ids_stay_text_with_and_without_a_plan(problem, tmp_path):
    instance, plan = VALID[problem]
    for given in None, plan:
        picture = restow.show(instance, given)
        assert picture.fault is None
        assert HOSTILE in texts(picture, tmp_path)


def test_png_and_gif(tmp_path):
    picture = restow.show(*VALID["mapf"], out=tmp_path / "still.PNG")
    picture.save(tmp_path / "film.gif")
    assert Image.open(tmp_path / "still.PNG").format == "PNG"
    film = Image.open(tmp_path / "film.gif")
    first = np.array(film.convert("RGB"))
    film.seek(film.n_frames - 1)
    below_the_clock = slice(50, None)
    assert film.n_frames == 10 and first[0, 0].tolist() == [255, 255, 255]
    assert (first != np.array(film.convert("RGB")))[below_the_clock].mean() > 0.01


def test_a_container_rides_with_its_robot():
    picture = restow.show(*VALID["container"], views="yard")
    assert seen(picture, HOSTILE, 62) == [(50, 1)]
    assert seen(picture, "c1", 62) == seen(picture, HOSTILE, 185) == [(150, 1)]
    assert seen(picture, "c1", 300) == seen(picture, HOSTILE, 300) == [(40, 1)]
    assert seen(picture, "c2", 200) == []


def test_containers_on_one_spot_do_not_hide_each_other():
    twins = [{"id": name, "lane": 1, "depth_time": 150} for name in ("c1", "c2")]
    picture = restow.show(VALID["container"][0] | {"containers": twins})
    (_, one), (_, other) = seen(picture, "c1", 0) + seen(picture, "c2", 0)
    assert 0.5 < one < 0.8 and 1.2 < other < 1.5


@pytest.mark.filterwarnings("error:Glyph")
def test_a_letter_that_our_font_lacks_comes_from_an_installed_one(monkeypatch):
    def drawn():
        picture = restow.show(VALID["mapf"][0] | {"name": "\N{CIRCLED LATIN CAPITAL LETTER A}"})
        picture.figure.canvas.draw()  # outside our style, which silences the warning

    with pytest.raises(UserWarning, match="missing"):
        drawn()
    monkeypatch.setattr(style, "FALLBACK_FONTS", ("No such font", "STIXGeneral"))
    drawn()


def test_nesting_is_drawn_only_where_there_is_some(tmp_path):
    instance, nested = VALID["container"]
    apart = {"plan": {"trips": [TRIPS[0], TRIPS[1] | {"enter": 350, "exit": 490}]}}
    assert "nests in" in texts(restow.show(instance, nested, views="windows"), tmp_path)
    assert "nests in" not in texts(restow.show(instance, apart, views="windows"), tmp_path)


def test_loads_come_and_go_on_a_schematic_floor():
    picture = restow.show(*VALID["bsrrp"], views=["floor", "occupancy"])
    assert "schematic" in picture.figure.axes[0].get_title("left")
    assert seen(picture, "u1", 8) == seen(picture, HOSTILE, 8) == [(1, 0)]
    assert seen(picture, "u1", 18) == seen(picture, "u2", 24) == []
    assert seen(picture, "u2", 33) == [(2, 0)]
    shares = picture.figure.axes[1].collections[-1].get_array()
    assert shares.tolist() == pytest.approx([100 * 8 / 33, 0, 0, 0])


def test_a_wanted_bin_is_in_one_place_at_a_time():
    picture = restow.show(*VALID["cube"], views="above")
    places = [seen(picture, "b1", time) for time in range(21)]
    assert all(len(found) == 1 for found in places)
    assert (places[0], places[-1]) == ([(0, 0)], [(2, 0)])


BROKEN = [
    ("container", {"trips": [TRIPS[0], TRIPS[1] | {"enter": 200, "exit": 345}]}),
    ("container", {"trips": [TRIPS[0] | {"robot": "?"}, TRIPS[1] | {"enter": -5, "exit": 1e300}]}),
    ("container", {"trips": []}),
    ("bsrrp", {"moves": [MOVES[0], MOVES[1] | {"start": 3}]}),
    ("bsrrp", {"moves": [MOVES[0] | {"to": ["L9", 7]}, MOVES[1] | {"load": "?", "start": 2**50}]}),
    ("bsrrp", {"moves": [MOVES[1] | {"load": "?", "start": -4}]}),
    ("cube", {"actions": {HOSTILE: [*ACTIONS[:3], "lift"]}}),
    ("cube", {"actions": {"?": ["fly"]}}),
    ("mapf", {"paths": [PATHS[0], [[2, 2], [2, 1], [2, 0], [1, 0], [0, 0], [0, 1]]]}),
    ("mapf", {"paths": [[[0, 0], [2**50, -3], "nowhere"], []]}),
    ("mapf", {"paths": []}),
]


@pytest.mark.parametrize(("problem", "plan"), BROKEN)
def test_any_faulty_plan_is_drawn_with_the_checks_verdict(problem, plan, tmp_path):
    instance, plan = VALID[problem][0], {"plan": plan}
    picture = restow.show(instance, plan, out=tmp_path / "page.html")
    assert restow.check(instance, plan).error in " ".join(filter(None, texts(picture, tmp_path)))


def test_a_collision_is_shown_at_its_time_with_rings(tmp_path):
    picture = restow.show(VALID["mapf"][0], {"plan": BROKEN[-3][1]})
    assert "time 2" in texts(picture, tmp_path)
    assert [actor.artists[-1].get_mec() for actor in picture._actors] == ["#d55e00"] * 2


@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_graph_without_positions_is_spread_out(count):
    names = [f"v{k}" for k in range(count)]
    star = {"problem": "mapf", "format": 1, "name": "star", "vertices": [{"id": v} for v in names]}
    star["arcs"] = [["v0", v] for v in names[1:-1]]
    star["agents"] = [{"id": v, "start": v, "goal": v} for v in names]
    picture = restow.show(star)
    points = np.array([seen(picture, v, 0)[0] for v in names])
    assert (np.linalg.norm(points[:, None] - points, axis=2) + np.eye(count) > 0.5).all()


def test_a_pod_moves_with_the_trace(tmp_path):
    layout = restow.load("rmfs-tiers")
    home, free = trace_of(layout, tmp_path / "trace.csv")
    picture = restow.show(layout, tmp_path / "trace.csv")
    stored = {
        tuple(actor.artists[0].get_paths()[0].vertices[:4].mean(axis=0).round(3)): actor.spans
        for actor in picture._actors
        if actor.track is None
    }
    assert stored == {(home.x, home.y): [(-np.inf, 1)], (free.x, free.y): [(3, np.inf)]}
    assert len(picture.figure.axes) == 4  # a floor and its traffic, for two tiers
    with pytest.raises(restow.InputError, match=r"trace.csv: line 2, robot: .* is no robot"):
        (tmp_path / "trace.csv").write_text("time,robot,tier,x,y,carrying\n0,?,0,1,1,0\n")
        restow.show(layout, tmp_path / "trace.csv")


def test_a_long_trace_says_which_part_is_played(tmp_path):
    layout = restow.load("rmfs-small")
    robot, at = layout.robots[0], layout.waypoint(layout.robots[0].at)
    rows = [f"{time},{robot.id},{at.tier},{at.x},{at.y},0" for time in (0, 3600)]
    (tmp_path / "hour.csv").write_text("\n".join(["time,robot,tier,x,y,carrying", *rows]))
    picture = restow.show(layout, tmp_path / "hour.csv", time=900, views="floor")
    assert picture.figure.axes[0].get_title("left") == "Floor, 900 s to 1500 s of 3600 s"


def test_simplifying_a_track_keeps_every_position():
    track = np.column_stack(
        [range(200), np.random.default_rng(0).integers(0, 2, (200, 2)).cumsum(0)]
    )
    short = simplified(track)
    assert len(short) < len(track)
    for axis in 1, 2:
        assert np.interp(track[:, 0], short[:, 0], short[:, axis]) == pytest.approx(track[:, axis])


def test_a_result_shows_its_sources_and_displays_itself(tmp_path):
    result = restow.solve("container-small", solver="cpsat", warm_start="shift-extend", threads=1)
    result.save(tmp_path / "result.json")
    written = texts(
        restow.show("container-small", tmp_path / "result.json", views="progress"), tmp_path
    )
    assert {"best plan", "bound", "from shift-extend", "from cpsat"} <= set(written)
    html = attrs.evolve(result, instance=HOSTILE)._repr_html_()
    assert "<iframe" in html and "optimal" in html and HOSTILE not in html


def test_another_package_brings_its_own_view(monkeypatch, tmp_path):
    @attrs.frozen
    class Shelf:
        problem = "shelf"
        name: str

    def view(scene):
        axes, unit = scene.map("A shelf", (0, 4), (0, 1))
        scene.lasts(3)
        scene.token(axes, "box", unit / 2, "#0072b2", [(0, 0.5, 0.5), (3, 3.5, 0.5)])

    bare = restow.Problem(name="shelf", summary="", instance=Shelf)
    monkeypatch.setitem(problems(), "shelf", bare)
    with pytest.raises(restow.InputError, match="registers no views"):
        restow.show(Shelf("one"))
    monkeypatch.setitem(problems(), "shelf", attrs.evolve(bare, views={"shelf": view}))
    assert {"A shelf", "box", "time 2"} <= set(texts(restow.show(Shelf("one"), time=2), tmp_path))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"out": "picture.jpg"}, "picture format"),
        ({"views": "gant"}, 'Did you mean "gantt"'),
        ({"views": "traffic"}, "needs a plan"),
        ({"time": float("nan")}, "finite"),
        ({"plan": VALID["cube"][1]}, "plan.moves: missing"),
    ],
)
def test_bad_requests(wrong, message):
    with pytest.raises(restow.InputError, match=message):
        restow.show("bsrrp-small", **wrong)


def test_without_matplotlib_the_extra_is_named(tmp_path):
    code = "import sys; sys.modules['matplotlib'] = None; from restow.cli import main; main()"
    command = [sys.executable, "-c", code, "show", "mapf-small", "--out", tmp_path / "map.svg"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert "restow[plot]" in done.stderr and "Traceback" not in done.stderr
