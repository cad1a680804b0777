"""Draws a detector's events, and hands them on as tables of columns."""

import logging
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import AU_KM, DAY_S, Array
from solarnu.core.errors import InputError
from solarnu.io.files.variables import attributes
from solarnu.io.formats.hepevt import Particles
from solarnu.io.tables.user_file import File
from solarnu.physics.detector.extra_scattering import ExtraScattering
from solarnu.physics.earth.hall import EARTH_DATA, Hall
from solarnu.physics.flight import FlightLink
from solarnu.physics.geometry.place import Place
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.simulation.candidates import Cells
from solarnu.physics.simulation.channels import channels_of
from solarnu.physics.simulation.generator import BATCH, EventBatch, Generator, Propagation
from solarnu.readers.detector.target import target_of
from solarnu.readers.livetime.tracks import livetime_of

FLAVOURS = np.array(["e", "mu", "tau"])
#: The Particle Data Group's numbers of those neutrinos.
NEUTRINO_PDG = np.array([12, 14, 16])
#: The columns, each with the name under which its attributes are listed.
COLUMNS = {
    "time": "event_time",
    "source": "source",
    "flavour": "event_flavour",
    "energy_mev": "energy_mev",
    "zenith_deg": "zenith_deg",
    "azimuth_deg": "azimuth_deg",
    "recoil_mev": "event_recoil_mev",
    "observed_mev": "observed_mev",
    "cos_sun": "cos_sun",
    "distance_au": "distance_au",
}
#: A simulation may draw this many times as many candidates as it may have events.
DRAWS_PER_EVENT = 100
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Simulation:
    """A detector's generator, with the names and the attributes that its events carry."""

    generator: Generator
    sources: Array
    attrs: Mapping[str, Any]

    def _table(self, columns: Mapping[str, Array]) -> xr.Dataset:
        variables = {
            name: ("event", columns[name], attributes(listed)) for name, listed in COLUMNS.items()
        }
        return xr.Dataset(variables, attrs=self.attrs)

    def no_events(self) -> xr.Dataset:
        """Return a table with every column and no row."""
        columns = dict.fromkeys(COLUMNS, np.zeros(0))
        labels = {"source": self.sources[:0], "flavour": FLAVOURS[:0]}
        return self._table(columns | labels | {"time": np.zeros(0, "datetime64[ns]")})

    def table(self, batch: EventBatch) -> xr.Dataset:
        """Return a batch as a table against `event`."""
        reactions, sun = batch.reactions, batch.sun
        time = np.rint(1e6 * sun.time_s).astype("datetime64[us]").astype("datetime64[ns]")
        return self._table(
            {
                "time": time,
                "source": self.sources[reactions.source],
                "flavour": FLAVOURS[batch.flavour],
                "energy_mev": reactions.energy_mev,
                "zenith_deg": 180 - sun.nadir_deg,
                "azimuth_deg": sun.azimuth_deg,
                "recoil_mev": reactions.recoil_mev,
                "observed_mev": reactions.observed_mev,
                "cos_sun": reactions.cos_sun,
                "distance_au": sun.distance_km / AU_KM,
            }
        )

    @property
    def _is_only_counted(self) -> bool:
        """Whether the reaction has no recoil energy. Such a detector takes no `exposure_days`."""
        return self.generator.cells[0].target.edges_mev is None

    def _require_few(self, most_events: int, advice: str) -> None:
        """Raise InputError if there would be too many events."""
        generator = self.generator
        expected = generator.rough_count()
        if expected > most_events:
            problem = f"about {expected:.1e} events, and the limit is {most_events:,}"
        elif BATCH * generator.batch_count > DRAWS_PER_EVENT * most_events:
            problem = "too many reactions to draw, though it counts few of them"
        else:
            return
        fix = "Lower its exposure_days, or raise its threshold_mev."
        if self._is_only_counted:
            fix = "Give it a smaller target, or shorten `period`."
        raise InputError(
            f"detectors.{self.attrs['detector']} would have {problem}. {fix} {advice}".strip()
        )

    def batches(self, most_events: int, advice: str = "") -> Iterator[EventBatch]:
        """Yield the batches, or raise InputError with this advice if there are too many events."""
        self._require_few(most_events, advice)
        is_empty = True
        for batch in self.generator.batches():
            is_empty = False
            yield batch
        if is_empty:
            fix = "Set its exposure_days to a longer time."
            if self._is_only_counted:
                fix = "Give it a larger target, or more livetime."
            log.warning(
                "The detector %s has no events in its exposure of %.4g days. %s",
                *(self.attrs["detector"], self.attrs["exposure_days"], fix),
            )


def particles_of(batch: EventBatch) -> Particles:
    """Return each event's recoil, or its neutrino if the reaction has no recoil."""
    reactions, (of_neutrino, of_recoil) = batch.reactions, batch.directions()
    if np.isnan(reactions.recoil_mev).any():
        momentum_mev = reactions.energy_mev[:, None] * of_neutrino
        return Particles(NEUTRINO_PDG[batch.flavour], momentum_mev, 0 * reactions.energy_mev)
    size_mev = np.sqrt(reactions.recoil_mev * (reactions.recoil_mev + 2 * reactions.mass_mev))
    return Particles(reactions.particle, size_mev[:, None] * of_recoil, reactions.mass_mev)


def simulation(
    ephemeris: xr.Dataset,
    spectra: list[xr.Dataset],
    suns: list[xr.Dataset],
    detector: str,
    site: str,
    seed: int,
    exposure_days: float | None,
    place: Place,
    times_s: range,
    best: Oscillation,
    flight: FlightLink,
    hamiltonian: Hamiltonian,
    scattering: ExtraScattering,
    hall: Mapping[str, Any],
    tolerance: float,
    intervals: File | None = None,
    cos_zenith: File | None = None,
    **settings: Any,
) -> Simulation:
    """Return a detector's simulation. The other `settings` are the Earth's and the target's."""
    of_earth = {key: each for key, each in settings.items() if key in EARTH_DATA}
    of_target = {key: each for key, each in settings.items() if key not in EARTH_DATA}
    target = target_of(spectra, **of_target)
    livetime = livetime_of(ephemeris, place, times_s, intervals, cos_zenith)
    # A histogram of the zenith angle may hold mere fractions, so it does not count here.
    running_days = np.diff(livetime.runs_s).sum() / DAY_S
    if exposure_days and exposure_days > 1.01 * running_days:
        log.warning(
            "detectors.%s.exposure_days is %g, but the site runs for only %.4g days of the period. "
            "The events of the whole exposure get times within those days. To spread them over "
            "more years, lengthen `period`%s.",
            *(detector, exposure_days, running_days, " and the list of runs" if intervals else ""),
        )
    cells = [
        Cells.of(source, spectrum, channel, target)
        for source, spectrum in enumerate(spectra)
        for channel in channels_of(target, hamiltonian.couplings, scattering)
    ]
    leaving = [(sun["energy_mev"].values, sun["mass_fractions"].values[:, 0]) for sun in suns]
    propagation = Propagation(
        leaving, flight, hamiltonian, best, Hall.at(**hall, **of_earth), tolerance
    )
    days = exposure_days or livetime.total_s / DAY_S
    sources = np.array([each["source"].item() for each in spectra])
    # Samples of other detectors, sites, sources or times may be joined, so they must differ.
    sample = repr((detector, site, sources.tolist(), livetime.runs_s.astype(float).tolist()))
    own_seed = seed, zlib.crc32(sample.encode())
    generator = Generator(cells, propagation, ephemeris, place, livetime, DAY_S * days, own_seed)
    attrs = {"detector": detector, "site": site, "seed": seed, "exposure_days": float(days)}
    return Simulation(generator, sources, attrs)
