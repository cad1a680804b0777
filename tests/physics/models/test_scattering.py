"""Models that act in the detector, against their formulas and against the ε that they reduce to."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import small
from scipy import constants
from scipy.integrate import quad

import solarnu
from solarnu.physics.detector.binding import SHELLS
from solarnu.physics.detector.coherent import helm
from solarnu.physics.detector.isotope import Isotope

HBAR_C_MEV_CM, ELECTRON_MEV, FERMI_MEV2 = 1.97327e-11, 0.510999, 1.166379e-11
XENON_MEV, PEP_MEV = 131 * 931.494, 1.442
#: One line, so that each rate is a single integral over the recoil.
WINDOWS_MEV = {"e": (0.001, 0.03), "Xe": (2e-6, 3e-5)}
DETECTORS = {
    "e": {"electrons": 1e32, "threshold_mev": 0.001, "max_mev": 0.03, "bins": 4},
    "Xe": {"reaction": "cevns", "nucleus": "131Xe", "targets": 1e32, "bins": 4},
}
DETECTORS["Xe"] |= {"threshold_mev": 2e-6, "max_mev": 3e-5}
DETECTORS = {name: {"site": "SNO", **each} for name, each in DETECTORS.items()}
STUDY = small(
    sources=["pep", "8B"],
    detectors=DETECTORS,
    earth={"cross_checks": False},
    compression={"paths": 40},
    energy_points=24,
)
DIAGONAL = "ee", "mumu", "tautau"


@pytest.fixture(scope="module")
def model():
    return solarnu.Model("SNO", **STUDY)


def rates(result):
    return result.recoil_night.sel(source=["pep", "8B"]).transpose("detector", ...).values


def moment(mu):
    scale_cm2 = np.pi * (constants.alpha * HBAR_C_MEV_CM * mu / ELECTRON_MEV) ** 2
    on_electron = lambda t: scale_cm2 * (1 / t - 1 / PEP_MEV)  # noqa: E731
    return {"e": on_electron, "Xe": lambda t: 54**2 * on_electron(t)}


def scalar(g_electron, g_nucleon, mass_mev):
    def on_electron(t):
        above = g_electron**4 * ELECTRON_MEV * t * (t + 2 * ELECTRON_MEV)
        below = 8 * np.pi * PEP_MEV**2 * (mass_mev**2 + 2 * ELECTRON_MEV * t) ** 2
        return HBAR_C_MEV_CM**2 * above / below

    def on_xenon(t):
        above = 131**2 * g_nucleon**4 * XENON_MEV**2 * t
        below = 4 * np.pi * PEP_MEV**2 * (mass_mev**2 + 2 * XENON_MEV * t) ** 2
        return HBAR_C_MEV_CM**2 * above / below

    return {"e": on_electron, "Xe": on_xenon}


SCALAR = {"scalar_electron_coupling": 1e-6, "scalar_nucleon_coupling": 3e-6, "scalar_mass_mev": 0.1}


@pytest.mark.parametrize(
    ("keys", "formulas"),
    [({"magnetic_moment_mu_b": 1e-10}, moment(1e-10)), (SCALAR, scalar(1e-6, 3e-6, 0.1))],
)
def test_a_models_extra_rate_is_the_integral_of_its_formula(model, keys, formulas):
    standard = model().sel(source="pep")
    extra = model(**keys).rate_day.sel(source="pep") - standard.rate_day
    flux_cm2_day = 86_400 * float(standard.flux_day / standard.pee_day[0])

    def with_form_factor(t):
        return formulas["Xe"](t) * helm(Isotope(54, 131), np.array(t)) ** 2

    for name, differential in (("e", formulas["e"]), ("Xe", with_form_factor)):
        sigma_cm2, _ = quad(differential, *WINDOWS_MEV[name], epsabs=0)
        expected = 1e32 * flux_cm2_day * sigma_cm2
        assert float(extra.sel(detector=name)) == pytest.approx(expected, rel=1e-3)


def as_epsilons(electron, proton, neutron):
    by_fermion = {"electron": electron, "proton": proton, "neutron": neutron}
    return {f"eps_{f}_{entry}": eps for f, eps in by_fermion.items() for entry in DIAGONAL}


def heavy_vector(epsilon, charges):
    coupling = 1e5 * np.sqrt(epsilon * np.sqrt(2) * FERMI_MEV2)
    return {"vector_coupling": coupling, "vector_mass_mev": 1e5, "vector_charges": charges}


@pytest.mark.parametrize(
    ("keys", "epsilons"),
    [
        (heavy_vector(0.05, "universal"), (0.05, 0.15, 0.15)),
        (heavy_vector(0.3, "B-L"), (0.3, -0.3, -0.3)),
        ({"sin2_theta_w": 0.23857 + 0.05}, (0.1, -0.1, 0)),
        (heavy_vector(0.3, "B-L") | {"sin2_theta_w": 0.23857 - 0.05}, (0.2, -0.2, -0.3)),
    ],
)
def test_a_heavy_vector_and_the_weak_angle_are_an_epsilon(model, keys, epsilons):
    found = rates(model(**keys))
    assert found == pytest.approx(rates(model(**as_epsilons(*epsilons))), rel=2e-3)
    assert abs(found / rates(model()) - 1).min() > 0.05


@pytest.mark.parametrize(
    "beside",
    [
        {"eps_electron_etau": 0.3 + 0.2j, "eps_up_emu": 0.1j},
        {"dm2_41": 1, "sin2_theta14": 0.1, "sin2_theta24": 0.3},
    ],
)
def test_a_heavy_vector_interferes_with_nsi_and_is_matter_to_a_sterile_state(model, beside):
    found = model(**heavy_vector(0.3, "B-L"), **beside)
    expected = model(**as_epsilons(0.3, -0.3, -0.3), **beside)
    assert found.pee_day.values == pytest.approx(expected.pee_day.values, abs=1e-5, nan_ok=True)
    assert rates(found) == pytest.approx(rates(expected), rel=1e-3)
    moved = abs(found.pee_day - model(**beside).pee_day).max()
    assert moved > 1e-3 if "dm2_41" in beside else moved < 1e-6


def test_a_massless_vector_is_a_millicharge_to_an_electron(model):
    coupling = np.sqrt(4 * np.pi * constants.alpha * 1e-12)
    found = rates(model(vector_coupling=coupling, vector_mass_mev=0))[0]
    assert found == pytest.approx(rates(model(millicharge_e=-1e-12))[0], rel=1e-6)
    assert (found > 1.5 * rates(model())[0])[:, 0].all()


def test_a_millicharge_scatters_on_the_protons_alone(model):
    """Half the sum for both signs has no interference, and leaves Rutherford's term."""
    standard, charge = model().sel(source="pep"), 1e-9
    both = model(millicharge_e=[charge, -charge]).rate_day.sel(source="pep", detector="Xe")

    def rutherford(t):
        kinematic = 1 - XENON_MEV * t / (2 * PEP_MEV**2)
        amplitude = constants.alpha * charge * 54 * HBAR_C_MEV_CM * helm(Isotope(54, 131), t) / t
        return 2 * np.pi * amplitude**2 / XENON_MEV * kinematic

    flux_cm2_day = 86_400 * float(standard.flux_day / standard.pee_day[0])
    expected = 1e32 * flux_cm2_day * quad(rutherford, *WINDOWS_MEV["Xe"], epsabs=0)[0]
    extra = both.mean() - standard.rate_day.sel(detector="Xe")
    assert float(extra) == pytest.approx(expected, rel=2e-3)


@dataclass(frozen=True)
class OnOneFlavour(solarnu.Physics):
    which: int = 0

    def on_electrons(self, energy_mev, recoil_mev):
        return 1e-44 * np.diag(np.arange(3) == self.which)


def test_a_users_matrix_is_weighted_with_each_flavours_share():
    model = solarnu.Model("SNO", **STUDY, new_physics={"model": OnOneFlavour})
    found = model(which=[0, 1, 2, 3]).sel(source="pep", detector="e")
    extra, none = (found.rate_night[:3] - found.rate_night[3]).values, found.isel(which=3)
    shares = none.density_matrix_night.values[:3, 0]
    flux_cm2_day = 86_400 * float(none.flux_night) / shares[0]
    assert extra == pytest.approx(1e32 * flux_cm2_day * 1e-44 * 0.029 * shares, rel=1e-6)


def test_the_workflows_rates_are_those_of_a_model(model):
    keys = {"magnetic_moment_mu_b": 1e-10, "lifetime_1_s_ev": 1e-3, **heavy_vector(0.3, "B-L")}
    found = solarnu.predict("SNO", **STUDY, new_physics=keys)
    assert found.earth_solver[0] == "slab"
    assert rates(found) == pytest.approx(rates(model(**keys)), rel=1e-3)


def test_snos_and_super_ks_chi2_follow_a_heavy_vector_as_they_do_its_epsilon():
    chi2 = solarnu.Likelihood(["SNO", "SK-IV", "Borexino"], fit={"paths": 40}, energy_points=48)
    found = chi2.details(**heavy_vector(0.3, "B-L"))
    expected = chi2.details(**as_epsilons(0.3, -0.3, -0.3))
    assert found.pull.values == pytest.approx(expected.pull.values, abs=0.05)
    of_sno = found.datum_experiment == "SNO"
    assert abs(found.predicted - chi2.details().predicted)[of_sno][1] > 0.005


def test_only_the_shells_below_the_recoil_scatter():
    assert [sum(count for _, count in SHELLS[atom]) for atom in ("Ar", "Xe")] == [18, 54]
    window = {"site": "SNO", "electrons": 1e32, "threshold_mev": 0.002, "max_mev": 0.05, "bins": 48}
    detectors = {"free": window} | {a: window | {"bound_in": a} for a in ("xenon", "Ar")}
    model = solarnu.Model("SNO", **STUDY | {"detectors": detectors, "sources": ["pp"]})
    for result in (model(), model(magnetic_moment_mu_b=1e-10)):
        free, xenon, argon = result.recoil_day.sel(source="pp").values
        at_kev = {2.5: (44, 16), 10.5: (52, 18), 40.5: (54, 18)}
        for kev, electrons in at_kev.items():
            at = int(kev - 2)
            found = 54 * xenon[at] / free[at], 18 * argon[at] / free[at]
            assert found == pytest.approx(electrons, rel=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"magnetic_moment_mu_b": 1e-11},
        {"millicharge_e": 1e-13},
        {"vector_coupling": 1e-7, "vector_mass_mev": 0.1},
    ],
)
def test_borexino_is_refused_by_name_where_the_recoils_are_soft(keys):
    with pytest.raises(solarnu.InputError, match="new_physics: Borexino cannot follow a "):
        solarnu.Likelihood(["SNO", "Borexino"], new_physics=keys)
    key, fixed = next(iter(keys)), dict(list(keys.items())[1:])
    scan = {key: {"start": 0, "stop": keys[key], "points": 3}}
    with pytest.raises(solarnu.InputError, match=r"fit\.scan: Borexino-CNO cannot follow"):
        solarnu.Likelihood("Borexino-CNO", new_physics=fixed, fit={"scan": scan})


def test_borexino_is_refused_in_a_call_too_but_follows_a_heavy_vector(caplog):
    chi2 = solarnu.Likelihood("Borexino", fit={"paths": 20}, energy_points=24)
    for call in (chi2, chi2.details, lambda **keys: chi2.toy(1, **keys)):
        with pytest.raises(solarnu.InputError, match="Borexino cannot follow a magnetic moment"):
            call(magnetic_moment_mu_b=1e-11)
    assert chi2(**heavy_vector(0.05, "B-L")) != pytest.approx(chi2(), abs=0.1)
    assert not caplog.text
    chi2(**heavy_vector(0.5, "B-L"))
    assert "Borexino does not follow" in caplog.text


def test_a_detector_with_no_threshold_is_refused_where_the_rate_diverges():
    detector = {"site": "SNO", "electrons": 1e32, "threshold_mev": 0}
    study = STUDY | {"detectors": {"Mine": detector}}
    with pytest.raises(solarnu.InputError, match=r"detectors\.Mine cannot follow .* threshold_mev"):
        solarnu.predict("SNO", **study, new_physics={"millicharge_e": 1e-13})
    model = solarnu.Model("SNO", **study)
    with pytest.raises(solarnu.InputError, match="Mine cannot follow a magnetic moment"):
        model(magnetic_moment_mu_b=1e-11)
    assert (model(sin2_theta_w=0.3).rate_day > model().rate_day).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vector_coupling": 1e-6}, "it needs vector_mass_mev too. Add .*, in MeV\\.$"),
        ({"scalar_nucleon_coupling": 2, "scalar_mass_mev": 1}, "2 is outside 0 to 1"),
        ({"vector_mass_mev": 2e5}, "outside 0 to 100000. Give it in MeV"),
        ({"vector_mass_mev": 1, "vector_charges": "L"}, "Give universal or B-L"),
        ({"pseudo_dirac_dm2_1": 1e-8}, "would mix inside the Sun"),
        ({"vector_coupling": 1e-4, "vector_mass_mev": 0, "dm2_41": 1}, "or a larger mass"),
    ],
)
def test_bad_keys_name_their_fix(keys, message):
    with pytest.raises(solarnu.InputError, match=message):
        solarnu.survival(1, new_physics=keys)
