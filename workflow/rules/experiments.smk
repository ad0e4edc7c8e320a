"""The experiments that the paper lacks, solved by `exact`."""


rule repeat_seeds:
    """Draw and solve a batch again, for the verdicts' intervals."""
    input:
        compiled=COMPILED,
    output:
        states=f"{BATCH}/repeats.csv.gz",
    log:
        f"{LOG}/repeat_seeds.log",
    params:
        instances=batch_instances,
        points=repeated_points,
        seed=study_key("seed"),
        repeats=lambda wildcards: STUDIES[wildcards.study].experiments.repeated_seeds,
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=repeat_minutes,
    conda:
        ENVIRONMENT
    script:
        "../scripts/repeat_seeds.py"


rule vary_boundary:
    """Solve a batch again with the grid's boundary points left to rounding, and with none of them."""
    input:
        compiled=COMPILED,
    output:
        states=f"{BATCH}/boundary.csv.gz",
    log:
        f"{LOG}/vary_boundary.log",
    params:
        instances=batch_instances,
        points=repeated_points,
        seed=study_key("seed"),
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(3),
    conda:
        ENVIRONMENT
    script:
        "../scripts/vary_boundary.py"


rule try_out_of_sample:
    """Score the nominal, parametric and chi-square policies under the true demand."""
    input:
        compiled=COMPILED,
    output:
        trials="results/{study}/out_of_sample.csv.gz",
    log:
        "logs/{study}/try_out_of_sample.log",
    params:
        families=study_key("families"),
        costs=lambda wildcards: STUDIES[wildcards.study].costs(),
        design=lambda wildcards: STUDIES[wildcards.study].experiments.out_of_sample.model_dump(),
        seed=study_key("seed"),
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=trial_minutes,
    conda:
        ENVIRONMENT
    script:
        "../scripts/try_out_of_sample.py"
