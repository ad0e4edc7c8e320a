"""The functions of plan.smk."""

from robustmdp.planning.folder import check_folder

PLAN = SETTINGS.plan


def planning_inputs(block, keys, outputs):
    """An input function for the files that these keys of a configuration block name."""

    def files(wildcards):
        paths = {key: located(getattr(block, key)) for key in keys if getattr(block, key)}
        for key, path in paths.items():
            if not Path(path).is_file():
                stop(f"{CONFIG_FILE}: {key}: there is no file {path}")
        try:
            check_folder(block.out, map(Path, paths.values()), outputs)
        except ValueError as error:
            stop(error)
        return paths

    return files


def refuse_without_plan(wildcards):
    stop("config.yaml has no `plan` block. docs/planning.md shows one.")
