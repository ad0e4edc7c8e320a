from robustmdp.studies.instances import Instance
from robustmdp.studies.jobs import job
from robustmdp.studies.paper.experiments.boundary import BoundaryRow, vary_boundary
from robustmdp.studies.rows import save_rows
from robustmdp.studies.solving import SolverSettings

with job(snakemake):
    params = snakemake.params
    instances = [Instance(**axes) for axes in params.instances]
    rows = vary_boundary(instances, params.points, params.seed, SolverSettings(**params.settings))
    save_rows(snakemake.output.states, BoundaryRow, rows)
