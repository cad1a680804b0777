rule study:
    """Run one convergence study."""
    input:
        inputs_of(studies.study),
    output:
        "results/validation/{name}.nc",
    log:
        "logs/study/{name}.log",
    wildcard_constraints:
        name="|".join(sorted(studies.STUDIES.keys() - studies.CROSS_CHECKS)),
    conda:
        GPU_ENV
    threads: threads_of(studies.study)
    resources:
        **size_of(studies.study),
    params:
        **settings_of(studies.study),
    script:
        "../../scripts/study.py"


use rule study as cross_check with:
    wildcard_constraints:
        name="|".join(studies.CROSS_CHECKS),
    conda:
        CPU_ENV


rule validation_summary:
    """Plot the studies, and list what each found."""
    input:
        inputs_of(studies.summary),
    output:
        **{name: f"results/validation/{name}.png" for name in studies.STUDIES},
        **{f"{name}_pdf": f"results/validation/{name}.pdf" for name in studies.STUDIES},
        md="results/validation/summary.md",
    log:
        "logs/validation_summary.log",
    localrule: True
    conda:
        CPU_ENV
    params:
        **settings_of(studies.summary),
    script:
        "../../scripts/validation_summary.py"
