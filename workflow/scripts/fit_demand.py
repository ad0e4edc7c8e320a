from robustmdp.studies.jobs import job
from robustmdp.studies.records import Sample
from robustmdp.studies.sampling import fit_demand
from robustmdp.studies.storage import load_records, save_records

with job(snakemake):
    save_records(snakemake.output.estimates, fit_demand(load_records(snakemake.input.samples, Sample)))
