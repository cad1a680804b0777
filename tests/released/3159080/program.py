"""A user's program, written against commit 3159080. program.json is what it gave there."""

import pickle

import xarray as xr

import solarnu

QUICK = {
    "period": {"step_s": 1200},
    "energy_points": 16,
    "compression": {"paths": 100},
    "earth": {"model": "prem-rock"},
}
DETECTOR = {"site": "Kamioka", "electrons": 7.52e33, "threshold_mev": 4, "exposure_days": 100}


def described(result):
    return {"dims": list(result.dims), "values": result.values.ravel().tolist()}


def results():
    energies = xr.DataArray([5.0, 10.0], dims="event")
    times = xr.DataArray(["2026-03-31T03:00", "2026-03-31T15:00"], dims="event")
    at_site = {"site": "Kamioka", "earth": QUICK["earth"]}
    model = pickle.loads(pickle.dumps(solarnu.Model("Kamioka", detectors={"D": DETECTOR}, **QUICK)))
    scan = model(dm2_21=[5e-5, 7e-5], theta12_deg=33.5, sin2_2theta13=0.085, dm2_31=2.5e-3)
    chi2 = solarnu.Likelihood(["SNO"], fit={"paths": 20}, earth=QUICK["earth"], energy_points=16)
    chi2 = pickle.loads(pickle.dumps(chi2))
    found = {
        "by day": solarnu.survival([0.8618, 5], source="7Be"),
        "by angle": solarnu.survival([5, 10], nadir_deg=[0, 60, 120]),
        "by time": solarnu.survival(10, time=times.values, **at_site),
        "by event": solarnu.survival(energies, time=times, **at_site),
        "chi2 at a point": xr.DataArray(chi2(0.33, 9e-5) * chi2.errordef),
        "chi2 on a grid": chi2(sin2_theta12=[0.26, 0.34], dm2_21=[4e-5, 9e-5]),
        **{name: scan[name] for name in ("flux_night", "adn_osc_pct", "rate_day", "adn_stat_pp")},
    }
    names = {"Model": sorted(scan.variables), "fit": sorted(chi2.fit().variables)}
    return {"names": names, "arrays": {name: described(each) for name, each in found.items()}}
