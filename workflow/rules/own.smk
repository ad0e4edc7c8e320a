"""The experiment and the report of a study that names a model."""

from robustmdp.studies.reporting import FORMATS


rule score_policies:
    """Score robust policies under the estimate and, if it is known, under the truth."""
    input:
        estimates=rules.fit_demand.output.estimates,
        compiled=COMPILED,
    output:
        scores=f"{BATCH}/scores.csv.gz",
    log:
        f"{LOG}/score_policies.log",
    params:
        settings=solver_settings,
        seed=study_key("seed"),
        design=lambda wildcards: study_config(wildcards)["experiments"],
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=batch_minutes(60),
    conda:
        ENVIRONMENT
    script:
        "../scripts/score_policies.py"


rule write_own_tables:
    """Values and times by method, the policy, the worst case, the price of robustness and the regret."""
    input:
        table=rules.collect_runs.output.table,
        solutions=rules.collect_runs.output.solutions,
        estimates=in_every_batch(always=rules.fit_demand.output.estimates),
        scores=in_every_batch(always=rules.score_policies.output.scores),
    output:
        tables=[own_reported(name, "csv", "Tables") for name in own_report.TABLES],
    log:
        "logs/{study}/write_own_tables.log",
    params:
        parameters=lambda wildcards: list(STUDIES[wildcards.study].parameters),
        tolerance=study_key("tolerance"),
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../scripts/write_own_tables.py"


rule draw_own_figures:
    """The times, and a picture of each of the other tables."""
    input:
        table=rules.collect_runs.output.table,
        tables=rules.write_own_tables.output.tables,
    output:
        figures=[own_reported(name, suffix, "Figures") for name in own_report.FIGURES for suffix in FORMATS],
    log:
        "logs/{study}/draw_own_figures.log",
    params:
        confidence=study_key("confidence"),
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_own_figures.py"


rule write_own_page:
    """The summary page."""
    input:
        tables=rules.write_own_tables.output.tables,
        provenance=rules.record_provenance.output.record,
    output:
        page=f"{OWN_REPORT}/README.md",
        provenance=f"{OWN_REPORT}/provenance.json",
    log:
        "logs/{study}/write_own_page.log",
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=2,
    conda:
        ENVIRONMENT
    script:
        "../scripts/write_own_page.py"
