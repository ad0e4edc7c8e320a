from robustmdp.studies.jobs import job
from robustmdp.studies.lineage.provenance import save_provenance

with job(snakemake) as origins:
    save_provenance(snakemake.output.record, snakemake.input.table, origins)
