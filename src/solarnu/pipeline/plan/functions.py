"""Names the function behind each step. None is imported until it is called."""

from typing import TYPE_CHECKING

from solarnu.core.deferred import deferred_imports

if TYPE_CHECKING:
    from solarnu.inference.evaluator.site_model import site_model
    from solarnu.physics.earth.lithosphere import read_lithosphere
    from solarnu.physics.geometry.ephemeris import sun_positions
    from solarnu.pipeline.figures.across import table_figures
    from solarnu.pipeline.figures.fit import fit_figures
    from solarnu.pipeline.figures.recoil import recoil_figure
    from solarnu.pipeline.figures.report.page import report_page
    from solarnu.pipeline.figures.scan import scan_figure
    from solarnu.pipeline.figures.sensitivity import sensitivity_figure
    from solarnu.pipeline.figures.site import site_figures
    from solarnu.pipeline.figures.wave import wave_figure
    from solarnu.pipeline.stages.chords import site_chords
    from solarnu.pipeline.stages.earth import earth_best_fit
    from solarnu.pipeline.stages.ensemble import sample_shifts
    from solarnu.pipeline.stages.events import simulation
    from solarnu.pipeline.stages.experiments import experiments_of
    from solarnu.pipeline.stages.explorer import explorer_values
    from solarnu.pipeline.stages.fit import joint_likelihood, scan_batch, solar_fit
    from solarnu.pipeline.stages.flavour_fluxes import flavour_fluxes
    from solarnu.pipeline.stages.paths import site_paths
    from solarnu.pipeline.stages.precompile import precompile
    from solarnu.pipeline.stages.rates import detector_rates
    from solarnu.pipeline.stages.regeneration import experiment_chords, forecast_tables
    from solarnu.pipeline.stages.sensitivity import model_prior, sensitivity_study
    from solarnu.pipeline.stages.summary import site_summary
    from solarnu.pipeline.stages.sun import sun_best_fit, sun_ensemble
    from solarnu.pipeline.stages.survival_map import survival_map
    from solarnu.pipeline.stages.tables import rate_table, site_table
    from solarnu.pipeline.stages.timeseries import timeseries
    from solarnu.pipeline.stages.wave import (
        mean_of_best_fit,
        mean_of_samples,
        wave_best_fit,
        wave_samples,
    )
    from solarnu.pipeline.uncertainty.sampling import draw_samples
    from solarnu.pipeline.validation.cloud import cloud
    from solarnu.pipeline.validation.earth import layers, matching, medoids
    from solarnu.pipeline.validation.ensemble import ensemble
    from solarnu.pipeline.validation.geometry import geometry
    from solarnu.pipeline.validation.peer import nusquids
    from solarnu.pipeline.validation.report import summary
    from solarnu.pipeline.validation.solar import solar_rings, solar_solvers, solar_tolerance
    from solarnu.readers.earth.mantle_grid import read_mantle
    from solarnu.readers.earth.radial import read_radial_model
    from solarnu.readers.sun.models import solar_model
    from solarnu.readers.sun.spectra import spectrum
else:
    globals().update(deferred_imports(__file__))
