"""Robust value iteration: one rule for each algorithm."""


rule solve_lp:
    """The linear program (8) over the whole grid."""
    input:
        estimates=rules.fit_demand.output.estimates,
        grids=rules.build_grids.output.grids,
    output:
        runs=f"{GRID_BATCH}/lp.npz",
    log:
        f"{GRID_LOG}/solve_lp.log",
    params:
        method="lp",
        settings=solver_settings,
        size_limit=size_limit("lp"),
    threads: 1
    resources:
        mem_mb=memory(2000),
        runtime=batch_minutes(20),
    conda:
        ENVIRONMENT
    script:
        "../scripts/solve_grids.py"


rule solve_cs:
    """Cutting surfaces on the grid (section 3.6.1)."""
    input:
        estimates=rules.fit_demand.output.estimates,
        grids=rules.build_grids.output.grids,
    output:
        runs=f"{GRID_BATCH}/cs.npz",
    log:
        f"{GRID_LOG}/solve_cs.log",
    params:
        method="cs",
        settings=solver_settings,
        size_limit=size_limit("cs"),
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/solve_grids.py"


rule solve_qp:
    """The conic program (5) on the modified chi-square set."""
    input:
        estimates=rules.fit_demand.output.estimates,
    output:
        runs=f"{BATCH}/qp.npz",
    log:
        f"{LOG}/solve_qp.log",
    params:
        method="qp",
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(15),
    conda:
        ENVIRONMENT
    script:
        "../scripts/solve_batch.py"


rule solve_pbs:
    """Parametric bisection search (section 3.6.2)."""
    input:
        estimates=rules.fit_demand.output.estimates,
    output:
        runs=f"{BATCH}/pbs.npz",
    log:
        f"{LOG}/solve_pbs.log",
    params:
        method="pbs",
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=batch_minutes(3),
    conda:
        ENVIRONMENT
    script:
        "../scripts/solve_batch.py"


rule solve_nbs:
    """Non-parametric bisection search (section 3.4.2)."""
    input:
        estimates=rules.fit_demand.output.estimates,
    output:
        runs=f"{BATCH}/nbs.npz",
    log:
        f"{LOG}/solve_nbs.log",
    params:
        method="nbs",
        settings=solver_settings,
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=batch_minutes(3),
    conda:
        ENVIRONMENT
    script:
        "../scripts/solve_batch.py"


rule compile_kernels:
    """Fill Numba's cache once, so that the jobs that use `exact` do not each compile it."""
    output:
        marker=COMPILED,
    log:
        "logs/{study}/compile_kernels.log",
    priority: 10
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../scripts/compile_kernels.py"


rule solve_exact:
    """`exact` on the continuous set, the modified chi-square set and every grid."""
    input:
        estimates=rules.fit_demand.output.estimates,
        compiled=COMPILED,
    output:
        runs=f"{BATCH}/exact.npz",
    log:
        f"{LOG}/solve_exact.log",
    params:
        settings=solver_settings,
        points=study_key("points"),
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/solve_exact.py"
