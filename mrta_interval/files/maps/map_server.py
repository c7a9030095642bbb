"""A map's YAML file and image, read by the rules of Nav2's map_io.cpp from Jazzy on."""

import logging
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mrta_interval.common.arrays import BoolArray
from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import FREE, OCCUPIED, UNKNOWN, Grid
from mrta_interval.files.documents import Entry, as_list, as_mapping, as_text, parse_document
from mrta_interval.files.maps.images import Pixels, read_image
from mrta_interval.files.numbers import as_plain_number
from mrta_interval.files.text import check_keys, expand_home, located, quoted
from mrta_interval.model import Pose

_THRESHOLDS = ("free_thresh", "occupied_thresh")
_REQUIRED = ("image", "resolution", "origin", "negate", *_THRESHOLDS)
_MODES = ("trinary", "scale", "raw")
_UNKNOWN_GREY = 205

logger = logging.getLogger(__name__)


def parse_map_server(text: str, path: Path) -> Grid:
    settings = as_mapping(parse_document(text), "a map_server file")
    missing = [key for key in _REQUIRED if settings.get(key) in (None, "")]
    if missing:
        raise InputError(f"a map_server file needs {', '.join(missing)}")
    occupancy = _occupancy_of_greys(settings)
    image = path.parent / as_text(settings["image"], "image")
    with located(f"image {image}"):
        pixels = read_image(expand_home(image))
    grey = pixels.grey
    values = occupancy[grey]
    if _mode(settings) != "raw" and pixels.alpha is not None:
        values[pixels.alpha < 255] = UNKNOWN
    grid = Grid.from_occupancy(
        values[::-1],
        width=grey.shape[1],
        height=grey.shape[0],
        resolution=as_plain_number(settings["resolution"], "resolution"),
        origin=_origin(settings),
    )
    unexplored = np.count_nonzero((grey == _UNKNOWN_GREY) & (values == FREE))
    if unexplored and _mode(settings) == "trinary":
        logger.warning(
            "%s: %d pixels of grey 205, which usually means unknown, are free under free_thresh "
            "%s, as in map_server. Set free_thresh to 0.196 to keep paths out of them",
            *(path, unexplored, settings["free_thresh"]),
        )
    if disputed := np.count_nonzero(_free_on_humble(pixels, settings)[::-1] != grid.free):
        logger.warning(
            "%s: read as by map_server from Jazzy on. Humble's disagrees on which cells are free "
            "(%d of them), as it treats colour, transparency and a grey at a threshold otherwise. "
            "Save the image in plain grey without an alpha channel, and keep thresholds off greys",
            *(path, disputed),
        )
    if grid.origin.yaw:
        logger.warning(
            "%s: the origin's yaw of %g rad is applied, as in map_server, but Nav2's AMCL and "
            "static layer ignore it, so robots' poses may not line up with this map",
            *(path, grid.origin.yaw),
        )
    return grid


def _origin(settings: Entry) -> Pose:
    origin = as_list(settings["origin"], "origin")
    if len(origin) != 3:
        raise InputError(f"origin must be [x, y, yaw], but has {len(origin)} values")
    return Pose(*(as_plain_number(value, "origin") for value in origin))


def _mode(settings: Entry) -> str:
    mode = as_text(settings.get("mode", "trinary"), "mode").lower()
    check_keys([mode], _MODES, what="mode")
    return mode


def _negate(settings: Entry) -> bool:
    word = str(settings["negate"]).lower() if isinstance(settings["negate"], str | bool) else ""
    if word in ("true", "yes", "y", "on", "false", "no", "n", "off"):
        return word in ("true", "yes", "y", "on")
    if not (word.isascii() and word.isdigit()):
        raise InputError(f"negate must be 0, 1, true or false, not {quoted(settings['negate'])}")
    return bool(word.strip("0"))


def _threshold(settings: Entry, key: str) -> float:
    value = as_plain_number(settings[key], key)
    if not 0 <= value <= 1:
        raise InputError(f"{key} must be from 0 to 1, not {value:g}")
    return value


def _occupancy_of_greys(settings: Entry) -> NDArray[np.int8]:
    """Return the OccupancyGrid value of each of the 256 greys, in map_server's precision."""
    greys = np.arange(256)
    if _mode(settings) == "raw":
        return np.where(greys <= OCCUPIED, greys, UNKNOWN).astype(np.int8)
    free, occupied = (np.float32(_threshold(settings, key)) for key in _THRESHOLDS)
    brightness = greys.astype(np.float32) / np.float32(255)
    darkness = brightness if _negate(settings) else np.float32(1) - brightness
    values = np.full(256, UNKNOWN, dtype=np.int8)
    values[darkness >= occupied] = OCCUPIED
    values[darkness <= free] = FREE
    if _mode(settings) == "scale":
        between = (darkness > free) & (darkness < occupied)
        values[between] = np.floor((darkness[between] - free) / (occupied - free) * 100 + 0.5)
    return values


def _free_on_humble(pixels: Pixels, settings: Entry) -> BoolArray:
    """Humble takes the channels' plain mean, in trinary mode with alpha, and compares strictly."""
    mode, total, channels = _mode(settings), pixels.colour_sum, 3
    if mode == "trinary" and pixels.alpha is not None:
        total, channels = total + pixels.alpha, 4
    brightness = np.arange(255 * channels + 1) / channels / 255
    if mode == "raw":
        return np.asarray(np.rint(brightness * 255) < OCCUPIED)[total]
    free, occupied = (_threshold(settings, key) for key in _THRESHOLDS)
    darkness = brightness if _negate(settings) else 1 - brightness
    # In scale mode, every value that rounds to less than 100 can be driven on.
    edge = free + 0.995 * (occupied - free) if mode == "scale" else free
    is_free: BoolArray = ((darkness < edge) & (darkness <= occupied))[total]
    if mode == "scale" and pixels.alpha is not None:
        is_free &= pixels.alpha == 255
    return is_free
