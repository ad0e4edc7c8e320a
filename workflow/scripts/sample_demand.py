from robustmdp.studies.instances import Instance
from robustmdp.studies.jobs import job
from robustmdp.studies.sampling import sample_demand
from robustmdp.studies.storage import save_records

with job(snakemake):
    instances = [Instance(**axes) for axes in snakemake.params.instances]
    save_records(snakemake.output.samples, sample_demand(instances, snakemake.params.seed))
