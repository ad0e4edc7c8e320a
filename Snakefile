"""Robust MDPs under parametric transitions: `snakemake --cores N [STUDY]`. See docs/reproducing.md."""

from snakemake.utils import min_version

min_version("9.14")


include: "workflow/rules/functions/study.smk"
include: "workflow/rules/functions/freshness.smk"
include: "workflow/rules/functions/report.smk"
include: "workflow/rules/functions/planning.smk"
include: "workflow/rules/functions/own.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/policies.smk"
include: "workflow/rules/collect.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/own.smk"
include: "workflow/rules/plan.smk"
include: "workflow/rules/order.smk"


rule all:
    default_target: True
    input:
        lambda _: study_files(SETTINGS.default_study),


for study_name in STUDIES:

    rule:
        name:
            target_name(study_name)
        input:
            study_files(study_name),


onstart:
    drop_idle_rate_limit()


onsuccess:
    announce_errors()
