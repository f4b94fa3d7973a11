"""Many shapes of one style, each drawn as a single Matplotlib collection."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from numpy.typing import ArrayLike

from restow.drawing.style import GREY, INK, PAPER, Style, tint

CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
CLOSED: Style = {"facecolor": "none", "edgecolor": INK, "linewidth": 0.9, "hatch": "xxx"}


def marker(shape: str, colour: str, **more: Unpack[Style]) -> Style:
    """The style of a token, for drawing it and for its legend."""
    return {"marker": shape, "mfc": tint(colour), "mec": colour, "ms": 7, **more}


def swatch(fill: str = PAPER, edge: str = GREY, **more: Unpack[Style]) -> Style:
    """The style of a bar or a cell, for drawing it and for its legend."""
    return {"facecolor": fill, "edgecolor": edge, "linewidth": 0.6, **more}


def bars(
    axes: Axes,
    spans: Iterable[tuple[float, float, float]],
    style: Style,
    thickness: float = 0.62,
    layer: float = 2,
) -> None:
    """Bars of a chart, each as (row, from, until)."""
    half = thickness / 2
    corners = [
        [(first, row - half), (last, row - half), (last, row + half), (first, row + half)]
        for row, first, last in spans
        if last > first
    ]
    polygons(axes, corners, style, layer)


def squares(
    axes: Axes, centres: ArrayLike, style: Style, side: float = 1, layer: float = 1
) -> PolyCollection:
    return polygons(axes, np.reshape(centres, (-1, 1, 2)) + side / 2 * CORNERS, style, layer)


def polygons(
    axes: Axes, corners: np.ndarray | Sequence[ArrayLike], style: Style, layer: float = 1
) -> PolyCollection:
    shapes = PolyCollection(list(corners), zorder=layer, in_layout=False, **style)
    axes.add_collection(shapes, autolim=False)
    return shapes


def lines(
    axes: Axes, points: np.ndarray | Sequence[ArrayLike], layer: float = 2, **style: Any
) -> None:
    if "colors" not in style and len(points):  # one broken line makes a far smaller SVG
        points = [np.concatenate([part for line in points for part in (line, [(np.nan, np.nan)])])]
    strokes = LineCollection(list(points), zorder=layer, in_layout=False, **style)
    axes.add_collection(strokes, autolim=False)


def arrows(axes: Axes, arcs: ArrayLike, size: float, **style: Unpack[Style]) -> None:
    """A chevron in the middle of each arc, pointing its way."""
    ends = np.reshape(arcs, (-1, 2, 2)).astype(float)
    along = ends[:, 1] - ends[:, 0]
    along *= size / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    across, tips = along[:, ::-1] * (1, -1), ends.mean(axis=1) + along / 2
    lines(
        axes, np.stack([tips - along + across, tips, tips - along - across], axis=1), 1.5, **style
    )
