"""Policies for the values of PBS and NBS, extracted the paper's way."""


rule extract_pbs_policies:
    """One cutting-surface update on the grid, at PBS's values."""
    input:
        runs=rules.solve_pbs.output.runs,
        estimates=rules.fit_demand.output.estimates,
        grids=rules.build_grids.output.grids,
    output:
        extractions=f"{GRID_BATCH}/pbs_policies.npz",
    log:
        f"{GRID_LOG}/extract_pbs_policies.log",
    params:
        settings=solver_settings,
        size_limit=size_limit("extraction"),
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(3),
    conda:
        ENVIRONMENT
    script:
        "../scripts/extract_pbs_policies.py"


rule extract_nbs_policies:
    """One update by the conic program, at NBS's values."""
    input:
        runs=rules.solve_nbs.output.runs,
        estimates=rules.fit_demand.output.estimates,
    output:
        extractions=f"{BATCH}/nbs_policies.npz",
    log:
        f"{LOG}/extract_nbs_policies.log",
    params:
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(3),
    conda:
        ENVIRONMENT
    script:
        "../scripts/extract_nbs_policies.py"


rule evaluate_policies:
    """What the policies extracted for PBS deliver against the continuous set."""
    input:
        extractions=at_every_m(rules.extract_pbs_policies.output.extractions),
        estimates=rules.fit_demand.output.estimates,
        compiled=COMPILED,
    output:
        deliveries=f"{BATCH}/deliveries.npz",
    log:
        f"{LOG}/evaluate_policies.log",
    params:
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(2),
    conda:
        ENVIRONMENT
    script:
        "../scripts/evaluate_policies.py"
