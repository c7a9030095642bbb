"""What the page draws: the map and the robots' poses, heard only while somebody asks for them."""

import asyncio
import base64
import io
import time
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mrta_interval.common import codec
from mrta_interval.common.strict_json import View
from mrta_interval.costs.grid import Grid
from mrta_interval.model import MAX_ROBOTS
from mrta_interval.web.link import Wire

WATCHING_SECONDS = 5.0
CLIQUE_SECONDS = 1.0
"""A clique is over in milliseconds, and has to last until the page next asks."""
FORGETTING_SECONDS = 60.0
_WALL, _UNKNOWN = 255, 70


class Sighting(NamedTuple):
    robot: str
    x: float
    y: float
    yaw: float
    slack: float | None = None
    clique: str | None = None


class Floor:
    def __init__(self, wire: Wire, grid: Grid | None) -> None:
        self._wire = wire
        self._loop = asyncio.get_running_loop()
        self._sightings: dict[str, tuple[Sighting, float]] = {}
        self._cliques: dict[str, tuple[str, float]] = {}
        self._farewell: asyncio.TimerHandle | None = None
        self._map: tuple[Grid, str] | None = None
        self._drawn: View = {}
        if grid:
            self._on_map(grid)

    def poses(self) -> View:
        self._keep_watching()
        now, robots = time.monotonic(), []
        for name, (seen, seen_at) in list(self._sightings.items()):
            clique, since = self._cliques.get(name, (None, now))
            shown = seen._replace(clique=clique if now - since < CLIQUE_SECONDS else None)
            robots.append({**shown._asdict(), "age": round(now - seen_at, 2)})
            if now - seen_at > FORGETTING_SECONDS:
                del self._sightings[name]
                self._cliques.pop(name, None)
        return {"poses": robots, "map": self._map[1] if self._map else None}

    async def map(self) -> View | None:
        self._keep_watching()
        if self._map and self._map[1] != self._drawn.get("version"):
            self._drawn = await asyncio.to_thread(_draw, *self._map)
        return self._drawn or None

    def close(self) -> None:
        if self._farewell:
            self._farewell.cancel()
            self._farewell = None
            self._wire.stop_watching()

    def _keep_watching(self) -> None:
        if self._farewell:
            self._farewell.cancel()
        else:
            self._wire.watch(self._on_pose, self._on_map)
        self._farewell = self._loop.call_later(WATCHING_SECONDS, self.close)

    def _on_pose(self, view: View) -> None:
        """In the wire's thread, as is `_on_map`. Each only stores whole values."""
        seen, now = codec.from_plain(Sighting, view), time.monotonic()
        if seen.robot in self._sightings or len(self._sightings) < MAX_ROBOTS:
            self._sightings[seen.robot] = seen, now
            if seen.clique:
                self._cliques[seen.robot] = seen.clique, now

    def _on_map(self, grid: Grid) -> None:
        layout = repr((grid.free.shape, grid.resolution, grid.origin)).encode()
        self._map = grid, f"{zlib.crc32(_shades(grid).tobytes(), zlib.crc32(layout)):08x}"


def _shades(grid: Grid) -> NDArray[np.uint8]:
    shades = np.where(grid.free, np.uint8(0), np.uint8(_WALL))
    return shades if grid.unknown is None else np.where(grid.unknown, np.uint8(_UNKNOWN), shades)


def _draw(grid: Grid, version: str) -> View:
    """Grey with the obstacles as its opacity, which suits a light page and a dark one."""
    shades, png = Image.fromarray(np.flipud(_shades(grid))), io.BytesIO()
    Image.merge("LA", (Image.new("L", shades.size, 120), shades)).save(png, "PNG")
    return {
        "version": version,
        "resolution": grid.resolution,
        "origin": list(grid.origin),
        "image": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
    }
