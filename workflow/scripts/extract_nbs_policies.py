from robustmdp.studies.jobs import job
from robustmdp.studies.policies import extract_nbs_policies
from robustmdp.studies.records import Estimate, Run
from robustmdp.studies.solving import SolverSettings
from robustmdp.studies.storage import load_records, save_records

with job(snakemake, timed=True):
    runs = load_records(snakemake.input.runs, Run)
    estimates = load_records(snakemake.input.estimates, Estimate)
    settings = SolverSettings(**snakemake.params.settings)
    save_records(snakemake.output.extractions, extract_nbs_policies(runs, estimates, settings))
