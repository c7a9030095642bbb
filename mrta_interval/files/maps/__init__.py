"""Maps: Nav2's map_server YAML with its image, and MovingAI grids with their scenarios."""

from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import Grid
from mrta_interval.files.maps.map_server import parse_map_server
from mrta_interval.files.maps.movingai import Scenario, is_movingai, parse_movingai, read_scenario
from mrta_interval.files.text import expand_home, located, read_text

__all__ = ["DEMO_MAP", "Scenario", "read_map", "read_scenario"]

DEMO_MAP = Path(__file__).resolve().parents[2] / "data" / "workshop.yaml"
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")


def read_map(path: str | Path) -> Grid:
    """Read a map_server YAML file, or a MovingAI map as cells of 1 m with y counting up."""
    with located(path):
        file = expand_home(path)
        if file.suffix.lower() in _IMAGE_SUFFIXES:
            raise InputError("an image has no scale; give the map's YAML file, which names it")
        text = read_text(file)
        return parse_movingai(text) if is_movingai(text, file) else parse_map_server(text, file)
