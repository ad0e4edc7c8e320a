"""The record kept with a study's results: the machine, the versions and the effective configuration."""

import json
import os
import platform
import re
from collections.abc import Mapping
from importlib.metadata import requires, version
from pathlib import Path

import psutil

from robustmdp.files import atomic_path
from robustmdp.studies.storage import FORMAT_VERSION, FilePath


def processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = (
        re.search(r"^model name\s*: (.+)$", cpuinfo.read_text(), re.MULTILINE) if cpuinfo.exists() else None
    )
    return named[1] if named else platform.processor() or platform.machine()


def package_versions() -> dict[str, str]:
    needed = [line for line in requires("robustmdp") or [] if "extra ==" not in line]
    names = ["robustmdp", *(re.split(r"[^\w.-]", line)[0] for line in needed)]
    return {"python": platform.python_version()} | {name: version(name) for name in names}


def save_provenance(path: FilePath, study: Mapping[str, object]) -> None:
    machine = {
        "processor": processor_name(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }
    record = {
        "format_version": FORMAT_VERSION,
        "machine": machine,
        "versions": package_versions(),
        "config": study,
    }
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
