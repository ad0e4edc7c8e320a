from pathlib import Path

from robustmdp.studies.jobs import job
from robustmdp.studies.own.report.tables import build_tables, labelled_results
from robustmdp.studies.own.robustness import Score
from robustmdp.studies.records import Estimate
from robustmdp.studies.reporting.tables import save_tables
from robustmdp.studies.rows import load_rows
from robustmdp.studies.storage import load_all

with job(snakemake):
    tables = build_tables(
        labelled_results(Path(snakemake.input.table).parent, snakemake.params.parameters),
        load_all(snakemake.input.estimates, Estimate),
        load_rows(snakemake.input.scores, Score),
        snakemake.params.tolerance,
    )
    save_tables(Path(snakemake.output.tables[0]).parent, tables)
