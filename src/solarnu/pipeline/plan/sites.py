"""Plans the steps of a site's geometry: the Sun's paths across its sky, and their chords."""

from typing import Any

from solarnu.core.cost import Cost
from solarnu.physics.earth import prem
from solarnu.physics.geometry.place import Place
from solarnu.pipeline.config.fields import slug, user_file
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import estimates, functions, inputs, memory, solar
from solarnu.pipeline.plan.inputs import Files, Needs, credit_of, file_of
from solarnu.pipeline.plan.shared_steps import shared

#: The shells of a built-in Earth that a chord meets, on average.
USUAL_SHELLS = 8


def place(config: Config, site: str) -> Place:
    """Return a site's latitude, longitude and elevation."""
    given = config.sites[site]
    return Place(given.latitude_deg, given.longitude_deg, given.elevation_m)


def exposure(config: Config, site: str) -> tuple[dict[str, object], Files]:
    """Return the settings and the files that say where and when a site takes data."""
    livetime, key, files = config.sites[site].livetime, f"sites.{site}.livetime", {}
    if livetime.intervals:
        files["intervals"] = file_of(livetime.intervals, f"{key}.intervals")
    if livetime.cos_zenith:
        files["cos_zenith"] = file_of(
            livetime.cos_zenith, f"{key}.cos_zenith", {"SNO": "SnoCosZenith.dat"}
        )
    return {"place": place(config, site), "times_s": config.period.times_s}, files


@shared
def paths(config: Config, site: str) -> Step:
    """Return the step that compresses the Sun's track over a site into representative paths."""
    settings, files = exposure(config, site)
    settings |= config.compression.model_dump()
    settings["underground"] = config.earth.placement == "underground"
    # All sources share the paths. The cloud's width only breaks ties, so ⁸B's serves.
    needs: Needs = {
        "ephemeris": inputs.ephemeris(config),
        "model": solar.solar_model(config, "8B"),
    }
    credits = {f"Livetime of {site}": credit_of(file) for file in files.values()}
    call = Call(functions.site_paths, settings, files, credits=credits)
    clustering_s = estimates.MEDOID_S[config.compression.distance] * config.compression.paths
    cost = Cost(0, 0.1 + clustering_s + 1e-6 * len(config.period.times_s), 700)
    return Step("paths", call, needs, {"site": slug(site)}, cost)


@shared
def _shells(config: Config) -> int:
    if config.earth.kind != "table":
        return USUAL_SHELLS
    file = user_file(config.earth.model, "earth.model")
    # A pickled Model or Likelihood may outlast its tables.
    return memory.lines_in(file) if file.path.is_file() else USUAL_SHELLS


def slab_factor(config: Config) -> float:
    """Return how many times longer than usual the slab solver takes, as chords have more pieces.

    The mean chord meets about half of a table's shells.
    """
    pieces = estimates.pieces_of_chord(_shells(config) / 2, config.earth.tolerance)
    return max(pieces / estimates.pieces_of_chord(USUAL_SHELLS, estimates.USUAL_TOLERANCE), 1)


@shared
def chords_mb(config: Config, paths: int, check_paths: int) -> float:
    """Return the memory of a job that traces or reads so many paths.

    The hybrid Earth also has its medoids in each of two 1D models.
    """
    earth = config.earth
    keys = "compression.paths, fit.paths or compression.check_paths, and the pieces of a chord. "
    keys += "Lower the paths, or raise earth.tolerance"
    if earth.kind == "table":
        keys += ", or give earth.model fewer rows"
    # The check paths are traced more finely, into up to one and a half times as many pieces.
    chords = paths * (3 if earth.kind == "hybrid" else 1) + check_paths * 3 // 2
    strength = config.scenario.chain.costs.strength
    pieces = chords * estimates.pieces_of_chord(_shells(config), earth.tolerance / strength**2)
    memory_mb = memory.chords_mb(pieces, config.scenario.chain)
    return memory.within_limit(memory_mb, "chords", keys)


def site_chords_mb(config: Config) -> float:
    """Return the memory of a job that traces or reads one site's chords."""
    return chords_mb(config, config.compression.paths, config.compression.check_paths)


def hall(config: Config, site: str) -> dict[str, Any]:
    """Return the settings of `Hall.at`, which places a site's detector in the Earth."""
    earth = config.earth
    depth_m = config.sites[site].overburden_m if earth.placement == "underground" else None
    return {
        "place": place(config, site),
        "overburden_m": depth_m,
        "model": earth.kind,
        "matter": earth.matter,
        "strength": config.scenario.chain.strength,
    }


def prem_credits(config: Config) -> dict[str, str]:
    """Return PREM's citation for each region of the Earth that no other data describe."""
    if config.earth.kind == "table":
        return {}
    parts = ["Crust", "Mantle", "Core"][len(inputs.earth_data(config)) :]
    return dict.fromkeys(parts, prem.CREDIT)


@shared
def chords(config: Config, site: str) -> Step:
    """Return the step that traces a site's paths through the Earth."""
    settings = hall(config, site) | {"tolerance": config.earth.tolerance}
    call = Call(functions.site_chords, settings, credits=prem_credits(config))
    halves = 2 if config.earth.placement == "underground" else 1
    count = halves * (config.compression.paths + config.compression.check_paths)
    needs = {"paths": paths(config, site), **inputs.earth_data(config)}
    cost = memory.with_handling(
        Cost(0, 0.2 + estimates.HYBRID_TRACING_S * count, 200 + site_chords_mb(config))
    )
    return Step("chords", call, needs, {"site": slug(site)}, cost)
