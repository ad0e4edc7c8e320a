from robustmdp.studies.jobs import job
from robustmdp.studies.records import Estimate
from robustmdp.studies.solving import SolverSettings, solve_exactly
from robustmdp.studies.storage import load_records, save_records

with job(snakemake, timed=True):
    estimates = load_records(snakemake.input.estimates, Estimate)
    settings = SolverSettings(**snakemake.params.settings)
    save_records(snakemake.output.runs, solve_exactly(estimates, settings, snakemake.params.points))
