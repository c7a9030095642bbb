"""Random costs described by a mean, a standard deviation and the shape of a distribution."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError

_LARGEST_SIGMA = 1e150


class Noise:
    """A frozen scipy distribution, moved to mean 0 and standard deviation 1. None is the normal.

    The normal is written out because importing scipy.stats takes longer than most solves.
    """

    def __init__(self, distribution: Any = None) -> None:
        self._distribution = distribution
        self._mean = 0.0 if distribution is None else float(distribution.mean())
        self._deviation = 1.0 if distribution is None else float(distribution.std())
        if not (math.isfinite(self._mean) and 0 < self._deviation < math.inf):
            raise InputError("the distribution has no finite mean and standard deviation")

    def draw(self, shape: tuple[int, ...], generator: np.random.Generator) -> FloatArray:
        if self._distribution is None:
            return generator.standard_normal(shape)
        values: FloatArray = self._distribution.rvs(size=shape, random_state=generator)
        return (values - self._mean) / self._deviation

    def cdf(self, values: FloatArray) -> FloatArray:
        cdf = ndtr if self._distribution is None else self._distribution.cdf
        return np.asarray(cdf(self._mean + self._deviation * values), dtype=np.float64)

    def reach(self, probability: float) -> float:
        """A distance from 0 that a draw exceeds with at most this probability."""
        if self._distribution is None:
            return -float(ndtri(probability / 2))
        ends = self._distribution.ppf([probability / 2, 1 - probability / 2])
        chebyshev = probability**-0.5
        return float(np.fmin(np.abs(ends - self._mean).max() / self._deviation, chebyshev))


@dataclass(frozen=True, eq=False)
class NoisyCosts:
    """The distribution of each of `means + sigma * noise`. Unlike scipy's, it allows sigma 0."""

    means: FloatArray
    sigma: FloatArray
    noise: Noise

    def cdf(self, values: FloatArray) -> FloatArray:
        certain = self.sigma == 0
        standard = (values - np.where(certain, 0.0, self.means)) / np.where(certain, 1, self.sigma)
        return np.where(certain, values >= self.means, self.noise.cdf(standard))

    def pmf(self, values: FloatArray) -> FloatArray:
        """The mass of the certain costs. The noise is taken to be continuous."""
        return np.where((self.sigma == 0) & (values == self.means), 1.0, 0.0)


def as_sigma(sigma: ArrayLike, costs: FloatArray) -> FloatArray:
    """Check one standard deviation, or one for each cost. Those of forbidden pairs become 0."""
    try:
        given = np.asarray(sigma, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"sigma must be a number or a matrix of numbers: {error}") from error
    if given.shape not in ((), costs.shape):
        raise InputError(f"sigma has shape {given.shape}, but the costs have {costs.shape}")
    spread = np.where(np.isinf(costs), 0.0, given)
    unusable = ~((spread >= 0) & (spread < _LARGEST_SIGMA))
    if unusable.any():
        robot, task = np.argwhere(unusable)[0]
        place = f"robot {robot}, task {task}: " if given.ndim else ""
        raise InputError(f"{place}sigma must be finite and 0 or more, not {spread[robot, task]}")
    return spread
