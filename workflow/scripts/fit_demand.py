from robustmdp.studies.jobs import job_log
from robustmdp.studies.records import Sample
from robustmdp.studies.sampling import fit_demand
from robustmdp.studies.storage import load_records, save_records

with job_log(snakemake.log[0]):
    save_records(snakemake.output.estimates, fit_demand(load_records(snakemake.input.samples, Sample)))
