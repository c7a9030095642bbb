"""The live page, in a real browser."""

import pytest

from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.model.reasons import Cause
from mrta_interval.web.access import Access
from support.browser import chromium, firefox, resize
from support.page import Page
from support.served import served, until
from support.workshop import station

webdriver = pytest.importorskip("selenium.webdriver")

MARKUP = "<img src=x onerror=document.title=1>"
TOKEN = "0123456789abcdef"
PIXELS_OF = """
const floor = document.getElementById("floor");
const {data} = floor.getContext("2d").getImageData(0, 0, floor.width, floor.height);
let count = 0;
for (let at = 0; at < data.length; at += 4) {
  if (data[at + 3] && arguments[0].every((part, i) => Math.abs(data[at + i] - part) < 4)) count++;
}
return count;
"""
CLIQUE_COLOUR = [0xB4, 0x3C, 0xD0]


class KeyboardPage(Page):
    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def tab_to(self, selector):
        for _ in range(60):
            if self.browser.switch_to.active_element == self[selector]:
                return
            self.press(webdriver.Keys.TAB)
        pytest.fail(f"Tab does not reach {selector}")


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path, "127.0.0.1") as browser:
        yield browser
        browser.get("about:blank")
        errors = [each for each in browser.get_log("browser") if each["source"] != "network"]
        assert not [each for each in errors if each["level"] == "SEVERE"]


def test_an_operator_runs_the_team_by_pointer_and_by_keyboard(browser):
    robots, places = {"ada": (2, 2), "bob": (15, 2)}, [station("packing", 8.6, 4.4)]
    access, keys = Access(port=0, token=TOKEN), webdriver.Keys
    with served(robots, places, grid=read_map(DEMO_MAP), access=access, pause=0.05) as site:
        team = site.team
        resize(browser, 820, 1180)
        page = KeyboardPage(browser, site.address)
        assert page["#token"]
        page.press(TOKEN, keys.ENTER)
        page.shows("#summary", "2 robots")
        width = "return document.documentElement.scrollWidth"
        assert browser.execute_script(width) <= 820

        until(lambda: browser.execute_script(PIXELS_OF, [120, 120, 120]) > 1000)
        page["#floor"].click()
        page["#add-here"].click()
        page.shows("#candidates", "loses it if that rises by")
        ((clicked, record),) = team.memory.runs.items()
        left, right, bottom, top = read_map(DEMO_MAP).extent
        assert record.task.point == pytest.approx(((left + right) / 2, (bottom + top) / 2), abs=0.1)
        page["#cancel"].click()
        page.shows("#why", "it was cancelled")
        assert team.memory.runs[clicked].state == "cancelled"

        page.tab_to('[aria-label="pause bob"]')
        page.press(keys.ENTER)
        assert page['[aria-label="resume bob"]']
        page.tab_to("#order-tab")
        page.press(keys.ENTER)
        page.tab_to("[name=where]")
        page.press("packng", keys.ENTER)
        page.shows("#notice", "did you mean 'packing'")
        page.press(keys.BACKSPACE * 2, "ing")
        page.tab_to("[name=task]")
        page.press(MARKUP, keys.ENTER)
        until(lambda: team.monitors["ada"].task_id)
        site.do(lambda: team.monitors["ada"].finish(MARKUP, Cause.NAVIGATION_FAILED(MARKUP)))
        page.shows("#candidates", f"navigation failed: {MARKUP}")
        page.shows("#facts", f"ada failed: navigation failed: {MARKUP}")
        assert (MARKUP in page.text("#tasks"), page.text("img"), browser.title) == (
            True,
            "",
            "Robot team",
        )
        site.do(lambda: team.add("last", 3))
        page.select("#sort", "arrival")
        until(lambda: page.text("#tasks b").endswith("last"))
        page.tab_to("#tasks")
        page.press(keys.END)
        page.shows("#why-title", "last")
        page.press(keys.ARROW_UP)
        page.tab_to("#retry")
        page.press(keys.ENTER)
        until(lambda: team.memory.runs[MARKUP].retried)

        assert browser.execute_script(PIXELS_OF, CLIQUE_COLOUR) < 50
        team.clique = ("ada", "bob")
        until(lambda: browser.execute_script(PIXELS_OF, CLIQUE_COLOUR) > 1000)

        site.do(team.kill_allocator)
        page.shows("#freshness", "Stale: no news since")
        site.do(team.start_allocator)
        until(lambda: not page.text("#freshness"))
        fetched = browser.execute_script("return performance.getEntriesByType('resource')")
        assert all(each["name"].startswith(site.address) for each in fetched)


def test_the_page_shows_batteries_finds_tasks_and_asks_before_it_strands_a_load(browser):
    each = {"ada": {"battery_range": 100.0}}
    with served({"ada": 1}, [station("packing", 9)], each=each, pause=0.05) as site:
        site("POST", "tasks", {"id": "box", "stops": [{"x": 1, "y": 0}, "packing"]})
        site("POST", "tasks", {"id": "overdue", "x": 50, "y": 0, "deadline": 0, "priority": -9})
        page = Page(browser, site.address)
        page.shows("#robots", "battery 100%")
        page.shows("#tasks", "stop 2 of 2")
        for words, found in (("late", "overdue"), ("PACK", "box")):
            page["#search"].clear()
            page["#search"].send_keys(words)
            until(lambda found=found: page.text("#tasks b") == found)
        page["#tasks li"].click()
        page["#cancel"].click()
        assert "ada may have the load of box" in page.answer(is_yes=False)
        assert site.state("box") == "working"
        page["#cancel"].click()
        page.answer(is_yes=True)
        page.shows("#notice", "box is cancelled")
        page.click('[aria-label="unload ada"]')
        page.answer(is_yes=True)
        page.shows("#notice", "ada is unloaded")


@pytest.fixture(params=["chromium", "firefox"])
def either_browser(request, tmp_path):
    opened = chromium(tmp_path, "127.0.0.1") if request.param == "chromium" else firefox(tmp_path)
    with opened as browser:
        yield browser


def test_orders_places_and_stops_are_changed_from_the_page(either_browser):
    with served({"ada": 0}, [station("packing", 9)], pause=0.05) as site:
        page, stored = Page(either_browser, site.address), site.team.memory
        page.click("#stop-all")
        page.shows("#notice", "The team is stopped")

        page.click("#places-tab")
        page.fill("#place", place="annex", x=3, y=0, capacity=2)
        page.click("#set-place")
        page.shows("#places", "station at 3.00, 0.00 · 0 of 2 taken")
        page.order("box", ("annex", 2), "5, 0", "packing", priority=1, deadline=10, note=MARKUP)
        task = stored.runs["box"].task
        assert [(s.place, s.x, s.duration) for s in task.stops] == [
            ("annex", 3, 2),
            ("", 5, 0),
            ("packing", 9, 0),
        ]
        assert (task.priority, task.deadline, task.note) == (1, 600, MARKUP)
        page.shows("#why", "ada (stopped)")
        page.click("#places-tab")
        page.click('[aria-label="remove annex"]')
        page.answer(is_yes=True)
        page.shows("#notice", "annex is in use by task box")

        page.order("label", "packing", after="box")
        page.shows("#why", "waits until box is done")
        page.shows("#stops", "packing")
        page.fill("#edit", priority=3, robot="ada")
        page.click("#save")
        page.shows("#notice", "label is changed")
        task = stored.runs["label"].task
        assert (task.priority, task.robot, task.after) == (3, "ada", ("box",))
        page.select("#sort", "priority")
        until(lambda: page.text("#tasks b") == "label\nbox")

        site("POST", "tasks", {"id": "round", "x": 0, "y": 0, "every": 9000, "not_before": 9000})
        page.choose("round")
        page.click("#skip")
        page.shows("#facts", "1 run so far")

        site.let_drive()
        page.click("#resume-all")
        page.click("#history-tab")
        until(lambda: page.text("#finished b") == "label\nbox\nround")
        assert (MARKUP in page.text("#finished"), page.text("img")) == (True, "")
