"""How far a robot can go from a cell in each of eight directions, and the corners that it meets."""

from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray

NO_CORNER = -1

# Rows and columns, once round the compass: a diagonal is odd, and lies between its two parts.
_MOVES = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])
_MOVE_OF_SIGNS = np.array([[5, 6, 7], [4, 0, 0], [3, 2, 1]])
_STEP_LENGTHS = np.hypot(*_MOVES.T)
_DIAGONALS, _SIDES = np.repeat([1, 3, 5, 7], 2), np.array([0, 2, 2, 4, 4, 6, 6, 0])


class Sightings(NamedTuple):
    """Pairs of a cell, as its place in the request, and a corner; sorted by the cell."""

    cells: IntArray
    corners: IntArray
    lengths: FloatArray


class Rays:
    """Works on flat cell indices, with lengths in cells. The border of `free` must be blocked.

    A *corner* is a free cell diagonally beside the tip of an obstacle. A *direct* way is as short
    as on an empty grid. Only the cells at which rays end are stored, so open floor takes no room.
    """

    def __init__(self, free: BoolArray) -> None:
        self._width, self._size = free.shape[1], free.size
        self._offsets = _MOVES @ [self._width, 1]
        self._strides = np.abs(self._offsets)
        flat = free.ravel()

        def ahead(cells: BoolArray, move: int) -> BoolArray:
            return np.roll(cells, -self._offsets[move % 8])

        can_move = [flat & ahead(flat, move) for move in range(8)]
        is_corner = np.zeros_like(flat)
        for move in range(1, 8, 2):
            both_parts = can_move[move - 1] & can_move[(move + 1) % 8]
            is_corner |= both_parts & ~can_move[move]
            can_move[move] &= both_parts
        self.corners = np.flatnonzero(is_corner)
        keys, corners_ahead = [], []
        for move, allowed in enumerate(can_move):
            ends = np.flatnonzero(flat & (~allowed | ahead(is_corner, move)))
            keys.append(self._key(ends, np.array(move)))
            corner = np.searchsorted(self.corners, ends + self._offsets[move])
            corners_ahead.append(np.where(allowed[ends], corner, NO_CORNER))
        order = np.concatenate(keys).argsort()
        self._end_keys = np.concatenate(keys)[order]
        self._corner_ahead = np.concatenate(corners_ahead)[order]

    def sightings(self, cells: IntArray, *, upwards_only: bool = False) -> Sightings:
        """Find the corners to which the free cells have a direct way that no other corner is on."""
        steps, met = self._cast(self._key(cells[:, None], np.arange(8)))
        cell, move = np.nonzero(met != NO_CORNER)
        on_rays = cell, met[cell, move], (steps[cell, move] + 1) * _STEP_LENGTHS[move]
        rank = np.searchsorted(self.corners, cells)
        own = np.flatnonzero(np.searchsorted(self.corners, cells, "right") > rank)
        underfoot = own, rank[own], np.zeros(own.size)
        between_rays = self._sweep(cells, steps, 4 if upwards_only else 8)
        parts = zip(underfoot, on_rays, between_rays, strict=True)
        found, corners, lengths = (np.concatenate(part) for part in parts)
        order = found.argsort(kind="stable")
        return Sightings(found[order], corners[order], lengths[order])

    def direct_lengths(self, starts: IntArray, ends: IntArray) -> FloatArray:
        """The length of the way that is diagonal, then straight; inf if it meets anything."""
        diagonal, diagonal_steps, side, side_steps = self._legs(starts, ends)
        is_clear = self._cast(self._key(starts, diagonal))[0] >= diagonal_steps
        bends = starts + is_clear * diagonal_steps * self._offsets[diagonal]
        is_clear &= self._cast(self._key(bends, side))[0] >= side_steps
        return np.where(is_clear, diagonal_steps * _STEP_LENGTHS[1] + side_steps, np.inf)

    def cells_along(self, stops: IntArray) -> IntArray:
        """Every cell of the direct ways from each stop to the next."""
        diagonal, diagonal_steps, side, side_steps = self._legs(stops[:-1], stops[1:])
        moves = np.column_stack([diagonal, side]).ravel()
        steps = self._offsets[moves].repeat(np.column_stack([diagonal_steps, side_steps]).ravel())
        return np.concatenate([stops[:1], steps]).cumsum()

    def _sweep(self, cells: IntArray, steps: IntArray, sectors: int) -> Sightings:
        """Find the corners between the rays, by looking sideways from each step of a diagonal."""
        diagonals, sides = _DIAGONALS[:sectors], _SIDES[:sectors]
        counts = np.where(steps[:, sides] > 0, steps[:, diagonals] + 1, 0).ravel()
        first = self._key(cells[:, None], sides).ravel()
        second = self._key(cells[:, None] + self._offsets[diagonals], sides).ravel()
        sector = np.arange(counts.size).repeat(counts)
        along = np.arange(sector.size) - (counts.cumsum() - counts).repeat(counts)
        across, met = self._cast(first.repeat(counts) + along * (second - first).repeat(counts))
        # A sector only narrows. The shift starts the running minimum afresh in each.
        shifted = across - sector * self._size
        narrows = shifted[1:] < np.minimum.accumulate(shifted)[:-1]
        seen = 1 + np.flatnonzero(narrows & (along[1:] > 0) & (met[1:] != NO_CORNER))
        lengths = along[seen] * _STEP_LENGTHS[1] + across[seen] + 1
        return Sightings(sector[seen] // sectors, met[seen], lengths)

    def _legs(self, starts: IntArray, ends: IntArray) -> tuple[IntArray, ...]:
        """The diagonal move and its steps, then the straight move and its steps."""
        rows = ends // self._width - starts // self._width
        columns = ends % self._width - starts % self._width
        up, right = np.sign(rows), np.sign(columns)
        excess = np.abs(rows) - np.abs(columns)
        diagonal = _MOVE_OF_SIGNS[up + 1, right + 1]
        side = _MOVE_OF_SIGNS[up * (excess > 0) + 1, right * (excess < 0) + 1]
        return diagonal, np.minimum(np.abs(rows), np.abs(columns)), side, np.abs(excess)

    def _cast(self, keys: IntArray) -> tuple[IntArray, IntArray]:
        """The steps that can be taken short of an obstacle or a corner, and that corner."""
        ends = np.searchsorted(self._end_keys, keys)
        return self._end_keys[ends] - keys, self._corner_ahead[ends]

    def _key(self, cells: IntArray, moves: IntArray) -> IntArray:
        """Number the cells anew for each move, so that making the move adds one."""
        forwards = np.where(self._offsets[moves] > 0, cells, self._size - cells)
        step, line = np.divmod(forwards, self._strides[moves])
        return np.asarray((line * 8 + moves) * self._size + step)
