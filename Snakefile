# The solar neutrino flux by day and by night. `snakemake --list-rules` describes the rules.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


# config/config.yaml, under any --configfile and --config, becomes `settings`.
include: "workflow/rules/config.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/sun.smk"
include: "workflow/rules/wave.smk"
include: "workflow/rules/geometry.smk"
include: "workflow/rules/earth.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/sensitivity.smk"
include: "workflow/rules/export.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/run.smk"


rule all:
    """The site table and its figures, and whatever else the config asks for."""
    default_target: True
    input:
        rules.site_table.output,
        rules.table_figures.output,
        rules.rate_table.output if settings.detectors else [],
        [*rules.fit.output, *rules.fit_figure.output] if settings.fit.experiments else [],
        rules.sensitivity.output if settings.sensitivity.is_wanted else [],
        rules.sensitivity_figure.output if settings.sensitivity.is_wanted else [],
        for_each_detector(
            rules.recoil_figure.output, figures.with_spectra(settings, settings.forecasts)
        ),
        rules.scan_figure.output if settings.fit.scan else [],
        rules.wave_figure.output if settings.scenario.phases > 1 else [],
        for_each_site(rules.timeseries.output) if settings.timeseries.enabled else [],
        export.wanted_files(settings),
        for_each_detector(rules.events.output, list(settings.export.events)),


rule figures:
    """Every figure, and the report that shows them."""
    input:
        rules.all.input,
        for_each_site(rules.site_figures.output),
        for_each_detector(
            rules.recoil_figure.output, figures.with_spectra(settings, settings.detectors)
        ),
        rules.report.output,


rule validation:
    """The paper's appendices and cross-checks."""
    input:
        rules.validation_summary.output,
