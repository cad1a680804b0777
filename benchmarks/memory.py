"""The memory that each rule asks of a cluster, over what its job uses, at large settings.

A case makes a few settings large and the others small, so that it takes seconds. Each job runs in a
new process, from files, as on a cluster. This needs Linux.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmarks.measure import table
from benchmarks.one_job import Job
from solarnu.pipeline.config.load import load
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag import costs
from solarnu.pipeline.dag.step import Step, flattened
from solarnu.pipeline.plan import figures, results, scans

Settings = Mapping[str, Any]

_SMALL: Settings = {
    "backend": "cpu",
    "select": ["CJPL"],
    "period": {"step_s": 1200},
    "energy_points": 16,
    "sun": {"solver": "adiabatic"},
    "compression": {"paths": 20, "check_paths": 20},
    "earth": {"model": "prem-rock", "solver": "slab", "cross_checks": False},
    "uncertainty": {"samples": 0},
    "detectors": {
        "D": {
            "site": "CJPL",
            "electrons": 1e33,
            "threshold_mev": 0.1,
            "resolution": {"stochastic": 0.3},
        }
    },
}
_NSI: Settings = {"new_physics": {"eps_up_ee": 0.1}}
_STERILE: Settings = {"new_physics": {"dm2_41": 1.2, "sin2_theta14": 0.02}}
_MOST_BINS: Settings = {"detectors": {"D": {"bins": 1000}}}
_MOST_ENERGIES: Settings = {"energy_points": 20_000, "earth": {"cross_checks": True}}
_FOUR_SOURCES: Settings = {"sources": ["8B", "hep", "pp", "7Be"]}
_FITTED: Settings = {
    "detectors": {"D": {"exposure_days": 1000, "systematics": {"energy_scale": 0.001}}},
    "fit": {"experiments": ["D"]},
}


def _samples(samples: int, energies: int, **more: Any) -> Settings:
    ensemble = {"samples": samples, "batch_size": samples} | more
    return {"energy_points": energies, "uncertainty": ensemble}


def _paths(paths: int, **earth: Any) -> Settings:
    return {
        "period": {"step_s": 60},
        "compression": {"paths": paths, "check_paths": paths},
        "earth": {"model": "hybrid", "cross_checks": True} | earth,
    }


def _wave(wavelength_km: float, phases: int) -> Settings:
    return {"sun": {"wave": {"amplitude": 1e-4, "wavelength_km": wavelength_km, "phases": phases}}}


#: For each case: the rules that it strains, and the layers of its config.
CASES: dict[str, tuple[str, list[Settings]]] = {
    "NSI, 20,000 energies, 1000 bins": (
        "sun earth summary rates",
        [_NSI, _MOST_ENERGIES, _MOST_BINS],
    ),
    "Sterile, 20,000 energies, 4 sources": (
        "earth summary timeseries",
        [_STERILE, _MOST_ENERGIES, _FOUR_SOURCES],
    ),
    "2048 samples, 2400 energies": ("sun_ensemble ensemble summary rates", [_samples(2048, 2400)]),
    "1024 samples, 2000 energies, 4 sources": (
        "summary rates",
        [_samples(1024, 2000), _FOUR_SOURCES],
    ),
    "NSI, 1024 samples, 950 energies": (
        "sun_ensemble ensemble summary rates",
        [_NSI, _samples(1024, 950)],
    ),
    "16,384 samples, a million shapes, 1000 bins, 4 sources": (
        "summary rates",
        [_samples(16_384, 16, shapes=1_000_000), _MOST_BINS, _FOUR_SOURCES],
    ),
    "256 batches": ("summary", [_samples(256, 16, batch_size=1, paths=2)]),
    "Noise, 512 samples": (
        "sun_ensemble",
        [_samples(512, 256), {"sun": {"noise": {"rms": 0.02, "cell_km": 100}}}],
    ),
    "NSI, 400 rings at a tolerance of 1e-8": (
        "sun",
        [_NSI, {"sun": {"solver": "cf4", "rings": 400, "tolerance": 1e-8}}],
    ),
    "100,000 paths": ("paths chords earth timeseries", [_paths(100_000)]),
    "Strong NSI, 10,000 paths at the finest tolerance": (
        "chords earth",
        [{"new_physics": {"eps_up_ee": 3}}, _paths(10_000, tolerance=5e-6)],
    ),
    "A wave of 10 km": ("wave", [_wave(10, 1), {"sources": ["pep"]}]),
    "A wave of 30 km, NSI": ("wave", [_wave(30, 1), _NSI, {"sources": ["pep"]}]),
    "A wave of 8 phases, 2048 samples, 1000 energies": (
        "wave_samples wave_ensemble",
        [_wave(1e5, 8), _samples(2048, 1000)],
    ),
    "A fit of 2000 bins, 5000 energies": ("fit", [{"energy_points": 5000}, _MOST_BINS, _FITTED]),
    "A scan of 2000 bins, 1000 energies": (
        "scan",
        [
            {"energy_points": 1000},
            _MOST_BINS,
            _FITTED,
            {"fit": {"scan": {"eps_up_ee": {"start": 0, "stop": 0.1, "points": 3}}}},
        ],
    ),
}


def _largest_of_each_rule(config: Config) -> dict[str, Step]:
    targets = [results.rates(config, "D"), figures.site_figures(config, "CJPL")]
    if config.fit.experiments:
        targets.append(scans.fit(config))
    steps = {label: step for each in targets for label, step in each.with_all_before().items()}
    by_size = sorted(steps.values(), key=lambda step: step.cost.memory_mb)
    return {step.rule: step for step in by_size}


def _job(step: Step, folder: Path) -> Job:
    def file_of(made: Step) -> Path:
        return folder / f"{made.fingerprint}.nc"

    inputs = {
        name: list(map(file_of, need)) if isinstance(need, list) else file_of(need)
        for name, need in step.needs.items()
    }
    return Job(step.call, step.label, inputs, file_of(step))


def _missing_before(step: Step, folder: Path) -> dict[Path, Job]:
    """The jobs that must still run before this step, in order."""
    jobs: dict[Path, Job] = {}
    for need in flattened(step.needs):
        if not (job := _job(need, folder)).output.exists():
            jobs |= _missing_before(need, folder) | {job.output: job}
    return jobs


def _run(jobs: list[Job], folder: Path) -> tuple[float, float]:
    """(peak memory in MB, CPU seconds) of one new process that runs these jobs."""
    (file := folder / "jobs.pickle").write_bytes(pickle.dumps(jobs))
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks.one_job", file])
    peak_mb, cpu_s = map(float, printed.split()[-2:])
    return peak_mb, cpu_s


def measured(case: str, folder: Path) -> list[tuple[Step, float, float]]:
    """For each rule of the case: its step, its job's peak memory in MB, and its CPU seconds."""
    rules, layers = CASES[case]
    steps, found = _largest_of_each_rule(load([], _SMALL, *layers)), []
    for rule in rules.split():
        if before := _missing_before(steps[rule], folder):
            _run(list(before.values()), folder)
        found.append((steps[rule], *_run([_job(steps[rule], folder)], folder)))
    return found


def report() -> None:
    rows = []
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            for step, used_mb, cpu_s in measured(case, Path(folder)):
                asked_mb, limit_s = costs.memory_mb(step, 1), 60 * costs.runtime_min(step, 1, 1)
                ratios = step.cost.memory_mb / used_mb, asked_mb / used_mb, limit_s / cpu_s
                rows.append([case, step.rule, round(used_mb), *ratios])
    head = ["case", "rule", "used MB", "estimate / use", "request / use", "time limit / time"]
    table("Requests over what the jobs use", head, rows)
