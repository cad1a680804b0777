"""Plans the steps that all sites share: the ephemeris, and the models of the Earth."""

from solarnu.core.cost import Cost
from solarnu.io.manifest import manifest
from solarnu.io.tables.user_file import UserFile
from solarnu.pipeline.config.fields import Declared, user_file
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import functions

Files = dict[str, UserFile | str]
Needs = dict[str, Step | list[Step]]


def file_of(
    value: str | Declared, key: str, published: dict[str, str] | None = None
) -> UserFile | str:
    """Return the published file that goes by this name, or else the user's own file."""
    named = (published or {}).get(value) if isinstance(value, str) else None
    return named or user_file(value, key)


def credit_of(file: UserFile | str) -> str:
    """Return the citation of a published file, or the name of a user's file."""
    return manifest()[file].credit if isinstance(file, str) else f"the file {file.path.name}"


def ephemeris(config: Config, times_s: range | None = None) -> Step:
    """Return the step that finds the Sun's position over these times, by default the period."""
    name, times_s = config.ephemeris, times_s or config.period.times_s
    call = Call(
        functions.sun_positions,
        {"start_s": times_s.start, "stop_s": times_s.stop, "meeus": name == "meeus"},
        {} if name in ("erfa", "meeus") else {"kernel": user_file(name, "ephemeris")},
        data_packages=() if name == "meeus" else ("astropy-iers-data",),
    )
    return Step("ephemeris", call, cost=Cost(0, 1 + 5e-8 * (times_s.stop - times_s.start), 600))


def lithosphere(_config: Config) -> Step:
    """Return the step that reads LITHO1.0, the model of the crust and the lithosphere."""
    file = "litho_data.npz"
    call = Call(functions.read_lithosphere, {}, {"file": file}, credits={"Crust": credit_of(file)})
    return Step("lithosphere", call)


def mantle(config: Config) -> Step:
    """Return the step that reads the 3D mantle's grid of densities."""
    file = file_of(config.earth.mantle, "earth.mantle", {"SAW642AN": "SAW642AN_rho.nc"})
    size_mb = 3 if isinstance(file, str) else file.path.stat().st_size / 1e6
    call = Call(functions.read_mantle, {}, {"file": file}, credits={"Mantle": credit_of(file)})
    return Step("mantle", call, cost=Cost(memory_mb=500 + 20 * size_mb))


def radial_model(config: Config) -> Step:
    """Return the step that reads the user's own 1D model of the Earth."""
    file = user_file(config.earth.model, "earth.model")
    call = Call(functions.read_radial_model, {}, {"file": file}, credits={"Earth": credit_of(file)})
    return Step("radial_model", call)


def earth_data(config: Config) -> dict[str, Step]:
    """Return the steps that read the data of the chosen model of the Earth. PREM needs none."""
    if config.earth.kind != "hybrid":
        return {"radial_model": radial_model(config)} if config.earth.kind == "table" else {}
    steps = {"lithosphere": lithosphere(config)}
    return steps if config.earth.mantle == "prem" else steps | {"mantle": mantle(config)}
