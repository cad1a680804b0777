"""Words a warning for each setting of a detector that may not do what its author expects."""

from collections.abc import Iterator

from solarnu.physics.detector.counting import ERRORS_OF_THE_RESPONSE
from solarnu.pipeline.config.detectors import sharing
from solarnu.pipeline.config.schema import Config


def _of_flat_isotopes(config: Config) -> Iterator[str]:
    if not any(each.backgrounds for each in config.detectors.values()):
        return
    from solarnu.physics.detector.decays import isotope_named  # late, as few configs need it

    for name, detector in config.detectors.items():
        for own, each in detector.backgrounds.items():
            if each.per_day and not each.spectrum and isotope_named(own):
                yield (
                    f"detectors.{name}.backgrounds.{own} has a flat spectrum. For the isotope's "
                    "own, give decays_per_day_100t in place of per_day."
                )


def _of_shared_errors(config: Config) -> Iterator[str]:
    fitted = {name: config.detectors[name] for name in config.fitted_detectors}
    for word, names in sharing(fitted).items():
        errors = {name: fitted[name].analysis(name).systematics for name in names}
        for kind in sorted({kind for own in errors.values() for kind in own}):
            is_of_energy = kind in ERRORS_OF_THE_RESPONSE
            for name in names:
                if kind not in errors[name] and not (is_of_energy and fitted[name].only_counts):
                    yield (
                        f"detectors.{name} has no systematics.{kind}, so that error of '{word}' "
                        "does not act on it. Each detector that shares an error must give its size."
                    )


def _of_exposures(config: Config) -> Iterator[str]:
    own_days = {config.detectors[name].exposure_days for name in config.forecasts}
    if len(own_days) > 1 and config.sensitivity.exposure_days:
        yield (
            "The forecasts have different exposure_days, and sensitivity.exposure_days gives them "
            "all the same. To keep their own, remove that key."
        )


def doubts(config: Config) -> Iterator[str]:
    """Yield the warnings."""
    for of_config in (_of_flat_isotopes, _of_shared_errors, _of_exposures):
        yield from of_config(config)
