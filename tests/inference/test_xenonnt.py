"""XENONnT's likelihood, against its published results and a separate calculation from its files."""

import pickle
import zipfile
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from fits import ROUGH, interval, joint_of
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import minimize
from scipy.special import spherical_jn, xlogy

from solarnu import Likelihood
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.likelihood.context import ExperimentContext
from solarnu.inference.likelihood.experiments import xenonnt
from solarnu.inference.likelihood.prior import Constraint
from solarnu.inference.output.result import fitted
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.figures.fit_data import data_figure
from solarnu.pipeline.plan import solar
from solarnu.readers.xenonnt import FILE, read_science_runs

SUN = {"flux_cm2_s": {"8B": 5.25e6}, "spectra": {"8B": "winter"}}
FREE = ROUGH | {"sun": SUN, "fit": {"free_fluxes": ["8B"], "paths": 20}}
EXPOSURES_T_YR = {"sr0": 1.174398, "sr1": 2.342593, "sr2": 3.249665}
RECOILS_KEV = np.linspace(0.5, 5, 46)


@pytest.fixture(scope="module")
def joint(published):
    return joint_of("XENONnT", **FREE)


@pytest.fixture(scope="module")
def template(published):
    """A function that gives a template times the exposure, in the 243 bins of the three runs."""
    with zipfile.ZipFile(published / FILE) as archive:
        top = archive.namelist()[0]

        def of_run(run, name):
            member = f"{top}templates/{run}/{name.split('_')[0]}/template_XENONnT_{run}_{name}.h5"
            with netCDF4.Dataset("template", memory=archive.read(member)) as file:
                return EXPOSURES_T_YR[run] * np.ravel(file["templates/template"][:].data)

        yield lambda name: np.concatenate([of_run(run, name) for run in EXPOSURES_T_YR])


def recoils_per_t_yr(published):
    """The textbook's recoils in 0.1 keV about each energy, for xenon's mean nucleus."""
    energy_mev, shape = np.loadtxt(published / "8B_shape_Winter_et_al.csv", delimiter=",").T[:2]
    mass_mev, recoil_mev = 131.29 * 931.494, RECOILS_KEV[:, None] / 1e3
    q_per_fm = np.sqrt(2 * mass_mev * recoil_mev) / 197.327
    form = 3 * spherical_jn(1, 5.85 * q_per_fm) / (5.85 * q_per_fm) * np.exp(-0.405 * q_per_fm**2)
    charge = 54 * 0.031 - 77.39 * 0.5117
    kinematic = (1 - mass_mev * recoil_mev / (2 * energy_mev.clip(min=0.1) ** 2)).clip(min=0)
    scale_cm2 = (1.16638e-11 * 1.97327e-11) ** 2 / np.pi
    cm2_per_mev = scale_cm2 * mass_mev * (charge * form) ** 2 * kinematic
    mean = np.trapezoid(cm2_per_mev * shape, energy_mev) / np.trapezoid(shape, energy_mev)
    return 5.25e6 * mean * 1e-4 * 4.587e27 * 3.15576e7


def signal_at(template, recoils, light, charge):
    names = [f"mono_{kev:.3f}_cevns_tly_{light:.1f}_tqy_{charge:.1f}" for kev in RECOILS_KEV]
    return recoils @ np.array([template(name) for name in names])


def significance(joint):
    at_best = joint.at(np.array([joint.truth]))
    no_signal = at_best.least(Constraint({"8B": 1}, 0, 1e-5))
    return np.sqrt(no_signal.chi2 - at_best.least().chi2).item()


@pytest.mark.parametrize(("light", "charge"), [(0, 0), (-2, 0), (0, 1), (1, -1)])
def test_each_bins_signal_against_the_textbooks_formula(joint, published, template, light, charge):
    values = {"8B": 1, "XENONnT: light yield": light, "XENONnT: charge yield": charge}
    ours = joint.expected(np.array([joint.truth]), joint.prior.vector(values))["XENONnT"]
    theirs = signal_at(template, recoils_per_t_yr(published), light, charge)
    # Our product of the two yields' factors stands for a template with both yields shifted.
    assert ours == pytest.approx(theirs, rel=0.05 if light and charge else 0.01, abs=1e-3)


def test_the_significance_and_the_flux_of_all_three_runs(joint):
    """arXiv:2604.06002 has 3.3σ and (5 +3 −2)e6, which we quote from memory."""
    assert joint.terms["XENONnT"].data.observed.reshape(3, 81).sum(axis=1).tolist() == [9, 28, 25]
    assert significance(joint) == pytest.approx(3.3, abs=0.05)
    fit = fitted(joint, joint.truth)
    flux = interval(fit.sel(source="8B"), "flux_cm2_s", lambda x: x / 1e6)
    print("All three runs:", significance(joint), flux, fit["p_value"].item())
    assert flux == pytest.approx((5, 2, 3), abs=0.5)
    # The figure sums the 243 bins along each observable, and does not list them.
    panels = data_figure(fit).subfigs[0].axes
    assert [len(each.get_xticks()) for each in panels] == [3] * 5
    assert panels[0].lines[0].get_ydata().tolist() == [9, 28, 25]


def test_the_first_two_runs_give_the_first_papers_results(joint, published):
    """The abstract of arXiv:2408.02877 has 2.73σ and (4.7 +3.6 −2.3)e6.

    That paper's own templates, in XENONnT/light_wimp_data_release, have 11.92 events at 5.25e6.
    Today's templates have fewer, so we compare the fitted signal in events.
    """
    spectrum = evaluate(solar.spectrum(load([], {"sun": SUN}), "8B"), 1)
    context = ExperimentContext(joint.terms["XENONnT"].predict.evaluator, {"8B": spectrum})
    runs = read_science_runs(published / FILE)
    del runs["SR2"]
    early = replace(joint, terms={"XENONnT": xenonnt.term_of_runs(context, runs)})
    fit = fitted(early, early.truth).sel(source="8B")
    events = early.predictions(np.array([early.truth]))["XENONnT"]["8B"].sum()
    print("SR0 and SR1:", significance(early), events, interval(fit, "flux_cm2_s"))
    best, minus, plus = interval(fit, "flux_ratio", lambda ratio: 5.25 * ratio * events / 11.92)
    assert significance(early) == pytest.approx(2.73, abs=0.05)
    assert best == pytest.approx(4.7, abs=0.3 * 2.3)
    assert (minus, plus) == pytest.approx((2.3, 3.6), rel=0.25)


def test_the_signal_follows_the_weak_charge(published):
    """An ε of up quarks adds (2Z + N) ε to the weak charge Q of each flavour that has it."""
    keys = ["eps_up_ee", "eps_up_mumu", "eps_up_tautau"]
    joint = joint_of("XENONnT", varying=keys, **FREE)

    def events(sin2_theta12, **epsilons):
        point = joint.truth._replace(sin2_theta12=sin2_theta12)
        batch = ParameterBatch(np.array([point]), joint.scenario.changed(epsilons))
        return joint.terms["XENONnT"].predict(batch)["8B"].sum()

    def charge_ratio(epsilon):
        return 1 + epsilon * (2 * 54 + 77.39) / (54 * 0.031 - 77.39 * 0.5117)

    standard = events(0.3, eps_up_ee=0)
    on_all_flavours = events(0.3, **dict.fromkeys(keys, -0.2)) / standard
    assert on_all_flavours == pytest.approx(charge_ratio(-0.2) ** 2, rel=0.01)
    # In LMA-Dark too, a third of the ⁸B neutrinos arrive as ν_e.
    lma_dark = events(0.7, eps_up_ee=-0.8) / standard
    print("LMA-Dark over the standard signal:", lma_dark)
    assert lma_dark == pytest.approx(charge_ratio(-0.8) ** 2 / 3 + 2 / 3, rel=0.1)


def test_it_pickles(published):
    chi2 = Likelihood("XENONnT", **FREE)
    assert pickle.loads(pickle.dumps(chi2))() == chi2()


@pytest.mark.exhaustive
def test_our_chi2_against_all_the_released_templates(joint, published, template):
    """The collaboration interpolates linearly between 7 × 7 templates, of the neutrons too."""
    shifts, recoils = range(-3, 4), recoils_per_t_yr(published)

    def interpolated(at):
        table = [[at(light, charge) for charge in shifts] for light in shifts]
        return RegularGridInterpolator((shifts, shifts), np.array(table))

    signal = interpolated(lambda light, charge: signal_at(template, recoils, light, charge))
    neutrons = interpolated(lambda ly, qy: template(f"rg_cevns_tly_{ly:.1f}_tqy_{qy:.1f}"))
    accidentals, electrons = template("ac_cevns"), template("er_cevns")
    counts = joint.terms["XENONnT"].data.observed
    centres = np.array([0, 0, 1, 1, 1, 1, 1, 1.0])
    errors = np.array([1, 1, 0.25, 0.0904, 0.0576, 0.0576, 1, 0.58])
    bounds = [(-3, 3), (-3, 3), (0.5, 1.5), *[(0, 100)] * 5]

    def chi2(values, flux_ratio):
        yields, (acceptance, *of_runs, of_electrons, of_neutrons) = values[:2], values[2:]
        expected = flux_ratio * acceptance * signal(yields)[0] + of_neutrons * neutrons(yields)[0]
        expected += np.repeat(of_runs, 81) * accidentals + of_electrons * electrons
        deviance = 2 * (expected - counts + xlogy(counts, counts / expected)).sum()
        return deviance + np.square((values - centres) / errors).sum()

    at_best = joint.at(np.array([joint.truth]))
    least = at_best.least().chi2.item()
    # LMA-Dark has about nine times the standard rate.
    for flux_ratio in (0, 0.5, 1, 2, 4, 8, 12):
        theirs = minimize(chi2, centres - 0.01, (flux_ratio,), bounds=bounds).fun - least
        ours = at_best.least(Constraint({"8B": 1}, flux_ratio, 1e-5)).chi2.item() - least
        print(f"{flux_ratio} times the rate: Δχ² = {ours:.2f}, and {theirs:.2f} with all templates")
        assert ours == pytest.approx(theirs, rel=0.05, abs=0.1)
