# With `sun.wave`, these take the place of the rules `sun` and `sun_ensemble`.


rule wave:
    """Propagate both orderings' best fits through one phase of the wave."""
    input:
        inputs_of(wave.best_fit),
    output:
        "results/stages/sources/{source}/wave/phase{phase}.nc",
    log:
        "logs/wave/{source}/{phase}.log",
    priority: 1  # the longest jobs, and every site waits for them
    conda:
        GPU_ENV
    threads: threads_of(wave.best_fit)
    resources:
        **size_of(wave.best_fit),
    params:
        **settings_of(wave.best_fit),
    script:
        "../../scripts/wave_propagation.py"


rule wave_mean:
    """Average the best fits over the wave's period."""
    input:
        inputs_of(wave.mean),
    output:
        "results/stages/sources/{source}/wave/sun.nc",
    log:
        "logs/wave_mean/{source}.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(wave.mean),
    script:
        "../../scripts/wave_mean.py"


rule wave_samples:
    """Take the samples through one phase of the wave: all by a grid, or else a batch."""
    input:
        inputs_of(wave.samples),
    output:
        "results/stages/sources/{source}/wave/phase{phase}_batch{batch}.nc",
    log:
        "logs/wave_samples/{source}/{phase}_{batch}.log",
    priority: 1
    conda:
        GPU_ENV
    threads: threads_of(wave.samples)
    resources:
        **size_of(wave.samples),
    params:
        **settings_of(wave.samples),
    script:
        "../../scripts/wave_samples.py"


rule wave_ensemble:
    """Average a batch of samples over the wave's period."""
    input:
        inputs_of(wave.ensemble),
    output:
        "results/stages/sources/{source}/wave/batch{batch}.nc",
    log:
        "logs/wave_ensemble/{source}/{batch}.log",
    conda:
        CPU_ENV
    resources:
        **size_of(wave.ensemble),
    params:
        **settings_of(wave.ensemble),
    script:
        "../../scripts/wave_ensemble.py"
