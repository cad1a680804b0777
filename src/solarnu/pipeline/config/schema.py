"""Defines every key of the config, with its limits and its meaning. config/ has the defaults."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, reduce
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from solarnu.core.errors import InputError, suggest
from solarnu.core.parameters import Parameter
from solarnu.inference.likelihood.catalogue import EXPERIMENTS
from solarnu.inference.likelihood.refusals import require_followed
from solarnu.io.tables.times import YEARS
from solarnu.physics.earth.matter import REGIONS, Matter
from solarnu.physics.models.noise import Noise
from solarnu.physics.models.registry import parameter_named
from solarnu.physics.models.users.code import is_from_users_code
from solarnu.physics.scenario import Scenario
from solarnu.physics.sun.catalogue import OTHER_METALLICITY, fluxes_name
from solarnu.physics.sun.sources import SOURCES, with_cno_as_one
from solarnu.pipeline.config.detectors import Detector, check_shared_backgrounds
from solarnu.pipeline.config.export import Export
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
from solarnu.pipeline.config.fit import Fit, Sensitivity
from solarnu.pipeline.config.followed import require_finite_rates
from solarnu.pipeline.config.json_schema import list_new_physics
from solarnu.pipeline.config.merging import merged
from solarnu.pipeline.config.new_physics import NewPhysicsSection, check_scanned
from solarnu.pipeline.config.parameters import OscillationSection
from solarnu.pipeline.config.perturbations import NoiseSection, WaveSection
from solarnu.pipeline.config.profile import check_profiled_keys, extreme_scenarios
from solarnu.pipeline.config.truth import true_values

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
_OrAll = BeforeValidator(lambda names: list(SOURCES) if names == ["all"] else names)
SunSolver = Literal["cf4", "su2", "adiabatic"]
EarthSolver = Literal["strang", "slab"]


class Livetime(Section):
    """A site takes data in a list of intervals, or with a given distribution in cos(zenith)."""

    intervals: File | None = None
    """A file of runs, each with a start and a stop. Only the time inside `period` counts."""
    cos_zenith: HistogramFile | None = None
    """In place of `intervals`: a file of livetime against cos(zenith), or `SNO` for SNO's."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.intervals and self.cos_zenith:
            raise ValueError("give `intervals` or `cos_zenith`, not both")
        return self


class Site(Section):
    """A site is a laboratory, with its position and its livetime."""

    latitude_deg: Latitude
    """The geodetic latitude, from −90 to 90. North is positive."""
    longitude_deg: Longitude
    """The longitude, from −180 to 180 or from 0 to 360. East is positive."""
    elevation_m: Annotated[Number, Field(ge=-12_000, le=9_000)] = 0
    """The hall's height above sea level. It affects only the direction of the Sun."""
    overburden_m: Annotated[Number, Field(ge=0, le=12_000)] | None = None
    """The hall's depth below the surface. `earth.placement: underground` needs it."""
    livetime: Livetime = Livetime()
    """When the site takes data. By default it does so for the whole `period`."""
    name: Name = "site"
    """The name of a `Site` in Python. In a config, a site's name is its key."""


class Period(Section):
    """The Sun is followed from `start` up to `stop`, in steps of `step_s`."""

    start: Time
    """The start of the period, in UTC, in the years 1960 to 2099."""
    stop: Time
    """The end of the period, which is itself excluded."""
    step_s: Annotated[Count, Field(ge=1, le=3600)]
    """The time between samples of the Sun's position. A period has at most 200 million samples."""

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
    """The solar model: `builtin`, `BS05-OP`, `B16-GS98`, a file, or `B23-` followed by `GS98`,
    `AGSS09`, `C11`, `AAG21`, `MB22m` or `MB22p`."""
    fluxes: Literal["model", "B16-GS98", "B16-AGSS09"]
    """Whether the total fluxes are the solar model's own, or those of B16 with a high or a low
    metallicity."""
    flux_cm2_s: dict[SourceName, Positive]
    """Your own total fluxes at 1 AU, by source, as in `{8B: 5.25e6}`."""
    flux_error: dict[SourceName, Annotated[Number, Field(ge=0, le=10)]]
    """Your own fractional errors of the total fluxes, by source. `BS05-OP` has none."""
    spectra: dict[SourceName, File]
    """The spectrum of each source: `builtin` by default, `bahcall`, `winter` (⁸B only) or a
    file."""
    solver: SunSolver
    """The solver in the Sun. `cf4` is a fourth-order integrator, and `su2` its two-flavour form."""
    rings: Annotated[Count, Field(ge=4, le=2000)]
    """The number of rings around the Sun's centre on which the production region is sampled (the
    paper's N_ρ)."""
    tolerance: Annotated[Number, Field(ge=1e-9, le=1e-3)]
    """The error allowed in one step through the Sun (the paper's ε_pred)."""
    energy_bins: Annotated[Count, Field(ge=1, le=64)]
    """The number of energy ranges that each get their own steps through the Sun."""
    noise: NoiseSection | None = None
    """Random fluctuations of the Sun's density. `null` removes those of an earlier file."""
    wave: WaveSection | None = None
    """A wave in the Sun's density. `null` removes that of an earlier file."""


class Compression(Section):
    """The Sun's track over a site is compressed into so many representative paths."""

    paths: Paths
    """The number of paths (medoids) that represent a site's night (the paper's K)."""
    check_paths: Paths
    """The number of further paths that measure the error of the compression."""
    distance: Literal["nadir", "paper"] = "nadir"
    """How the similarity of two paths is measured. `paper` is the paper's measure, which is biased
    at the horizon and needs 10,000 paths."""
    seed: Seed
    """The random seed of the clustering."""


class DensityScale(Section):
    """These factors scale the density in each region of the Earth."""

    crust: Scale = 1
    """The factor on the crust's density."""
    mantle: Scale = 1
    """The factor on the mantle's density."""
    core: Scale = 1
    """The factor on the core's density."""


class ElectronFraction(Section):
    """These replace the number of electrons per nucleon, Y_e, in each region of the Earth."""

    crust: Fraction | None = None
    """The electrons per nucleon in the crust, in place of 0.5 or a table's value."""
    mantle: Fraction | None = None
    """The electrons per nucleon in the mantle, in place of 0.5 or a table's value."""
    core: Fraction | None = None
    """The electrons per nucleon in the core, in place of 0.467 or a table's value."""


class EarthSection(Section):
    """These choose the model of the Earth, the detectors' depth, and the solver in the Earth."""

    model: File
    """The Earth: `hybrid` (3D), `prem` (1D, with an ocean), `prem-rock` (rock in place of the
    ocean), or a file with a 1D table."""
    density_scale: DensityScale = DensityScale()
    """Factors on the density of each region."""
    electron_fraction: ElectronFraction = ElectronFraction()
    """The number of electrons per nucleon, Y_e, in each region."""
    mantle: File
    """The mantle of the hybrid model: the 1D `prem`, the seismic 3D model `SAW642AN`, or a netCDF
    file."""
    placement: Literal["surface", "underground"]
    """Whether a detector is at sea level, as in the paper, or at its `overburden_m` below the
    model's surface."""
    solver: EarthSolver
    """The solver in the Earth. Sources other than ⁸B and hep always use `slab`."""
    cross_checks: bool
    """Whether to compute the columns `delta_*` and the numerical error."""
    shift_solver: EarthSolver
    """The solver for the columns `delta_*`."""
    layers: Layers
    """The number of layers of the Strang solver (the paper's N_x). Too few distort P_ee at low
    energy, which `auto` avoids."""
    tolerance: Annotated[Number, Field(ge=5e-6, le=1e-2)]
    """The largest error allowed in P(νᵢ → ν_e) on one path, for the slab solver."""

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
    """The number of sets of oscillation parameters behind the bands. A power of two is best, and 0
    turns the bands off."""
    shapes: Annotated[Count, Field(ge=1, le=1_000_000)]
    """The number of spectral shapes behind the bands."""
    seed: Seed
    """The random seed of the samples."""
    batch_size: Annotated[Count, Field(ge=1)]
    """The number of samples in one job. It does not change the results."""
    sun_solver: SunSolver
    """The solver in the Sun for the samples."""
    earth_solver: EarthSolver
    """The solver in the Earth for the samples."""
    paths: EnsemblePaths
    """The number of paths that are computed for each sample, or `null` for all. `auto` is faster,
    as all samples then share one table of the Earth's effect. A number has no effect on ⁷Be and
    pep, which use all paths."""
    energy_points: Energies | None
    """The number of energies for the samples, if it differs from that of the central values. Fewer
    make the bands noisy."""
    flux_normalisation: bool
    """Whether to report the solar model's error of the flux, in columns of its own."""


class Timeseries(Section):
    """A time series gives a site's flux in bins of time and of the nadir angle."""

    enabled: bool
    """Whether to write the flux against time to `results/timeseries/`, and to give each
    detector its `rate_by_time`."""
    cadence_s: Annotated[Count, Field(ge=1)]
    """The width of a time bin, in seconds. It must be a multiple of `period.step_s`, and give at
    most 2 million bins."""
    nadir_bins: Annotated[Count, Field(ge=1, le=9000)]
    """The number of bins in each 90° of the nadir angle."""


class Validation(Section):
    """The convergence studies run at this scale, for this site."""

    scale: Literal["quick", "paper"]
    """The resolution of the convergence studies. `paper` needs a cluster."""
    site: Name
    """The site of those studies."""


def _needs(parameter: Parameter) -> str:
    return f"it needs {parameter.name} too. Add {'.'.join(parameter.keys)}, {parameter.wanted}"


class Config(Section):
    """The config holds every setting of a run, merged from all files and checked as a whole."""

    sites: Annotated[dict[Name, Site], Field(min_length=1, max_length=MOST_SITES)]
    """The laboratories by name, or the path of a CSV list of them. Either adds to the paper's
    14."""
    select: Annotated[list[Name], Listed, Field(min_length=1), AfterValidator(no_repeats)]
    """The names of the sites to compute, or `all`."""
    sources: Annotated[
        list[SourceName], _OrAll, Listed, Field(min_length=1), AfterValidator(no_repeats)
    ]
    """The neutrino sources: `all`, or any of `pp`, `pep`, `hep`, `7Be`, `8B`, `13N`, `15O` and
    `17F`."""
    period: Period
    """The time over which the fluxes are averaged."""
    backend: Literal["auto", "cpu", "gpu"]
    """Where to compute. `auto` takes a GPU if one works, and logs its choice."""
    ephemeris: FileName
    """The source of the Sun's position: `erfa` for Astropy's own, `meeus` for Meeus's approximate
    formulas, or the path of one of NASA's `.bsp` ephemeris files."""
    energy_points: Energies
    """The number of energies in each continuous spectrum."""
    matching: Literal["averaged", "coherent"]
    """Whether to average over the phases that the mass states gain between the Sun and the
    Earth."""
    oscillation: OscillationSection
    """The oscillation parameters and their errors."""
    sun: SunSection
    """The solar model and the solver in the Sun."""
    compression: Compression
    """How the night's paths through the Earth are reduced to a few."""
    earth: EarthSection
    """The model of the Earth and the solver in the Earth."""
    uncertainty: Uncertainty
    """How the uncertainty bands are computed."""
    timeseries: Timeseries
    """The flux against time."""
    detectors: dict[Name, Detector]
    """Your detectors, by name."""
    fit: Fit = Fit()
    """The data to fit, and any scan over new physics."""
    sensitivity: Sensitivity = Sensitivity()
    """What the fit's forecasts could find, against their exposure."""
    export: Export = Export()
    """Flux files and simulated events, for an experiment's own software."""
    validation: Validation
    """The settings of the target `validation`."""
    new_physics: NewPhysicsSection = Field(default_factory=dict, json_schema_extra=list_new_physics)
    """Parameters beyond standard oscillation. `null` removes a key of an earlier file."""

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

    def changed(self, values: dict[str, Any]) -> "Config":
        """Return the config with these values laid over it, as a later file would be."""
        return Config.model_validate(merged(self.model_dump(exclude_unset=True), values))

    def truth(self) -> "Config":
        """Return the config under which the forecasts' data are made."""
        own = self.model_dump(exclude_unset=True)
        return Config.model_validate(true_values(own, self.fit.truth, self.forecasts))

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
    def forecasts(self) -> list[str]:
        """The names of the fit's detectors that have no observed counts."""
        return [name for name in self.fitted_detectors if not self.detectors[name].observed]

    @property
    def compared_solar_models(self) -> tuple[str, str | None]:
        """The names of the true fluxes, and of any that the test of the metallicity rejects."""
        own, changes = fluxes_name(self.sun.model, self.sun.fluxes), self.fit.truth.get("sun")
        sun = {"model": self.sun.model, "fluxes": self.sun.fluxes}
        true_sun = sun | changes if isinstance(changes, dict) else sun
        true = fluxes_name(true_sun["model"], true_sun["fluxes"])
        return true, own if true != own else OTHER_METALLICITY.get(own)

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
        self.export.check_names(self.detectors)
        for _, name in used:
            if self.earth.placement == "underground" and self.sites[name].overburden_m is None:
                raise BadKey(
                    ("sites", name), "give `overburden_m`, as earth.placement is underground"
                )
        return self

    @model_validator(mode="after")
    def _forecasts_hold(self) -> Self:
        check_shared_backgrounds(self.detectors)
        for name in self.fitted_detectors:
            if (word := self.detectors[name].shares) in self.fit.published(self.detectors):
                problem = f"'{word}' is a published experiment. Choose another word"
                raise BadKey(("detectors", name, "shares"), problem)
        problem = "it needs a forecast. Under fit.experiments, list a detector with no `observed`"
        if self.fit.truth and not self.forecasts:
            raise BadKey(("fit", "truth"), problem)
        if self.sensitivity.is_wanted and not self.forecasts:
            raise BadKey(("sensitivity",), problem)
        changed = self.fit.truth.get("detectors")
        for name in changed if isinstance(changed, dict) else ():
            if name not in self.forecasts:
                problem = f"'{name}' is no forecast of this fit. {suggest(name, self.forecasts)}"
                raise BadKey(("fit", "truth", "detectors", name), problem)
        return self

    @model_validator(mode="after")
    def _sensitivity_holds(self) -> Self:
        tests, keys = self.sensitivity.tests, ("sensitivity", "tests")
        seen = [with_cno_as_one(each) for each in self.fitted_sources]
        has_free_flux = {*seen, *self.fitted_sources} & set(self.fit.free_fluxes)
        if self.sensitivity.is_wanted and not (tests or has_free_flux):
            problem = "there is nothing to study. List some tests, or free a flux among `sources`"
            raise BadKey(keys, f"{problem} in fit.free_fluxes")
        if "metallicity" not in tests:
            return self
        true, other = self.compared_solar_models
        if not other:
            problem = (
                f"metallicity compares two solar models, and solarnu has none to compare {true} "
                "with. Set sun.model to builtin or to a B16 or B23 model, or name another model "
                "under fit.truth"
            )
            raise BadKey(keys, problem)
        if "BS05-OP" in (true, other) and set(self.fitted_sources) - self.sun.flux_error.keys():
            problem = "metallicity needs the errors of BS05-OP's fluxes. Give sun.flux_error"
            raise BadKey(keys, f"{problem} for every source")
        return self

    @model_validator(mode="after")
    def _scenario_holds(self) -> Self:
        check_scanned(self.fit.scan, self.scenario.parameters)
        # A required key that a user's field hides is one of the scenario's problems, found below.
        hidden = list(self.scenario.fields)
        ours = [key for key in self.new_physics if key not in hidden]
        lacking = self.oscillation.standard_model.lacking(ours)
        if lacking and lacking[1].name not in hidden:
            raise BadKey(("new_physics", lacking[0]), _needs(lacking[1]))
        for each in Noise.parameters().values() if self.sun.noise else ():
            if self.setting(each.config_key) is None and each.name not in self.fit.varied:
                problem = "this key is required. Add it, or take the noise back with `noise: null`"
                raise BadKey(each.keys, problem)
        if found := self.scenario.problem(np.array([self.oscillation.best()])):
            raise BadKey(parameter_named(found.parameter).keys, found.text)
        if refusal := self.scenario.refusal("fit" if self.fitted_sources else ""):
            raise BadKey(tuple(refusal[0].split(".")), refusal[1])
        self._require_followed(self.scenario, ("new_physics",), self.detectors)
        return self

    def _require_followed(
        self, scenario: Scenario, keys: tuple[str, ...], detectors: Collection[str]
    ) -> None:
        """Raise BadKey if a hook fails its checks, or if something cannot follow a model."""
        try:
            require_finite_rates({name: self.detectors[name] for name in detectors}, scenario)
            require_followed(self.fit.published(self.detectors), scenario)
        except InputError as error:
            if is_from_users_code(error):
                raise
            raise BadKey(keys, str(error)) from None

    @model_validator(mode="after")
    def _scan_holds(self) -> Self:
        scan, keys = self.fit.scan, ("fit", "scan")
        check_profiled_keys(self.fit.profile, scan, self.scenario)
        if not scan:
            return self
        if lacking := self.scenario.lacking(self.fit.varied):
            section = "scan" if lacking[0] in scan else "profile"
            raise BadKey(("fit", section, lacking[0]), f"{_needs(lacking[1])}, or scan it")
        if idle := self.scenario.idle(self.fit.varied):
            section = "scan" if idle[0] in scan else "profile"
            raise BadKey(
                ("fit", section), "θ₂₃ and δ_CP matter only beside other keys of new_physics"
            )
        if not self.fitted_sources:
            raise BadKey(keys, "it needs solar data. List some under fit.experiments")
        for keys, scenario in extreme_scenarios(self.fit.profile, scan, self.scenario):
            if found := scenario.problem():
                raise BadKey(keys, found.text)
            if refusal := scenario.refusal("fit"):
                raise BadKey(keys, refusal[1])
            self._require_followed(scenario, keys, self.fitted_detectors)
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
