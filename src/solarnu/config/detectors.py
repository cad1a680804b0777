"""The config's detectors, and the fit."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from solarnu.config.fields import (
    BadKey,
    Count,
    File,
    Listed,
    Name,
    Number,
    Section,
    SourceName,
    no_repeats,
)
from solarnu.detector.reaction import REACTIONS, Counted, reaction_named
from solarnu.errors import suggest
from solarnu.fit.catalogue import EXPERIMENTS

Targets = Annotated[Number, Field(ge=1e20, le=1e40)]


def _reaction(name: str) -> str:
    if name not in REACTIONS:
        raise ValueError(f"unknown reaction '{name}'. Choose from: {', '.join(REACTIONS)}")
    return name


class Resolution(Section):
    """σ(T) in MeV = constant_mev + stochastic · √(T/MeV) + linear · T/MeV."""

    constant_mev: Annotated[Number, Field(ge=0, le=5)] = 0
    stochastic: Annotated[Number, Field(ge=0, le=2)] = 0
    linear: Annotated[Number, Field(ge=0, le=0.5)] = 0


class Detector(Section):
    site: Name
    reaction: Annotated[str, AfterValidator(_reaction)] = "electron"
    targets: Targets | None = None
    electrons: Targets | None = None
    threshold_mev: Annotated[Number, Field(ge=0, le=30)] = 0
    max_mev: Annotated[Number, Field(gt=0, le=100)] | None = None
    bins: Annotated[Count, Field(ge=1, le=1000)] = 100
    resolution: Resolution = Resolution()
    efficiency: File | None = None
    exposure_days: Annotated[Number, Field(gt=0, le=100_000)] | None = None
    background_per_day: Annotated[Number, Field(ge=0, le=1e12)] = 0

    @property
    def target(self) -> dict[str, Any]:
        """The settings of `Target.of`, but for the efficiency's file."""
        keys = {"reaction", "threshold_mev", "max_mev", "bins", "resolution"}
        return self.model_dump(include=keys) | {"targets": self.targets or self.electrons}

    def _refuse(self, keys: str, reason: str) -> None:
        for key in keys.split():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise BadKey((key,), f"{self.reaction} {reason}. Remove the key")

    @model_validator(mode="after")
    def _suits_its_reaction(self) -> Self:
        if self.reaction != "electron":
            self._refuse("electrons", "takes `targets`, the number of nuclei")
        if (self.targets is None) == (self.electrons is None):
            raise BadKey(
                ("targets",), "give this or, for electron scattering, `electrons`: one of them"
            )
        physics = None if self.reaction == "electron" else reaction_named(self.reaction)
        if isinstance(physics, Counted):
            window = "threshold_mev max_mev bins resolution efficiency"
            self._refuse(window, "has no observed energy here: all its events are counted")
            if physics.is_radiochemical:
                self._refuse("exposure_days background_per_day", "cannot tell day from night")
        elif "threshold_mev" not in self.model_fields_set:
            raise BadKey(("threshold_mev",), "this key is required. Add it; 0 counts every event")
        if self.max_mev is not None and self.max_mev <= self.threshold_mev:
            raise BadKey(("max_mev",), "must be above `threshold_mev`")
        return self


class Fit(Section):
    experiments: Annotated[list[Name], Listed, AfterValidator(no_repeats)] = Field(
        default_factory=list, max_length=50
    )
    free_fluxes: Annotated[list[SourceName], Listed] = Field(default_factory=list)
    paths: Annotated[Count, Field(ge=10, le=100_000)] = 500

    def check_names(self, detectors: dict[str, Detector]) -> None:
        keys, used = ("fit", "experiments"), dict[str, str]()
        forecasts = [name for name, each in detectors.items() if each.exposure_days]
        for name in self.experiments:
            if name in EXPERIMENTS and name in forecasts:
                raise BadKey(
                    keys, f"'{name}' is both an experiment and a forecast. Rename the detector"
                )
            if name in EXPERIMENTS:
                twin = used.setdefault(EXPERIMENTS[name].same_data_as or name, name)
                if twin != name:
                    raise BadKey(keys, f"'{twin}' and '{name}' are the same data. Remove one")
            elif name in detectors and name not in forecasts:
                raise BadKey(keys, f"the detector '{name}' needs `exposure_days` to be a forecast")
            elif name not in forecasts:
                raise BadKey(
                    keys,
                    f"unknown experiment '{name}'. {suggest(name, [*EXPERIMENTS, *forecasts])}",
                )
