from robustmdp.studies.jobs import job_log
from robustmdp.studies.provenance import save_provenance

with job_log(snakemake.log[0]):
    save_provenance(snakemake.output.record, snakemake.params.study)
