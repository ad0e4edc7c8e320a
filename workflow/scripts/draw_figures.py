from pathlib import Path

from robustmdp.studies.experiments.out_of_sample import Trial
from robustmdp.studies.experiments.rows import load_rows
from robustmdp.studies.jobs import job_log
from robustmdp.studies.reporting.figures.drawing import save_figures
from robustmdp.studies.results import load_results

with job_log(snakemake.log[0]):
    runs = load_results(Path(snakemake.input.table).parent).runs
    save_figures(Path(snakemake.output.figures[0]).parent, runs, load_rows(snakemake.input.trials, Trial))
