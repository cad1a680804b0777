"""Time and memory at ten times the usual paths, energies, period, scan and events; and the fit."""

import os
import subprocess
import sys

from benchmarks.measure import SOLAR, table
from solarnu.pipeline.dag.stored import USUAL_MB

_CHILD = """
import resource, sys, time
{setup}
start_s = time.perf_counter()
{timed}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.perf_counter() - start_s, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""
_IMPORTS = "import numpy as np, xarray as xr, solarnu"
_MODEL = "model = solarnu.Model('CJPL'); model()"
_EVENTS = """
def events(count):
    rng = np.random.default_rng(1)
    time = np.datetime64("2026-01-01") + rng.integers(0, 365 * 86400, count).astype("m8[s]")
    energy, time = (xr.DataArray(x, dims="event") for x in (rng.uniform(3, 15, count), time))
    solarnu.survival(energy, time=time, site="CJPL", earth={"model": "prem-rock"})
events(100)
"""
_WORLD = [
    "SNO",
    "SK-I-IV",
    "Borexino",
    "Borexino-CNO",
    "chlorine",
    "gallium",
    "KamLAND",
    "JUNO-2026",
]
_OWN = {
    "site": "Kamioka",
    "electrons": 7.52e33,
    "threshold_mev": 4,
    "max_mev": 16,
    "resolution": {"stochastic": 0.44},
    "exposure_days": 2970,
    "bins": 50,
    "night_bins": 6,
    "backgrounds": {"flat": {"per_day": 12, "error": 0.1}},
    "systematics": {
        "normalisation": 0.011,
        "energy_scale": 0.0048,
        "resolution": 0.03,
        "asymmetry_pp": 0.3,
    },
}


def _predict(overrides: str = "") -> tuple[str, str]:
    return "", f"solarnu.predict('CJPL', backend='cpu', {overrides})"


def _scan(angles: int) -> tuple[str, str]:
    return (
        _MODEL,
        f"model(sin2_theta12=np.linspace(0.2, 0.45, {angles}), dm2_21=np.geomspace(2e-5, "
        f"2e-4, 100))",
    )


#: In a group, the first case is the reference. A case is (its set-up, what is timed).
GROUPS = {
    "CJPL with bands, every stage in one new process": {
        "default": _predict(),
        "10 × paths": _predict("compression={'paths': 20_000}"),
        "10 × energies": _predict("energy_points=1280"),
        "10 × period": _predict("period={'start': '2016-12-31'}"),
    },
    "A scan": {"100 × 100": _scan(100), "1000 × 100": _scan(1000)},
    "Events in PREM-rock": {f"{n:,}": (_EVENTS, f"events({n})") for n in (100_000, 1_000_000)},
}
#: Each is timed in a new process, with its imports.
SET_UPS = {
    "survival by day": "solarnu.survival(10)",
    "Model": "solarnu.Model('CJPL')",
    "Likelihood of five experiments": f"solarnu.Likelihood({SOLAR})",
}
#: The first is the reference. A toy has the scatter of real counts, which Asimov data lack.
FITS = {
    "Five solar experiments": f"Likelihood({SOLAR})",
    "SNO alone": "Likelihood('SNO')",
    "Six solar experiments and two reactors": f"Likelihood({_WORLD})",
    "A detector of 50 × 7 bins, with all systematic errors": (
        f"Likelihood('Own', detectors={ {'Own': _OWN} }, sources=['8B', 'hep']).toy(1)"
    ),
}


def _measured(
    setup: str, timed: str, imports: str = _IMPORTS, cache_mb: int = 0
) -> tuple[float, float]:
    printed = subprocess.check_output(
        [sys.executable, "-c", _CHILD.format(setup=f"{imports}\n{setup}", timed=timed)],
        env=os.environ | {"SOLARNU_CACHE_MB": str(cache_mb)},
    )
    seconds, peak_mib = map(float, printed.split())
    return seconds, peak_mib


def _compare(title: str, cases: dict[str, tuple[str, str]]) -> None:
    found = {name: _measured(*case) for name, case in cases.items()}
    usual_s, usual_mib = next(iter(found.values()))
    rows = [[name, s, s / usual_s, round(mib), mib / usual_mib] for name, (s, mib) in found.items()]
    table(title, ["case", "seconds", "ratio", "peak MiB", "ratio"], rows)


def report() -> None:
    _measured(*_predict("period={'stop': '2026-01-02'}"))  # compile
    for title, cases in GROUPS.items():
        _compare(title, cases)


def fits() -> None:
    _measured("", f"{_MODEL}; solarnu.Likelihood('SNO')()")  # compile
    rows = []
    for name, call in SET_UPS.items():
        timed = f"import solarnu; {call}"
        anew_s, _, stored_s = (_measured("", timed, "", mb)[0] for mb in (0, USUAL_MB, USUAL_MB))
        rows.append([name, anew_s, stored_s, anew_s / stored_s])
    table("The first call of a process", ["case", "seconds", "from the disk", "speed-up"], rows)
    cases = {name: ("", f"solarnu.{made}.fit()") for name, made in FITS.items()}
    _compare("Fits with their set-up and their maps, in a new process", cases)
