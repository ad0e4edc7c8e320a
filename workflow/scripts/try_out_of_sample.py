from robustmdp.studies.jobs import job
from robustmdp.studies.paper.experiments.out_of_sample import Trial, run_trials
from robustmdp.studies.paper.experiments.settings import OutOfSample
from robustmdp.studies.rows import save_rows
from robustmdp.studies.solving import SolverSettings

with job(snakemake):
    params = snakemake.params
    design, settings = OutOfSample(**params.design), SolverSettings(**params.settings)
    trials = run_trials(params.families, params.costs, design, params.seed, settings)
    save_rows(snakemake.output.trials, Trial, trials)
