import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from mrta_interval.common.errors import InputError
from mrta_interval.files.maps import DEMO_MAP, read_map, read_scenario

SETTINGS = {
    "image": "floor.png",
    "resolution": "5e-2",
    "origin": "[-1, 2, 0]",
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
GRID = "type octile\nheight 2\nwidth 3\nmap\n.@G\nT..\n"


@pytest.fixture
def map_file(tmp_path):
    def write(pixels=((0, 100, 205, 254),), dtype=np.uint8, **changes):
        Image.fromarray(np.array(pixels, dtype=dtype)).save(tmp_path / "floor.png")
        settings = {key: value for key, value in (SETTINGS | changes).items() if value is not None}
        path = tmp_path / "floor.yaml"
        path.write_text("".join(f"{key}: {value}\n" for key, value in settings.items()))
        return path

    return write


@pytest.mark.parametrize(
    ("changes", "free"),
    [
        ({}, [0, 0, 0, 1]),
        ({"negate": 1}, [1, 0, 0, 0]),
        ({"negate": "true"}, [1, 0, 0, 0]),
        ({"mode": "Scale"}, [0, 1, 1, 1]),
        ({"mode": "raw"}, [1, 0, 0, 0]),
        ({"pixels": [[(250, 255, 250), (255, 0, 0)]]}, [1, 0]),
        ({"pixels": [[65535, 300]], "dtype": np.uint16}, [1, 0]),
    ],
)
def test_pixels_are_read_as_map_server_does(map_file, caplog, changes, free):
    assert read_map(map_file(**changes)).free.tolist() == [free]
    assert not caplog.text


@pytest.mark.parametrize(
    ("changes", "free"),
    [
        ({"pixels": [[(255, 255, 0), (255, 255, 255)]]}, [1, 1]),
        ({"pixels": [[(255, 120, 255), (0, 0, 0)]]}, [0, 0]),
        ({"pixels": [[(254, 255), (254, 254)]]}, [1, 0]),
        ({"pixels": [[(205, 205, 205, 255)]]}, [0]),
        ({"negate": 1, "free_thresh": 0}, [1, 0, 0, 0]),
    ],
    ids=["yellow", "pink", "transparent", "opaque unknown", "at the threshold"],
)
def test_a_pixel_that_humble_reads_otherwise_warns(map_file, caplog, changes, free):
    assert read_map(map_file(**changes)).free.tolist() == [free]
    (message,) = caplog.messages
    assert "Humble's disagrees on which cells are free (1 of them)" in message


def test_the_origin_is_the_bottom_left_of_the_image(map_file):
    grid = read_map(map_file([[0], [254]]))
    assert grid.is_free([(-0.98, 2.02), (-0.98, 2.07)]).tolist() == [True, False]


def test_grey_205_read_as_free_warns(map_file, caplog):
    assert read_map(map_file(free_thresh=0.25)).free[0, 2]
    assert "grey 205" in caplog.text


def test_origin_yaw_is_applied_and_warns(map_file, caplog):
    assert read_map(map_file(origin="[0, 0, 1.5708]")).is_free((-0.02, 0.17))
    assert "yaw" in caplog.text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"negate": None}, "needs negate"),
        ({"negate": "maybe"}, "negate must be"),
        ({"image": "gone.pgm"}, "gone.pgm: No such file"),
        ({"image": "floor.yaml"}, "not a PGM"),
        ({"origin": "[0, 0]"}, "has 2 values"),
        ({"origin": "[.nan, 0, 0]"}, "origin must be"),
        ({"resolution": 0}, "resolution must be"),
        ({"resolution": "0,05"}, "decimal point"),
        ({"free_thresh": 25}, "from 0 to 1"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
    ],
)
def test_bad_settings_are_named(map_file, changes, cause):
    with pytest.raises(InputError, match=f"floor.yaml: .*{cause}"):
        read_map(map_file(**changes))


def test_a_cut_off_image_is_refused(map_file, tmp_path):
    (tmp_path / "cut.pgm").write_bytes(b"P5 10 10 255 abc")
    with pytest.raises(InputError, match=r"cut\.pgm: cannot be read"):
        read_map(map_file(image="cut.pgm"))


@pytest.mark.parametrize(
    ("name", "shape", "warning"),
    [
        ("depot", (307, 604), "205"),
        ("warehouse", (1674, 1006), ""),
        ("tb3_sandbox", (384, 384), ""),
    ],
)
def test_nav2_maps(shared_data, caplog, name, shape, warning):
    assert read_map(shared_data / "maps" / f"{name}.yaml").free.shape == shape
    assert warning in caplog.text if warning else not caplog.text


def test_a_robot_1_4_m_wide_gets_around_the_demo_map():
    grid = read_map(DEMO_MAP)
    assert grid.extent == pytest.approx((0, 16, 0, 11))
    assert ndimage.label(grid.inflated(0.7).free)[1] == 1


def test_movingai_rows_count_down(tmp_path):
    (tmp_path / "a.map").write_text(GRID)
    (tmp_path / "a.scen").write_text("version 1\n0\tmy a.map\t3\t2\t2\t0\t1\t1\t2.0\n")
    assert read_map(tmp_path / "a.map").free.tolist() == [[0, 1, 1], [1, 0, 1]]
    scenario = read_scenario(tmp_path / "a.scen", 1)
    assert (scenario.starts, scenario.goals) == (((2.5, 1.5),), ((1.5, 0.5),))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "starts with"),
        (GRID + "...", "line 7: more rows follow"),
        (GRID[:-4], "1 rows follow"),
        (GRID.replace("T..", "T."), "line 6: 2 cells"),
        (GRID.replace("T..", "T?."), "line 6: unknown terrain"),
    ],
)
def test_bad_movingai_maps(tmp_path, text, cause):
    (tmp_path / "a.map").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_map(tmp_path / "a.map")


@pytest.mark.parametrize(
    ("line", "count", "cause"),
    [
        ("0 a.map 3 2 0 0 1 1 2", 2, "from 1 to its 1"),
        ("0 a.map 3 2 0 0 1 1", 1, "line 2: expected"),
        ("0 a.map 3 2 0 0 1 2 2", 1, "line 2: .* outside"),
        ("0 a.map 3 2 0 -1 1 1 2", 1, "line 2: start y"),
    ],
)
def test_bad_scenarios(tmp_path, line, count, cause):
    (tmp_path / "a.scen").write_text(f"version 1\n{line}\n")
    with pytest.raises(InputError, match=cause):
        read_scenario(tmp_path / "a.scen", count)
