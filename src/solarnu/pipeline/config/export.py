"""Defines the config's section `export`."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from solarnu.core.errors import suggest
from solarnu.pipeline.config.fields import BadKey, Count, Listed, Name, Section, no_repeats

LARGEST_SEED = 2**32 - 1


def _with_default_seeds(given: Any) -> Any:
    """Give the default keys to a detector that is only named: alone, in a list, or as a heading."""
    if isinstance(given, dict):
        return {name: {} if keys is None else keys for name, keys in given.items()}
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        return {name: {} for name in names}
    return given


class DrawnEvents(Section):
    """These keys say how one detector's events are drawn."""

    seed: Annotated[Count, Field(ge=0, le=LARGEST_SEED)] = 0
    """The seed of the random numbers. The same seed and config give the same events."""


class Export(Section):
    """The export writes files for an experiment's own software."""

    formats: Annotated[
        list[Literal["root", "marley", "ratdb", "snowglobes"]], Listed, AfterValidator(no_repeats)
    ] = Field(default_factory=list)
    """The formats of each selected site's oscillated fluxes, under `results/export/`: any of
    `root`, `marley`, `ratdb` and `snowglobes`."""
    events: Annotated[dict[Name, DrawnEvents], BeforeValidator(_with_default_seeds)] = Field(
        default_factory=dict
    )
    """The detectors whose events are drawn into `results/events/`, as in `{Jinping: {seed: 1}}`.
    Each may have up to a billion events."""

    @property
    def has_all_flavours(self) -> bool:
        """Whether some file tells ν_μ from ν_τ."""
        return bool(self.events or set(self.formats) - {"root"})

    def check_names(self, detectors: Collection[str]) -> None:
        """Raise BadKey if events are asked of a detector that the config does not have."""
        for name in self.events:
            if name not in detectors:
                raise BadKey(("export", "events", name), unknown_detector(name, detectors))


def unknown_detector(name: str, detectors: Collection[str]) -> str:
    """Return what to say of a name that is none of the config's detectors."""
    fix = suggest(name, detectors) if detectors else "Describe it under `detectors`."
    return f"unknown detector '{name}'. {fix}"
