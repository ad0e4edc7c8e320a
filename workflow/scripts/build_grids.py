from robustmdp.studies.grids import build_grids
from robustmdp.studies.jobs import job
from robustmdp.studies.records import Estimate
from robustmdp.studies.storage import load_records, save_records

with job(snakemake):
    estimates = load_records(snakemake.input.estimates, Estimate)
    grids = build_grids(estimates, int(snakemake.wildcards.points), snakemake.params.confidence)
    save_records(snakemake.output.grids, grids)
