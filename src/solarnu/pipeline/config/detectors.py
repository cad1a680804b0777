"""Defines the config's section `detectors`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from solarnu.io.tables.user_file import UserFile
from solarnu.physics.detector import counting
from solarnu.physics.detector.reaction import (
    OWN_CAPTURE,
    REACTIONS,
    Counted,
    OnAnyNucleus,
    Spectral,
    on_nuclei,
    reaction_named,
)
from solarnu.pipeline.config.detector_parts import (
    BackgroundSection,
    PerDay,
    ResolutionSection,
    Systematics,
    TargetSection,
)
from solarnu.pipeline.config.fields import (
    BadKey,
    Count,
    CountsFile,
    Declared,
    EnergiesFile,
    File,
    Name,
    NameOrCapture,
    Number,
    Section,
    user_file,
)

Targets = Annotated[Number, Field(ge=1e20, le=1e40)]
ExposureDays = Annotated[Number, Field(gt=0, le=100_000)]


def _reaction(name: Any) -> Any:
    if isinstance(name, str) and name not in REACTIONS:
        raise ValueError(
            f"unknown reaction '{name}'. Choose from: {', '.join(REACTIONS)}. For your own table "
            "of a capture, give {file: …, q_mev: …}"
        )
    return name


def _nucleus(name: str) -> str:
    from solarnu.physics.detector.nuclei import nuclei_named  # late, as it loads the isotopes

    return nuclei_named(name).name


def _atom(name: Any) -> Any:
    symbols = {"xenon": "Xe", "xe": "Xe", "argon": "Ar", "ar": "Ar"}
    return symbols.get(name.strip().casefold(), name) if isinstance(name, str) else name


def _only_named(site: Any) -> Any:
    if isinstance(site, dict):
        raise ValueError("give only the site's name here, and describe the site under `sites`")
    return site


class Detector(Section):
    """A detector counts the events of one reaction at a site, in a window of energy."""

    site: Annotated[Name, BeforeValidator(_only_named)]
    """The name of the detector's site, which need not be in `select`."""
    reaction: Annotated[NameOrCapture, AfterValidator(_reaction)] = "electron"
    """The reaction: `electron`, `argon-cc`, `lithium-cc`, `carbon13-cc`, `deuterium-cc`,
    `deuterium-nc`, `chlorine`, `gallium` or `cevns`. For your own table of a capture's cross
    section, give `{file: …, q_mev: …}`."""
    target: TargetSection | None = None
    """The material and its mass, from which the electrons or the nuclei are counted."""
    nucleus: Annotated[str, Field(max_length=40), AfterValidator(_nucleus)] | None = None
    """For `cevns`: an element, as `Xe`, or an isotope, as `131Xe`. For your own capture: its
    isotope. With a `target`, only those nuclei count, and `cevns` takes them all by default."""
    targets: Targets | None = None
    """The number of target nuclei or electrons, in place of `target`."""
    electrons: Targets | None = None
    """The number of target electrons, for the reaction `electron`."""
    bound_in: Annotated[Literal["Xe", "Ar"], BeforeValidator(_atom)] | None = None
    """For `electron`: the atom in which the electrons are bound, `Xe` or `Ar`. Only the shells
    whose binding energy is below the recoil's then scatter. Without this key the electrons are
    free."""
    threshold_mev: Annotated[Number, Field(ge=0, le=30)] = 0
    """The lower end of the window in observed kinetic energy. A reaction with an observed energy
    requires this key, unless it has a `response`."""
    max_mev: Annotated[Number, Field(gt=0, le=100)] | None = None
    """The upper end of the window."""
    bins: Annotated[Count, Field(ge=1, le=counting.MOST_ENERGY_BINS)] = 100
    """The number of energy bins in the window."""
    resolution: ResolutionSection = ResolutionSection()
    """The Gaussian energy resolution."""
    response: File | None = None
    """In place of `resolution`: a file with your simulation's matrix from true to observed
    energy."""
    efficiency: EnergiesFile | None = None
    """A file with the efficiency against the observed energy. Without one, it is 1."""
    exposure_days: ExposureDays | None = None
    """The total livetime. A fit needs it, and so does the significance of the day–night
    asymmetry."""
    background_per_day: PerDay = 0
    """The events a day of one flat background with no error."""
    backgrounds: dict[Name, BackgroundSection] = Field(default_factory=dict, max_length=30)
    """The backgrounds, by name."""
    systematics: Systematics = Systematics()
    """The systematic errors of the signal."""
    shares: Name | None = None
    """A word, such as `tank`. In a fit, the detectors with the same word share each systematic
    error, and each background of the same name."""
    cos_sun_bins: Annotated[Count, Field(ge=1, le=counting.MOST_COS_SUN_BINS)] = 1
    """For a forecast of `electron`: the number of equal bins of the cosine of the electron's angle
    to the neutrino, from −1 to 1."""
    angular_resolution_deg: Annotated[Number, Field(ge=1, le=90)] | None = None
    """The angle from the electron's true direction that holds 68 % of its observed directions."""
    night_bins: Annotated[Count, Field(ge=1, le=counting.MOST_NIGHT_BINS)] = 1
    """For a forecast: the number of equal bins of cos(zenith) at night. A detector has at most
    20,000 bins in all."""
    observed: CountsFile | None = None
    """A file of observed counts. Without one, a fit treats the detector as a forecast."""

    @property
    def reaction_name(self) -> str:
        """The name of the reaction, without any nucleus."""
        return self.reaction if isinstance(self.reaction, str) else OWN_CAPTURE

    @property
    def _physics(self) -> Counted | Spectral | OnAnyNucleus | None:
        """Its reaction. A user's table has none yet, and that of electrons is slow to import."""
        name = self.reaction_name
        return None if name in ("electron", OWN_CAPTURE) else reaction_named(name)

    @property
    def only_counts(self) -> bool:
        """Whether its reaction has no observed energy."""
        return isinstance(self._physics, Counted)

    def _targets_in(self, target: TargetSection) -> dict[str, float]:
        """Return the number of each kind of particle in the material that the reaction is on."""
        from solarnu.physics.detector import material  # late, as it loads the isotopes

        if self.reaction == "electron":
            return {"electrons": material.electrons_among(target.nuclei)}
        wanted = self._reacting_nucleus
        return material.only(wanted, target.nuclei) if wanted else target.nuclei

    @property
    def _reacting_nucleus(self) -> str:
        """The one element or isotope that the reaction is on, or "" if it is on all."""
        return self.nucleus or getattr(self._physics, "nucleus", "")

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that `target_of` takes, except the files of `tables`."""
        counts = {self.nucleus or "": self.targets or self.electrons or 0}
        if self.target:
            counts = self._targets_in(self.target)
        reaction = on_nuclei("cevns", counts) if self.reaction == "cevns" else self.reaction_name
        settings = self.model_dump(include={"threshold_mev", "max_mev", "bins", "resolution"})
        if self.bound_in:
            settings["bound_in"] = self.bound_in
        return {"reaction": reaction, **settings, "targets": sum(counts.values())}

    def tables(self, name: str) -> dict[str, UserFile]:
        """Return the files that `target_of` takes, by its names for them."""
        keys = {"efficiency": "efficiency", "response": "response"}
        if isinstance(self.reaction, Declared):
            keys["cross_section"] = "reaction"
        return {
            argument: user_file(getattr(self, key), f"detectors.{name}.{key}")
            for argument, key in keys.items()
            if getattr(self, key)
        }

    @property
    def isotopes(self) -> list[str]:
        """The names of the backgrounds that are isotopes."""
        return [name for name, each in self.backgrounds.items() if each.per_day is None]

    @property
    def has_width(self) -> bool:
        """Whether the observed energy is spread about the true one."""
        return bool(self.response) or self.resolution != ResolutionSection()

    @property
    def exposure(self) -> counting.Exposure | None:
        """The livetime, the background without isotopes, and the asymmetry's error."""
        if self.exposure_days is None:
            return None
        named = sum(each.per_day or 0 for each in self.backgrounds.values())
        per_day = self.background_per_day + named
        return counting.Exposure(self.exposure_days, per_day, self.systematics.asymmetry_pp)

    def analysis(self, name: str) -> counting.Analysis:
        """Return what a fit needs of the detector: its counts, backgrounds, errors and bins.

        `background_per_day` becomes a flat background with no error, whose name is empty.
        """
        key = f"detectors.{name}"
        backgrounds = {"": counting.Background(self.background_per_day)}
        for own, each in self.backgrounds.items():
            backgrounds[own] = each.background(own, f"{key}.backgrounds.{own}", self.target)
        errors = {kind: error for kind, error in self.systematics if error}
        if not self.has_width:
            errors.pop("resolution", None)
        return counting.Analysis(
            user_file(self.observed, f"{key}.observed") if self.observed else None,
            {own: each for own, each in backgrounds.items() if each.per_day},
            errors,
            self.night_bins,
            cos_sun_bins=self.cos_sun_bins,
            angular_resolution_deg=self.angular_resolution_deg,
            shares=self.shares,
        )

    def _refuse_what_needs_energy(self) -> None:
        reason = "has no observed energy here: all its events are counted"
        self._refuse("threshold_mev max_mev bins resolution response efficiency", reason)
        given: dict[tuple[str, ...], object] = {
            ("systematics", "energy_scale"): self.systematics.energy_scale,
            ("systematics", "resolution"): self.systematics.resolution,
        }
        given |= {("backgrounds", n, "spectrum"): b.spectrum for n, b in self.backgrounds.items()}
        for keys in filter(given.get, given):
            raise BadKey(keys, f"{self.reaction_name} {reason}. Remove the key")

    def _refuse(self, keys: str, reason: str) -> None:
        for key in keys.split():
            default = type(self).model_fields[key].get_default(call_default_factory=True)
            if getattr(self, key) != default:
                raise BadKey((key,), f"{self.reaction_name} {reason}. Remove the key")

    def _check_nuclear_recoils(self) -> None:
        from solarnu.physics.detector.kev import slips_of_unit  # late, as it loads the readers

        window = self.threshold_mev, self.max_mev, self.resolution.model_dump()
        for keys, problem in slips_of_unit(self.settings["reaction"], *window):
            raise BadKey(keys, problem)

    @model_validator(mode="after")
    def _has_targets(self) -> Self:
        if self.reaction != "electron":
            self._refuse("electrons", "takes `target`, or `targets`, the number of nuclei")
        if sum(each is not None for each in (self.target, self.targets, self.electrons)) != 1:
            problem = "give this, `target` or, for electron scattering, `electrons`: one of them"
            raise BadKey(("targets",), problem)
        if self.reaction_name not in ("cevns", OWN_CAPTURE):
            self._refuse("nucleus", "has a target of its own, unlike `reaction: cevns`")
        # A material tells CEvNS its nuclei. It does not tell which of them a user's table is for.
        is_cevns_by_number = self.reaction == "cevns" and not self.target
        is_table_by_mass = self.reaction_name == OWN_CAPTURE and self.target
        if not self.nucleus and (is_cevns_by_number or is_table_by_mass):
            wanted = (
                "its isotope, as 7Li" if self.target else "an element or an isotope: Xe, or 131Xe"
            )
            problem = f"needs this key. Give {wanted}"
            raise BadKey(("nucleus",), f"{self.reaction_name} {problem}")
        if self.target and not self._targets_in(self.target):
            problem = (
                f"it has no {self._reacting_nucleus}, which {self.reaction_name} takes place on"
            )
            raise BadKey(("target", "material"), f"{problem}. Change either")
        return self

    @model_validator(mode="after")
    def _names_the_right_atoms(self) -> Self:
        if not self.target:
            return self
        from solarnu.physics.detector import material, nuclei  # late, as they load the isotopes

        if self.bound_in and not material.only(self.bound_in, self.target.nuclei):
            raise BadKey(("bound_in",), f"the target has no {self.bound_in}. Change either")
        isotopes = nuclei.nuclei_named(self.nucleus).isotopes if self.nucleus else ()
        if self.reaction_name == OWN_CAPTURE and len(isotopes) > 1:
            names = " or ".join(f"{each.mass_number}{self.nucleus}" for each in isotopes)
            raise BadKey(("nucleus",), f"a capture takes place on one isotope. Give {names}")
        return self

    @model_validator(mode="after")
    def _suits_its_reaction(self) -> Self:
        if self.reaction != "electron":
            self._refuse("bound_in", "has no electrons as its target")
            self._refuse("cos_sun_bins angular_resolution_deg", "has no angle to the Sun here")
        physics = self._physics
        if isinstance(physics, OnAnyNucleus):
            self._check_nuclear_recoils()
        if isinstance(physics, Counted):
            self._refuse_what_needs_energy()
            if physics.is_radiochemical:
                keys = "exposure_days background_per_day backgrounds systematics night_bins"
                self._refuse(f"{keys} observed shares", "cannot tell day from night")
        elif "threshold_mev" not in self.model_fields_set and not self.response:
            raise BadKey(("threshold_mev",), "this key is required. Add it; 0 counts every event")
        if physics and self.isotopes and not isinstance(physics, Spectral):
            problem = f"{self.reaction} does not observe an electron's energy. Give `per_day`"
            raise BadKey(("backgrounds", self.isotopes[0], "decays_per_day_100t"), problem)
        if self.max_mev is not None and self.max_mev <= self.threshold_mev:
            raise BadKey(("max_mev",), "must be above `threshold_mev`")
        if self.response and self.resolution != ResolutionSection():
            raise BadKey(("resolution",), "the `response` takes its place. Remove either")
        return self

    @model_validator(mode="after")
    def _isotopes_are_known(self) -> Self:
        if not self.isotopes:
            return self
        from solarnu.physics.detector.decays import DECAYS, isotope_named

        for name in self.isotopes:
            if not isotope_named(name):
                problem = (
                    f"'{name}' is no isotope that solarnu knows. Name the background "
                    f"{', '.join(DECAYS)}, or give its `per_day` and its `spectrum`"
                )
                raise BadKey(("backgrounds", name), problem)
            if not self.target:
                problem = "it needs the detector's mass. Give `target`, in place of the number"
                raise BadKey(("backgrounds", name, "decays_per_day_100t"), f"{problem} of targets")
        return self

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if self.observed and not self.exposure_days:
            raise BadKey(("exposure_days",), "`observed` counts need their livetime. Add this key")
        if self.cos_sun_bins > 1 and not self.angular_resolution_deg:
            raise BadKey(("angular_resolution_deg",), "`cos_sun_bins` needs this key. Add it")
        if self.bins * (1 + self.night_bins) * self.cos_sun_bins > counting.MOST_BINS:
            key = "cos_sun_bins" if self.cos_sun_bins > 1 else "night_bins"
            problem = f"with `bins`, that makes over {counting.MOST_BINS:,} bins. Lower either"
            raise BadKey((key,), problem)
        return self


def sharing(detectors: Mapping[str, Detector]) -> dict[str, list[str]]:
    """Return the detectors that have the same nuisance parameters, by the word that names those."""
    groups: dict[str, list[str]] = {}
    for name, each in detectors.items():
        groups.setdefault(each.shares or name, []).append(name)
    return groups


def check_shared_backgrounds(detectors: Mapping[str, Detector]) -> None:
    """Raise BadKey if a shared background has two errors or two spellings: it is one parameter."""
    for names in sharing(detectors).values():
        first: dict[str, str] = {}
        spellings: dict[str | None, str] = {}
        for name in names:
            for own in detectors[name].isotopes:
                isotope = detectors[name].analysis(name).backgrounds.get(own)
                if isotope and (other := spellings.setdefault(isotope.isotope, own)) != own:
                    problem = f"'{other}' is the same isotope. Give it one name"
                    raise BadKey(("detectors", name, "backgrounds", own), problem)
            for own, each in detectors[name].backgrounds.items():
                other = first.setdefault(own, name)
                if each.error != (error := detectors[other].backgrounds[own].error):
                    problem = f"{other} shares this background, with the error {error}"
                    keys = "detectors", name, "backgrounds", own, "error"
                    raise BadKey(keys, f"{problem}. Give both the same, or rename one")
