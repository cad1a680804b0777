rule export_root:
    """A site's mean P_ee against the energy and the Sun's angle, for ROOT."""
    input:
        inputs_of(export.root),
    output:
        export.files(settings, "root"),
    log:
        "logs/export_root/{site}.log",
    conda:
        CPU_ENV
    threads: threads_of(export.root)
    resources:
        **size_of(export.root),
    params:
        **settings_of(export.root),
    script:
        "../../scripts/export_root.py"


rule export_marley:
    """A site's oscillated fluxes, for MARLEY."""
    input:
        inputs_of(export.marley),
    output:
        export.files(settings, "marley"),
    log:
        "logs/export_marley/{site}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(export.marley),
    params:
        **settings_of(export.marley),
    script:
        "../../scripts/export_marley.py"


rule export_ratdb:
    """A site's oscillated fluxes, for RAT-PAC."""
    input:
        inputs_of(export.ratdb),
    output:
        export.files(settings, "ratdb"),
    log:
        "logs/export_ratdb/{site}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(export.ratdb),
    params:
        **settings_of(export.ratdb),
    script:
        "../../scripts/export_ratdb.py"


rule export_snowglobes:
    """A site's oscillated fluxes, for SNOwGLoBES."""
    input:
        inputs_of(export.snowglobes),
    output:
        export.files(settings, "snowglobes"),
    log:
        "logs/export_snowglobes/{site}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(export.snowglobes),
    params:
        **settings_of(export.snowglobes),
    script:
        "../../scripts/export_snowglobes.py"


rule events:
    """A detector's simulated events, as netCDF, ROOT and HEPEVT."""
    input:
        inputs_of(export.events),
    output:
        nc="results/events/{detector}.nc",
        root="results/events/{detector}.root",
        hepevt="results/events/{detector}.hepevt",
    log:
        "logs/events/{detector}.log",
    conda:
        CPU_ENV
    threads: threads_of(export.events)
    resources:
        **size_of(export.events),
    params:
        **settings_of(export.events),
    script:
        "../../scripts/events.py"
