"""Converts a pickled `Model`, `Likelihood` or `Site` of releases 0.1 to 0.3 to format version 1.

Each object keeps its data and its cross sections, and so its results.
"""

import json
import logging
from functools import partial
from typing import Any

import numpy as np

from solarnu.compat.old_modules import OldObject, OldTuple

Record = dict[str | None, Any]
_OSCILLATION = "sin2_theta12 sin2_theta13 dm2_21 dm2_32"
_STERILE = "dm2_41 sin2_theta14 sin2_theta24 sin2_theta34 delta14_deg delta24_deg"
#: The old classes whose fields are those of a record. A key that was renamed is written new=old.
_ALIKE = {
    "Oscillation": ("oscillation", _OSCILLATION),
    "Emitter": ("source", "energy_mev model potentials shares"),
    "Sun": ("sun", "sources=emitters"),
    "Chords": ("chords", "offsets pieces"),
    "Half": ("sky bin", "chords weight distance_km"),
    "Energies": ("energies", "per_ev2 peaks"),
    "Box": ("table range", "centre sin2_theta12 k21_per_km terms"),
    "RegenerationTable": ("regeneration", "range=box potential_per_km first_knot splines"),
    "Fold": ("response", "floor gain"),
    "Emission": ("emission", "at_points per_mev"),
    "Exposure": ("exposure", "days background_per_day asymmetry_pp"),
    "SiteModel": ("site model", "site=scanner emissions detectors=counters"),
    "MeanRates": ("mean rates", "site=scanner floors gains starts is_counted"),
    "Tally": ("binned response", "size by_sky_bin=by_slice"),
    "Counts": ("counts", "site=scanner responses=tallies backgrounds"),
    "Reanalysed": ("SNO with new physics", "neutral events standard"),
    "Scaling": ("scaling", "slope"),
    "Gaussian": ("gaussian", "observed minus plus"),
    "Correlated": ("correlated", "observed covariance"),
    "Poisson": ("poisson", "observed"),
    "Bins": ("bins", "energy_mev cos_zenith"),
    "Nuisance": ("nuisance", "nominal error lowest offset"),
    "Constraint": ("constraint", "weights value error"),
    "NuisancePrior": ("prior", "nuisances correlations luminosity fluxes_cm2_s"),
    "Term": (
        "term",
        "labels data predict sources nuisances factors bins data_at is_forecast is_reactor",
    ),
    "Joint": ("chi2", "terms prior truth"),
}
#: The attributes that a Model or a Likelihood had. Any other was set by a user.
_ATTRIBUTES = """_best _indexes _is_toy _joint _labels _layout _made_by _model _noise _parameters
    _physics _recipe _scan _twin _warned_of _widest"""
_FUNCTIONS = {"_parameters": "reactor", "_data_at": "Super-K amplitude"}
#: Δm²/2E in km⁻¹, for 1 eV² at 1 MeV.
_WAVENUMBER_PER_KM = 2533.8653588396974
log = logging.getLogger(__name__)


def _record(kind: str, **fields: Any) -> Record:
    record: Record = {None: kind}
    return record | fields


def _converted(old: Any, done: dict[int, Record]) -> Any:
    """Return the value with each old object in it replaced by a record."""
    if isinstance(old, dict):
        return {key: _converted(each, done) for key, each in old.items()}
    if type(old) in (list, tuple):
        return type(old)(_converted(each, done) for each in old)
    if isinstance(old, type):
        return _record(_FUNCTIONS[old.__name__])
    if not getattr(old, "__module__", "").startswith(("solarnu.", "xarray.", "functools")):
        return old
    if id(old) not in done:
        done[id(old)] = _converted(_fields(old), done)
    return done[id(old)]


def _fields(old: Any) -> Record:
    """Return an old object's record, in which the other objects are not yet converted."""
    name = type(old).__name__
    if name not in _ALIKE:
        return _OTHERS[name](old)
    kind, keys = _ALIKE[name]
    pairs = [key.split("=") for key in keys.split()]
    values = list(old) if isinstance(old, tuple) else [getattr(old, pair[-1]) for pair in pairs]
    if name == "Exposure":  # that of release 0.2 has no systematic error
        values = [*values, 0][:3]
    return _record(kind, **{pair[0]: value for pair, value in zip(pairs, values, strict=True)})


def _dataset(old: Any) -> Record:
    variables = {name: (each.dims, each.values) for name, each in old.variables.items()}
    return _record("dataset", variables=variables)


def _site(old: Any) -> Record:
    """Release 0.2 has only the standard site, with no Sun or energies of its own."""
    fields = {"sources": old.emitters, "sky": old.halves, "mesh": old.mesh}
    fields |= {"livetime_s": old.livetime_s, "inverse_square": old.inverse_square}
    fields["sun"] = vars(old).get("sun") or _record("sun", sources=old.emitters)
    if type(old).__name__ == "GeneralScanner":
        tree_level = _record("weak charges", proton=(0.03756,) * 3, neutron=-0.5)
        return _record("general site", **fields, charges=tree_level)
    energy_mev = np.concatenate([source[0] for source in old.emitters.values()])
    at_points = _record("energies", per_ev2=_WAVENUMBER_PER_KM / energy_mev, peaks=None)
    energies = vars(old).get("energies", at_points)
    return _record("standard site", **fields, energies=energies, tables=old.tables)


def _detector(old: OldTuple) -> Record:
    target, exposure, folds = old
    is_radiochemical = target.reaction in ("chlorine", "gallium")
    return _record(
        "detector",
        responses=folds,
        edges_mev=target.edges_mev,
        snu_per_daily_event=1e36 / target.targets / 86_400 if is_radiochemical else None,
        exposure=exposure,
        background_per_day=None,
    )


def _distortion(old: Any) -> Record:
    spline = old._log
    return _record("distortion", knots=spline.x, log_factors=spline(spline.x))


def _sno(flux_cm2_s: float, seen: Any, offset_mev: Any, gain: Any, floor: Any) -> Record:
    return _record(
        "SNO", flux_cm2_s=flux_cm2_s, seen=seen, offset_mev=offset_mev, gain=gain, floor=floor
    )


def _prediction(old: "partial[Any]") -> Record:
    """Return the record of a function with its first arguments filled in."""
    match old.func.__name__, old.args:
        case "from_survivals", (site, predict):
            of_release_2 = _counts_of_release_2(site, predict)
            return of_release_2 or _record("at site", site=site, predict=predict)
        case "_flux_and_asymmetry", (fold, livetime_shares):
            return _record("flux and asymmetry", response=fold, livetime_shares=livetime_shares)
        case "_rates", (folds, shifts):
            return _record("day and night spectra", responses=folds, shifts=shifts)
        case "predicted", (flux_cm2_s, seen, fit):
            return _sno(flux_cm2_s, seen, fit._powers[0, 1, 0], fit._gain, fit._floor)
        # The rest are of release 0.2. Release 0.3 renamed them when it pickled them again.
        case "_predict" | "sno_polynomials", (flux_cm2_s, seen, offset_mev, events):
            capture, electron, other = events
            return _sno(flux_cm2_s, seen, offset_mev, capture + electron - other, other)
        case "_predict" | "summed_flux_and_asymmetry", (setting, (floor, gain)):
            unoscillated = floor.sum() + gain.sum()
            per_event = float(setting.spectra["8B"]["total_flux"]) / 1e6 / unoscillated
            sums = np.array([[per_event, 0], [per_event, 1]])
            fold = _record("response", floor=floor @ sums, gain=gain @ sums)
            shares = setting.scanner.livetime_s / setting.scanner.livetime_s.sum()
            return _record("flux and asymmetry", response=fold, livetime_shares=shares)
        case "_predict" | "rates_in_bins", (folds,):
            return _record("day and night spectra", responses=folds, shifts={})
    raise AssertionError(f"No release pickled the function {old.func.__name__}.")


def _counts_of_release_2(site: Any, predict: Any) -> Record | None:
    """Return the record of a forecast or of mean rates, or None for any other prediction.

    Both are sums over the day and the night, each of which has a weight and adds to some data.
    """
    match getattr(predict, "func", type(predict)).__name__, getattr(predict, "args", ()):
        case "rates", (folds,):
            weights, backgrounds = site.livetime_s / site.livetime_s.sum(), {}
            size = len(next(iter(folds.values()))[0])
            kept, data = np.ones((2, size), bool), [np.arange(size)] * 2
        case "_counts" | "forecast_counts", (folds, weights, background, kept):
            size, backgrounds = int(kept.sum()), {"fixed": background[kept]}
            data = np.split(np.arange(size), [kept[0].sum()])
        case _:
            return None
    responses = {}
    for source, (floor, gain) in folds.items():
        by_sky_bin = {}
        for half in np.flatnonzero(site.livetime_s).tolist():
            own_floor, own_gain = (weights[half] * each[..., kept[half]] for each in (floor, gain))
            by_sky_bin[half] = data[half], _record("response", floor=own_floor, gain=own_gain)
        responses[source] = _record("binned response", size=size, by_sky_bin=by_sky_bin)
    return _record("counts", site=site, responses=responses, backgrounds=backgrounds)


_OTHERS = {
    "Dataset": _dataset,
    "Scanner": _site,
    "GeneralScanner": _site,
    "Counter": _detector,
    "Distortion": _distortion,
    "partial": _prediction,
}


def _chi2_of_release_2(old: Any, truth: OldTuple, provenance: str) -> Record:
    log.warning(
        "This Likelihood was pickled by solarnu 0.2, and keeps that release's SK-IV, gallium, "
        "forecasts and uncorrelated fluxes, since corrected. Make it anew to quote it."
    )
    terms = {}
    for name, part in old.parts.items():
        labels, observed, covariance, predict = part.measurement
        at_site = _record("at site", site=part.scanner, predict=predict)
        terms[name] = _record(
            "term",
            labels=labels,
            data=_record("correlated", observed=observed, covariance=covariance),
            predict=_counts_of_release_2(part.scanner, predict) or at_site,
            sources=list(part.scanner.emitters),
            nuisances={},
            factors={},
            bins=None,
            data_at=None,
            is_forecast=part.is_forecast,
            is_reactor=False,
        )
    steps, nuisances, fluxes_cm2_s = json.loads(provenance), {}, {}
    for source, error in old.flux_errors.items():
        nuisances[source] = _record("nuisance", nominal=1, error=error, lowest=0, offset=0)
        # A flux from a B23 file is not among the settings.
        fluxes_cm2_s[source] = steps[f"spectrum {source}"]["settings"]["flux_cm2_s"] or np.nan
    prior = _record(
        "prior", nuisances=nuisances, correlations={}, luminosity=None, fluxes_cm2_s=fluxes_cm2_s
    )
    return _record("chi2", terms=terms, prior=prior, truth=truth)


def _parameters(physics: OldTuple | None, noise: OldTuple | None) -> dict[str, Any]:
    """Return the keys of new physics and of noise that an object was made with."""
    parameters = {}
    if physics:
        sin2_theta23, delta_cp_deg, *sterile, epsilons = physics
        parameters = {"sin2_theta23": sin2_theta23, "delta_cp_deg": delta_cp_deg, **dict(epsilons)}
        if sterile[0] is not None:
            parameters |= zip(_STERILE.split(), sterile, strict=True)
    if noise:
        keys = "noise_rms", "noise_cell_km"
        parameters |= {key: value for key, value in zip(keys, noise, strict=False) if value}
    return parameters


def _model(old: dict[str, Any]) -> dict[str, Any]:
    labels, physics = old["_labels"], old.get("_physics")
    set_ups = {"general" if physics else "standard": old["_model"]}
    if old.get("_twin"):
        set_ups["general"] = old["_twin"][0]
    place = [labels[name].item() for name in ("latitude_deg", "longitude_deg", "elevation_m")]
    return {
        "parameters": _parameters(physics, old.get("_noise")),
        "set_ups": set_ups,
        "made_by": dict(labels.attrs),
        "site": labels["site"].item(),
        "place": place,
    }


def _likelihood(old: dict[str, Any]) -> dict[str, Any]:
    joint, made_by = old["_joint"], dict(old["_made_by"])
    physics, noise = vars(joint).get("physics"), vars(joint).get("noise")
    if hasattr(joint, "parts"):
        joint = _chi2_of_release_2(joint, old["_best"], made_by["provenance"])
    set_ups = {"general" if physics else "standard": joint}
    if old.get("_twin"):
        set_ups["general"] = old["_twin"]
    return {
        "parameters": _parameters(physics, noise),
        "set_ups": set_ups,
        "made_by": made_by,
        "is_toy": old.get("_is_toy", False),
        "warned_of": [],
    }


def _given_keys(old: dict[str, Any]) -> dict[str, Any]:
    """Return the keys that a user gave, from the state that pydantic pickles."""
    given = {key: old["__dict__"][key] for key in old["__pydantic_fields_set__"]}
    return {
        key: _given_keys(vars(value)) if isinstance(value, OldObject) else value
        for key, value in given.items()
    }


def as_version_1(name: str, old: dict[str, Any]) -> dict[str, Any]:
    """Return the state of format version 1, from the old state of this public class."""
    if name == "Site":
        return {"_solarnu": {"format_version": 1, "settings": _given_keys(old)}}
    contents = _model(old) if name == "Model" else _likelihood(old)
    contents = _converted(contents | {"best": old["_best"]}, {})
    (settings,) = old.get("_recipe") or [None]
    users = {key: value for key, value in old.items() if key not in _ATTRIBUTES.split()}
    return {"_solarnu": {"format_version": 1, "settings": settings, **contents}, **users}
