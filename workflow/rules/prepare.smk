"""From the configuration to each batch's samples, fits and grids."""


rule sample_demand:
    """Draw N demands for each state and action."""
    output:
        samples=f"{BATCH}/samples.npz",
    log:
        f"{LOG}/sample_demand.log",
    params:
        instances=batch_instances,
        seed=study_key("seed"),
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=batch_minutes(0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/sample_demand.py"


rule fit_demand:
    """Estimate each parameter by maximum likelihood."""
    input:
        samples=rules.sample_demand.output.samples,
    output:
        estimates=f"{BATCH}/fits.npz",
    log:
        f"{LOG}/fit_demand.log",
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=batch_minutes(0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_demand.py"


rule build_grids:
    """Discretise each confidence set (section 4.2.1) and count its points."""
    input:
        estimates=rules.fit_demand.output.estimates,
    output:
        grids=f"{GRID_BATCH}/grids.npz",
    log:
        f"{GRID_LOG}/build_grids.log",
    params:
        confidence=study_key("confidence"),
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/build_grids.py"
