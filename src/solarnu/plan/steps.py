"""The DAG: for each stage its function, the settings that it gets, and what it needs.

A function sees only what is listed here, so no setting can change a result without changing its
fingerprint. Nothing here imports the stages: every Snakemake process builds this plan.
"""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from solarnu.config.fields import slug
from solarnu.config.schema import Config
from solarnu.dag import costs
from solarnu.dag.step import TABLE_WRITERS, Call, Cost, Step
from solarnu.geometry.place import Place
from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.sun.catalogue import FLUX_ERRORS, FLUXES, MODELS, SPECTRA, NamedModel
from solarnu.sun.sources import SOURCES, STRANG_SOURCES

Files = dict[str, Path | str]
Needs = dict[str, Step | list[Step]]


def _file(value: str, published: dict[str, str] | None = None) -> Path | str:
    return (published or {}).get(value) or Path(value).expanduser()


class Plan:
    """One method for each rule, with the rule's wildcards as its arguments."""

    def __init__(self, config: Config) -> None:
        self.config = config

    # What all sites share

    def ephemeris(self) -> Step:
        name, times_s = self.config.ephemeris, self.config.period.times_s
        call = Call(
            "solarnu.geometry.ephemeris:sun_positions",
            {"start_s": times_s.start, "stop_s": times_s.stop, "meeus": name == "meeus"},
            {} if name in ("erfa", "meeus") else {"kernel": _file(name)},
            versions={"astropy-iers-data": version("astropy-iers-data")},
        )
        cost = Cost(0, 10 + 1e-7 * (times_s.stop - times_s.start), 600)
        return Step("ephemeris", call, cost=cost)

    def lithosphere(self) -> Step:
        call = Call("solarnu.earth.lithosphere:read_lithosphere", files={"file": "litho_data.npz"})
        return Step("lithosphere", call)

    def mantle(self) -> Step:
        file = _file(self.config.earth.mantle, {"SAW642AN": "SAW642AN_rho.nc"})
        size_mb = file.stat().st_size / 1e6 if isinstance(file, Path) else 3
        call = Call("solarnu.earth.mantle:read_mantle", files={"file": file})
        return Step("mantle", call, cost=Cost(memory_mb=500 + 20 * size_mb))

    def earth_data(self) -> dict[str, Step]:
        if self.config.earth.model != "hybrid":
            return {}
        mantle = {} if self.config.earth.mantle == "prem" else {"mantle": self.mantle()}
        return {"lithosphere": self.lithosphere(), **mantle}

    def _named_model(self) -> NamedModel:
        return MODELS.get(self.config.sun.model, NamedModel("table", {}, "B16-GS98"))

    def solar_model(self, source: str) -> Step:
        layout, published, _ = self._named_model()
        files: Files = (
            {"table": _file(self.config.sun.model)} if layout == "table" else {**published}
        )
        call = Call("solarnu.sun.models:solar_model", {"source": source, "layout": layout}, files)
        return Step("solar_model", call, wildcards={"source": source})

    def spectrum(self, source: str) -> Step:
        sun, index = self.config.sun, list(SOURCES).index(source)
        fluxes = self._named_model().fluxes if sun.fluxes == "model" else sun.fluxes
        files: Files = {} if fluxes in FLUXES else {"fluxes": fluxes}
        if (name := sun.spectra.get(source, "builtin")) != "builtin":
            files["table"] = _file(name, SPECTRA[source])
        flux, error = (
            each[fluxes][index] if fluxes in each else None for each in (FLUXES, FLUX_ERRORS)
        )
        settings = {
            "source": source,
            "flux_cm2_s": sun.flux_cm2_s.get(source, flux),
            "flux_error": sun.flux_error.get(source, error),
        }
        call = Call("solarnu.sun.spectra:spectrum", settings, files)
        return Step("spectrum", call, wildcards={"source": source})

    def _energies(self, source: str, points: int | None = None) -> int:
        return len(SOURCES[source].lines) or points or self.config.energy_points

    def _grid(self, source: str, points: int | None = None) -> dict[str, object]:
        return {"source": source, "energy_points": self._energies(source, points)}

    def _orderings(self) -> dict[str, object]:
        oscillation = self.config.oscillation
        other = oscillation.best("inverted" if oscillation.ordering == "normal" else "normal")
        return {"best": oscillation.best(), "other_ordering": other}

    def _sun_solver(self, solver: str) -> dict[str, object]:
        mesh = self.config.sun.model_dump(include={"rings", "tolerance", "energy_bins"})
        return {"solver": solver} | ({} if solver == "adiabatic" else mesh)

    def _sun_backend(self, solver: str) -> str | None:
        return None if solver == "adiabatic" else self.config.backend

    def sun(self, source: str) -> Step:
        sun = self.config.sun
        settings = self._grid(source) | self._orderings() | self._sun_solver(sun.solver)
        call = Call(
            "solarnu.stages.sun:sun_best_fit", settings, backend=self._sun_backend(sun.solver)
        )
        cost = costs.sun(sun.solver, sun.rings, sun.tolerance, self._energies(source), 2)
        return Step("sun", call, {"model": self.solar_model(source)}, {"source": source}, cost)

    # A site's geometry

    def place(self, site: str) -> Place:
        given = self.config.sites[site]
        return Place(given.latitude_deg, given.longitude_deg, given.elevation_m)

    def _exposure(self, site: str) -> tuple[dict[str, object], Files]:
        livetime, files = self.config.sites[site].livetime, {}
        if livetime.intervals:
            files["intervals"] = _file(livetime.intervals)
        if livetime.cos_zenith:
            files["cos_zenith"] = _file(livetime.cos_zenith, {"SNO": "SnoCosZenith.dat"})
        return {"place": self.place(site), "times_s": self.config.period.times_s}, files

    def paths(self, site: str) -> Step:
        settings, files = self._exposure(site)
        settings |= self.config.compression.model_dump()
        settings["underground"] = self.config.earth.placement == "underground"
        # All sources share the paths. The cloud's width only breaks ties, so ⁸B's serves.
        needs: Needs = {"ephemeris": self.ephemeris(), "model": self.solar_model("8B")}
        cost = Cost(0, 30 + 3e-6 * len(self.config.period.times_s), 700)
        call = Call("solarnu.stages.paths:site_paths", settings, files)
        return Step("paths", call, needs, {"site": slug(site)}, cost)

    def _chord_count(self) -> int:
        halves = 2 if self.config.earth.placement == "underground" else 1
        return halves * (self.config.compression.paths + self.config.compression.check_paths)

    def detector_position(self, site: str) -> dict[str, Any]:
        earth = self.config.earth
        depth_m = self.config.sites[site].overburden_m if earth.placement == "underground" else None
        return {"place": self.place(site), "overburden_m": depth_m, "model": earth.model}

    def chords(self, site: str) -> Step:
        settings = self.detector_position(site) | {"tolerance": self.config.earth.tolerance}
        call = Call("solarnu.stages.chords:site_chords", settings)
        cost = Cost(0, 5 + 1e-3 * self._chord_count(), 200 + costs.chords_mb(self._chord_count()))
        needs = {"paths": self.paths(site), **self.earth_data()}
        return Step("chords", call, needs, {"site": slug(site)}, cost)

    # Propagation through the Earth

    def _earth_solver(self, name: str, source: str) -> EarthSolver:
        strang = name == "strang" and source in STRANG_SOURCES
        return EarthSolver("strang", self.config.earth.layers) if strang else SLAB

    def _earth_cost(self, solvers: list[EarthSolver], paths: int, modes: int) -> Cost:
        kernel_s = sum(costs.earth_s(*solver, paths, modes) for solver in solvers)
        return Cost(kernel_s, 15, costs.chords_mb(self._chord_count()))

    def earth(self, site: str, source: str) -> Step:
        earth = self.config.earth
        other = "slab" if earth.solver == "strang" else "strang"
        central, shift, second = (
            self._earth_solver(name, source) for name in (earth.solver, earth.shift_solver, other)
        )
        settings, solvers = self._grid(source) | self._orderings() | {"solver": central}, [central]
        if earth.cross_checks:
            settings["check_solvers"] = shift, second
            solvers += [second, SLAB, shift, shift, shift]
        call = Call("solarnu.stages.earth:earth_best_fit", settings, backend=self.config.backend)
        cost = self._earth_cost(solvers, self.config.compression.paths, self._energies(source))
        wildcards = {"site": slug(site), "source": source}
        return Step("earth", call, {"chords": self.chords(site)}, wildcards, cost)

    # The ensemble

    def sobol(self) -> Step:
        settings = self.config.uncertainty.model_dump(include={"samples", "shapes", "seed"})
        settings["priors"] = self.config.oscillation.priors()
        return Step("sobol", Call("solarnu.statistics.sampling:draw_samples", settings))

    def _batches(self) -> list[range]:
        every, size = range(self.config.uncertainty.samples), self.config.uncertainty.batch_size
        return [every[start : start + size] for start in every[::size]]

    def sun_ensemble(self, source: str, batch: int) -> Step:
        ensemble, sun, some = self.config.uncertainty, self.config.sun, self._batches()[batch]
        settings = self._grid(source, ensemble.energy_points) | self._sun_solver(
            ensemble.sun_solver
        )
        settings |= {"best": self.config.oscillation.best(), "batch": some}
        backend = self._sun_backend(ensemble.sun_solver)
        call = Call("solarnu.stages.sun:sun_ensemble", settings, backend=backend)
        energies = self._energies(source, ensemble.energy_points)
        cost = costs.sun(ensemble.sun_solver, sun.rings, sun.tolerance, energies, len(some) + 1)
        needs = {"model": self.solar_model(source), "samples": self.sobol()}
        return Step("sun_ensemble", call, needs, {"source": source, "batch": str(batch)}, cost)

    def _coherent(self) -> dict[str, object]:
        return {"coherent": self.config.matching == "coherent"}

    def ensemble(self, site: str, source: str, batch: int) -> Step:
        ensemble = self.config.uncertainty
        solver = self._earth_solver(ensemble.earth_solver, source)
        # A line has no spectrum to average out the noise of fewer paths, and costs little.
        paths = None if SOURCES[source].lines else ensemble.paths
        settings = self._coherent() | {"solver": solver, "paths": paths}
        call = Call("solarnu.stages.ensemble:pee_shifts", settings, backend=self.config.backend)
        modes = (len(self._batches()[batch]) + 1) * self._energies(source, ensemble.energy_points)
        cost = self._earth_cost([solver], paths or self.config.compression.paths, modes)
        needs = {"chords": self.chords(site), "sun": self.sun_ensemble(source, batch)}
        wildcards = {"site": slug(site), "source": source, "batch": str(batch)}
        return Step("ensemble", call, needs, wildcards, cost)

    # Results

    def _spectra(self) -> list[Step]:
        return [self.spectrum(source) for source in self.config.sources]

    def _results_cost(self) -> Cost:
        points, sources = self.config.energy_points, len(self.config.sources)
        kept = self.config.uncertainty.samples * points * sources
        return Cost(0, (10 + 0.01 * points) * sources, 700 + 0.1 * min(points, 2000) + 8e-5 * kept)

    def summary(self, site: str) -> Step:
        config, sources = self.config, self.config.sources
        needs: Needs = {
            "spectra": self._spectra(),
            "suns": [self.sun(source) for source in sources],
            "earths": [self.earth(site, source) for source in sources],
        }
        if batches := range(len(self._batches())):
            needs["samples"] = self.sobol()
            needs["ensembles"] = [self.ensemble(site, each, i) for each in sources for i in batches]
        settings = self._coherent() | {"site": site, "place": self.place(site)}
        settings["flux_normalisation"] = config.uncertainty.flux_normalisation
        call = Call("solarnu.stages.summary:site_summary", settings)
        return Step("summary", call, needs, {"site": slug(site)}, self._results_cost())

    def site_table(self) -> Step:
        summaries = [self.summary(site) for site in self.config.selected]
        call = Call("solarnu.stages.tables:site_table", writers=TABLE_WRITERS)
        return Step("site_table", call, {"summaries": summaries})

    def timeseries(self, site: str) -> Step:
        settings, files = self._exposure(site)
        sources = self.config.sources
        solvers = [self._earth_solver(self.config.earth.solver, source) for source in sources]
        settings |= self._coherent() | self.config.timeseries.model_dump(exclude={"enabled"})
        settings |= {"best": self.config.oscillation.best(), "solvers": solvers}
        call = Call("solarnu.stages.timeseries:timeseries", settings, files, self.config.backend)
        needs: Needs = {
            "ephemeris": self.ephemeris(),
            "paths": self.paths(site),
            "chords": self.chords(site),
            "spectra": self._spectra(),
            "suns": [self.sun(source) for source in sources],
        }
        cost = self._earth_cost(solvers, self.config.compression.paths, self.config.energy_points)
        cost = cost._replace(other_s=self.paths(site).cost.other_s, memory_mb=cost.memory_mb + 500)
        return Step("timeseries", call, needs, {"site": slug(site)}, cost)

    def rates(self, detector: str) -> Step:
        given = self.config.detectors[detector]
        settings = {"detector": detector} | given.model_dump(exclude={"site", "efficiency"})
        files = {"efficiency": _file(given.efficiency)} if given.efficiency else {}
        call = Call("solarnu.stages.rates:detector_rates", settings, files)
        needs: Needs = {"summary": self.summary(given.site), "spectra": self._spectra()}
        return Step("rates", call, needs, {"detector": slug(detector)}, self._results_cost())

    def rate_table(self) -> Step:
        rates = [self.rates(detector) for detector in self.config.detectors]
        call = Call("solarnu.stages.tables:rate_table", writers=TABLE_WRITERS)
        return Step("rate_table", call, {"rates": rates})
