rule scan:
    """Profile the fit at a batch of points of new physics."""
    input:
        inputs_of(scans.scan),
    output:
        "results/stages/scan/batch{batch}.nc",
    log:
        "logs/scan/{batch}.log",
    conda:
        CPU_ENV
    threads: 1  # the batches run side by side, which is faster
    resources:
        **size_of(scans.scan),
    params:
        **settings_of(scans.scan),
    script:
        "../../scripts/scan_batch.py"


rule fit:
    """Fit the oscillation parameters to published data, your own, and forecasts."""
    input:
        inputs_of(scans.fit),
    output:
        nc="results/fit.nc",
        csv=report(
            "results/fit.csv",
            caption="../report/fit_table.rst",
            category="Fit",
            labels={"figure": "Best fits and pulls"},
        ),
    log:
        "logs/fit.log",
    conda:
        CPU_ENV
    threads: threads_of(scans.fit)
    resources:
        **size_of(scans.fit),
    params:
        **settings_of(scans.fit),
    script:
        "../../scripts/solar_fit.py"


rule fit_figure:
    """Draw the fit's contours, and its data."""
    input:
        inputs_of(figures.fit_figure),
    output:
        contours=report(
            "results/figures/fit.png",
            caption="../report/fit.rst",
            category="Fit",
            labels={"figure": "Contours"},
        ),
        data=report(
            "results/figures/fit_data.png",
            caption="../report/fit_data.rst",
            category="Fit",
            labels={"figure": "Data and pulls"},
        ),
        contours_pdf="results/figures/fit.pdf",
        data_pdf="results/figures/fit_data.pdf",
    log:
        "logs/fit_figure.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(figures.fit_figure),
    script:
        "../../scripts/fit_figure.py"


rule scan_figure:
    """Draw the scan of new physics."""
    input:
        inputs_of(figures.scan_figure),
    output:
        png=report(
            "results/figures/scan.png",
            caption="../report/scan.rst",
            category="Fit",
            labels={"figure": "Bounds on new physics"},
        ),
        pdf="results/figures/scan.pdf",
    log:
        "logs/scan_figure.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(figures.scan_figure),
    script:
        "../../scripts/scan_figure.py"
