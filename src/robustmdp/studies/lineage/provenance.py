"""provenance.json: the machines, versions, code and configuration that computed a study's results."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from robustmdp.files import atomic_path
from robustmdp.studies.lineage.audit import UNRECORDED, differing_keys, out_of_date
from robustmdp.studies.lineage.origins import Origin, digest_of
from robustmdp.studies.lineage.tracing import IN_PACKAGE
from robustmdp.studies.storage import FORMAT_VERSION, FilePath


def require_one_study(
    origins: Mapping[str, Origin], study: Mapping[str, Any], batches: Sequence[Sequence[object]]
) -> None:
    """Refuse any file that was made with other settings than `study`, or from none of its `batches`."""
    expected = set(map(digest_of, batches))
    for path, origin in origins.items():
        used = origin.settings | origin.settings.get("settings", {})
        if "instances" in used and digest_of(used["instances"]) not in expected:
            raise out_of_date(path, "instances changed")
        for key in differing_keys(used, study):
            if key in used and key in study:
                raise out_of_date(path, f"{key} changed")


def _machines(origins: Iterable[Origin]) -> list[dict[str, Any]]:
    """The one that ran the most jobs comes first."""
    counts = Counter(tuple(origin.machine.items()) for origin in origins)
    return [dict(machine) for machine, _ in counts.most_common()]


def save_provenance(path: FilePath, table: str, origins: Mapping[str, Origin]) -> None:
    """`origins` are the records of `table`, which is runs.csv, and of all that it was made from."""
    if table not in origins:
        raise out_of_date(table, UNRECORDED)
    machines = _machines(origins.values())
    versions = {name: version for origin in origins.values() for name, version in origin.libraries.items()}
    sources = {name: digest for origin in origins.values() for name, digest in origin.sources.items()}
    own = {name: digest for name, digest in sources.items() if name.startswith(IN_PACKAGE)}
    scripts = {origin.script for origin in origins.values()}
    record = {
        "format_version": FORMAT_VERSION,
        "machine": machines[0],
        "other_machines": machines[1:],
        "versions": {name: versions.pop(name) for name in ("python", "robustmdp") if name in versions}
        | dict(sorted(versions.items())),
        "code_digest": digest_of(own),
        "files": {
            name: sources[name] for name in sorted(sources.keys() - own) if name.split("/")[-1] not in scripts
        },
        "config": origins[table].settings["study"],
    }
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
