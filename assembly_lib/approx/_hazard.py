r"""Laws of the form :math:`S(t) = e^{-\mu(t)}`, where :math:`\dot\mu` is the hazard."""

import math
from abc import abstractmethod

import numpy as np

from .._law import Floats
from ._approximation import Approximation


class HazardLaw(Approximation):
    """A subclass gives the exponent, and its moments."""

    @abstractmethod
    def _exponent(self, t: Floats) -> tuple[Floats, Floats]:
        """mu(t), which may overflow to inf, and its derivative, which may not."""

    def _sf(self, t: Floats) -> Floats:
        return np.exp(-self._exponent(t)[0])

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-self._exponent(t)[0])

    def _pdf(self, t: Floats) -> Floats:
        mu, hazard = self._exponent(t)
        return hazard * np.exp(-mu)

    def _log_of_small(self, curve: str, t: Floats) -> Floats:
        mu, hazard = self._exponent(t)
        lost = mu < max(self._atol(), 1e-290)
        if curve == "pdf":
            lost |= hazard < 1e-300
        if lost.any():
            return super()._log_of_small(curve, t[lost])
        if curve == "cdf":
            return np.log(-np.expm1(-mu))
        return -mu if curve == "sf" else np.log(hazard) - mu


class IntegratedLaw(HazardLaw):
    """A hazard law whose moments have no formula. A subclass integrates them, and sets `_mean`."""

    _mean: float

    @abstractmethod
    def _integrate(self, order: int, unit: float = 1.0) -> float:
        """The mean of (T/unit)**order."""

    def _moment(self, order: int) -> float:
        return self._mean if order == 1 else self._integrate(order)

    def std(self) -> float:
        """The standard deviation."""
        if self._mean == math.inf:
            return math.inf
        # In units of the mean, since the variance may be too large for a float when this is not.
        return self._mean * math.sqrt(self._integrate(2, unit=self._mean) - 1)
