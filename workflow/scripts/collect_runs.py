from pathlib import Path

from robustmdp.studies.collection import Batches, collect
from robustmdp.studies.jobs import job
from robustmdp.studies.lineage.provenance import require_one_study
from robustmdp.studies.records import Delivery, Estimate, Grid, Run
from robustmdp.studies.results import save_results
from robustmdp.studies.storage import load_all

with job(snakemake) as origins:
    require_one_study(origins, snakemake.params.study, snakemake.params.batches)
    batches = Batches(
        estimates=load_all(snakemake.input.estimates, Estimate),
        grids=load_all(snakemake.input.grids, Grid),
        runs=load_all(snakemake.input.runs, Run),
        extractions=load_all(snakemake.input.extractions, Run),
        deliveries=load_all(snakemake.input.deliveries, Delivery),
    )
    rows, solutions = zip(*collect(batches), strict=True)
    save_results(Path(snakemake.output.table).parent, rows, solutions)
