"""Defines the config's sections `detectors` and `fit`."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from solarnu.core.errors import suggest
from solarnu.inference.likelihood.catalogue import PUBLISHED, RESERVED
from solarnu.physics.detector import counting
from solarnu.physics.detector.reaction import REACTIONS, Counted, OnAnyNucleus, reaction_named
from solarnu.pipeline.config.fields import (
    BadKey,
    Count,
    CountsFile,
    EnergiesFile,
    Listed,
    Name,
    Number,
    Section,
    SourceName,
    fraction_up_to,
    no_repeats,
    user_file,
)
from solarnu.pipeline.config.new_physics import ScanSection, check_scan
from solarnu.pipeline.config.profile import ProfileSection

Targets = Annotated[Number, Field(ge=1e20, le=1e40)]
PerDay = Annotated[Number, Field(ge=0, le=1e12)]


def _reaction(name: str) -> str:
    if name not in REACTIONS:
        raise ValueError(f"unknown reaction '{name}'. Choose from: {', '.join(REACTIONS)}")
    return name


def _nucleus(name: str) -> str:
    from solarnu.physics.detector.nuclei import nuclei_named  # late, as it loads the isotopes

    return nuclei_named(name).name


class ResolutionSection(Section):
    """The energy resolution is σ(T)/MeV = constant_mev + stochastic · √(T/MeV) + linear · T/MeV."""

    constant_mev: Annotated[Number, Field(ge=0, le=5)] = 0
    """The term a of the Gaussian resolution σ = a + b √T + c T, with σ and T in MeV."""
    stochastic: Annotated[Number, Field(ge=0, le=2)] = 0
    """The term b of the resolution."""
    linear: Annotated[Number, Field(ge=0, le=0.5)] = 0
    """The term c of the resolution."""


class BackgroundSection(Section):
    """A background has so many observed events a day in the window, with a fractional error."""

    per_day: PerDay
    """The background's observed events a day in the window."""
    spectrum: EnergiesFile | None = None
    """A file with the background's spectrum. Without one, the spectrum is flat."""
    error: Annotated[Number, Field(ge=0), fraction_up_to(3)] = 0
    """The fractional error of `per_day`."""


class Systematics(Section):
    """These are the signal's 1σ systematic errors. All but `asymmetry_pp` are fractions."""

    normalisation: Annotated[Number, Field(ge=0), fraction_up_to(0.5)] = 0
    """The fractional 1σ error of the signal's rate."""
    energy_scale: Annotated[Number, Field(ge=0), fraction_up_to(0.1)] = 0
    """The fractional 1σ error of the observed kinetic energy."""
    resolution: Annotated[Number, Field(ge=0), fraction_up_to(0.5)] = 0
    """The fractional 1σ error of the resolution σ."""
    asymmetry_pp: Annotated[Number, Field(ge=0, le=20)] = 0
    """The 1σ error of the day–night asymmetry, in percentage points."""


def _atom(name: Any) -> Any:
    symbols = {"xenon": "Xe", "xe": "Xe", "argon": "Ar", "ar": "Ar"}
    return symbols.get(name.strip().casefold(), name) if isinstance(name, str) else name


class Detector(Section):
    """A detector counts the events of one reaction at a site, in a window of energy."""

    site: Name
    """The name of the detector's site, which need not be in `select`."""
    reaction: Annotated[str, AfterValidator(_reaction)] = "electron"
    """The reaction: `electron`, `argon-cc`, `deuterium-cc`, `deuterium-nc`, `chlorine`, `gallium`
    or `cevns`."""
    nucleus: Annotated[str, Field(max_length=40), AfterValidator(_nucleus)] | None = None
    """For `cevns`: an element, as `Xe`, or an isotope, as `131Xe`. A compound needs one detector
    for each element."""
    targets: Targets | None = None
    """The number of target nuclei or electrons. Give this key or `electrons`."""
    electrons: Targets | None = None
    """The number of target electrons, for the reaction `electron`."""
    bound_in: Annotated[Literal["Xe", "Ar"], BeforeValidator(_atom)] | None = None
    """For `electron`: the atom in which the electrons are bound, `Xe` or `Ar`. Only the shells
    whose binding energy is below the recoil's then scatter. Without this key the electrons are
    free."""
    threshold_mev: Annotated[Number, Field(ge=0, le=30)] = 0
    """The lower end of the window in observed kinetic energy. The reactions `electron`,
    `argon-cc` and `cevns` require this key."""
    max_mev: Annotated[Number, Field(gt=0, le=100)] | None = None
    """The upper end of the window."""
    bins: Annotated[Count, Field(ge=1, le=counting.MOST_ENERGY_BINS)] = 100
    """The number of energy bins in the window."""
    resolution: ResolutionSection = ResolutionSection()
    """The Gaussian energy resolution."""
    efficiency: EnergiesFile | None = None
    """A file with the efficiency against the observed energy. Without one, it is 1."""
    exposure_days: Annotated[Number, Field(gt=0, le=100_000)] | None = None
    """The total livetime. A fit needs it, and so does the significance of the day–night
    asymmetry."""
    background_per_day: PerDay = 0
    """The events a day of one flat background with no error."""
    backgrounds: dict[Name, BackgroundSection] = Field(default_factory=dict, max_length=30)
    """The backgrounds, by name."""
    systematics: Systematics = Systematics()
    """The systematic errors of the signal."""
    night_bins: Annotated[Count, Field(ge=1, le=counting.MOST_NIGHT_BINS)] = 1
    """For a forecast: the number of equal bins of cos(zenith) at night. A detector has at most
    20,000 bins in all."""
    observed: CountsFile | None = None
    """A file of observed counts. Without one, a fit treats the detector as a forecast."""

    @property
    def target(self) -> dict[str, Any]:
        """The settings that `target_of` takes, except the efficiency's file."""
        reaction = f"{self.reaction}:{self.nucleus}" if self.nucleus else self.reaction
        settings = self.model_dump(include={"threshold_mev", "max_mev", "bins", "resolution"})
        if self.bound_in:
            settings["bound_in"] = self.bound_in
        return {"reaction": reaction, **settings, "targets": self.targets or self.electrons}

    @property
    def exposure(self) -> counting.Exposure | None:
        """The livetime, total background and asymmetry's error, or None with no livetime."""
        if self.exposure_days is None:
            return None
        per_day = self.background_per_day + sum(each.per_day for each in self.backgrounds.values())
        return counting.Exposure(self.exposure_days, per_day, self.systematics.asymmetry_pp)

    def analysis(self, name: str) -> counting.Analysis:
        """Return what a fit needs of the detector: its counts, backgrounds, errors and night bins.

        `background_per_day` becomes a flat background with no error, whose name is empty.
        """
        key = f"detectors.{name}"
        backgrounds = {"": counting.Background(self.background_per_day)}
        for own, each in self.backgrounds.items():
            file_key = f"{key}.backgrounds.{own}.spectrum"
            spectrum = user_file(each.spectrum, file_key) if each.spectrum else None
            backgrounds[own] = counting.Background(each.per_day, each.error, spectrum)
        errors = {kind: error for kind, error in self.systematics if error}
        if self.resolution == ResolutionSection():
            errors.pop("resolution", None)
        return counting.Analysis(
            user_file(self.observed, f"{key}.observed") if self.observed else None,
            {own: each for own, each in backgrounds.items() if each.per_day},
            errors,
            self.night_bins,
        )

    def _refuse_what_needs_energy(self) -> None:
        reason = "has no observed energy here: all its events are counted"
        self._refuse("threshold_mev max_mev bins resolution efficiency", reason)
        given: dict[tuple[str, ...], object] = {
            ("systematics", "energy_scale"): self.systematics.energy_scale,
            ("systematics", "resolution"): self.systematics.resolution,
        }
        given |= {("backgrounds", n, "spectrum"): b.spectrum for n, b in self.backgrounds.items()}
        for keys in filter(given.get, given):
            raise BadKey(keys, f"{self.reaction} {reason}. Remove the key")

    def _refuse(self, keys: str, reason: str) -> None:
        for key in keys.split():
            default = type(self).model_fields[key].get_default(call_default_factory=True)
            if getattr(self, key) != default:
                raise BadKey((key,), f"{self.reaction} {reason}. Remove the key")

    def _check_nuclear_recoils(self) -> None:
        from solarnu.physics.detector.kev import slips_of_unit  # late, as it loads the readers

        if not self.nucleus:
            problem = f"{self.reaction} needs this key. Give an element or an isotope: Xe, or 131Xe"
            raise BadKey(("nucleus",), problem)
        window = self.threshold_mev, self.max_mev, self.resolution.model_dump()
        for keys, problem in slips_of_unit(self.target["reaction"], *window):
            raise BadKey(keys, problem)

    @model_validator(mode="after")
    def _suits_its_reaction(self) -> Self:
        if self.reaction != "electron":
            self._refuse("electrons", "takes `targets`, the number of nuclei")
            self._refuse("bound_in", "has no electrons as its target")
        if (self.targets is None) == (self.electrons is None):
            raise BadKey(
                ("targets",), "give this or, for electron scattering, `electrons`: one of them"
            )
        physics = None if self.reaction == "electron" else reaction_named(self.reaction)
        if isinstance(physics, OnAnyNucleus):
            self._check_nuclear_recoils()
        else:
            self._refuse("nucleus", "has a target of its own, unlike `reaction: cevns`")
        if isinstance(physics, Counted):
            self._refuse_what_needs_energy()
            if physics.is_radiochemical:
                keys = "exposure_days background_per_day backgrounds systematics night_bins"
                self._refuse(f"{keys} observed", "cannot tell day from night")
        elif "threshold_mev" not in self.model_fields_set:
            raise BadKey(("threshold_mev",), "this key is required. Add it; 0 counts every event")
        if self.max_mev is not None and self.max_mev <= self.threshold_mev:
            raise BadKey(("max_mev",), "must be above `threshold_mev`")
        return self

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if self.observed and not self.exposure_days:
            raise BadKey(("exposure_days",), "`observed` counts need their livetime. Add this key")
        if self.bins * (1 + self.night_bins) > counting.MOST_BINS:
            problem = f"with `bins`, that makes over {counting.MOST_BINS:,} bins. Lower either"
            raise BadKey(("night_bins",), problem)
        return self


class Fit(Section):
    """The fit combines these experiments and detectors, and may scan over new physics."""

    experiments: Annotated[list[Name], Listed, AfterValidator(no_repeats)] = Field(
        default_factory=list, max_length=50
    )
    """The data to fit: detectors of yours, and any of `SNO`, `SK-I-IV`, `SK-IV`, `SK-spectra`,
    `SK-IV-spectrum`, `Borexino`, `Borexino-CNO`, `chlorine`, `gallium`, `XENONnT`, `KamLAND`,
    `JUNO-2025` and `JUNO-2026`."""
    free_fluxes: Annotated[list[SourceName], Listed] = Field(default_factory=list)
    """The sources whose fluxes the solar model does not constrain in the fit."""
    paths: Annotated[Count, Field(ge=10, le=100_000)] = 500
    """The number of night paths for each published experiment."""
    luminosity: bool = False
    """Whether to constrain the eight fluxes by the Sun's luminosity."""
    scan: Annotated[ScanSection, AfterValidator(check_scan)] = Field(default_factory=dict)
    """One or two parameters to set limits on: keys of `new_physics`, `noise_rms` or
    `noise_cell_km`. A scan has at most 20,000 points."""
    profile: ProfileSection = Field(default_factory=dict)
    """Further parameters to minimise χ² over at each point of the scan, each with its range, as in
    `{eps_up_etau: [-0.5, 0.5]}`. It takes up to 6 of the keys that a scan takes."""

    @property
    def varied(self) -> list[str]:
        """The keys that the fit scans or profiles."""
        return [*self.scan, *self.profile]

    def published(self, detectors: dict[str, Detector]) -> list[str]:
        """Return the listed experiments that are published ones, and not the user's detectors."""
        return [
            name
            for name in self.experiments
            if name in RESERVED or (name in PUBLISHED and name not in detectors)
        ]

    def check_names(self, detectors: dict[str, Detector]) -> None:
        """Raise BadKey if an experiment is unknown, ambiguous, overlapping or has no livetime."""
        keys, used = ("fit", "experiments"), dict[str, str]()
        published = self.published(detectors)
        exposed = [name for name, each in detectors.items() if each.exposure_days]
        for name in self.experiments:
            if name in published and name in exposed:
                raise BadKey(
                    keys, f"'{name}' is both an experiment and a forecast. Rename the detector"
                )
            if name in published:
                earlier = used.setdefault(PUBLISHED[name].same_data_as or name, name)
                if earlier != name:
                    raise BadKey(
                        keys,
                        f"'{earlier}' and '{name}' overlap: they hold the same data. Remove one",
                    )
            elif name in detectors and name not in exposed:
                other = ". For the published data, rename it" if name in PUBLISHED else ""
                raise BadKey(
                    keys, f"the detector '{name}' needs `exposure_days` to be fitted{other}"
                )
            elif name not in exposed:
                raise BadKey(
                    keys, f"unknown experiment '{name}'. {suggest(name, [*PUBLISHED, *exposed])}"
                )
