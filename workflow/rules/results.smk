rule summary:
    """Match the Sun to the Earth: a site's fluxes, asymmetries, curves and bands."""
    input:
        inputs_of(results.summary),
    output:
        "results/sites/{site}.nc",
    log:
        "logs/summary/{site}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(results.summary),
    params:
        **settings_of(results.summary),
    script:
        "../../scripts/site_fluxes.py"


rule site_table:
    """Gather the sites into one table, in four formats."""
    input:
        inputs_of(results.site_table),
    output:
        nc="results/site_table.nc",
        csv=in_report("results/site_table.csv", "Across sites", "Site table"),
        md="results/site_table.md",
        tex="results/site_table.tex",
    log:
        "logs/site_table.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(results.site_table),
        # This job runs alone, so a spare core imports what the next one needs.
        next_order=lambda _: figures.table_figures(settings).order,
    script:
        "../../scripts/site_table.py"


rule timeseries:
    """A site's flux against time, day, local hour and nadir angle."""
    input:
        inputs_of(results.timeseries),
    output:
        "results/timeseries/{site}.nc",
    log:
        "logs/timeseries/{site}.log",
    conda:
        GPU_ENV
    threads: threads_of(results.timeseries)
    resources:
        **size_of(results.timeseries),
    params:
        **settings_of(results.timeseries),
    script:
        "../../scripts/timeseries.py"


rule rates:
    """A detector's event rates and recoil spectra."""
    input:
        inputs_of(results.rates),
    output:
        "results/detectors/{detector}.nc",
    log:
        "logs/rates/{detector}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(results.rates),
    params:
        **settings_of(results.rates),
    script:
        "../../scripts/event_rates.py"


rule rate_table:
    """Gather the detectors into one table."""
    input:
        inputs_of(results.rate_table),
    output:
        nc="results/rates.nc",
        csv=in_report("results/rates.csv", "Across sites", "Event rates"),
    log:
        "logs/rate_table.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(results.rate_table),
    script:
        "../../scripts/rate_table.py"
