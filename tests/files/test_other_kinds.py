"""A file that restow does not read is told what it is."""

import gzip
import io
import json
import pickle
import zipfile

import pytest

import restow
from tests.drawing.samples import CONTAINER


def zipped(member):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(member, "<a/>")
    return data.getvalue()


YAML = b"# robots\nagents:\n  - {name: a, start: [0, 0]}\n"
WORKBOOK = zipped("xl/workbook.xml")


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("a.yaml", YAML, "is YAML"),
        ("a.json", YAML, "looks like YAML"),
        ("a.txt", YAML, "looks like YAML"),
        ("a.XLSX", WORKBOOK, "spreadsheet.* as CSV"),
        ("a.csv", WORKBOOK, "spreadsheet.* as CSV"),
        ("a.xls", b"\xd0\xcf\x11\xe0\0", "spreadsheet.* as CSV"),
        ("a.ods", b"\0\1\2", "spreadsheet.* as CSV"),
        ("a.zip", zipped("a.json"), "unpack it"),
        ("a.json.gz", gzip.compress(b"{}"), "unpack it"),
        ("a.pkl", pickle.dumps({}), "a Python pickle"),
        ("a.pdf", b"%PDF-1.7\n", "a PDF"),
        ("a.xconf", b"<?xml version='1.0'?><a/>", "XML"),
        ("a.json", b"<!DOCTYPE html><html>", "a web page"),
        ("a.toml", b"seeds = 3\n", "TOML.* `compare`"),
        ("a.lp", b"Minimize\n", "a solver's model"),
        ("a.json", b'{"a": 1}\n{"a": 2}\n', "JSON Lines"),
        ("a.tsv", b"a\tb\n1\t2\n", "a CSV table"),
        ("a.csv", b"id,lane,depth_time\nc1,1,5\n", "one table; `convert`"),
        ("a.txt", b'{"problem": "mapf"}', "ends in .json"),
        ("a.dat", b"12 7\n3 4\n", "a kind that restow does not read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_instance_of_another_kind(name, content, told, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(restow.InputError, match=f"{name}: this .*{told}"):
        restow.load(tmp_path / name)


def test_every_reader_tells_a_workbook_to_be_saved_as_csv(tmp_path):
    (book := tmp_path / "yard.xlsx").write_bytes(WORKBOOK)
    for read in (
        lambda: restow.convert(book, out=tmp_path / "yard.json"),
        lambda: restow.convert(book, book, out=tmp_path / "yard.json"),
        lambda: restow.convert(tmp_path, out=tmp_path / "yard.json"),
        lambda: restow.check(CONTAINER, book),
        lambda: restow.compare(book, out=tmp_path / "study"),
    ):
        with pytest.raises(restow.InputError, match=r"yard\.xlsx: .* save each sheet as CSV"):
            read()
    with pytest.raises(restow.InputError, match="writes no spreadsheets"):
        restow.convert(CONTAINER, out=book)


def test_json_is_read_under_any_name_and_is_called_broken_only_if_it_is_json(tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(CONTAINER))
    assert restow.load(tmp_path / "a.yaml") == restow.load(CONTAINER)
    (tmp_path / "a.bak").write_text(json.dumps(CONTAINER)[:-1])
    with pytest.raises(restow.InputError, match="not valid JSON: the file is cut off"):
        restow.load(tmp_path / "a.bak")


def test_the_marks_of_warehouse_maps_are_floor_or_wall(tmp_path):
    (tmp_path / "hall.map").write_text("type octile\nheight 2\nwidth 5\nmap\nSEer.\n#@T#.\n")
    (tmp_path / "hall.scen").write_text("version 1\n0 hall.map 5 2 0 0 4 1 0\n")
    assert restow.load(tmp_path / "hall.scen").grid == (".....", "@@@@.")
