import os
import re
import shutil
import subprocess
from html import unescape

import pytest
from markdown_it import MarkdownIt

import restow
from restow import Block, Interval, Model
from restow.language.latex import Notation

IDS = [
    "</script><b>",
    r"\input{x}\end{document}",
    "a_b^c$d%e&f#g~h{",
    "}]$$ `x` *y* [z](w) |\"'",
    "Größe é ł ą ж 倉 😀 λΩ",
    "line\n\nbreak\x00",
    "x" * 5000,
    "",
]


def hostile_model():
    m = Model(" ".join(IDS))
    x = m.integers(IDS[2], IDS, -3, 9, axes=[IDS[3]])
    a, b, c, *_ = x.values()
    flag, real = m.boolean("'"), m.real("alpha", 0, 1e-7, step=1e-9)
    tasks = [Interval(a, 2), Interval(b, 1, flag)]
    deep = flag
    for _ in range(30):
        deep = restow.implies(deep, a != b)
    rules = [
        restow.total(x.values()) <= 2.5,
        ~restow.all_different(x.values()) ^ flag,
        restow.table([a, b], [(k, k) for k in range(20)]),
        restow.iff(restow.no_overlap(tasks), restow.cumulative(tasks, [1, 2], c + 3)),
        restow.element([a, b], flag) + abs(a - b) + restow.minimum(a, 1) + (a < b) >= real,
        deep,
    ]
    for name in IDS:
        m.add(Block(name or "rule", lambda _: zip(IDS, rules, strict=False), "\n\n".join(IDS)))
    m.add(False, "never")
    m.add([], "nothing")
    m.maximize(restow.dot(range(len(IDS)), x.values()))
    return m


@pytest.mark.parametrize(
    "subject", ["hostile", "empty", "container-shuttle", "bsrrp-small", "cube-small"]
)
def test_the_latex_compiles(subject, tmp_path):
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            "pdflatex is not installed"
        )
    model = {"hostile": hostile_model(), "empty": Model("")}.get(subject, subject)
    restow.export(model, tmp_path / "model.tex")
    command = [
        "pdflatex",
        "-no-shell-escape",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "model",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert "Missing character" not in (tmp_path / "model.log").read_text(errors="replace")


def test_ids_add_no_markup_to_the_markdown(tmp_path):
    model = hostile_model()
    restow.export(model, tmp_path / "model.md")
    source = (tmp_path / "model.md").read_text("utf-8")
    html = MarkdownIt().enable(["strikethrough", "table"]).render(source)
    assert set(re.findall(r"<(\w+)", html)) == {"h1", "h2", "p"}
    # A viewer that looks for mathematics only after reading the Markdown gets the same formulas.
    formulas = re.compile(r"\$\$\n\\begin.*?\$\$", re.DOTALL)
    assert formulas.findall(unescape(html)) == formulas.findall(source) != []
    assert "<h2>&lt;/script&gt;&lt;b&gt;</h2>" in html
    assert html.count("<h2>") == len(model.ledger.docs) + 2


def test_every_constraint_is_written_or_counted(tmp_path):
    for shown in 2, 0:
        model = restow.export("mapf-small", tmp_path / "m.md", options={"shown": shown})
        sections = (tmp_path / "m.md").read_text().split("\n## ")[3:]
        assert [section.split("\n")[0] for section in sections] == list(model.ledger.docs)
        text = "".join(sections)
        assert all(doc.split(".")[0] in text for doc in model.ledger.docs.values())
        left_out = [int(n.replace(",", "")) for n in re.findall(r"and ([\d,]+) more", text)]
        assert bool(left_out) == bool(shown)
        assert text.count("&&") + sum(left_out) == len([*model.ledger.constraints()])


def test_a_rule_is_shown_by_its_fullest_form(tmp_path):
    m = Model()
    x, y, z = (m.booleans(name, range(20)) for name in "xyz")
    parts = [[x], [y], [x, y], [x, y, z], []]
    m.add([restow.total(v[t] for v in used) <= 1 for used in parts for t in range(20)], "rule")
    restow.export(m, tmp_path / "m.tex", options={"shown": 1})
    formula, *counts = (tmp_path / "m.tex").read_text().split("{rule}\n")[1].splitlines()[:-1]
    assert re.findall(r"{(.)}}_{(\d+)}", formula) == [("x", "9"), ("y", "9"), ("z", "9")]
    assert "19 more of this kind" in counts[0] and "80 more of other kinds" in counts[1]


def test_a_sigma_stands_only_for_all_the_variables_that_fit():
    m = Model()
    x = m.booleans("x", [(r, t) for r in "ab" for t in range(12)], axes=("robot", "time"))
    write = Notation(m.ledger).formula
    whole = r"2\,\sum_{\mathit{time}} {\mathit{x}}_{\mathrm{a},\mathit{time}} \le 3"
    assert write(2 * x.sum(robot="a") <= 3) == whole
    assert write(restow.total(x["a", t] for t in range(11)) >= x["b", 0]) == (
        r"{\mathit{x}}_{\mathrm{a},0} + \cdots + "
        r"{\mathit{x}}_{\mathrm{a},10} \ge {\mathit{x}}_{\mathrm{b},0}"
    )
