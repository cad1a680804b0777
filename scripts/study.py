"""Run one convergence study or cross-check."""

from collections.abc import Callable
from typing import Any

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.validation import cloud, earth, ensemble, geometry, peer, solar

    STUDIES: dict[str, Callable[..., Any]] = {
        "solar_tolerance": solar.solar_tolerance,
        "solar_rings": solar.solar_rings,
        "solar_solvers": solar.solar_solvers,
        "cloud": cloud.cloud,
        "layers": earth.layers,
        "medoids": earth.medoids,
        "matching": earth.matching,
        "ensemble": ensemble.ensemble,
        "geometry": geometry.geometry,
        "nusquids": peer.nusquids,
    }
    job.write(STUDIES[job.path(0).stem](**job.read()))
