"""A study's final results."""


rule collect_runs:
    """Score every run and join the batches into runs.csv and the solutions beside it."""
    input:
        estimates=in_every_batch(always=rules.fit_demand.output.estimates),
        grids=in_every_batch(always=rules.build_grids.output.grids),
        runs=in_every_batch(
            lp=rules.solve_lp.output.runs,
            cs=rules.solve_cs.output.runs,
            qp=rules.solve_qp.output.runs,
            pbs=rules.solve_pbs.output.runs,
            nbs=rules.solve_nbs.output.runs,
            exact=rules.solve_exact.output.runs,
        ),
        extractions=in_every_batch(
            pbs=rules.extract_pbs_policies.output.extractions,
            nbs=rules.extract_nbs_policies.output.extractions,
        ),
        deliveries=in_every_batch(pbs=rules.evaluate_policies.output.deliveries),
    output:
        table="results/{study}/runs.csv",
        solutions="results/{study}/solutions.npz",
    log:
        "logs/{study}/collect_runs.log",
    params:
        study=study_config,
        batches=all_batches,
    threads: 1
    resources:
        mem_mb=memory(2000),
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../scripts/collect_runs.py"


rule record_provenance:
    """Save the machines, versions, code and configuration that computed the results."""
    input:
        table=rules.collect_runs.output.table,
    output:
        record="results/{study}/provenance.json",
    log:
        "logs/{study}/record_provenance.log",
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=2,
    conda:
        ENVIRONMENT
    script:
        "../scripts/record_provenance.py"
