from robustmdp.studies.jobs import job
from robustmdp.studies.records import Estimate
from robustmdp.studies.solving import SolverSettings, solve_batch
from robustmdp.studies.storage import load_records, save_records

with job(snakemake, timed=True):
    estimates = load_records(snakemake.input.estimates, Estimate)
    settings = SolverSettings(**snakemake.params.settings)
    save_records(snakemake.output.runs, solve_batch(snakemake.params.method, estimates, settings))
