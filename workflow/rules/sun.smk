rule solar_model:
    """The Sun's electron density, and where it makes a source's neutrinos."""
    input:
        inputs_of(solar.solar_model),
    output:
        "results/stages/sources/{source}/model.nc",
    log:
        "logs/solar_model/{source}.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(solar.solar_model),
    script:
        "../../scripts/solar_model.py"


rule spectrum:
    """A source's total flux and spectral shapes."""
    input:
        inputs_of(solar.spectrum),
    output:
        "results/stages/sources/{source}/spectrum.nc",
    log:
        "logs/spectrum/{source}.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(solar.spectrum),
    script:
        "../../scripts/spectrum.py"


rule sun:
    """Propagate both orderings' best fits to the solar surface."""
    input:
        inputs_of(propagation.sun),
    output:
        "results/stages/sources/{source}/sun.nc",
    log:
        "logs/sun/{source}.log",
    priority: 1  # the longest job, and every site waits for it
    conda:
        GPU_ENV
    threads: threads_of(propagation.sun)
    resources:
        **size_of(propagation.sun),
    params:
        **settings_of(propagation.sun),
    script:
        "../../scripts/sun_propagation.py"


rule sun_ensemble:
    """Propagate a batch of samples to the solar surface."""
    input:
        inputs_of(samples.sun_ensemble),
    output:
        "results/stages/sources/{source}/batch{batch}.nc",
    log:
        "logs/sun_ensemble/{source}/{batch}.log",
    conda:
        GPU_ENV
    threads: threads_of(samples.sun_ensemble)
    resources:
        **size_of(samples.sun_ensemble),
    params:
        **settings_of(samples.sun_ensemble),
    script:
        "../../scripts/sun_ensemble.py"
