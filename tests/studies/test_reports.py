"""The measures against hand calculation, and the reports as their readers open them."""

import csv
import math
from xml.etree import ElementTree

import pytest

import restow
from restow import InputError, compare
from restow.studies.report.plots import profile, time_ratios
from tests.browser import chromium, opened
from tests.studies.helpers import made_up, solved

HOSTILE = '=1+1</script><img src=x onerror="alert(1)"> a_b|c&\\d\x1b[2J'
RESULTS = {
    ("one", "slow", 0): solved("optimal", 7, (2, 200), (4, 100)),
    ("one", "quick", 0): solved("optimal", 1, (1, 100)),
    ("one", "poor", 0): solved("feasible", 10.5, (5, 125), bound=90, stopped="time_limit"),
    (HOSTILE, "slow", 0): solved("infeasible", 3),
    (HOSTILE, "quick", 0): None,
    (HOSTILE, "poor", 0): solved("unknown", 10.2, stopped="time_limit"),
}


@pytest.fixture
def study(tmp_path):
    study = made_up(tmp_path, RESULTS)
    study.write_reports()
    return study


def test_the_ranking_counts_time_outs_and_crashes(study):
    slow, quick, poor = study.to_record()["ranking"]
    counts = ("entrant", "solved", "proved", "best", "timed_out", "failed")
    assert [[row[name] for name in counts] for row in (slow, quick, poor)] == [
        ["slow", 2, 2, 2, 0, 0],
        ["quick", 1, 1, 1, 0, 1],
        ["poor", 1, 0, 0, 2, 0],
    ]
    assert slow["proof_seconds"] == pytest.approx(math.sqrt(8 * 4) - 1)
    assert quick["proof_seconds"] == pytest.approx(math.sqrt(2 * 11) - 1)
    assert poor["proof_seconds"] == pytest.approx(10)
    assert slow["primal_integral"] == pytest.approx((2 + 2 * 0.5 + 3) / 2)
    assert quick["primal_integral"] == pytest.approx((1 + 10) / 2)
    assert poor["primal_integral"] == pytest.approx((5 + 5 * 0.2 + 10) / 2)
    assert poor["gap"] == pytest.approx((0.2 + 1) / 2)


def test_a_profile_ends_at_the_share_that_was_proved(study):
    ratios = time_ratios(study.experiments[0])
    assert ratios == {"slow": [7, 1], "quick": [1], "poor": []}
    assert profile(ratios["slow"], 2, 1, 9) == ([1, 1, 7, 9], [0, 50, 100, 100])
    assert profile(ratios["quick"], 2, 1, 9) == ([1, 1, 9], [0, 50, 50])


def test_names_stay_text_in_every_table(tmp_path):
    study = made_up(tmp_path, {(HOSTILE, HOSTILE, 0): solved("optimal", 1, (1, -5))})
    study.write_reports()
    with open(tmp_path / "results.csv", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["instance"], row["entrant"], row["objective"]) == (f"'{HOSTILE}",) * 2 + ("-5",)
    assert r"\</script\>" in (markdown := (tmp_path / "ranking.md").read_text())
    assert r"a\_b\|c" in markdown
    assert r"a\_b\textbar{}c\&\textbackslash{}d" in (tmp_path / "ranking.tex").read_text()
    assert "\x1b" not in str(study)


def test_pandas_reads_numbers_as_numbers(study):
    frame = pytest.importorskip("pandas").read_csv(study.folder / "results.csv")
    assert len(frame) == 6 and frame["key"].is_unique
    assert frame.groupby("entrant")["objective"].min().to_dict() == {
        "poor": 125,
        "quick": 100,
        "slow": 100,
    }


def test_the_report_in_a_browser(tmp_path):
    extra = {("two", HOSTILE, 0): solved("feasible", 2, (1, 9), (2, 8))}
    made_up(tmp_path, RESULTS | extra).write_reports()
    with chromium() as browser, opened(browser, tmp_path / "report.html", width=400) as page:
        ranking = page.get_by_role("table", name="Ranking")

        def order(column):
            ranking.get_by_role("button", name=column).click()
            return ranking.locator("td:first-child").all_text_contents()

        assert order("Integral") == [HOSTILE, "slow", "quick", "poor"]
        assert order("Integral") == ["poor", "quick", "slow", HOSTILE]
        assert order("Entrant")[1:] == ["poor", "quick", "slow"]
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        assert page.locator(".figures svg").count() == 5

        page.get_by_label("Instance", exact=False).and_(page.locator("select")).select_option("two")
        assert page.locator(".picker b:visible").all_text_contents() == ["two"]
        with page.expect_download() as saving:
            page.get_by_role("button", name="Save SVG").first.click()
        words = list(ElementTree.parse(saving.value.path()).getroot().itertext())
        assert "slow" in words and "factor of the quickest proof" in words


def outcome(units, **changes):
    return {
        "stopped": "finished",
        "handled_units": units,
        "mean_trip_length": 50,
        "mean_trip_time": 70,
        "station_idle": 0.5,
        "planner_seconds": 1,
        "planner_calls": 200,
        "timeouts": 10,
        "peak_megabytes": units,
        **changes,
    }


def test_confidence_intervals_are_over_seeds(tmp_path):
    results = {
        (layout, planner, seed): outcome(units + 10 * seed)
        for layout, units in (("small", 100), ("large", 300))
        for planner in ("frail", "sound")
        for seed in range(3)
    }
    study = made_up(tmp_path, results | {("small", "frail", 2): None})
    sound, frail = study.to_record()["ranking"]
    assert (sound["handled_units"], sound["timeout_share"]) == pytest.approx((210, 0.05))
    assert sound["handled_units_ci"] == pytest.approx(4.303 * 10 / math.sqrt(3), rel=1e-3)
    # Without the seed that failed on the small layout, lest the large one weigh more.
    assert (frail["handled_units"], frail["failed"]) == (205, 1)
    assert frail["handled_units_ci"] == pytest.approx(12.706 * 5, rel=1e-3)
    by_layout = [[cell.text for cell in row] for row in study.tables()[1].rows]
    assert by_layout == [["small", "110 ± 25", "105 ± 64"], ["large", "310 ± 25", "310 ± 25"]]


def test_a_failed_audit_is_a_contradiction(tmp_path):
    audit = {"passed": False, "faults": ["r1 and r2 touch"]}
    (found,) = made_up(tmp_path, {("hall", "rash", 0): outcome(9, audit=audit)}).contradictions
    assert str(found) == "hall: rash failed the audit: r1 and r2 touch"


def test_layouts_are_simulated_as_simulate_does(tmp_path):
    settings = {"hours": 0.05, "out": tmp_path}
    study = compare("rmfs-small", planners="far-r", seeds=2, audit=True, **settings)
    for run in study.runs:
        alone = restow.simulate("rmfs-small", planner="far-r", hours=0.05, seed=run.seed)
        assert run.measures["mean_trip_time"] == alone.mean_trip_time
        assert run.measures["handled_units"] == alone.handled_units > 0
        assert run.measures["audit_passed"]
    assert "Handled units by layout" in (tmp_path / "report.html").read_text()
    with pytest.raises(InputError, match='Did you mean "far-r"'):
        compare("rmfs-small", planners=["cbs", "far_r"], **settings)


def test_a_simulation_is_stopped_at_its_time_limit(tmp_path):
    (run,) = compare("rmfs-small", planners="far-r", hours=8000, time_limit=0.2, out=tmp_path).runs
    assert run.stopped == "time_limit" and run.failed
