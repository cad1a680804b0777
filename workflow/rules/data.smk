import re

from solarnu.io.manifest import manifest


rule fetch:
    """Take a published data set from SOLARNU_DATA or download it, and verify it."""
    output:
        DATA / "{file}",
    log:
        "logs/fetch/{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, manifest())),  # a user's own table may lie there too
    localrule: True
    conda:
        CPU_ENV
    params:
        solarnu_file="{file}",  # the adapter knows our rules by their params
    script:
        "../../scripts/fetch.py"


rule lithosphere:
    """Triangulate LITHO1.0 and stack its layers."""
    input:
        inputs_of(inputs.lithosphere),
    output:
        "results/stages/lithosphere.nc",
    log:
        "logs/lithosphere.log",
    conda:
        CPU_ENV
    resources:
        **size_of(inputs.lithosphere),
    params:
        **settings_of(inputs.lithosphere),
    script:
        "../../scripts/lithosphere.py"


rule mantle:
    """Check and wrap the 3D mantle's grid."""
    input:
        inputs_of(inputs.mantle),
    output:
        "results/stages/mantle.nc",
    log:
        "logs/mantle.log",
    conda:
        CPU_ENV
    resources:
        **size_of(inputs.mantle),
    params:
        **settings_of(inputs.mantle),
    script:
        "../../scripts/mantle.py"


rule radial_model:
    """Read the user's own 1D Earth."""
    input:
        inputs_of(inputs.radial_model),
    output:
        "results/stages/radial_model.nc",
    log:
        "logs/radial_model.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(inputs.radial_model),
    script:
        "../../scripts/radial_model.py"


rule sobol:
    """Draw the oscillation parameters and spectral shapes that all stages share."""
    output:
        "results/stages/samples.nc",
    log:
        "logs/sobol.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(sampling.sobol),
    script:
        "../../scripts/sobol_samples.py"
