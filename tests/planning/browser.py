"""report.html in headless Chromium, driven from a page that frames it."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote

import pytest

MARKUP = "</script><b id=planted>{{ 7 * 7 }}</b><!--"
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--allow-file-access-from-files",
    "--dump-dom",
]


def browse(result, folder, column, queries):
    """What drive_report.html observed while it sorted by a column, opened every product and searched."""
    chromium = shutil.which("chromium")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    result.write(folder)
    driver = Path(shutil.copy(Path(__file__).with_name("drive_report.html"), folder))
    sandbox = ["--no-sandbox"] if os.name == "posix" and os.geteuid() == 0 else []
    address = driver.as_uri() + "#" + quote(json.dumps({"column": column, "queries": queries}))
    command = [chromium, *FLAGS, *sandbox, f"--user-data-dir={folder / 'profile'}", address]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search(r"<output>(.*)</output>", page, re.DOTALL)[1]))
