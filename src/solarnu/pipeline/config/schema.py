"""Every key, with its limits. The defaults and the meanings are in config/."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from solarnu.core.errors import suggest
from solarnu.core.new_physics import EPSILONS, NewPhysics
from solarnu.inference.likelihood.catalogue import EXPERIMENTS
from solarnu.io.tables.times import YEARS
from solarnu.physics.earth.matter import REGIONS, Matter
from solarnu.physics.sun import noise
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
from solarnu.pipeline.config.new_physics import ATMOSPHERIC, NewPhysicsSection, lacks_splitting
from solarnu.pipeline.config.parameters import OscillationSection
from solarnu.pipeline.config.perturbations import (
    NoiseSection,
    WaveSection,
    lacks_noise_key,
    problem_at_worst,
)

EARTH_MODELS = ("hybrid", "prem", "prem-rock")
MOST_SITES = 5000
MOST_TIME_SAMPLES = 200_000_000
MOST_TIME_BINS = 2_000_000
MOST_SAMPLES_TIMES_ENERGIES = 5_000_000
#: With new physics, a sample has nine numbers in place of P_ee.
MOST_WITH_NEW_PHYSICS = 1_000_000
#: Two mass states nearer than this, in eV², keep their phase on the way from the Sun.
CLOSEST_EV2 = 1e-8


Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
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
    intervals: File | None = None
    cos_zenith: HistogramFile | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.intervals and self.cos_zenith:
            raise ValueError("give `intervals` or `cos_zenith`, not both")
        return self


class Site(Section):
    """A laboratory."""

    latitude_deg: Latitude
    longitude_deg: Longitude
    elevation_m: Annotated[Number, Field(ge=-12_000, le=9_000)] = 0
    overburden_m: Annotated[Number, Field(ge=0, le=12_000)] | None = None
    livetime: Livetime = Livetime()
    name: Name = "site"


class Period(Section):
    start: Time
    stop: Time
    step_s: Annotated[Count, Field(ge=1, le=3600)]

    @property
    def times_s(self) -> range:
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


class Sun(Section):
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
    paths: Paths
    check_paths: Paths
    distance: Literal["nadir", "paper"] = "nadir"
    seed: Seed


class DensityScale(Section):
    crust: Scale = 1
    mantle: Scale = 1
    core: Scale = 1


class ElectronFraction(Section):
    crust: Fraction | None = None
    mantle: Fraction | None = None
    core: Fraction | None = None


class Earth(Section):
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
        """As the kernels take it."""
        return 0 if self.layers == "auto" else self.layers

    @property
    def matter(self) -> Matter:
        by_region = self.density_scale, self.electron_fraction
        return Matter(*(tuple(getattr(each, name) for name in REGIONS) for each in by_region))


class Uncertainty(Section):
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
    enabled: bool
    cadence_s: Annotated[Count, Field(ge=1)]
    nadir_bins: Annotated[Count, Field(ge=1, le=9000)]


class Validation(Section):
    scale: Literal["quick", "paper"]
    site: Name


class Config(Section):
    sites: Annotated[dict[Name, Site], Field(min_length=1, max_length=MOST_SITES)]
    select: Annotated[list[Name], Listed, Field(min_length=1), AfterValidator(no_repeats)]
    sources: Annotated[list[SourceName], Listed, Field(min_length=1), AfterValidator(no_repeats)]
    period: Period
    backend: Literal["auto", "cpu", "gpu"]
    ephemeris: FileName
    energy_points: Energies
    matching: Literal["averaged", "coherent"]
    oscillation: OscillationSection
    sun: Sun
    compression: Compression
    earth: Earth
    uncertainty: Uncertainty
    timeseries: Timeseries
    detectors: dict[Name, Detector]
    fit: Fit = Fit()
    validation: Validation
    new_physics: NewPhysicsSection = Field(default_factory=dict)

    @property
    def physics(self) -> NewPhysics | None:
        """None on the standard path. A key takes the general one even if its value is 0."""
        return self.physics_or_standard if self.new_physics.keys() - ATMOSPHERIC else None

    @property
    def physics_or_standard(self) -> NewPhysics:
        return self.oscillation.without_new_physics.changed(self.new_physics)

    @property
    def noise(self) -> noise.Noise:
        return self.sun.noise.noise if self.sun.noise else noise.QUIET

    @property
    def is_standard(self) -> bool:
        """Whether it has the Standard Model, in a smooth Sun."""
        return not (self.physics or self.noise or self.sun.wave)

    @property
    def has_phases(self) -> bool:
        return bool(self.sun.wave and self.sun.wave.phases > 1)

    @property
    def needs_neutrons(self) -> bool:
        """Whether any step takes the general path."""
        return bool(self.physics or self.fit.scan.keys() - noise.KEYS.keys())

    def made_general(self) -> "Config":
        """With the same physics, on the general path, which any ε of 0 turns on."""
        if self.physics:
            return self
        return self.model_copy(update={"new_physics": self.new_physics | {EPSILONS[0]: 0.0}})

    @property
    def selected(self) -> list[str]:
        """The sites of the table."""
        return list(self.sites) if self.select == ["all"] else self.select

    @property
    def solar_experiments(self) -> list[str]:
        """The published ones in the fit."""
        return [name for name in self.fit.published(self.detectors) if name in EXPERIMENTS]

    @property
    def fitted_detectors(self) -> list[str]:
        published = self.fit.published(self.detectors)
        return [name for name in self.fit.experiments if name not in published]

    @property
    def fitted_sources(self) -> list[str]:
        """A detector sees the config's sources, and an experiment its own. The luminosity ties
        any of them to all the others."""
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
                if (twin := taken.setdefault(slug(name).casefold(), name)) != name:
                    raise BadKey(
                        (section, name), f"'{name}' is too like '{twin}'. Rename or merge them"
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
    def _new_physics_holds(self) -> Self:
        needs_splitting = "a sterile state needs its mass too. Add new_physics.dm2_41, in eV²"
        if key := lacks_splitting(self.new_physics):
            raise BadKey(("new_physics", key), needs_splitting)
        in_scan = self.new_physics.keys() | self.fit.scan.keys()
        if key := lacks_splitting(in_scan):
            raise BadKey(("fit", "scan", key), needs_splitting)
        if self.fit.scan.keys() & ATMOSPHERIC and in_scan <= {*ATMOSPHERIC, *noise.KEYS}:
            raise BadKey(
                ("fit", "scan"), "θ₂₃ and δ_CP matter only beside other keys of new_physics"
            )
        if self.fit.scan and not self.fitted_sources:
            raise BadKey(("fit", "scan"), "it needs solar data. List some under fit.experiments")
        if dm2_41 := self.new_physics.get("dm2_41"):
            _, _, dm2_21, dm2_32 = self.oscillation.best()
            if min(abs(dm2_41 - dm2_21), abs(dm2_41 - dm2_21 - dm2_32)) < CLOSEST_EV2:
                problem = f"two states have the same mass. Move it by {CLOSEST_EV2:g} eV² or more"
                raise BadKey(("new_physics", "dm2_41"), problem)
        return self

    @model_validator(mode="after")
    def _noise_holds(self) -> Self:
        scanned = {key: axis.values for key, axis in self.fit.scan.items()}
        for key, field in noise.KEYS.items():
            if self.sun.noise and getattr(self.sun.noise, field) is None and key not in scanned:
                problem = "this key is required. Add it, or take the noise back with `noise: null`"
                raise BadKey(("sun", "noise", field), problem)
        if lacking := lacks_noise_key(self.noise, scanned):
            problem = (
                f"it needs {lacking} too. Scan that, or set sun.noise.{noise.KEYS[lacking]} above 0"
            )
            raise BadKey(("fit", "scan"), problem)
        if problem := problem_at_worst(self.noise, scanned):
            raise BadKey(("fit", "scan"), problem)
        return self

    @model_validator(mode="after")
    def _wave_holds(self) -> Self:
        if self.sun.wave and self.noise:
            problem = "it cannot go with sun.noise, whose equation is for a Sun with no wave"
            raise BadKey(("sun", "wave"), f"{problem}. Take one back with `null`")
        if self.sun.wave and self.fitted_sources:
            problem = "it cannot go with a fit of solar data, whose every point would take minutes"
            raise BadKey(("sun", "wave"), f"{problem}. Take it back with `wave: null`")
        return self

    @model_validator(mode="after")
    def _sizes_hold(self) -> Self:
        most = MOST_WITH_NEW_PHYSICS if self.physics else MOST_SAMPLES_TIMES_ENERGIES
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
