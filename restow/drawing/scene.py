"""What a view draws on: panels of Matplotlib axes, and the actors that move on them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from restow.drawing.actors import Actor, Clock, Spans, Track, simplified
from restow.drawing.marks import Marks
from restow.drawing.shapes import CLOSED, marker, polygons, swatch
from restow.drawing.style import FAULT, HEAT, INK, Style, legible
from restow.errors import Fault, InputError

FULL, HALF = 8.4, 4.2  # the widths of panels, in inches
MAX_ACTORS = 20_000
MAX_ROWS = 60  # of a chart, beyond which only some keep their labels
MAX_TIME = 1e15  # a time beyond this is nonsense, and is not drawn


class Scene:
    """A view is a function of a Scene. It adds panels, or none if it has nothing to show.

    `plan` may be None, and may break any rule: `fault` is then the first that replay found.
    `time` is the moment that the user asked for, if any. `marks` are the closures and dates of the
    rules.
    """

    def __init__(
        self,
        instance: Any,
        plan: Any = None,
        fault: Fault | None = None,
        time: float | None = None,
        marks: Marks | None = None,
    ) -> None:
        self.instance, self.plan, self.fault, self.time = instance, plan, fault, time
        self.figure = Figure(figsize=(1, 1), dpi=100)
        FigureCanvasAgg(self.figure)
        self.panels: list[Axes] = []
        self.actors: list[Actor] = []
        self.clock = Clock()
        self.marks = marks or Marks()
        self._marked: dict[Axes, dict[str, Style]] = defaultdict(dict)  # for the panel's legend

    def panel(self, title: str, width: float = FULL, height: float = 3) -> Axes:
        """New axes with a `title`, of this `width` and `height` in inches."""
        # The figure is one inch square until it is laid out.
        axes = self.figure.add_axes((0, 0, width, height))
        axes.set_title(title, y=1)
        self.panels.append(axes)
        return axes

    def map(
        self,
        title: str,
        across: tuple[float, float],
        up: tuple[float, float],
        room: tuple[float, float] = (FULL, 6),
        largest: float = 0.55,
    ) -> tuple[Axes, float]:
        """Bare axes with a `title`, drawn to scale, and the size of one unit in points.

        `across` and `up` are the ranges of x and y. The axes fit in `room`, a width and a height in
        inches, and one unit takes `largest` inches at most.
        """
        wide, high = abs(across[1] - across[0]), abs(up[1] - up[0])
        inches = min(room[0] / wide, room[1] / high, largest)
        axes = self.panel(title, wide * inches, high * inches)
        axes.set(xlim=across, ylim=up)
        axes.set_axis_off()
        return axes, 72 * inches

    def chart(self, title: str, labels: Sequence[str], end: float) -> Axes:
        """Axes with a `title`, a row for each of `labels`, time up to `end`, and a cursor."""
        rows = max(len(labels), 1)
        axes = self.panel(title, FULL, 0.19 * min(max(rows, 3), MAX_ROWS))
        axes.set(xlim=(0, 1.01 * end or 1), ylim=(rows - 0.4, -0.6))
        axes.set_xlabel(f"time ({self.clock.unit})" if self.clock.unit else "time")
        stride = math.ceil(rows / MAX_ROWS)
        axes.set_yticks(range(0, len(labels), stride), labels[::stride])
        axes.tick_params(axis="y", length=0, labelcolor=INK, labelsize=7.5)
        axes.grid(axis="x")
        if self.clock.steps:
            cursor = axes.plot([0, 0], axes.get_ylim(), color=INK, linewidth=0.8, zorder=9)
            self.animate(cursor, [(0, 0, 0), (end, end, 0)])
        if self.fault and self.fault.time is not None and 0 <= self.fault.time <= end:
            axes.axvline(self.fault.time, color=FAULT, linestyle="--", linewidth=1.2, zorder=8)
        return axes

    def lasts(self, end: float, *, start: float = 0, step: float = 1, unit: str = "") -> None:
        """Let the clock run from `start` to `end`, by `step` at a time, in the given `unit`.

        A fault that comes after the end is waited for.
        """
        if self.fault and self.fault.time is not None and self.fault.time < MAX_TIME:
            end = max(end, self.fault.time)
        self.clock = Clock(start, max(end, start), step, unit)

    def animate(
        self,
        artists: Sequence[Artist],
        track: Track | None = None,
        spans: Spans | None = None,
        name: str = "",
    ) -> None:
        """Move `artists`, drawn about (0, 0), along a `track` of (time, x, y).

        With `spans` of (from, until) they are seen only then. `name` is their tooltip.
        """
        if len(self.actors) >= MAX_ACTORS:
            raise InputError(f"too large to draw: over the limit of {MAX_ACTORS:,} moving things")
        for artist in artists:
            artist.set(clip_on=False, in_layout=False)
        way = None if track is None else simplified(track)
        self.actors.append(Actor(artists, way, spans, legible(name, 200)))

    def token(
        self,
        axes: Axes,
        name: str,
        size: float,
        colour: str,
        track: Track,
        spans: Spans | None = None,
        shape: str = "o",
        layer: float = 5,
    ) -> None:
        """Add to `axes` a marker with the id `name` on it, and a ring if it is at fault.

        It is `size` points wide, and has a Matplotlib `colour`, `shape` and `layer` (its z-order).
        `track` and `spans` are as for `animate`. An item that misses a date gets a diamond.
        """
        style = marker(shape, colour, ms=size, mew=min(1.3, size / 6))
        artists = [axes.add_artist(Line2D([0], [0], zorder=layer, **style))]
        artists += self.label(axes, (0, 0), name, size, layer)
        if self.blames(name):
            artists.append(self.ring(axes, (0, 0), size))
        self.animate(artists, track, spans, name)
        self.mark_missed(axes, name, size, track, spans)

    def mark_missed(
        self, axes: Axes, name: str, size: float, track: Track, spans: Spans | None = None
    ) -> None:
        """Put a diamond round the item `name` on `axes`, if it misses a date.

        The item is `size` points wide, and `track` and `spans` are its own. The diamond is filled
        between the date and the event.
        """
        if not (missed := self.marks.missed.get(name)):
            return
        seen = [(-math.inf, math.inf)] if spans is None else spans
        during = [(max(a, c), min(b, d)) for a, b in seen for c, d in missed if a < d and c < b]
        for meaning, fill, when in (
            ("misses a date", "none", spans),
            ("missing it now", f"{FAULT}55", during),
        ):
            style = marker("D", FAULT, mfc=fill, ms=1.15 * size + 4, mew=1.4)
            diamond = axes.add_artist(Line2D([0], [0], zorder=7, **style))
            self.animate([diamond], track, when, f"{name}: {meaning}")
            self._marked[axes][meaning] = style | {"ms": 6}

    def mark_closed(self, axes: Axes, outline: Callable[[Any], ArrayLike]) -> None:
        """Outline on `axes` each place that rules close, and hatch it while it is closed.

        `outline(place)` returns the corners of the place, as a list of (x, y).
        """
        by_spans, closed = defaultdict(list), defaultdict(list)
        for place, first, last, broken in self.marks.closures:
            closed[place].append((first, last, broken is not None))
        for place, spans in closed.items():
            by_spans[tuple(spans)].append(place)
        for own, places in by_spans.items():
            corners = [outline(place) for place in places]
            edge = FAULT if any(broken for _, _, broken in own) else INK
            sometimes = swatch("none", edge, linewidth=1.2, linestyle="--")
            polygons(axes, corners, sometimes, 3.7)
            hatching = polygons(axes, corners, CLOSED | {"edgecolor": edge}, 3.8)
            self.animate([hatching], spans=[span[:2] for span in own], name="closed")
            legend = {"closed at times": sometimes | {"edgecolor": INK}, "closed now": CLOSED}
            self._marked[axes] |= legend

    def label(
        self,
        axes: Axes,
        at: Sequence[float],
        text: str,
        room: float,
        layer: float = 4,
        **more: object,
    ) -> list[Artist]:
        """A user's text, sized for `room` points; nothing where that is too small to read."""
        if room < 10 or not text:
            return []
        text = legible(text, 16)
        size = min(8, max(5, 1.35 * room / len(text)), 0.55 * room)
        placed = {"ha": "center", "va": "center_baseline", "in_layout": False} | more
        return [axes.text(at[0], at[1], text, placed, size=size, zorder=layer)]

    def blames(self, name: str) -> bool:
        return self.fault is not None and name in self.fault.ids

    def ring(self, axes: Axes, at: Sequence[float], size: float) -> Artist:
        """The mark of a fault, around something `size` points wide."""
        style = marker("o", FAULT, mfc="none", ms=1.3 * size + 7, mew=2.2, clip_on=False)
        return axes.add_artist(Line2D([at[0]], [at[1]], zorder=10, **style))

    def key(self, axes: Axes, entries: Mapping[str, Style]) -> None:
        """A legend under the panel. An entry has the keywords of a Patch, or else of a Line2D."""
        entries = {**entries, **self._marked[axes]}
        lineless: Style = {"linestyle": ""}
        handles = [
            Patch(**style) if "facecolor" in style else Line2D([], [], **lineless | style)
            for style in entries.values()
        ]
        box = axes.get_position()
        room, widths = max(box.width, 3), [0.06 * len(text) + 0.4 for text in entries]  # inches
        axes.legend(
            handles,
            entries,
            loc="upper left",
            bbox_to_anchor=(0, -(0.42 if axes.axison else 0.03) / box.height),
            ncols=len(entries) if sum(widths) <= room else max(1, int(room / max(widths))),
            borderaxespad=0,
            handlelength=1.4,
            handletextpad=0.5,
            columnspacing=1.2,
        )

    def heat(self, axes: Axes, shaded: Collection | AxesImage, meaning: str, top: float) -> None:
        """Colour an image or a collection from 0 to `top`, and put its scale under the panel."""
        shaded.set(cmap=colormaps[HEAT].with_extremes(bad=(0, 0, 0, 0)), clim=(0, top or 1))
        box = axes.get_position()
        scale = axes.inset_axes((0, -0.16 / box.height, 1.8 / box.width, 0.08 / box.height))
        bar = self.figure.colorbar(shaded, scale, orientation="horizontal", label=meaning)
        bar.locator = MaxNLocator(4, integer=top >= 2)
        bar.outline.set_linewidth(0.5)
