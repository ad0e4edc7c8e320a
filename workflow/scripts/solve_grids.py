from robustmdp.studies.jobs import job
from robustmdp.studies.records import Estimate, Grid
from robustmdp.studies.solving import SolverSettings, solve_grids
from robustmdp.studies.storage import load_records, save_records

with job(snakemake, timed=True):
    estimates = load_records(snakemake.input.estimates, Estimate)
    grids = load_records(snakemake.input.grids, Grid)
    settings = SolverSettings(**snakemake.params.settings)
    runs = solve_grids(snakemake.params.method, estimates, grids, settings, snakemake.params.size_limit)
    save_records(snakemake.output.runs, runs)
