import math
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageColor, ImageSequence

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, PlaceKind
from mrta_interval.pictures.run import save_picture
from mrta_interval.pictures.run_animation import save_animation
from mrta_interval.pictures.run_map import WALL, draw_floor
from mrta_interval.pictures.scene import ROBOT_COLOURS, remarks
from mrta_interval.work.errands import Errand
from mrta_interval.work.steps import Step, StepPhase
from support.run_logs import AWKWARD, FLOOR_POINT, WALL_POINT, crossing, instant


def texts_in_picture(log, folder):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_picture(folder / "run.svg", log)
    return {text.strip() for text in ElementTree.parse(folder / "run.svg").getroot().itertext()}


def where(image, colour):
    """The median row and column of the pixels near a colour."""
    distance = np.abs(np.asarray(image.convert("RGB"), dtype=int) - ImageColor.getrgb(colour))
    rows, columns = np.nonzero(distance.max(axis=2) < 16)
    assert len(rows) > 20
    return np.median(rows), np.median(columns)


def test_the_picture_is_a_png_with_the_walls_and_each_robot(tmp_path):
    save_picture(tmp_path / "run.png", crossing())
    with Image.open(tmp_path / "run.png") as image:
        assert image.format == "PNG"
        stage = image.crop((0, 0, 900, image.height))
    assert where(stage, WALL)[1] < where(stage, ROBOT_COLOURS[0])[1]


@pytest.mark.parametrize("placed", [True, False])
def test_the_picture_has_the_totals_and_names_as_text(placed, tmp_path):
    log = crossing(AWKWARD, robots=("$x^$", "_b"), placed=placed)
    texts = texts_in_picture(log, tmp_path)
    assert {AWKWARD, "$x^$", "_b", "Clique swaps: 1", "20 messages (10.0% of streaming)"} <= texts
    assert ({"task done", "task open", "robot in a swap"} <= texts) == placed


@pytest.mark.parametrize(
    "log", [instant(), instant(regret=math.inf, positions={"a": (math.nan, 0), "b": (1, 1)})]
)
def test_degenerate_runs_are_drawn(log, tmp_path):
    assert "0 messages" in texts_in_picture(log, tmp_path)


def test_places_loads_and_charging_are_shown(tmp_path):
    log = crossing()
    log.places = [Place("$dock^$", -1, 2, kind=PlaceKind.CHARGER)]
    steps = {
        "left": Step("dock", 1, phase=StepPhase.WAITING, place="packing"),
        "right": Step(errand=Errand.CHARGE, arrived=True),
    }
    log.frames[-1] = replace(log.frames[-1], steps=steps, charges={"right": 0.42})
    assert remarks(log.frames[-1]) == {"left": "waits", "right": "charges 42%"}
    assert {"$dock^$", "picked up"} <= texts_in_picture(log, tmp_path)


def test_a_turned_map_lies_under_the_right_points():
    canvas = FigureCanvasAgg(Figure())
    axes = canvas.figure.add_subplot()
    draw_floor(axes, crossing())
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    places = axes.transData.transform([WALL_POINT, FLOOR_POINT]).astype(int)
    assert [tuple(pixels[y, x]) for x, y in places] == [ImageColor.getrgb(WALL), (255, 255, 255)]


def test_the_animation_loops_and_its_robots_move(tmp_path):
    save_animation(tmp_path / "run.gif", crossing())
    with Image.open(tmp_path / "run.gif") as gif:
        assert (gif.n_frames, gif.info["loop"]) == (11, 0)
        first, *_, last = (where(image, ROBOT_COLOURS[0]) for image in ImageSequence.Iterator(gif))
    assert last[0] < first[0]
    assert last[1] > first[1]


def test_one_frame_makes_a_still(tmp_path):
    save_animation(tmp_path / "run.gif", instant(positions={"a": (0, 0)}))
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 1


@pytest.mark.parametrize(("name", "cause"), [("no/run.png", "No such"), ("run.doc", "use .png")])
def test_a_bad_path_is_named(name, cause, tmp_path):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        save_picture(tmp_path / name, instant())
