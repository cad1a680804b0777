"""Times one piece of work on simulated events, for `benchmarks.weights`, and prints JSON.

`survival` uses only the public interface, so it runs with any release of solarnu.
"""

import json
import logging
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

import solarnu

SITE, WARM_UP_EVENTS = "CJPL", 2000
#: The events that are compared with `survival`, and the calls whose median is taken.
COMPARED, CALLS = 50_000, 15
NEW_PHYSICS = {
    "decay": {"lifetime_2_s_ev": 1e-3},
    "NSI": {"eps_up_ee": 0.1, "eps_up_etau": 0.1},
    "a sterile state": {"dm2_41": 1e-3, "sin2_theta14": 0.01},
}


def _events(count: int) -> tuple[Any, Any]:
    """Return energies and times. The first events of a larger sample are those of a smaller one."""
    energy_mev, share = np.random.default_rng(1).uniform([3, 0], [15, 1], (count, 2)).T.copy()
    return energy_mev, np.datetime64("2024-01-01") + (365 * 86400 * share).astype("m8[s]")


def _seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    start_s = time.perf_counter()
    return work(), time.perf_counter() - start_s


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def survival(count: int) -> dict[str, Any]:
    def call(events: int) -> Any:
        energy_mev, when = (xr.DataArray(each, dims="event") for each in _events(events))
        return solarnu.survival(energy_mev, site=SITE, time=when, backend="cpu").values

    call(WARM_UP_EVENTS)
    pee, call_s = _seconds(lambda: call(count))
    return {"call_s": call_s, "pee": pee[:COMPARED].tolist()}


def _made(count: int, **keys: Any) -> Any:
    energy_mev, when = _events(count)
    return solarnu.Reweighter(energy_mev, site=SITE, time=when, backend="cpu", **keys)


def _call_s(pee: Any, calls: int = CALLS, **keys: Any) -> float:
    """Return the median time of a call. Each has new parameters."""
    points = np.random.default_rng(2).uniform([0.28, 5e-5], [0.34, 9e-5], (calls, 2)).tolist()
    times_s = [
        _seconds(lambda x=point: pee(sin2_theta12=x[0], dm2_21=x[1], **keys))[1]  # type: ignore[misc]
        for point in points
    ]
    return float(np.median(times_s))


def reweighter(count: int) -> dict[str, Any]:
    _made(WARM_UP_EVENTS)()
    pee, set_up_s = _seconds(lambda: _made(count))
    found = {"set_up_s": set_up_s, "call_s": _call_s(pee), "pee": pee().values[:COMPARED].tolist()}
    return found | {"peak_mb": _peak_mb()}


def variants(count: int) -> dict[str, Any]:
    pee = _made(count)
    found = {"standard": _call_s(pee)}
    for name, keys in NEW_PHYSICS.items():
        found[name] = _call_s(pee, 3, **keys)
    found["three sources"] = _call_s(_made(count, source=np.resize(["8B", "hep", "15O"], count)))
    return found


def _water(events: float) -> dict[str, Any]:
    """Return the config keys of a detector with about so many events."""
    water = {"site": "Kamioka", "electrons": events * 7e29, "threshold_mev": 5}
    return {"detectors": {"Water": water}, "backend": "cpu"}


def export(count: int) -> dict[str, Any]:
    # These are imported late, as an earlier release lacks them.
    from solarnu.pipeline.config.load import load
    from solarnu.pipeline.dag.memo import prepared
    from solarnu.pipeline.plan.export import events
    from solarnu.pipeline.stages.event_files import write_events

    step = events(load([], _water(count), {"earth": {"model": "prem"}}), "Water")
    with prepared(step, 2) as job, TemporaryDirectory() as folder:
        drawn = step.call.function(**job.arguments)
        files = [Path(folder, name) for name in ("nc", "root", "hepevt")]
        write_events(drawn, job.stamped(drawn.no_events()), *files)
        return {"peak_mb": _peak_mb(), "files_mb": sum(each.stat().st_size for each in files) / 1e6}


def simulate(count: int) -> dict[str, Any]:
    def call(events: float) -> Any:
        return solarnu.simulate("Water", **_water(events))

    call(WARM_UP_EVENTS)
    events, call_s = _seconds(lambda: call(count))
    return {"events": events.sizes["event"], "call_s": call_s}


def wave(count: int) -> dict[str, Any]:
    def call(amplitude: float, energies: int) -> Any:
        ripple = {"amplitude": amplitude, "wavelength_km": 250, "degree": 2, "order": 1}
        return solarnu.survival(np.linspace(7, 13, energies), sun={"wave": ripple}, backend="cpu")

    call(1e-4, 1)
    start_s = time.process_time()
    return {"pee": call(0.1, count).values.tolist(), "core_s": time.process_time() - start_s}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(json.dumps(globals()[sys.argv[1]](int(sys.argv[2]))))
