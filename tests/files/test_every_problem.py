"""What the manual says of files holds for each problem's, through the command line."""

import json
import sys

import pytest

import restow
from restow.cli import main
from restow.instances.store import examples

# A field with a time or a count, a field with ids, and a field that must be there.
FIELDS = {
    "container": (("containers", 0, "depth_time"), "containers", "robots"),
    "bsrrp": (("handling_time",), "vehicles", "distances"),
    "cube": (("height",), "robots", "workstations"),
    "mapf": (("agents", 0, "start", 0), "agents", "agents"),
    "rmfs": (("robots", 0, "lift_time"), "pods", "waypoints"),
}


def small(problem):
    return json.loads(examples()[f"{problem}-small"].read_text())


def with_number(problem, number):
    *steps, last = FIELDS[problem][0]
    record = inner = small(problem)
    for step in steps:
        inner = inner[step]
    inner[last] = number
    return json.dumps(record), [step for step in (*steps, last) if isinstance(step, str)][-1]


def broken(problem):
    """Each fault, as a file's text and the words that its message must hold."""
    record, (_, listed, needed) = small(problem), FIELDS[problem]
    yield "\n".join(json.dumps(record, indent=1).split("\n")[:6]), "line 6", "cut off"
    yield *with_number(problem, float("nan")), "found NaN"
    yield *with_number(problem, -3), "-3"
    first = record[listed][0]
    yield json.dumps(record | {listed: [*record[listed], first]}), listed, f'"{first["id"]}"'
    yield json.dumps(record | {"format": 3}), "format", "newer"
    yield json.dumps(record | {"problem": ["a"]}), "problem", "expected text"
    slip = json.dumps(record).replace(f'"{needed}":', f'"{needed[:-1]}":')
    yield slip, f"{needed[:-1]}:", f'did you mean "{needed}"'


@pytest.mark.parametrize("problem", FIELDS)
def test_a_broken_file_exits_with_2_and_one_line(problem, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = "simulate" if problem == "rmfs" else "solve"
    monkeypatch.setattr(sys, "argv", ["restow", command, "mine.json", "--json"])
    for text, place, cause in broken(problem):
        (tmp_path / "mine.json").write_text(text)
        with pytest.raises(SystemExit) as ending:
            main()
        out, error = capsys.readouterr()
        assert (ending.value.code, out, error.count("\n")) == (2, "", 1)
        assert error.startswith("restow: mine.json: ") and place in error and cause in error


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("problem", FIELDS)
def test_a_file_saved_on_windows_with_an_extra_field_is_the_same(problem, encoding, tmp_path):
    record = small(problem)
    record[FIELDS[problem][1]][0]["id"] = "chariot n° 1 à Genève"
    text = json.dumps(record | {"colour": "red"}, indent=1, ensure_ascii=False)
    (path := tmp_path / "mon entrepôt.JSON").write_text(text, encoding, newline="\r\n")
    assert restow.load(path) == restow.load(record)
