"""What the tests of the fit share. The published fits are second-hand: see docs/validation.md."""

import numpy as np

from solarnu.api.parameters import SCAN_DEFAULTS
from solarnu.kernels.backend import available_cores
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import set_up
from solarnu.pipeline.plan import functions, scans

SOLAR = ["SNO", "SK-IV", "Borexino", "chlorine", "gallium"]
ROCK = {"earth": {"model": "prem-rock"}}
QUICK = ROCK | {"fit": {"paths": 300}}
EVERY_FLUX = ["pp", "pep", "hep", "7Be", "8B", "13N", "15O", "17F"]
TANK = {
    "site": "Kamioka",
    "electrons": 6.25e34,
    "threshold_mev": 6,
    "max_mev": 16,
    "exposure_days": 3650,
    "bins": 10,
}
HYPER_K = TANK | {"resolution": {"stochastic": 0.44}, "background_per_day": 200, "bins": 40}
SYSTEMATICS = {
    "normalisation": 0.011,
    "energy_scale": 0.005,
    "resolution": 0.03,
    "asymmetry_pp": 0.3,
}


def joint_of(experiments, varying=(), **settings):
    """Return the JointChi2 of `Likelihood(experiments, **settings)`.

    Its kernels can vary the parameters of new physics that are named in `varying`.
    """
    config = load([], settings, {"fit": {"experiments": experiments}}, base=SCAN_DEFAULTS)
    step = scans.likelihood(config.varying(varying))
    joint, _ = set_up(step, functions.joint_likelihood, available_cores())
    return joint


def toy_of(joint, seed, **truth):
    """Return the JointChi2 of `Likelihood.toy(seed, **truth)`."""
    return joint.toy(joint.truth._replace(**truth), np.random.default_rng(seed))


def interval(fit, name, form=lambda x: x):
    """(best, minus, plus)."""
    best, minus, plus = (fit[name + side].item() for side in ("", "_minus", "_plus"))
    return form(best), form(best) - form(best - minus), form(best + plus) - form(best)


def splitting(fit, prefix=""):
    return interval(fit, f"{prefix}dm2_21", lambda x: 1e5 * x)


def csv_file(path, header, rows):
    np.savetxt(path, rows, "%.12g", ",", header=header, comments="")
    return path
