import json
import subprocess
import sys

import pytest

import restow
from restow import files
from tests.drawing.samples import CONTAINER

CLEAN = json.dumps(CONTAINER | {"name": "Quai é"}, indent=1, ensure_ascii=False)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_encodings_line_ends_and_paths(encoding, tmp_path):
    path = tmp_path / "mon entrepôt.JSON"
    path.write_bytes(CLEAN.replace("\n", "\r\n").encode(encoding))
    assert restow.load(path) == restow.load(json.loads(CLEAN))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN[:150], r"line \d+: not valid JSON: the file is cut off"),
        ("", "line 1: the file is empty"),
        (CLEAN.replace("150", "NaN"), r"containers\[0\].depth_time: expected a finite number"),
        (CLEAN.replace("150", "-150"), "depth_time .* must not be negative"),
        (CLEAN.replace('"c2"', '"c1"'), 'the id "c1" is used 2 times'),
        (CLEAN.replace('"format": 1', '"format": 2'), "format: 2 is newer"),
        (CLEAN.replace("guard_time", "gaurd_time"), 'gaurd_time: .* did you mean "guard_time"'),
        (CLEAN.replace('"problem"', '"Problem"'), 'Problem: .* did you mean "problem"'),
        (CLEAN.replace('"format"', '"fromat"'), 'fromat: .* did you mean "format"'),
        (CLEAN.replace("guard_time", "load_time"), "load_time: given twice"),
        ('{"a": [1,\n]}', "line [12]: .* a comma after the last item"),
        ("[" * 100_000, "nested deeper than the limit"),
        ('"' + '\\"' * 200_000, "cut off"),
    ],
    ids=range(13),
)
def test_a_broken_file_names_itself_the_place_and_the_cause(text, message, tmp_path):
    (tmp_path / "yard.json").write_text(text, "utf-8")
    with pytest.raises(restow.InputError, match=f"yard.json: .*{message}"):
        restow.load(tmp_path / "yard.json")


@pytest.mark.parametrize(
    "name", ["Склад".encode("cp1251"), "仓库".encode("gbk"), "é".encode() + " é".encode("cp1252")]
)
def test_other_code_pages_are_refused_and_not_misread(name, tmp_path):
    (tmp_path / "yard.json").write_bytes(CLEAN.encode().replace("Quai é".encode(), name))
    with pytest.raises(restow.InputError, match=r"line 4: .* save it as UTF-8"):
        restow.load(tmp_path / "yard.json")


def test_both_spellings_of_an_accent_are_one_id():
    assert restow.load(CONTAINER | {"name": "e\u0301"}).name == "é"


def test_a_scenario_finds_its_map_in_another_case(tmp_path):
    (tmp_path / "ROW.MAP").write_text("type octile\nheight 1\nwidth 2\nmap\n..\n")
    (tmp_path / "row.scen").write_text("version 1\n0\trow.map\t2\t1\t0\t0\t1\t0\t1\n")
    assert restow.load(tmp_path / "row.scen").grid == ("..",)


def test_extra_fields_are_allowed():
    assert restow.load(CONTAINER | {"colour": "red"}) == restow.load(CONTAINER)


def test_a_file_past_the_limit_is_refused_with_exit_2(tmp_path):
    with open(tmp_path / "big.json", "wb") as file:
        file.truncate(files.text.MAX_BYTES + 1)
    command = [sys.executable, "-m", "restow", "convert", "big.json", "--out", "out.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "restow: big.json: larger than the limit of 256 MiB\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    files.write_atomically(tmp_path / "file", "old")
    with pytest.raises(KeyboardInterrupt), files.writing_atomically(tmp_path / "file") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
