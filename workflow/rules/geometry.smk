rule ephemeris:
    """The Sun's position, hour by hour, for all sites."""
    input:
        inputs_of(inputs.ephemeris),
    output:
        "results/stages/ephemeris.nc",
    log:
        "logs/ephemeris.log",
    priority: 2  # so that the first site compiles its kernels while the Sun's job runs
    conda:
        CPU_ENV
    resources:
        **size_of(inputs.ephemeris),
    params:
        **settings_of(inputs.ephemeris),
    script:
        "../../scripts/ephemeris.py"


rule paths:
    """Follow the Sun over a site, and compress its track by k-medoids."""
    input:
        inputs_of(sites.paths),
    output:
        "results/stages/sites/{site}/paths.nc",
    log:
        "logs/paths/{site}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(sites.paths),
    params:
        **settings_of(sites.paths),
    script:
        "../../scripts/night_paths.py"
