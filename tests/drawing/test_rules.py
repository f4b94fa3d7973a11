"""Pictures under rules and objectives."""

import json
import sys

import numpy as np
import pytest
from PIL import Image

import restow
from restow.cli import main
from tests.drawing.samples import HOSTILE, VALID
from tests.drawing.test_pictures import seen, texts

# An item, when the sample's plan has it done, and a place that is free for the span.
CASES = {
    "container": ("c2", 190, 2, (200, 300)),
    "bsrrp": ("u1", 17, "L2", (3, 9)),
    "cube": ("b1", 16, [2, 0], (1, 3)),
    "mapf": ("b", 3, [2, 2], (2, 2)),
}


@pytest.mark.parametrize("problem", CASES)
def test_closures_and_missed_dates_show_at_their_times(problem, tmp_path):
    item, done, place, (first, last) = CASES[problem]
    instance, plan = VALID[problem]
    assert restow.check(instance, plan, objective=lambda p: p.done[item]).objective == done
    closed = {"rule": "closed", "place": place, "from": first, "to": last}
    rules = [closed, {"rule": "due", "item": item, "at": done - 2, "weight": 3}]
    picture = restow.show(instance | {"format": 2, "rules": rules}, plan)
    assert picture.fault is None and "tardiness 6" in picture.title
    hatched = [bool(seen(picture, "closed", t)) for t in (first - 1, first, last - 0.1, last + 1)]
    assert hatched == [False, True, True, False]
    now = [bool(seen(picture, f"{item}: missing it now", done - t)) for t in (2.5, 1)]
    assert now == [False, True]
    assert seen(picture, f"{item}: misses a date", done - 1)[0] in seen(picture, item, done - 1)
    assert {" 2 late", "closed now", "due date"} <= set(texts(picture, tmp_path))
    kept = restow.show(instance, plan, rules={"rule": "deadline", "item": item, "by": done})
    assert "missed by" not in texts(kept, tmp_path) and kept.fault is None


def test_a_closure_comes_and_goes_in_a_film_even_without_a_plan(tmp_path):
    rule = {"rule": "closed", "place": [1, 0], "from": 1, "to": 1}
    restow.show(VALID["mapf"][0], rules=rule, views="map", out=tmp_path / "film.gif")
    film, inks = Image.open(tmp_path / "film.gif"), []
    for frame in range(film.n_frames):
        film.seek(frame)
        inks.append((np.array(film.convert("L"))[50:] < 128).sum())
    assert max(inks) > inks[0] + 50 and inks[-1] == inks[0]


def test_a_broken_rule_is_stated_and_the_picture_opens_there(tmp_path):
    late = restow.show(*VALID["container"], rules={"rule": "deadline", "item": "c1", "by": 300})
    assert "deadline(item=c1" in str(late.fault) and late._time == 300
    assert " 40 late" in texts(late, tmp_path)
    shut = restow.show(*VALID["mapf"], rules={"rule": "closed", "place": [2, 0]})
    assert shut._time == 2 and "at fault" in texts(shut, tmp_path)
    idle = restow.show(
        *VALID["bsrrp"], rules={"rule": "out-of-service", "robot": HOSTILE, "from": 9}
    )
    assert idle._time == 17


def test_soft_windows_mark_only_what_is_missed(tmp_path):
    instance, plan = VALID["bsrrp"]
    loads = [{"id": "u1", "retrieval": [20, 30]}, {"id": "u2", "arrival": [18, 21]}]
    soft = {"rule": "soft-windows", "late_collection": 9, "early_delivery": 9}
    for view in "gantt", "rules":
        picture = restow.show(instance | {"loads": loads}, plan, rules=soft, views=view)
        remarks = [text for text in texts(picture, tmp_path) if text.startswith(" ")]
        assert sorted(remarks) == [" 3 early", " 4 late"] and "deviation 7" in picture.title


@restow.rule
def shut(p, *, until=5):
    yield ~p.holds(2, 0, until)
    yield p.done["c2"] >= 180


def lateness(p):
    return restow.maximum(0, p.done["c1"] - 335)


def test_a_result_brings_its_rules_and_its_file_says_what_it_cannot_bring(tmp_path):
    yard, due = VALID["container"][0], {"rule": "due", "item": "c1", "at": 1}
    rules = [shut(until=60), due]
    result = restow.solve(yard, solver="highs", rules=rules, objective=[lateness, "tardiness"])
    costs = ", ".join(f"{name} {cost:g}" for name, cost in result.objectives.items())
    for picture in restow.show(result), restow.show(yard, result, rules=rules):
        assert costs in picture.title and not picture.notes and seen(picture, "closed", 59)
    assert {"release", "lane 2"} <= set(texts(picture, tmp_path))
    result.save(tmp_path / "result.json")
    for stored in tmp_path / "result.json", restow.Result.load(tmp_path / "result.json"):
        picture = restow.show(yard, stored)
        assert costs.split(", ")[1] in picture.title and not seen(picture, "closed", 59)
        assert "shut(until=60) was not checked" in picture.notes[0]
    whole = restow.show(yard, stored, rules=shut(until=60), objective=lateness)
    assert not whole.notes and seen(whole, "closed", 59) and "lateness" in whole.title


def test_an_instances_own_rules_count_once_with_its_result():
    instance, plan = VALID["bsrrp"]
    rules = [{"rule": "soft-windows"}, {"rule": "due", "item": "u1", "at": 16}]
    picture = restow.show(instance | {"rules": rules}, plan | {"rules": rules})
    assert picture.title.endswith("deviation 0, tardiness 1")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"rules": {"rule": "closed", "place": 9}}, "unknown lane 9"),
        ({"objective": "tardiness"}, "unknown objective"),
        ({"views": "rules"}, "needs rules that close something"),
        ({"instance": "rmfs-small", "objective": "makespan"}, "use simulate"),
    ],
)
def test_what_is_refused(arguments, cause):
    with pytest.raises(restow.InputError, match=cause):
        restow.show(**{"instance": VALID["container"][0]} | arguments)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    yard, plan = VALID["container"]
    contents = {"yard": yard, "plan": plan | {"rules": [{"rule": "mine"}]}}
    for name, content in (contents | {"due": {"rule": "due", "item": "c1", "at": 300}}).items():
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    command = "restow show yard.json plan.json --rules due.json --objective tardiness --out a.svg"
    monkeypatch.setattr(sys, "argv", command.split())
    with pytest.raises(SystemExit) as ending:
        main()
    assert ending.value.code == 0 and "the rule mine was not checked" in capsys.readouterr().err
    assert "tardiness 40, makespan 340" in (tmp_path / "a.svg").read_text()
