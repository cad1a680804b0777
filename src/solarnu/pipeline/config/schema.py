"""Defines every key of the config, with its limits. config/ has the defaults and the meanings."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, reduce
from itertools import product
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from solarnu.core.errors import suggest
from solarnu.core.parameters import Parameter
from solarnu.inference.likelihood.catalogue import EXPERIMENTS
from solarnu.io.tables.times import YEARS
from solarnu.physics.earth.matter import REGIONS, Matter
from solarnu.physics.models.noise import Noise
from solarnu.physics.models.registry import VARIED
from solarnu.physics.scenario import Scenario
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.detectors import Detector, Fit
from solarnu.pipeline.config.fields import (
    BadKey,
    Count,
    File,
    FileName,
    HistogramFile,
    Latitude,
    Listed,
    Longitude,
    Name,
    Number,
    Section,
    SourceName,
    Time,
    no_repeats,
    slug,
)
from solarnu.pipeline.config.new_physics import NewPhysicsSection
from solarnu.pipeline.config.parameters import OscillationSection
from solarnu.pipeline.config.perturbations import NoiseSection, WaveSection

EARTH_MODELS = ("hybrid", "prem", "prem-rock")
MOST_SITES = 5000
MOST_TIME_SAMPLES = 200_000_000
MOST_TIME_BINS = 2_000_000

Positive = Annotated[Number, Field(gt=0)]
Paths = Annotated[Count, Field(ge=1, le=400_000)]
Energies = Annotated[Count, Field(ge=8, le=20_000)]
Auto = Annotated[Literal["auto"], Tag("[name]")]
AutoOrNumber = Discriminator(lambda value: "[name]" if str(value) == "auto" else "[number]")
Layers = Annotated[
    Auto | Annotated[Count, Field(ge=10, le=1_000_000), Tag("[number]")], AutoOrNumber
]
EnsemblePaths = Annotated[Auto | Annotated[Paths | None, Tag("[number]")], AutoOrNumber]
Seed = Annotated[Count, Field(ge=0)]
Scale = Annotated[Number, Field(ge=0, le=2)]
Fraction = Annotated[Number, Field(ge=0.1, le=1)]
SunSolver = Literal["cf4", "su2", "adiabatic"]
EarthSolver = Literal["strang", "slab"]


class Livetime(Section):
    """A site takes data in a list of intervals, or with a given distribution in cos(zenith)."""

    intervals: File | None = None
    cos_zenith: HistogramFile | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.intervals and self.cos_zenith:
            raise ValueError("give `intervals` or `cos_zenith`, not both")
        return self


class Site(Section):
    """A site is a laboratory, with its position and its livetime."""

    latitude_deg: Latitude
    longitude_deg: Longitude
    elevation_m: Annotated[Number, Field(ge=-12_000, le=9_000)] = 0
    overburden_m: Annotated[Number, Field(ge=0, le=12_000)] | None = None
    livetime: Livetime = Livetime()
    name: Name = "site"


class Period(Section):
    """The Sun is followed from `start` up to `stop`, in steps of `step_s`."""

    start: Time
    stop: Time
    step_s: Annotated[Count, Field(ge=1, le=3600)]

    @property
    def times_s(self) -> range:
        """The times at which the Sun's position is sampled, in Unix seconds."""
        return range(int(self.start.timestamp()), int(self.stop.timestamp()), self.step_s)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for key, time in (("start", self.start), ("stop", self.stop)):
            if not YEARS[0] <= time.year < YEARS[1]:
                raise BadKey((key,), f"{time:%Y-%m-%d} is outside {YEARS[0]} to {YEARS[1] - 1}")
        if not self.times_s:
            raise ValueError(
                f"`stop` ({self.stop:%Y-%m-%d %H:%M}) must come after `start` "
                f"({self.start:%Y-%m-%d %H:%M}). Set both; the stop is excluded"
            )
        if len(self.times_s) > MOST_TIME_SAMPLES:
            raise BadKey(("step_s",), f"that makes over {MOST_TIME_SAMPLES:,} samples. Raise it")
        return self


class SunSection(Section):
    """These choose the solar model, its fluxes and spectra, and the solver in the Sun."""

    model: File
    fluxes: Literal["model", "B16-GS98"]
    flux_cm2_s: dict[SourceName, Positive]
    flux_error: dict[SourceName, Annotated[Number, Field(ge=0, le=10)]]
    spectra: dict[SourceName, File]
    solver: SunSolver
    rings: Annotated[Count, Field(ge=4, le=2000)]
    tolerance: Annotated[Number, Field(ge=1e-9, le=1e-3)]
    energy_bins: Annotated[Count, Field(ge=1, le=64)]
    noise: NoiseSection | None = None
    wave: WaveSection | None = None


class Compression(Section):
    """The Sun's track over a site is compressed into so many representative paths."""

    paths: Paths
    check_paths: Paths
    distance: Literal["nadir", "paper"] = "nadir"
    seed: Seed


class DensityScale(Section):
    """These factors scale the density in each region of the Earth."""

    crust: Scale = 1
    mantle: Scale = 1
    core: Scale = 1


class ElectronFraction(Section):
    """These replace the number of electrons per nucleon, Y_e, in each region of the Earth."""

    crust: Fraction | None = None
    mantle: Fraction | None = None
    core: Fraction | None = None


class EarthSection(Section):
    """These choose the model of the Earth, the detectors' depth, and the solver in the Earth."""

    model: File
    density_scale: DensityScale = DensityScale()
    electron_fraction: ElectronFraction = ElectronFraction()
    mantle: File
    placement: Literal["surface", "underground"]
    solver: EarthSolver
    cross_checks: bool
    shift_solver: EarthSolver
    layers: Layers
    tolerance: Annotated[Number, Field(ge=5e-6, le=1e-2)]

    @property
    def kind(self) -> str:
        """The model's name, or 'table' for the user's own."""
        return str(self.model) if self.model in EARTH_MODELS else "table"

    @property
    def layer_count(self) -> int:
        """The number of Strang's layers as the kernels take it, with 0 for `auto`."""
        return 0 if self.layers == "auto" else self.layers

    @property
    def matter(self) -> Matter:
        """The density's scale and the electron fraction in each region."""
        by_region = self.density_scale, self.electron_fraction
        return Matter(*(tuple(getattr(each, name) for name in REGIONS) for each in by_region))


class Uncertainty(Section):
    """The bands come from an ensemble of so many parameter sets and spectral shapes."""

    samples: Annotated[Count, Field(ge=0, le=16_384)]
    shapes: Annotated[Count, Field(ge=1, le=1_000_000)]
    seed: Seed
    batch_size: Annotated[Count, Field(ge=1)]
    sun_solver: SunSolver
    earth_solver: EarthSolver
    paths: EnsemblePaths
    energy_points: Energies | None
    flux_normalisation: bool


class Timeseries(Section):
    """A time series gives a site's flux in bins of time and of the nadir angle."""

    enabled: bool
    cadence_s: Annotated[Count, Field(ge=1)]
    nadir_bins: Annotated[Count, Field(ge=1, le=9000)]


class Validation(Section):
    """The convergence studies run at this scale, for this site."""

    scale: Literal["quick", "paper"]
    site: Name


def _needs(parameter: Parameter) -> str:
    value = f"in {parameter.unit} and other than 0" if parameter.unit else "other than 0"
    return f"it needs {parameter.name} too. Add {'.'.join(parameter.keys)}, {value}"


class Config(Section):
    """The config holds every setting of a run, merged from all files and checked as a whole."""

    sites: Annotated[dict[Name, Site], Field(min_length=1, max_length=MOST_SITES)]
    select: Annotated[list[Name], Listed, Field(min_length=1), AfterValidator(no_repeats)]
    sources: Annotated[list[SourceName], Listed, Field(min_length=1), AfterValidator(no_repeats)]
    period: Period
    backend: Literal["auto", "cpu", "gpu"]
    ephemeris: FileName
    energy_points: Energies
    matching: Literal["averaged", "coherent"]
    oscillation: OscillationSection
    sun: SunSection
    compression: Compression
    earth: EarthSection
    uncertainty: Uncertainty
    timeseries: Timeseries
    detectors: dict[Name, Detector]
    fit: Fit = Fit()
    validation: Validation
    new_physics: NewPhysicsSection = Field(default_factory=dict)

    @cached_property
    def scenario(self) -> Scenario:
        """The physics that the config asks for."""
        in_sun = tuple(section.effect for section in (self.sun.noise, self.sun.wave) if section)
        return replace(self.oscillation.standard_model, effects=in_sun).changed(self.new_physics)

    def varying(self, names: Collection[str]) -> "Config":
        """Return the config whose scenario can take other values of these parameters.

        The copy keeps that scenario in place of its own. To change a key, validate a new config.
        """
        return self.model_copy(update={"scenario": self.scenario.varying(names)})

    def setting(self, key: str) -> Any:
        """Return the value of a key such as "sun.rings"."""
        return reduce(getattr, key.split("."), self)

    @property
    def selected(self) -> list[str]:
        """The names of the sites that the site table has."""
        return list(self.sites) if self.select == ["all"] else self.select

    @property
    def solar_experiments(self) -> list[str]:
        """The names of the published solar experiments in the fit."""
        return [name for name in self.fit.published(self.detectors) if name in EXPERIMENTS]

    @property
    def fitted_detectors(self) -> list[str]:
        """The names of the user's own detectors in the fit."""
        published = self.fit.published(self.detectors)
        return [name for name in self.fit.experiments if name not in published]

    @property
    def fitted_sources(self) -> list[str]:
        """The sources whose fluxes enter the fit.

        A detector sees the config's sources, and an experiment its own. The luminosity constraint
        ties any of them to all the others.
        """
        seen = {source for name in self.solar_experiments for source in EXPERIMENTS[name].sources}
        if self.fitted_detectors:
            seen.update(self.sources)
        return [source for source in SOURCES if source in seen or (seen and self.fit.luminosity)]

    @model_validator(mode="after")
    def _names_hold(self) -> Self:
        named: dict[str, dict[str, Any]] = {"sites": self.sites, "detectors": self.detectors}
        for section, names in named.items():
            taken: dict[str, str] = {}
            for name in names:
                if (earlier := taken.setdefault(slug(name).casefold(), name)) != name:
                    raise BadKey(
                        (section, name), f"'{name}' is too like '{earlier}'. Rename or merge them"
                    )
        for name, site in self.sites.items():
            if name == "all" or ("name" in site.model_fields_set and site.name != name):
                raise BadKey(("sites", name), "a site's name is its key, which cannot be 'all'")
        used: list[tuple[tuple[str, ...], str]] = [(("select",), name) for name in self.selected]
        used += [(("detectors", name, "site"), each.site) for name, each in self.detectors.items()]
        for keys, name in [*used, (("validation", "site"), self.validation.site)]:
            if name not in self.sites:
                raise BadKey(keys, f"unknown site '{name}'. {suggest(name, self.sites)}")
        self.fit.check_names(self.detectors)
        for _, name in used:
            if self.earth.placement == "underground" and self.sites[name].overburden_m is None:
                raise BadKey(
                    ("sites", name), "give `overburden_m`, as earth.placement is underground"
                )
        return self

    @model_validator(mode="after")
    def _scenario_holds(self) -> Self:
        if lacking := self.oscillation.standard_model.lacking(self.new_physics):
            raise BadKey(("new_physics", lacking[0]), _needs(lacking[1]))
        for each in Noise.parameters().values() if self.sun.noise else ():
            if self.setting(each.config_key) is None and each.name not in self.fit.scan:
                problem = "this key is required. Add it, or take the noise back with `noise: null`"
                raise BadKey(each.keys, problem)
        if found := self.scenario.problem(np.array([self.oscillation.best()])):
            raise BadKey(VARIED[found.parameter].keys, found.text)
        if refusal := self.scenario.refusal("fit" if self.fitted_sources else ""):
            raise BadKey(tuple(refusal[0].split(".")), refusal[1])
        return self

    @model_validator(mode="after")
    def _scan_holds(self) -> Self:
        scan, keys = self.fit.scan, ("fit", "scan")
        if not scan:
            return self
        if lacking := self.scenario.lacking(scan):
            raise BadKey((*keys, lacking[0]), f"{_needs(lacking[1])}, or scan it")
        if self.scenario.idle(scan):
            raise BadKey(keys, "θ₂₃ and δ_CP matter only beside other keys of new_physics")
        if not self.fitted_sources:
            raise BadKey(keys, "it needs solar data. List some under fit.experiments")
        for corner in product(*((axis.start, axis.stop) for axis in scan.values())):
            scenario = self.scenario.changed(dict(zip(scan, corner, strict=True)))
            if found := scenario.problem():
                raise BadKey(keys, found.text)
            if refusal := scenario.refusal("fit"):
                raise BadKey(keys, refusal[1])
        return self

    @model_validator(mode="after")
    def _sizes_hold(self) -> Self:
        most = self.scenario.chain.limits.samples_times_energies
        if self.uncertainty.samples * self.energy_points > most:
            problem = f"times energy_points is over {most:,}. Lower either"
            raise BadKey(("uncertainty", "samples"), problem)
        times_s = self.period.times_s
        if (times_s.stop - times_s.start) / self.timeseries.cadence_s > MOST_TIME_BINS:
            problem = f"that makes over {MOST_TIME_BINS:,} bins in the period. Raise it"
            raise BadKey(("timeseries", "cadence_s"), problem)
        if self.timeseries.enabled and self.timeseries.cadence_s % self.period.step_s:
            raise BadKey(("timeseries", "cadence_s"), "must be a multiple of period.step_s")
        return self
