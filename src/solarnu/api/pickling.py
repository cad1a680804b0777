"""A pickled `Model`, `Likelihood` or `Reweighter` holds only a version, settings and arrays.

No class of ours is named in the pickle but the public one. Each object inside is stored as a
record, which is a dictionary with the name of its kind. `KINDS` says which class each kind has
today, so a class, its module and its fields can all be renamed freely. To add, drop or reorder a
field, raise `FORMAT_VERSION` and convert the older records in `solarnu.compat`.
"""

import dataclasses
from collections.abc import Collection, Mapping
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING, Any

import xarray as xr

from solarnu.api.arguments import quick_dataset
from solarnu.compat import version_1, version_2
from solarnu.core.deferred import deferred_imports
from solarnu.core.errors import InputError
from solarnu.physics.models.users.code import ModelCode, from_record

if TYPE_CHECKING:  # a Model does not wait for the classes of a Likelihood
    from solarnu.inference.evaluator.active_share import ActiveShareEvaluator
    from solarnu.inference.evaluator.emitters import Emitter, SolarSources
    from solarnu.inference.evaluator.general import GeneralEvaluator
    from solarnu.inference.evaluator.site_model import DetectorResponse, Emission, SiteModel
    from solarnu.inference.evaluator.standard import StandardEvaluator
    from solarnu.inference.likelihood.context import AtSite, MeanRates
    from solarnu.inference.likelihood.data import Correlated, Gaussian, Poisson
    from solarnu.inference.likelihood.expectation import Counts
    from solarnu.inference.likelihood.experiments.sk_i_iv import super_k_data_at
    from solarnu.inference.likelihood.experiments.sk_iv import FluxAndAsymmetry
    from solarnu.inference.likelihood.experiments.sk_iv_spectrum import DayNightSpectra
    from solarnu.inference.likelihood.experiments.sk_spectra import (
        RatesAndAmplitude,
        SpectraAndAsymmetry,
    )
    from solarnu.inference.likelihood.experiments.sno import (
        Polynomials,
        Reanalysed,
        WithExtraScattering,
    )
    from solarnu.inference.likelihood.joint import JointChi2
    from solarnu.inference.likelihood.prior import Constraint, Nuisance, NuisancePrior
    from solarnu.inference.likelihood.reactor_term import seen_by_reactors
    from solarnu.inference.likelihood.systematics import Distortion, Scaling
    from solarnu.inference.likelihood.term import Term
    from solarnu.kernels.arguments import ChordGroups, Chords
    from solarnu.kernels.scan import Energies
    from solarnu.physics.detector.bins import BinnedResponse, Bins
    from solarnu.physics.detector.counting import Exposure
    from solarnu.physics.detector.extra_recoils import ExtraRecoils
    from solarnu.physics.detector.folding import ResponseMatrix
    from solarnu.physics.detector.weak_charges import WeakCharges
    from solarnu.physics.earth.sky_bins import SkyBin
    from solarnu.physics.flux.regeneration import Box, RegenerationTable
    from solarnu.physics.oscillation import Oscillation
    from solarnu.physics.reweighting import Events, TracedBatch
else:
    globals().update(deferred_imports(__file__))

FORMAT_VERSION = 3
#: A record holds its kind under this key, which no name of a user's can equal.
KIND = None
#: Our contents lie under this key of the state. The other keys are attributes that a user has set.
OURS = "_solarnu"
_SITE = "sun sources sky livetime_s inverse_square mesh distance_shares recoils"
#: For each kind of record: its class, and the keys of the class's first fields in their order.
KINDS: dict[str, tuple[Any, str]] = {
    # The Sun and the Earth
    "oscillation": (Oscillation, "sin2_theta12 sin2_theta13 dm2_21 dm2_32"),
    "source": (Emitter, "energy_mev model potentials shares"),
    "sun": (SolarSources, "sources"),
    "chords": (Chords, "offsets pieces"),
    "sky bin": (SkyBin, "chords weight distance_km"),
    "energies": (Energies, "per_ev2 peaks"),
    "table range": (Box, "centre sin2_theta12 k21_per_km terms"),
    "regeneration": (RegenerationTable, "range potential_per_km first_knot splines"),
    "weak charges": (WeakCharges, "proton neutron"),
    "standard site": (StandardEvaluator, f"{_SITE} energies tables"),
    "standard site with a model": (ActiveShareEvaluator, f"{_SITE} energies tables"),
    "extra recoils": (ExtraRecoils, "reaction energy_mev daily_flux_cm2 grid_mev edges_mev"),
    "general site": (GeneralEvaluator, f"{_SITE} charges"),
    # A Model
    "response": (ResponseMatrix, "floor gain"),
    "emission": (Emission, "at_points per_mev"),
    "exposure": (Exposure, "days background_per_day asymmetry_pp"),
    "detector": (
        DetectorResponse,
        "responses edges_mev snu_per_daily_event exposure background_per_day",
    ),
    "site model": (SiteModel, "site emissions detectors"),
    # A Reweighter
    "events": (Events, "energy_mev source nadir_deg azimuth_deg distance_km"),
    "chord groups": (ChordGroups, "offsets pieces slot_of_chord"),
    "traced batch": (TracedBatch, "first chords energy_mev"),
    # The predictions of a Likelihood
    "at site": (AtSite, "site predict"),
    "mean rates": (MeanRates, "site floors gains starts is_counted"),
    "binned response": (BinnedResponse, "size by_sky_bin"),
    "counts": (Counts, "site responses backgrounds"),
    "flux and asymmetry": (FluxAndAsymmetry, "response livetime_shares"),
    "day and night spectra": (DayNightSpectra, "responses shifts"),
    "spectra and asymmetry": (SpectraAndAsymmetry, "responses weights shifts"),
    "SNO": (Polynomials, "flux_cm2_s seen offset_mev gain floor"),
    "SNO with new physics": (Reanalysed, "neutral events standard"),
    "SNO with extra scattering": (WithExtraScattering, "site reanalysed counted scale"),
    "reactor": (seen_by_reactors, ""),
    "scaling": (Scaling, "slope"),
    "distortion": (Distortion, "knots log_factors"),
    # Its data and priors
    "gaussian": (Gaussian, "observed minus plus"),
    "correlated": (Correlated, "observed covariance"),
    "poisson": (Poisson, "observed"),
    "Super-K amplitude": (super_k_data_at, ""),
    "Super-K rates and amplitude": (RatesAndAmplitude, "rates errors"),
    "bins": (Bins, "energy_mev cos_zenith cos_sun"),
    "nuisance": (Nuisance, "nominal error lowest offset"),
    "constraint": (Constraint, "weights value error"),
    "prior": (NuisancePrior, "nuisances correlations luminosity fluxes_cm2_s"),
    "term": (
        Term,
        "labels data predict sources nuisances factors bins data_at is_forecast is_reactor "
        "has_own_truth",
    ),
    "chi2": (JointChi2, "terms prior truth"),
}
_KIND_OF = {(home.__module__, home.__name__): kind for kind, (home, _) in KINDS.items()}


def _record(value: Any, done: dict[int, Any]) -> dict[str | None, Any]:
    if isinstance(value, FunctionType):
        return {KIND: _KIND_OF[value.__module__, value.__name__]}
    kind = _KIND_OF[type(value).__module__, type(value).__name__]
    if not isinstance(value, tuple):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    fields = zip(KINDS[kind][1].split(), value, strict=False)
    return {KIND: kind, **{key: as_plain(field, done) for key, field in fields}}


def as_plain(value: Any, done: dict[int, Any]) -> Any:
    """Return the value with each of our objects in it replaced by a record.

    `done` holds the records made so far, so that an object that several others share stays shared.
    """
    if isinstance(value, dict):
        return {key: as_plain(each, done) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)([as_plain(each, done) for each in value])
    if isinstance(value, xr.Dataset):
        arrays = {name: (each.dims, each.values) for name, each in value.variables.items()}
        return {KIND: "dataset", "variables": arrays}
    if isinstance(value, ModelCode):
        return done.setdefault(id(value), {KIND: "user's model", "code": value.record()})
    if getattr(value, "__module__", "").startswith("solarnu."):
        if id(value) not in done:
            done[id(value)] = _record(value, done)
        return done[id(value)]
    return value


@cache
def _home_and_keys(kind: str) -> tuple[Any, list[str]]:
    home, keys = KINDS[kind]
    return home.imported, keys.split()


def _object(record: Mapping[str | None, Any], done: dict[int, Any]) -> Any:
    if record[KIND] == "dataset":
        # Without `fastpath`, xarray would import CuPy to see whether each array is on a GPU.
        arrays = record["variables"].items()
        return quick_dataset(
            {name: xr.Variable(dims, values, fastpath=True) for name, (dims, values) in arrays},
            {},
            {},
            {},
        )
    if record[KIND] == "user's model":
        return from_record(record["code"])
    home, keys = _home_and_keys(record[KIND])
    return home(*[from_plain(record[key], done) for key in keys]) if keys else home


def from_plain(value: Any, done: dict[int, Any]) -> Any:
    """Return the value with each record in it replaced by today's object: undo `as_plain`."""
    if type(value) in (list, tuple):
        return type(value)([from_plain(each, done) for each in value])
    if not isinstance(value, dict):
        return value
    if KIND not in value:
        return {key: from_plain(each, done) for key, each in value.items()}
    if id(value) not in done:
        done[id(value)] = _object(value, done)
    return done[id(value)]


def users_attributes(public: object, ours: Collection[str]) -> dict[str, Any]:
    """Return the attributes that a user, or a user's subclass, has set on a public object."""
    return {name: value for name, value in vars(public).items() if name not in ours}


def state_of(**contents: Any) -> dict[str, Any]:
    """Return what a public object with these contents pickles."""
    return {OURS: {"format_version": FORMAT_VERSION, **as_plain(contents, {})}}


def contents_of(name: str, state: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the contents and the user's attributes, from any release's pickle of this class."""
    if OURS not in state:
        from solarnu.compat.pickles import as_version_1

        state = as_version_1(name, state)
    attributes = dict(state)
    stored = attributes.pop(OURS)
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(f"This {name} was pickled by a later solarnu. Upgrade solarnu to open it.")
    if stored["format_version"] == 1:
        version_1.upgrade(stored)
    if stored["format_version"] <= 2:
        version_2.upgrade(stored)
    contents: dict[str, Any] = from_plain(stored, {})
    del contents["format_version"]
    return contents, attributes
