"""The style of the figures, and their files."""

from collections.abc import Iterator
from pathlib import Path

import seaborn as sns
from matplotlib import rc_context
from matplotlib.figure import Figure

from robustmdp.files import atomic_path
from robustmdp.studies.reporting import FORMATS
from robustmdp.studies.storage import FilePath

STYLE = {**sns.axes_style("whitegrid"), "font.family": "DejaVu Sans", "font.size": 10, "xtick.labelsize": 9}
# Without dates and versions, an unchanged figure is an unchanged file.
METADATA = {"png": {"Software": None}, "pdf": {"CreationDate": None, "Creator": None, "Producer": None}}


def save_drawn(folder: FilePath, figures: Iterator[tuple[str, Figure]]) -> None:
    """Save each figure under its name. `figures` draws as it goes, so that the style applies."""
    with rc_context(STYLE):
        for name, figure in figures:
            for suffix in FORMATS:
                with atomic_path(Path(folder, f"{name}.{suffix}")) as scratch:
                    figure.savefig(scratch, dpi=120, metadata=METADATA[suffix])
                figure.set_layout_engine(None)
