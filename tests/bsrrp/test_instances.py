import json
from itertools import product
from random import Random

import pytest
from attrs import evolve

from restow.errors import InputError
from restow.instances.bsrrp.constructive import simulate
from restow.instances.bsrrp.generate import generate
from restow.instances.bsrrp.lanes import INWARD, shallowest_lanes
from restow.instances.store import EXAMPLES, load, save
from restow.models.bsrrp import replay

WORKSHOP = str(EXAMPLES / "bsrrp-workshop.txt")
DRAWING = ["#oo#", "#oo.", "....", "S##T"]
WORDS = {"#": "", "o": "Slot", ".": "aisle", "S": "source", "T": "sink"}
CODES = {"#": "0", "o": "1", ".": "-5", "S": "3", "T": "2"}


def drawn(tmp_path, text, suffix=".txt", encoding="utf-8"):
    path = tmp_path / f"floor{suffix}"
    path.write_bytes(text.encode(encoding))
    return load(path)


def test_a_drawing_becomes_lanes_and_distances(tmp_path):
    buffer = drawn(tmp_path, "\n".join(DRAWING))
    assert [(site.access, site.cells) for site in buffer.floor_plan.sites] == [
        ((0, 2), ((0, 3),)),
        ((3, 2), ((3, 3),)),
        ((1, 2), ((1, 0), (1, 1))),
        ((2, 2), ((2, 0), (2, 1))),
    ]
    assert buffer.distances == ((0, 3, 1, 2), (3, 0, 2, 1), (1, 2, 0, 1), (2, 1, 1, 0))


@pytest.mark.parametrize(
    ("separator", "spelling", "suffix", "encoding"),
    [
        (" ", {}, ".txt", "utf-16"),
        (" ", CODES, ".txt", "utf-8"),
        (",", CODES, ".csv", "utf-8-sig"),
        (";", WORDS, ".csv", "cp1252"),
        ("\t", WORDS, ".txt", "utf-8"),
    ],
)
def test_every_spelling_gives_the_same_floor(tmp_path, separator, spelling, suffix, encoding):
    rows = [separator.join(spelling.get(cell, cell) for cell in row) for row in DRAWING]
    text = "\r\n".join(rows) + "\r\n\r\n"
    assert drawn(tmp_path, text, suffix, encoding) == drawn(tmp_path, "\n".join(DRAWING))


def test_a_spreadsheet_may_write_exponents_and_trailing_separators(tmp_path):
    rows = ["".join(f"{int(CODES[cell]):.2E};" for cell in row) for row in DRAWING]
    assert drawn(tmp_path, "\n".join(rows), ".csv") == drawn(tmp_path, "\n".join(DRAWING))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("S.T\nox.", "line 2, column 2"),
        ("..T\noo.", "one source.*found none"),
        ("S.T\noT.", "one sink.*row 1, column 3"),
        ("S.T", "no slot"),
        ("S,.,T\n,,\n#,o,#", "row 3, column 2: no straight lane"),
        ("S.#.T\n#o###", "no aisle leads"),
        ("S.T\n#oo", "row 2, column 3: no straight lane"),
        ("S....\n#o##.\nooo..\n#o##T", "two would have to cross"),
    ],
)
def test_a_bad_drawing_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        drawn(tmp_path, text)


def least_depths(slots, aisles):
    """The best (greatest depth, total depth) over every choice of a way out for each slot."""

    def ways_out(cell):
        for dx, dy in INWARD:
            line = [cell]
            while line[-1] in slots:
                line.append((line[-1][0] + dx, line[-1][1] + dy))
            if line[-1] in aisles:
                yield tuple(line)

    return min(
        (
            (max(map(len, lines)) - 1, sum(map(len, lines)) - len(lines))
            for lines in product(*map(ways_out, slots))
            if all(len(line) == 2 or line[1:] in lines for line in lines)
        ),
        default=None,
    )


def test_lanes_are_as_shallow_as_brute_force_finds():
    rng, divided = Random(0), 0
    for _ in range(150):
        cells = list(product(range(4), range(3)))
        rng.shuffle(cells)
        slots, aisles = set(cells[:7]), set(cells[7:])
        if (best := least_depths(slots, aisles)) is None:
            with pytest.raises(InputError):
                shallowest_lanes(slots, aisles)
            continue
        lanes = [lane.cells for lane in shallowest_lanes(slots, aisles)]
        assert sorted(cell for lane in lanes for cell in lane) == sorted(slots)
        assert (max(map(len, lanes)), sum(len(n) * (len(n) + 1) // 2 for n in lanes)) == best
        divided += 1
    assert divided > 50


@pytest.mark.parametrize(("sides", "deepest"), [(1, 5), (2, 5), (3, 3), (4, 3)])
def test_a_rectangle_is_entered_from_its_open_sides(sides, deepest):
    buffer = generate(width=5, length=5, sides=sides, ratio=1.2)
    entries = [(site.access, site.cells[-1]) for site in buffer.floor_plan.sites[2:]]
    assert len({(ax - x, ay - y) for (ax, ay), (x, y) in entries}) == sides
    assert (len(buffer.slots), max(buffer.depths.values()), len(buffer.loads)) == (25, deepest, 30)


@pytest.mark.parametrize("family", ["random", "constructive"])
def test_the_seed_decides_the_instance(family, tmp_path):
    first, again, other = (generate(family=family, floor=WORKSHOP, seed=s) for s in (1, 1, 2))
    assert first == again
    assert first.loads != other.loads
    save(first, tmp_path / "saved.json")
    assert load(tmp_path / "saved.json") == first


@pytest.mark.parametrize("seed", range(12))
def test_the_simulated_run_is_a_valid_plan(seed):
    rng = Random(seed)
    empty = generate(width=1 + seed % 4, sides=rng.randint(1, 4), vehicles=3, ratio=0)
    instance, plan = simulate(empty, rng, 20, fill=1, crew=rng.randint(1, 3), slack=0)
    assert replay(instance, plan)["distance"] >= 20


@pytest.mark.parametrize(
    "options", [{"sides": 5}, {"ratio": float("nan")}, {"family": "big"}, {"fill": 0}, {"width": 0}]
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate(**options)


def test_the_authors_files_give_the_reference_instances(data):
    files = list((data / "bsrrp" / "authors-format").glob("*.json"))
    assert files
    for file in files:
        assert evolve(load(file), floor_plan=None) == load(data / "bsrrp" / file.name)


def test_an_authors_file_is_read_with_its_layout_or_refused(tmp_path):
    def bay(x, y, width, *points):
        return {"x": x, "y": y, "width": width, "length": 1, "access_point_ids": points}

    def unit(number, *times):
        keys = ("arrival_start", "arrival_end", "retrieval_start", "retrieval_end")
        return {"id": number, **dict(zip(keys, times, strict=True))}

    points = [("south", 0, 2), ("east", 3, 0), ("south", 2, 2)]
    record = {
        "layout_file": "elsewhere/row.csv",
        "fleet_size": 2,
        "handling_time": 3,
        "bay_info": {"row": bay(1, 0, 2, 1)},
        "source_info": {"in": bay(0, 1, 1, 0)},
        "sink_info": {"out": bay(2, 1, 1, 2)},
        "initial_state": {"row": [[[2], [0]]]},
        "access_points": [
            {"ap_id": n, "direction": side, "global_x": x, "global_y": y}
            for n, (side, x, y) in enumerate(points)
        ],
        "unit_loads": [unit(2, -9, -3, 20, 30), unit(1, -2, 6, 40, 50)],
    }
    file = tmp_path / "theirs.json"
    file.write_text(json.dumps(record))
    with pytest.raises(InputError, match="layout_file"):
        load(file)
    (tmp_path / "row.csv").write_text("0,1,1,-5\n3,0,2,-5\n-5,-5,-5,-5\n")
    buffer = load(file)
    assert buffer.distances == ((0, 2, 5), (2, 0, 3), (5, 3, 0))
    assert [(lane.depth, lane.loads) for lane in buffer.lanes] == [(2, ("u2",))]
    assert [(load.id, load.arrival) for load in buffer.loads] == [("u1", (1, 6)), ("u2", None)]
    file.write_text(json.dumps(record | {"initial_state": {"row": [[[0], [2]]]}}))
    with pytest.raises(InputError, match="without gaps"):
        load(file)
