from pathlib import Path

from robustmdp.studies.jobs import job
from robustmdp.studies.paper.experiments.out_of_sample import Trial
from robustmdp.studies.paper.figures.drawing import save_figures
from robustmdp.studies.results import load_results
from robustmdp.studies.rows import load_rows

with job(snakemake):
    runs = load_results(Path(snakemake.input.table).parent).runs
    save_figures(Path(snakemake.output.figures[0]).parent, runs, load_rows(snakemake.input.trials, Trial))
