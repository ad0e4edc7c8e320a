"""Boxplots by one of C and M, with a box for each value of the other.

The largest grids are past the size limits. Pooled, a box that lacks them would hold only the easy instances.
"""

from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from robustmdp.studies.reporting.panels import Quantity, prepare

SYMBOLS = {"capacity": "C", "points": "M"}
PALETTES = {"capacity": "viridis_r", "points": "flare"}
GROUP_WIDTH = 0.86
LEGEND: dict[str, Any] = {
    "bbox_to_anchor": (0.5, -0.17),
    "frameon": False,
    "fontsize": 8.5,
    "handlelength": 0.8,
    "handletextpad": 0.3,
    "columnspacing": 0.7,
}


def shades(runs: pd.DataFrame, axis: str) -> dict[int, Any]:
    """A colour for each value of C or M, the same in every figure."""
    levels = sorted(set(runs[axis]))
    return dict(zip(levels, sns.color_palette(PALETTES[axis], len(levels)), strict=True))


def grouped_boxes(
    axes: Axes, title: str, values: pd.Series, by: str, quantity: Quantity, runs: pd.DataFrame
) -> None:
    """`values` is indexed by the axes of `runs`, one method's rows. Those that lack a value are hatched."""
    if not prepare(axes, title, by, quantity, values.empty):
        return
    (within,) = SYMBOLS.keys() - {by}
    groups, colours = sorted(set(runs[by])), shades(runs, within)
    width, cells = GROUP_WIDTH / len(colours), dict(list(values.groupby([by, within])))
    for (group, level), rows in runs.groupby([by, within]):
        place = groups.index(group) + width * (list(colours).index(level) - (len(colours) - 1) / 2)
        drawn = cells.get((group, level), values[:0])
        if len(drawn):
            _box(axes, place, width, drawn, colours[level])
        if len(drawn) < len(rows):
            _left_out(axes, place, width, _lacking(len(rows) - len(drawn), rows), colours[level])
    axes.set_xticks(range(len(groups)), map(str, groups))
    axes.set_xlim(-0.5, len(groups) - 0.5)
    axes.grid(False, axis="x")
    keys = [Patch(color=colour, label=f"{SYMBOLS[within]} = {level}") for level, colour in colours.items()]
    axes.legend(handles=keys, ncols=min(len(keys), 6), loc="upper center", **LEGEND)


def _box(axes: Axes, place: float, width: float, values: pd.Series, colour: Any) -> None:
    axes.boxplot(
        values.to_numpy(),
        positions=[place],
        widths=0.85 * width,
        manage_ticks=False,
        patch_artist=True,
        boxprops={"facecolor": colour, "linewidth": 0.6},
        whiskerprops={"linewidth": 0.6},
        capprops={"linewidth": 0.6},
        medianprops={"color": "black"},
        flierprops={"markersize": 2, "markeredgecolor": "0.35", "markeredgewidth": 0.5},
    )


def _lacking(count: int, rows: pd.DataFrame) -> str:
    largest = rows["grid_size"].max()
    return f"{count} left out" + (f": up to {largest:,.0f} points" if largest > 0 else "")


def _left_out(axes: Axes, place: float, width: float, text: str, colour: Any) -> None:
    half = 0.85 * width / 2
    axes.axvspan(place - half, place + half, fill=False, edgecolor=colour, hatch="////", lw=0.6, zorder=1)
    style: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "center", "fontsize": 7}
    backing = {"facecolor": "white", "linewidth": 0, "pad": 0.3}
    axes.text(place, 0.5, text, transform=axes.get_xaxis_transform(), bbox=backing, **style)
