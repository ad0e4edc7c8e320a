"""Jobs run again when their records no longer match, whatever the dates say and whatever .snakemake holds.

Snakemake has no hook for this, so the method in which it decides is wrapped. Rules whose script does not use
`robustmdp.studies.jobs.job` keep no records, and are left to Snakemake.
"""

from collections import Counter
from functools import cache

from snakemake.dag import DAG

from robustmdp.studies.lineage.audit import MISSING, Audit

REASONS_SHOWN = 3


@cache
def keeps_records(rule):
    return bool(rule.script) and b"job(snakemake" in Path(str(rule.basedir), rule.script).read_bytes()


def reasons_to_run(jobs):
    audit = Audit()
    reasons = {
        job: audit.reason_to_run(
            Path(job.rule.script).name, job.params, list(map(str, job.input)), list(map(str, job.output))
        )
        for job in jobs
        if keeps_records(job.rule)
    }
    return {job: reason for job, reason in reasons.items() if reason}


def announce_reasons(reasons):
    counts = Counter(reason for reason in reasons if reason != MISSING)
    for reason, count in counts.most_common(REASONS_SHOWN):
        logger.warning(f"The files of {count} job(s) are out of date: {reason}.")


def decide_by_records(dag):
    reasons = reasons_to_run(dag.jobs)
    rehearse_own_studies(reasons)
    announce_reasons(reasons.values())
    dag.forcefiles.update(file for job in reasons for file in job.output)
    # The other rules are spared Snakemake's comparison of dates. They still follow a job above them that runs.
    dag.rules_allowed_for_needrun = {"all"} | {
        job.rule.name
        for job in dag.jobs
        if not keeps_records(job.rule) or job.rule in dag.forcerules or not dag.forcefiles.isdisjoint(job.output)
    }


async def update_needrun(dag, create_inventory=False, decide_by_dates=DAG.update_needrun):
    """Snakemake asks for an inventory only the first time that it decides."""
    if create_inventory and dag.workflow is workflow and workflow.is_main_process:
        decide_by_records(dag)
    await decide_by_dates(dag, create_inventory)


DAG.update_needrun = update_needrun
