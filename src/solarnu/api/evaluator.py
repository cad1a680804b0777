"""New physics and noise as keywords of a call to a `Model` or a `Likelihood`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from solarnu.api.arguments import Axes
from solarnu.api.parameters import require_distinct_masses
from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.new_physics import STANDARD, NewPhysics
from solarnu.physics.sun.noise import KEYS as NOISE_KEYS
from solarnu.physics.sun.noise import Noise, problem_with
from solarnu.pipeline.config.new_physics import ATMOSPHERIC, KEYS, VARIED, lacks_splitting
from solarnu.pipeline.config.perturbations import lacks_noise_key
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.user_files import user_files
from solarnu.pipeline.dag.execution import provenance
from solarnu.pipeline.plan.sharing import sharing_steps

T = TypeVar("T")
#: Each takes the Earth's paths anew, in a good part of a second.
MOST_PHYSICS_POINTS = 2000


def parameters_of(physics: NewPhysics | None, noise: Noise) -> dict[str, Any]:
    """Return the keys of new physics and of noise, as a pickle holds them."""
    parameters = {key: getattr(noise, field) for key, field in NOISE_KEYS.items()}
    if physics:
        own = physics._fields[:-1] if physics.dm2_41 else ATMOSPHERIC
        parameters |= {key: getattr(physics, key) for key in own} | dict(physics.epsilons)
    return parameters


def physics_in(parameters: Mapping[str, Any]) -> NewPhysics | None:
    """Return the new physics that these keys describe, if they describe any."""
    return STANDARD.changed(parameters) if of_physics(list(parameters)) else None


def keywords_in(parameters: Mapping[str, Any]) -> list[str]:
    return [key for key, value in parameters.items() if key in VARIED and value is not None]


def of_physics(keys: list[str]) -> list[str]:
    """Without those of the noise."""
    return [key for key in keys if key in KEYS]


def require_few(count: int, what: str) -> None:
    if count > MOST_PHYSICS_POINTS:
        raise InputError(
            f"That is {count:,} {what}, and one call takes at most {MOST_PHYSICS_POINTS:,}. Ask "
            "for them in parts."
        )


def naming(keys: list[str], attrs: Mapping[str, str]) -> dict[str, str]:
    """The attributes of a result at these keys, which stand among its coordinates."""
    line = f"This call's own, in place of any above: the coordinates {', '.join(keys)}"
    return {**attrs, "references": f"{attrs['references']}\n{line}"}


def _tables_read(made_by: Mapping[str, str]) -> set[tuple[str, str]]:
    records = provenance(xr.Dataset(attrs=made_by)).values()
    return {each for record in records for each in record["inputs"].items()}


class Recipe(NamedTuple):
    """How a standard object makes its general twin, which it does when a call first needs one.

    The settings are plain data, so that a pickle of them outlasts our classes.
    """

    settings: dict[str, Any]

    @classmethod
    def of(cls, config: Config) -> "Recipe":
        """With whole paths, as a pickle may be opened in another folder."""
        settings = config.model_dump(exclude_unset=True)
        for (*sections, key), file, _ in user_files(config):
            section = reduce(getitem, sections, settings)
            if isinstance(section[key], dict):  # a file with its columns or units declared
                section, key = section[key], "file"
            section[key] = str(file.path.absolute())
        return cls(settings)

    def config(self) -> Config:
        return sharing_steps(Config.model_validate(self.settings))

    def followed(
        self, set_up: Callable[[Config], tuple[T, dict[str, str]]], made_by: Mapping[str, str]
    ) -> tuple[T, NewPhysics]:
        """The twin and its physics. `made_by` is the standard object's, whose tables it reads."""
        config = self.config()
        try:
            twin, twin_made_by = set_up(config.made_general())
        except OSError as error:
            raise InputError(
                f"New physics needs this object's tables again, but: {error}. Put the file back, "
                "or make the object again."
            ) from None
        for name, _ in _tables_read(twin_made_by) ^ _tables_read(made_by):
            raise InputError(f"{name} has changed since this object was made. Make it again.")
        return twin, config.physics_or_standard


def require_new_physics(keys: list[str], recipe: Recipe | None) -> Recipe:
    """For keywords that are given to a standard object."""
    if set(keys) <= set(ATMOSPHERIC):
        raise InputError(
            f"{keys[0]} has no effect on electron neutrinos from the Sun, but with new physics. "
            "Remove it."
        )
    if recipe is None:
        raise InputError(
            f"{keys[0]}: this pickle is of a solarnu with no new physics. Make it again."
        )
    return recipe


def points_of(
    physics: NewPhysics | None, noise: Noise, keys: list[str], axes: Axes
) -> Iterator[tuple[dict[str, Any], Array]]:
    """Each set of these keys' values among a call's points, with the rows that have it."""
    if physics and physics.dm2_41 is None and (needy := lacks_splitting(keys)):
        raise InputError(f"{needy}: a sterile state needs its mass too. Give dm2_41, in eV².")
    if physics:
        require_distinct_masses(axes, physics.dm2_41)
    if lacking := lacks_noise_key(noise, keys):
        raise InputError(
            f"The noise needs {lacking} too. Give it here, or above 0 under sun.noise."
        )
    columns = [axes.flat(axes.coords[key]).tolist() for key in keys]
    rows_of = defaultdict(list)
    for row in range(int(np.prod(list(axes.sizes.values())))):
        rows_of[tuple(column[row] for column in columns)].append(row)
    require_few(len(rows_of), "points of new physics or noise")
    points = [dict(zip(keys, values, strict=True)) for values in rows_of]
    for point in points:
        if problem := problem_with(noise.changed(point)):
            raise InputError(f"noise_rms: {problem}.")
    yield from zip(points, map(np.array, rows_of.values()), strict=True)
