rule chords:
    """Trace a site's paths through the Earth models."""
    input:
        inputs_of(sites.chords),
    output:
        "results/stages/sites/{site}/chords.nc",
    log:
        "logs/chords/{site}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(sites.chords),
    params:
        **settings_of(sites.chords),
    script:
        "../../scripts/earth_chords.py"


rule earth:
    """Propagate the best fit along a site's chords, with its variations."""
    input:
        inputs_of(propagation.earth),
    output:
        "results/stages/sites/{site}/{source}/earth.nc",
    log:
        "logs/earth/{site}/{source}.log",
    conda:
        GPU_ENV
    threads: threads_of(propagation.earth)
    resources:
        **size_of(propagation.earth),
    params:
        **settings_of(propagation.earth),
    script:
        "../../scripts/earth_propagation.py"


rule ensemble:
    """Take a batch of samples along a site's chords."""
    input:
        inputs_of(samples.ensemble),
    output:
        "results/stages/sites/{site}/{source}/batch{batch}.nc",
    log:
        "logs/ensemble/{site}/{source}/{batch}.log",
    conda:
        GPU_ENV
    threads: threads_of(samples.ensemble)
    resources:
        **size_of(samples.ensemble),
    params:
        **settings_of(samples.ensemble),
    script:
        "../../scripts/earth_ensemble.py"
