import json
import subprocess
import sys

import pytest

import restow
from restow import files
from restow.instances.rmfs.markup import read_root
from tests.drawing.samples import CONTAINER

CLEAN = json.dumps(CONTAINER | {"name": "Quai é"}, indent=1, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-16-le", "utf-32"])
def test_rarer_encodings_and_line_ends(encoding, tmp_path):
    (path := tmp_path / "yard.json").write_text(CLEAN, encoding, newline="\r")
    assert restow.load(path) == restow.load(json.loads(CLEAN))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        (CLEAN.replace("150", "NaN"), r"containers\[0\].depth_time: expected a finite number"),
        (CLEAN.replace("150", "-150"), "depth_time .* must not be negative"),
        (CLEAN.replace('"c2"', '"c1"'), 'the id "c1" is used 2 times'),
        (CLEAN.replace('"format": 1', '"format": "1"'), "format: expected a whole number"),
        (CLEAN.replace("guard_time", "gaurd_time"), 'gaurd_time: .* did you mean "guard_time"'),
        (CLEAN.replace('"problem"', '"Problem"'), 'Problem: .* did you mean "problem"'),
        (CLEAN.replace('"format"', '"fromat"'), 'fromat: .* did you mean "format"'),
        (CLEAN.replace("guard_time", "load_time"), "load_time: given twice"),
        ('{"a": [1,\n]}', "line [12]: .* a comma after the last item"),
        ("[" * 100_000, "nested deeper than the limit"),
        ('"' + '\\"' * 200_000, "cut off"),
    ],
    ids=range(12),
)
def test_a_broken_file_names_itself_the_place_and_the_cause(text, message, tmp_path):
    (tmp_path / "yard.json").write_text(text, "utf-8")
    with pytest.raises(restow.InputError, match=f"yard.json: .*{message}"):
        restow.load(tmp_path / "yard.json")


@pytest.mark.parametrize(
    "name",
    [
        "Склад".encode("cp1251"),
        "仓库".encode("gbk"),
        "、".encode("cp932"),
        "é".encode() + " é".encode("cp1252"),
    ],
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


def test_a_scenario_may_have_quoted_fields(tmp_path):
    (tmp_path / "a b.map").write_text("type octile\nheight 1\nwidth 2\nmap\n..\n")
    fields = "\t".join(f'"{field}"' for field in (0, "a b.map", 2, 1, 0, 0, 1, 0, 1))
    (tmp_path / "row.scen").write_text(f'"version 1"\n{fields}\n')
    assert restow.load(tmp_path / "row.scen").agents[0].goal == (1, 0)


@pytest.mark.parametrize("saved_as", ["cp1251", "utf-8", "utf-16"])
def test_xml_is_read_in_the_code_page_that_it_declares_unless_saved_again(saved_as, tmp_path):
    text = '<?xml version="1.0" encoding="windows-1251"?><Instance Name="Склад"/>'
    (tmp_path / "hall.xinst").write_text(text, saved_as)
    assert read_root(tmp_path / "hall.xinst", "Instance").get("Name") == "Склад"


def test_a_result_in_place_of_an_instance_is_named_as_such():
    with pytest.raises(restow.InputError, match="this is a result"):
        restow.load({"format": 1, "problem": "mapf", "status": "unknown", "plan": None})


def test_a_misspelt_plan_gets_a_suggestion():
    with pytest.raises(restow.InputError, match='Plan: unknown field; did you mean "plan"'):
        restow.check(CONTAINER, {"Plan": {"trips": []}})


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
