from robustmdp.studies.jobs import job
from robustmdp.studies.sampling import as_instance, sample_demand
from robustmdp.studies.storage import save_records

with job(snakemake):
    instances = map(as_instance, snakemake.params.instances)
    save_records(snakemake.output.samples, sample_demand(instances, snakemake.params.seed))
