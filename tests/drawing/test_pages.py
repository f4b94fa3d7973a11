import pytest

import restow
from tests.browser import chromium, opened
from tests.drawing.samples import HOSTILE, VALID, trace_of


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_controls_move_an_agent_to_its_goal(browser, tmp_path):
    restow.show(*VALID["mapf"], time=1, out=tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        goal = page.locator(
            "svg > g > g > g:not([id^=actor]) > text", has_text=HOSTILE
        ).bounding_box()
        page.click("#back")
        assert page.text_content("#time") == "time 0"
        x, y = centre(page, "#actor-0-0")
        page.click("#step")
        cell = centre(page, "#actor-0-0")[0] - x
        page.locator("#slider").fill("3")
        arrived = centre(page, "#actor-0-0")
        assert cell > 20 and arrived == pytest.approx((x + 2 * cell, y + cell), abs=1)
        assert arrived[0] == pytest.approx(goal["x"] + goal["width"] / 2, abs=2)
        page.click("#play")
        page.locator("#play", has_text="Play").wait_for()  # it starts again, and stops at the end
        assert centre(page, "#actor-0-0") == pytest.approx(arrived)


@pytest.mark.parametrize("problem", [*VALID, "rmfs"])
def test_every_page_plays_and_pauses_with_ids_as_text(browser, problem, tmp_path):
    if problem == "rmfs":
        trace_of(restow.load("rmfs-small"), tmp_path / "trace.csv")
    given = VALID.get(problem, ("rmfs-small", tmp_path / "trace.csv"))
    restow.show(*given, out=tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        page.clock.install()
        page.clock.pause_at(10**10)
        before = page.inner_html("svg")
        page.click("#play")
        page.clock.run_for(1000)
        page.click("#play")
        paused = page.inner_html("svg")
        page.clock.run_for(1000)
        assert before != paused == page.inner_html("svg")
        assert page.locator("b, i").count() == 0
        assert problem == "rmfs" or HOSTILE in page.locator("svg text").all_text_contents()


def test_a_notebook_frame_works_and_a_still_has_no_controls(browser, tmp_path):
    frames = [restow.show(*VALID["cube"])._repr_html_(), restow.show("cube-small")._repr_html_()]
    (tmp_path / "book.html").write_text('<meta charset="utf-8">' + "".join(frames), "utf-8")
    with opened(browser, tmp_path / "book.html") as page:
        moving, still = (frame.content_frame for frame in page.locator("iframe").all())
        moving.locator("#step").click()
        assert moving.locator("#time").text_content() == "time 1"
        assert still.locator("svg").is_visible() and not still.locator("#play").is_visible()
