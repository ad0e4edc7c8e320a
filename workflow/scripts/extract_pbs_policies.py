from robustmdp.studies.jobs import job
from robustmdp.studies.policies import extract_pbs_policies
from robustmdp.studies.records import Estimate, Grid, Run
from robustmdp.studies.solving import SolverSettings
from robustmdp.studies.storage import load_records, save_records

with job(snakemake, timed=True):
    runs = load_records(snakemake.input.runs, Run)
    estimates = load_records(snakemake.input.estimates, Estimate)
    grids = load_records(snakemake.input.grids, Grid)
    settings = SolverSettings(**snakemake.params.settings)
    extractions = extract_pbs_policies(runs, estimates, grids, settings, snakemake.params.size_limit)
    save_records(snakemake.output.extractions, extractions)
