from robustmdp.studies.jobs import job
from robustmdp.studies.policies import evaluate_policies
from robustmdp.studies.records import Estimate, Run
from robustmdp.studies.solving import SolverSettings
from robustmdp.studies.storage import load_all, load_records, save_records

with job(snakemake):
    extractions = load_all(snakemake.input.extractions, Run)
    estimates = load_records(snakemake.input.estimates, Estimate)
    settings = SolverSettings(**snakemake.params.settings)
    save_records(snakemake.output.deliveries, evaluate_policies(extractions, estimates, settings))
