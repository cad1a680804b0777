rule ephemeris:
    """The Sun's position, hour by hour, for all sites."""
    input:
        unpack(files_of(inputs.ephemeris)),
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
        unpack(files_of(sites.paths)),
        ephemeris=rules.ephemeris.output[0],
        model="results/stages/sources/8B/model.nc",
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
