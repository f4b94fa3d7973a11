"""A user's own fields, and an instance's rules, survive `convert`."""

import json
from pathlib import Path

import pytest

import restow
from restow.changes.library import RECORDS, from_record
from restow.files.extras import extra_of
from restow.instances.store import examples, to_record
from tests.drawing.samples import VALID
from tests.files.test_tables import YARD

VALUES = [
    *(3, -3, 2.5, 1.125, -1.125, 1e-7, 1e22, 10**20, float("inf"), True, None),
    *("", " a ", "3", "007", "1.125", "-1", "true", "null", "[1]", '"q"', "=1+1", "'a", "a\nb"),
    *("née, Smith; Ltd", [], [1, "é", None], {"k": {"l": 1.125}}),
]
NAMES = [
    *("priority", "name", "x", "Lane", "Position", "start", "depth", "rule", "setting", "value"),
    *("container", "load", "to_lane_9", "arrival from", "extra:x", "", " a", "#", "=1", '"q"'),
]
RULES = [
    {"rule": "closed", "place": "L1", "from": 1.125, "to": 50, "why": "a spill, again"},
    {"rule": "closed", "place": 2, "note": {"ticket": 7}},
    {"rule": "deadline", "item": "007", "by": 90},
    {"rule": "order", "first": "1.5", "then": "true", "gap": -2},
    {"rule": "due", "item": "12", "at": 5, "weight": 0.5},
    {"rule": "cannot-carry", "robot": "r 1", "items": ["a", "b c"]},
    {"rule": "cannot-carry", "robot": "r 1", "items": ["a,b", "[c"]},
    {"rule": "out-of-service", "robot": "r 1", "from": 3},
    {"rule": "only-in", "item": "u1", "lanes": []},
    {"rule": "only-in", "item": "u1", "lanes": [1, "L2"]},
    {"rule": "soft-windows", "late_collection": 9},
]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through(record, out):
    restow.convert(record, out=out)
    restow.convert(out, out="back.json")
    return json.loads(Path("back.json").read_text())


def same(a, b):
    """As text, since Python takes true for 1."""
    return json.dumps(a, sort_keys=True) == json.dumps(b, sort_keys=True)


def marked(record, fields):
    """With these fields on the instance and on the first item of each list, unless it has them."""
    record = to_record(restow.load(record))
    lists = (value for value in record.values() if isinstance(value, list))
    for holder in record, *(own[0] for own in lists if own and isinstance(own[0], dict)):
        holder |= {name: value for name, value in fields.items() if name not in holder}
    return record


@pytest.mark.parametrize("problem", ["container", "bsrrp"])
def test_any_value_under_any_name_survives_tables(problem):
    values = {f"mine {k}": value for k, value in enumerate(VALUES)}
    for fields in values, dict.fromkeys(NAMES, "mine"), *({name: "mine"} for name in NAMES):
        try:
            record = to_record(restow.load(marked(VALID[problem][0], fields)))
        except restow.InputError:  # a misspelling of one of ours
            assert fields is not values
            continue
        assert same(through(record, "tables/"), record), fields


@pytest.mark.parametrize("problem", ["container", "bsrrp", "cube", "mapf"])
def test_rules_and_fields_survive_every_format(problem):
    assert {rule["rule"] for rule in RULES} == set(RECORDS)
    record = marked(VALID[problem][0], {"priority": 2}) | {"format": 2, "rules": RULES}
    for out in ["copy.json", "tables/"][: 1 + (problem in ("container", "bsrrp"))]:
        assert same(through(record, out), record)


def test_a_plain_field_is_a_plain_column_and_quotes_make_no_number_ambiguous():
    record = json.loads(examples()["container-small"].read_text())
    record["containers"][0] |= {"depth_time": 60.125, "name": "tea, green"}
    record["containers"][1:] = []
    assert through(record, "tables/")["containers"] == record["containers"]
    assert Path("tables/containers.csv").read_text().startswith("id,lane,depth_time,name\n")


def test_the_rules_of_an_earlier_instance_do_not_stay_in_its_folder():
    yard = VALID["container"][0]
    assert through(yard | {"format": 2, "rules": RULES}, "tables/")["format"] == 2
    assert through(yard, "tables/") == to_record(restow.load(yard))
    assert through(yard | {"rules": "ours"}, "tables/")["rules"] == "ours"


def with_table(text):
    for name, table in (YARD | {"mine": text}).items():
        Path(f"{name}.csv").write_text(table)
    return restow.convert(".", out="yard.json")


def test_rules_as_a_person_types_them():
    yard = with_table(
        "What if\nRule;Place;From;To;Robot;Items;Remarks\n"
        "Closed;2;0;60,5;;;spill\nCannot carry;;;;r1;c1, c2;\n"
    )
    assert [str(from_record(rule)) for rule in yard.rules] == [
        "closed(place=2, from=0, to=60.5)",
        "cannot-carry(robot=r1, items=[c1, c2])",
    ]
    assert not extra_of(yard)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rule,item,by\ndeadline,c1,\n", "mine.csv: line 2: deadline: by: missing"),
        ("rule,item,by\ndeadline,c1,soon\n", "line 2, by: expected a number"),
        ("rule;item;by\ndeadline;c1;1.250\n", "is ambiguous"),
        ("rule,place,until\nclosed,1,9\n", 'line 2: closed: unknown field "until"'),
        ("rule,item,by\ndeadlin,c1,9\n", 'line 2: unknown rule "deadlin"'),
    ],
)
def test_a_wrong_rule_is_refused_with_its_line(text, cause):
    with pytest.raises(restow.InputError, match=cause):
        with_table(text)


def test_a_rule_finds_a_column_in_any_case():
    first, *rows = YARD["containers"].splitlines()
    text = "\n".join([f"{first},Due Time", *(f"{row},7" for row in rows), ""])
    for name, table in (YARD | {"containers": text}).items():
        Path(f"{name}.csv").write_text(table)
    yard = restow.convert(".", out="yard.json")
    result = restow.solve(
        yard, solver="highs", objective=lambda p: p.extra("007").get("due_time", 0)
    )
    assert result.objective == 7 and not any("ignored" in note for note in result.notes)


def test_format_2_does_not_pass_over_misnamed_rules():
    with pytest.raises(restow.InputError, match='Rules: unknown field; did you mean "rules"'):
        restow.load(VALID["container"][0] | {"format": 2, "Rules": RULES})


def test_rules_that_were_added_to_an_outside_format_hold(data):
    source = json.loads((data / "bsrrp" / "4x4-s2-v2-r06-seed755.json").read_text())
    rules = [{"rule": "closed", "place": "L1"}]
    Path("theirs.json").write_text(json.dumps(source | {"rules": rules, "site": "A"}))
    assert restow.load("theirs.json").rules == tuple(rules)
    back = through("theirs.json", "tables/")
    assert (back["format"], back["rules"], back["site"]) == (2, rules, "A")


def test_the_list_of_rules_says_how_to_write_each():
    listed = {rule["name"]: rule for rule in restow.list("rules")}
    assert listed["due"]["optional"] == {"weight": 1} and listed["only-in"]["only_for"] == ["bsrrp"]
    for rule in RULES:
        own = listed[rule["rule"]]
        assert {*own["required"]} <= rule.keys() - {"rule", "why", "note"}
        assert rule.keys() - {"rule", "why", "note"} <= {*own["required"], *own["optional"]}
