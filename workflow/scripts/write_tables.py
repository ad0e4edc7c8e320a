from pathlib import Path

from robustmdp.studies.config import Study
from robustmdp.studies.jobs import job
from robustmdp.studies.paper.experiments.boundary import BoundaryRow
from robustmdp.studies.paper.experiments.comparison import StateRow
from robustmdp.studies.paper.experiments.out_of_sample import Trial
from robustmdp.studies.paper.report import build_tables
from robustmdp.studies.reporting.tables import save_tables
from robustmdp.studies.results import load_results
from robustmdp.studies.rows import load_rows

with job(snakemake):
    tables = build_tables(
        Study(**snakemake.params.study),
        load_results(Path(snakemake.input.table).parent),
        repeats=load_rows(snakemake.input.repeats, StateRow),
        boundaries=load_rows(snakemake.input.boundaries, BoundaryRow),
        trials=load_rows(snakemake.input.trials, Trial),
    )
    save_tables(Path(snakemake.output.tables[0]).parent, tables)
