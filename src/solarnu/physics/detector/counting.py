"""This module describes how a detector counts: its exposure, backgrounds and systematic errors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import DAY, NIGHT, Array
from solarnu.io.tables.user_file import UserFile

MOST_BINS, MOST_ENERGY_BINS, MOST_NIGHT_BINS = 20_000, 1000, 100
MOST_COS_SUN_BINS = 100
#: Among a step's files, the name of each background's spectrum starts with this.
BACKGROUND_FILE = "background_"

#: These systematic errors change the observed energy, so they act on the isotopes too.
ERRORS_OF_THE_RESPONSE = ("energy_scale", "resolution")


class Background(NamedTuple):
    """A background's daily events in the window, its fractional error, and any spectrum.

    For an `isotope`, `per_day` counts all its decays in the target. A free one's error is infinite.
    """

    per_day: float
    error: float = 0
    spectrum: UserFile | None = None
    isotope: str | None = None


class Analysis(NamedTuple):
    """The settings of a detector that only a fit needs. With no `observed`, it is a forecast."""

    observed: UserFile | None
    backgrounds: Mapping[str, Background]
    #: The 1σ errors that are not zero, by their keys in the config.
    systematics: Mapping[str, float]
    night_bins: int
    site_has_runs: bool = False
    cos_sun_bins: int = 1
    angular_resolution_deg: float | None = None
    #: The word that its nuisance parameters are named by, if not the detector's own name.
    shares: str | None = None


class Exposure(NamedTuple):
    """A detector's days of livetime, its total background, and its asymmetry's systematic error."""

    days: float
    background_per_day: float = 0
    asymmetry_pp: float = 0

    def days_by_half(self, livetime_s: Array) -> Array:
        """Return the days of exposure by day and by night, in proportion to these livetimes."""
        return self.days * livetime_s / livetime_s.sum()

    def asymmetry_error_pp(self, signal: Array, total: Array, livetime_s: Array) -> Array:
        """Return the statistical error of the day–night asymmetry, in percentage points.

        The rates are events a day, as (..., half). All the events in the `total` add to the
        signal's noise.
        """
        with np.errstate(invalid="ignore", divide="ignore"):
            variance = (total + self.background_per_day) / self.days_by_half(livetime_s)
            return 400 * np.sqrt((variance * signal[..., ::-1] ** 2).sum(-1)) / signal.sum(-1) ** 2

    def significance(self, asymmetry_pct: Array, statistical_pp: Array) -> Array:
        """Return the asymmetry over its total error.

        The other systematic errors are the same by day and by night, so they fake no asymmetry.
        """
        return np.abs(asymmetry_pct) / np.hypot(statistical_pp, self.asymmetry_pp)

    def binned_significance(
        self,
        signal_at_1au: Array,
        total: Array,
        background_per_day: Array,
        livetime_s: Array,
        inverse_square: Array,
    ) -> Array:
        """Return the significance of the asymmetry at 1 AU, from all the energy bins together.

        The signal and the `total` of all sources, as observed, are events a day with the shape
        (..., half, bin). The background is by bin.

        Bin i has its own asymmetry Aᵢ and statistical error σᵢ. A systematic error s can fake the
        same asymmetry a in every bin, so the square of the significance is the least value of
        Σ (Aᵢ − a)²/σᵢ² + a²/s². For a single bin, that gives the same as `significance`.
        """
        day_at_1au, night_at_1au = signal_at_1au[..., DAY, :], signal_at_1au[..., NIGHT, :]
        day, night = day_at_1au * inverse_square[DAY], night_at_1au * inverse_square[NIGHT]
        with np.errstate(invalid="ignore", divide="ignore"):
            asymmetry_pct = 200 * (night_at_1au - day_at_1au) / (night_at_1au + day_at_1au)
            variance = (total + background_per_day) / self.days_by_half(livetime_s)[:, None]
            spread = variance[..., DAY, :] * night**2 + variance[..., NIGHT, :] * day**2
            weight = ((day + night) ** 2 / 400) ** 2 / spread  # 1/σᵢ², as in asymmetry_error_pp

            has_signal = weight > 0
            chi2 = (weight * asymmetry_pct**2).sum(axis=-1, where=has_signal)
            if self.asymmetry_pp:
                weighted_sum = (weight * asymmetry_pct).sum(axis=-1, where=has_signal)
                sum_of_weights = weight.sum(axis=-1, where=has_signal)
                chi2 -= weighted_sum**2 / (sum_of_weights + self.asymmetry_pp**-2)
        return np.where(has_signal.any(axis=-1), np.sqrt(np.maximum(chi2, 0)), np.nan)
