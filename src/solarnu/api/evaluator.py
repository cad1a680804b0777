"""The public classes share this code, which keeps their set-up and checks a call's points."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import getitem
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from solarnu.api.arguments import Axes
from solarnu.api.parameters import parameter_sets, plain_point
from solarnu.api.pickling import state_of
from solarnu.compat.cautions import warn_if_cevns_is_at_tree_level
from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.parameters import ATMOSPHERIC, place_of
from solarnu.physics.models.registry import VARIED
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import FLIGHT_ALONE, STANDARD_MODEL, Scenario
from solarnu.pipeline.config.detectors import Detector
from solarnu.pipeline.config.followed import require_finite_rates
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.user_files import user_files
from solarnu.pipeline.dag.execution import provenance
from solarnu.pipeline.plan.shared_steps import sharing_steps

T = TypeVar("T")
U = TypeVar("U")
#: Makes what an object computes with, and the attributes that say how it was made.
SetUp = Callable[[Config], tuple[T, dict[str, str]]]
#: Each scenario of a call may take the Earth's paths anew, in a good part of a second.
MOST_SCENARIOS = 2000
#: A call with no more points than this does not stop to estimate its time.
FEW_POINTS = 12


def require_few(count: int, most: float, what: str) -> None:
    """Raise InputError if a call has more of something than it may."""
    if count > most:
        raise InputError(
            f"That is {count:,} {what}, and one call takes at most {most:,}. Ask for them in parts."
        )


def _settings_of(config: Config) -> dict[str, Any]:
    """Return the config as plain data, with whole paths, as a pickle may be opened elsewhere."""
    settings = config.model_dump(exclude_unset=True)
    for (*sections, key), file, _ in user_files(config):
        section = reduce(getitem, sections, settings)
        if isinstance(section[key], dict):  # a file with its columns or units declared
            section, key = section[key], "file"
        section[key] = str(file.path.absolute())
    return settings


def _tables_read(made_by: Mapping[str, str]) -> set[tuple[str, str]]:
    records = provenance(xr.Dataset(attrs=made_by)).values()
    return {each for record in records for each in record["inputs"].items()}


class Points(NamedTuple):
    """Holds the points in parameter space at which one call is evaluated."""

    axes: Axes
    #: A row of the four oscillation parameters for each point.
    sets: Array
    #: The parameters of the scenario that the call names.
    varied: list[str]
    #: Each scenario, with the rows of the points that have it. All have the same kernels.
    groups: list[tuple[Scenario, Array]]

    @property
    def scenario(self) -> Scenario:
        """The first point's scenario."""
        return self.groups[0][0]

    @property
    def are_quick(self) -> bool:
        """Whether all have the object's own scenario, in which a point takes microseconds."""
        return self.scenario.chain.costs.is_quick and not self.varied

    @property
    def may_take_long(self) -> bool:
        """Whether it is worth a moment to estimate the call's time."""
        return len(self.sets) > FEW_POINTS and not self.are_quick


def _groups(scenario: Scenario, axes: Axes, varied: list[str]) -> list[tuple[Scenario, Array]]:
    columns = [axes.flat(axes.coords[name]).tolist() for name in varied]
    rows_of = defaultdict(list)
    for row, values in enumerate(zip(*columns, strict=True)):
        rows_of[values].append(row)
    require_few(len(rows_of), MOST_SCENARIOS, "points of new physics or noise")
    return [
        (scenario.changed(dict(zip(varied, values, strict=True))), np.array(rows))
        for values, rows in rows_of.items()
    ]


@dataclass(frozen=True)
class Evaluator(Generic[T]):
    """Holds an object's settings and default parameters, and a set-up for each kind of chain."""

    #: A pickle of release 0.2 has no settings, and so can set up nothing more.
    settings: dict[str, Any] | None
    best: Oscillation
    scenario: Scenario
    set_ups: dict[str, T]
    made_by: dict[str, str]

    @classmethod
    def of(cls, config: Config, set_up: SetUp[T]) -> "Evaluator[T]":
        """Return the evaluator of this config, set up for its own scenario."""
        made, made_by = set_up(config)
        set_ups = {config.scenario.chain.set_up: made}
        return cls(
            _settings_of(config), config.oscillation.best(), config.scenario, set_ups, made_by
        )

    @cached_property
    def own(self) -> T:
        """The set-up for the object's own scenario."""
        return self.set_ups[self.scenario.chain.set_up]

    def attributes(self, scenario: Scenario) -> dict[str, str]:
        """Return a result's attributes. A notebook's class may have changed since the set-up."""
        before, now = self.scenario.users_model, scenario.users_model
        if not (before and now) or before.code is now.code:
            return self.made_by
        digests = before.code.digest, now.code.digest
        return {name: text.replace(*digests) for name, text in self.made_by.items()}

    def config(self) -> Config:
        """Return the config that the object was made from."""
        return sharing_steps(Config.model_validate(self.settings))

    @cached_property
    def _detectors(self) -> dict[str, dict[str, Detector]]:
        """The user's detectors that each use computes."""
        config = self.config()
        return {
            "Reweighter": {},
            "Model": {k: v for k, v in config.detectors.items() if v.site == config.selected[0]},
            "fit": {name: config.detectors[name] for name in config.fitted_detectors},
        }

    def set_up_for(self, names: list[str], set_up: SetUp[T]) -> T:
        """Return the set-up that can vary these parameters, and make it if none has been made."""
        kind = self.scenario.varying(names).chain.set_up
        if kind not in self.set_ups:
            self.set_ups[kind] = self.made_again(names, set_up)
        return self.set_ups[kind]

    def made_again(self, names: list[str], set_up: SetUp[U]) -> U:
        """Return a further set-up for these parameters, from the tables that the first one read."""
        if self.settings is None:
            raise InputError(
                f"{names[0]}: this pickle is of a solarnu with no new physics. Make it again."
            )
        try:
            made, made_by = set_up(self.config().varying(names))
        except OSError as error:
            raise InputError(
                f"New physics needs this object's tables again, but: {error}. Put the file back, "
                "or make the object again."
            ) from None
        for name, _ in _tables_read(made_by) - _tables_read(self.made_by):
            raise InputError(f"{name} has changed since this object was made. Make it again.")
        return made

    def plain_point(self, given: Mapping[str, Any]) -> Array | None:
        """Return a call's one set if it can skip all checks, which outlast a quick point."""
        return plain_point(given, self.best) if self.scenario.chain.costs.is_quick else None

    def plain_flight(self, given: Mapping[str, Any]) -> tuple[Array, Scenario] | None:
        """Return a call's one set and its scenario, if it gives floats and only the flight is new.

        Such a point takes little longer than a standard one, and less than the full checks.
        """
        scenario, standard, values = self.scenario.refreshed(), dict(given), {}
        for name in given.keys() & scenario.parameters.keys():
            values[name], parameter = standard.pop(name), scenario.parameters[name]
            if name in ATMOSPHERIC or not parameter.takes_plainly(values[name]):
                return None
        if (point := plain_point(standard, self.best)) is None:
            return None
        scenario = scenario.changed(values) if values else scenario
        if not all(effect.overrides("in_flight") for effect in scenario.effects):
            return None
        is_set_up = scenario.chain.set_up == FLIGHT_ALONE and FLIGHT_ALONE in self.set_ups
        return (point, scenario) if is_set_up else None

    def points(self, given: Mapping[str, Any], most: int, use: str) -> Points:
        """Return the points that a call's keywords stand for, once all have been checked.

        An effect may refuse the `use`, which is "Model", "Reweighter" or "fit".
        """
        own = self.scenario.refreshed()
        axes, sets = parameter_sets(given, self.best, own, most)
        varied = [name for name in given if name in own.parameters and given[name] is not None]
        if lacking := self.scenario.lacking(varied):
            name, needed = lacking
            raise InputError(
                f"{name}: it needs {needed.name} too. Give {needed.name} here, or set "
                f"{'.'.join(needed.keys)}, {needed.wanted}."
            )
        for name in self.scenario.idle(varied):
            raise InputError(
                f"{name} has no effect on electron neutrinos from the Sun, but with new physics. "
                "Remove it."
            )
        groups = _groups(own, axes, varied) if varied else [(own, np.arange(len(sets)))]
        if varied and own.users_model:
            as_set_up = own.varying(varied)
            for scenario, _ in groups:
                scenario.require_kernels_of(as_set_up)
        for scenario, rows in groups:
            if varied and self.settings and scenario.chain.scattering:
                require_finite_rates(self._detectors[use], scenario)
            if varied and (refusal := scenario.refusal(use)):
                raise InputError(f"{', '.join(varied)}: {refusal[1]}.")
            if problem := scenario.problem(sets[rows] if varied else sets):
                is_bad = np.arange(len(sets)) == rows[problem.row or 0]
                place = place_of(is_bad.reshape(tuple(axes.sizes.values())))
                raise InputError(
                    f"{problem.parameter}: {problem.text}.{place and f' That is{place}.'}"
                )
        return Points(axes, sets, varied, groups)

    def state(self, **more: Any) -> dict[str, Any]:
        """Return what the object pickles: the evaluator, and any contents of its own."""
        return state_of(
            settings=self.settings,
            best=self.best,
            parameters=self.scenario.values,
            set_ups=self.set_ups,
            made_by=self.made_by,
            **more,
        )

    @classmethod
    def unpickled(cls, name: str, contents: Mapping[str, Any]) -> "Evaluator[Any]":
        """Return the evaluator among the contents of a pickled object of this public class."""
        settings, parameters = contents["settings"], contents["parameters"]
        fields = parameters["model"].parameters if "model" in parameters else {}
        for key in parameters.keys() - {*VARIED, "model", *fields}:
            raise InputError(
                f"This {name} was pickled with the parameter {key}, which this solarnu lacks. Open "
                "it with the solarnu that made it."
            )
        standard = STANDARD_MODEL
        if settings and "sin2_theta23" not in parameters:  # release 0.3 left it in the settings
            standard = Config.model_validate(settings).scenario
        best, set_ups, made_by = contents["best"], contents["set_ups"], contents["made_by"]
        warn_if_cevns_is_at_tree_level(name, made_by)
        return cls(settings, best, standard.changed(parameters), set_ups, made_by)
