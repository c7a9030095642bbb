"""The report page, in a real browser."""

import io
import math

import pytest
from PIL import Image

from mrta_interval.common.errors import InputError
from mrta_interval.pictures.report import write_report
from mrta_interval.sim.run_log import Activity, Frame, RunLog, Span
from support.browser import chromium, resize
from support.run_logs import AWKWARD, FLOOR_POINT, WALL_POINT, crossing, instant, turned_grid

HOME, RIGHT = "\ue011", "\ue014"


class Page:
    def __init__(self, browser):
        self.browser = browser

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        (found,) = self.all(selector)
        return found

    def texts(self, selector):
        return [found.get_property("textContent") for found in self.all(selector)]

    def go_to(self, frame):
        self.one("#slider").send_keys(HOME + RIGHT * frame)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as session:
        yield session


@pytest.fixture
def show(browser, tmp_path):
    def open_report(*logs, width=1200):
        write_report(tmp_path / "run.html", logs)
        resize(browser, width)
        browser.get((tmp_path / "run.html").as_uri())
        return Page(browser)

    yield open_report
    # Script errors, malformed shapes and refused requests all end up here.
    assert browser.get_log("browser") == []


def test_the_summary_has_the_totals(show):
    page = show(crossing())
    assert dict(zip(page.texts("dt"), page.texts("dd"), strict=True)) == {
        "Tasks done": "1",
        "Messages": "20",
        "Of streaming": "10%",
        "Worst regret": "0.15",
        "Clique prices": "0",
        "Clique swaps": "1",
        "Local repairs": "0",
        "Team solves": "1",
    }
    assert not page.one("#run").is_displayed()
    assert page.browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_the_slider_moves_through_the_run(show):
    page = show(crossing())
    page.go_to(3)
    assert page.texts("#robots li") == ["left → shelf", "right → dock"]
    assert page.texts("#regret-now") == ["Regret 0.15, bound 0.2 (dashed)"]
    assert page.texts("#messages-now") == ["6 sent, 60 if streaming (dashed)"]
    assert not page.all(".ring")
    before = page.all(".robot")[0].rect
    page.go_to(4)
    assert page.texts("#robots li") == ["left → dock", "right → shelf"]
    assert len(page.all(".ring")) == 2
    after = page.all(".robot")[0].rect
    assert after["x"] - before["x"] == pytest.approx(before["y"] - after["y"], abs=0.1)
    assert after["x"] > before["x"]
    page.go_to(8)
    assert page.texts("#robots li")[1] == "right is idle"
    assert page.texts(".task") == ["dock"]


def test_play_runs_to_the_end_and_stops(show):
    from selenium.webdriver.support.wait import WebDriverWait

    page = show(crossing())
    page.one("#play").click()
    assert page.texts("#play") == ["Pause"]
    assert page.texts("#clock") != ["10.0 s"]
    page.go_to(9)
    assert page.texts("#play") == ["Play"]
    page.one("#play").click()
    WebDriverWait(page.browser, 60, 0.05).until(lambda _: page.texts("#play") == ["Play"])
    assert page.texts("#clock") == ["10.0 s"]


def test_a_click_on_a_chart_seeks(show):
    page = show(crossing())
    page.one("#regret").click()
    assert page.texts("#clock")[0] in ("3.0 s", "4.0 s")


def test_a_turned_map_lies_under_the_right_points(show):
    log = RunLog("map", turned_grid())
    log.add_frame(Frame(0, {"a": WALL_POINT, "b": FLOOR_POINT}, {}, {}, None, 0, 0, 0, 0))
    page = show(log)
    picture = Image.open(io.BytesIO(page.browser.get_screenshot_as_png())).convert("L")
    floor = picture.getpixel((page.one("#stage").rect["x"] - 4, page.one("#stage").rect["y"]))
    beside = [picture.getpixel((d.rect["x"] - 8, d.rect["y"] + 20)) for d in page.all(".robot")]
    assert [shade == floor for shade in beside] == [False, True]


def test_policies_are_compared_at_the_same_time(show):
    page = show(crossing("joint"), crossing("periodic", rate=20, placed=False))
    assert page.texts("tbody th") == ["joint", "periodic"]
    assert page.texts("tbody td:nth-child(4)") == ["10%", "100%"]
    page.go_to(5)
    page.all("option")[1].click()
    assert page.texts("#messages-now") == ["100 sent, 100 if streaming (dashed)"]
    assert page.texts(".chosen th") == ["periodic"]
    page.all("tbody tr")[0].click()
    assert page.texts("#messages-now") == ["10 sent, 100 if streaming (dashed)"]


def test_a_cost_trace_shows_who_held_which_task(show):
    page = show(crossing(placed=False))
    assert page.texts("#stage rect") == ["shelf", "dock", "dock", "shelf"]
    widths = [bar.rect["width"] + 1 for bar in page.all("#stage rect")]
    assert [4 * width / widths[0] for width in widths] == pytest.approx([4, 6, 4, 4], abs=0.05)


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("copies", [1, 2])
def test_names_stay_text_and_fit_a_phone(placed, copies, show):
    log = crossing(AWKWARD, robots=(AWKWARD, "__proto__"), task=AWKWARD, placed=placed)
    page = show(*[log] * copies, width=360)
    page.go_to(0)
    assert page.texts("#robots li") == [f"{AWKWARD} → {AWKWARD}", "__proto__ → dock"]
    assert AWKWARD in page.texts("h1, option")
    assert not page.all("img")
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("log", "text"),
    [
        (instant(), "Regret unknown, bound 0"),
        (instant(regret=math.inf, bound=math.inf), "Regret ∞, bound ∞"),
        (instant(regret=2e15, positions={"a": (math.nan, 0), "b": (1, 1)}), "Regret 2,000,000"),
    ],
)
def test_degenerate_runs_are_drawn(log, text, show):
    assert show(log).texts("#regret-now")[0].startswith(text)


def test_a_bad_path_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent.run\.html: No such file"):
        write_report(tmp_path / "absent" / "run.html", [crossing()])


def test_a_simulation_has_its_own_figures_and_a_timeline_for_each_robot(show):
    log = crossing()
    log.figures, log.notes = {"Utilisation": "50%"}, [AWKWARD]
    log.timelines = {
        "left": [Span(1000, Activity.APPROACHING, AWKWARD), Span(1004, Activity.IDLE, None)],
        "right": [Span(1000, Activity.IDLE, None), Span(1002, Activity.CHARGING, None)],
    }
    page = show(log)
    assert (page.texts("dt"), page.texts("#notes li")) == (["Utilisation"], [AWKWARD])
    titles = [f"{AWKWARD}: to a task, 0 to 4 s", "charging, 2 to 10 s"]
    assert page.texts("#activities title") == titles
    driving, charging = (bar.rect["width"] for bar in page.all("#activities path[fill]"))
    assert charging == pytest.approx(2 * driving, abs=2)
    assert not show(crossing()).one("#activities-card").is_displayed()
