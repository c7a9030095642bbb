"""The manual against the code, and against itself."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import mrta_interval
from mrta_interval import parts
from mrta_interval.sim.network.matrix_team import MatrixTeam

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    for page in ROOT.glob("docs/*.md"):
        assert f"(docs/{page.name})" in text_of("README.md")


def test_the_reference_has_every_public_name_with_its_arguments():
    reference = text_of("docs/api.md")
    for module in (mrta_interval, parts):
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)):
                given = inspect.signature(function).parameters.values()
                bare = inspect.Signature([each.replace(annotation=each.empty) for each in given])
                name += str(bare)
            assert f"`{name}`" in reference


def test_the_readmes_two_robots_do_what_it_says():
    team, story = MatrixTeam((2, 2)), []
    team.step(np.array([[4.0, 7.0], [6.0, 5.0]]), 0.0)
    for now, door in enumerate(re.findall(r"^\| ([\d.]+) s \| ", text_of("README.md"), re.M), 1):
        before = team.network.messages
        tasks = team.step(np.array([[float(door), 7.0], [6.0, 5.0]]), now / 10).tolist()
        story.append((tasks, team.network.messages > before))
    assert story == [([0, 1], False), ([0, 1], True), ([1, 0], True)]
    assert team.solves()["team"] == 1
