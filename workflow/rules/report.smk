"""A study's tables, figures and summary page. No rule here solves anything."""

from robustmdp.studies.paper.catalogue import FIGURES, FURTHER_PAGES, TABLES
from robustmdp.studies.reporting import FORMATS


rule write_tables:
    """Tables 1 and 2, the verdicts, and the tables of the extra experiments."""
    input:
        table=rules.collect_runs.output.table,
        solutions=rules.collect_runs.output.solutions,
        repeats=if_repeated(rules.repeat_seeds.output.states),
        boundaries=if_repeated(rules.vary_boundary.output.states),
        trials=trial_files,
    output:
        tables=[reported(name, "csv", "Tables") for name in TABLES],
    log:
        "logs/{study}/write_tables.log",
    params:
        study=lambda wildcards: config["studies"][wildcards.study],
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../scripts/write_tables.py"


rule draw_figures:
    """Every figure, in one job, since loading the plotting libraries costs more than a figure does."""
    input:
        table=rules.collect_runs.output.table,
        solutions=rules.collect_runs.output.solutions,
        trials=trial_files,
    output:
        figures=[reported(name, suffix, "Figures") for name in FIGURES for suffix in FORMATS],
    log:
        "logs/{study}/draw_figures.log",
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw_figures.py"


rule write_page:
    """The first page, which opens with the paper's conclusions, and the pages of claims and details."""
    input:
        tables=rules.write_tables.output.tables,
        provenance=rules.record_provenance.output.record,
    output:
        page=f"{REPORT}/README.md",
        further=[f"{REPORT}/{page}" for page in FURTHER_PAGES],
        provenance=f"{REPORT}/provenance.json",
    log:
        "logs/{study}/write_page.log",
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=2,
    conda:
        ENVIRONMENT
    script:
        "../scripts/write_page.py"
