"""The live page, in a real browser."""

import pytest

from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.model.reasons import Cause
from mrta_interval.web.access import Access
from support.browser import chromium, resize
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


class Page:
    def __init__(self, browser, site):
        self.browser = browser
        browser.get(site.address)

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return "\n".join(self.browser.execute_script(script, selector))

    def shows(self, selector, words):
        until(lambda: words in self.text(selector))

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def tab_to(self, selector):
        for _ in range(30):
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
    robots, places = {"ada": (2, 2), "bob": (14, 2)}, [station("packing", 8.6, 4.4)]
    access, keys = Access(port=0, token=TOKEN), webdriver.Keys
    with served(robots, places, grid=read_map(DEMO_MAP), access=access, pause=0.05) as site:
        team = site.team
        resize(browser, 820, 1180)
        page = Page(browser, site)
        until(page["#token"].is_displayed)
        page.press(TOKEN, keys.ENTER)
        page.shows("#summary", "2 robots")
        width = "return document.documentElement.scrollWidth"
        assert browser.execute_script(width) <= 820

        until(lambda: browser.execute_script(PIXELS_OF, [120, 120, 120]) > 1000)
        page["#floor"].click()
        until(page["#add-here"].is_displayed)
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
        page.shows("#robots", "Resume")
        page.tab_to("#where")
        page.press("packng", keys.ENTER)
        page.shows("#notice", "did you mean 'packing'")
        page.press(keys.BACKSPACE * 2, "ing", keys.TAB, MARKUP, keys.ENTER)
        until(lambda: team.monitors["ada"].task_id)
        site.do(lambda: team.monitors["ada"].finish(MARKUP, Cause.NAVIGATION_FAILED(MARKUP)))
        page.shows("#candidates", f"navigation failed: {MARKUP}")
        assert (MARKUP in page.text("#tasks"), page.text("img"), browser.title) == (
            True,
            "",
            "Robot team",
        )
        site.do(lambda: team.add("last", 3))
        page.shows("#tasks", "last")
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
        until(lambda: not page["#freshness"].is_displayed())
        fetched = browser.execute_script("return performance.getEntriesByType('resource')")
        assert all(each["name"].startswith(site.address) for each in fetched)


def test_the_page_shows_batteries_finds_tasks_and_asks_before_it_strands_a_load(browser):
    each = {"ada": {"battery_range": 100.0}}
    with served({"ada": 1}, [station("packing", 9)], each=each, pause=0.05) as site:
        site("POST", "tasks", {"id": "box", "stops": [{"x": 1, "y": 0}, "packing"]})
        site("POST", "tasks", {"id": "overdue", "x": 50, "y": 0, "deadline": 0, "priority": -9})
        page = Page(browser, site)
        page.shows("#robots", "battery 100%")
        page.shows("#tasks", "stop 1")
        for words, found, hidden in (("late", "overdue", "box"), ("PACK", "box", "overdue")):
            page["#search"].clear()
            page["#search"].send_keys(words)
            page.shows("#tasks", found)
            assert hidden not in page.text("#tasks b")
        page["#tasks li"].click()
        page["#cancel"].click()
        assert "ada may have the load of box" in browser.switch_to.alert.text
        browser.switch_to.alert.dismiss()
        assert site.state("box") == "working"
        page["#cancel"].click()
        browser.switch_to.alert.accept()
        page.shows("#notice", "box is cancelled")
