from robustmdp.studies.jobs import job
from robustmdp.studies.own.robustness import Score, score_policies
from robustmdp.studies.records import Estimate
from robustmdp.studies.rows import save_rows
from robustmdp.studies.solving import SolverSettings
from robustmdp.studies.storage import load_records

with job(snakemake):
    params = snakemake.params
    estimates = load_records(snakemake.input.estimates, Estimate)
    scores = score_policies(estimates, SolverSettings(**params.settings), params.seed, **params.design)
    save_rows(snakemake.output.scores, Score, scores)
