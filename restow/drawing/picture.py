"""A finished picture: its layout on the page, and the files it can be saved as."""

import io
import textwrap
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.text import Text

from restow import files
from restow.catalogue import unknown
from restow.drawing import gif, page
from restow.drawing.scene import Scene
from restow.drawing.style import FAULT, GREY, legible, styled
from restow.errors import Fault
from restow.protocols import FilePath

FORMATS = (".html", ".svg", ".png", ".gif")
PAGE_WIDTH, MIN_WIDTH, MARGIN, GAP, LINE = 9.8, 4.5, 0.15, 0.25, 0.16  # inches
LETTERS_PER_INCH = 13


def format_of(path: FilePath) -> str:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise unknown("picture format", suffix, FORMATS)
    return suffix


class Place(NamedTuple):
    """Where a panel's axes lie, in inches from the top left, and how far its labels reach."""

    left: float
    bottom: float
    width: float
    height: float
    right_edge: float
    bottom_edge: float


def _in_rows(panels: list[Axes]) -> list[Place]:
    """Fill rows with the panels, each at the size it asked for."""
    places: list[Place] = []
    left = top = 0.0
    for axes in panels:
        inner = axes.get_position()
        outer = (axes.get_tightbbox() or axes.bbox).transformed(
            axes.figure.dpi_scale_trans.inverted()
        )
        if places and left + outer.width > PAGE_WIDTH:
            left, top = 0, max(place.bottom_edge for place in places) + GAP
        edges = left + outer.width, top + outer.height
        places.append(Place(left - outer.x0, top + outer.y1, inner.width, inner.height, *edges))
        left += outer.width + GAP
    return places


class Picture:
    """Displays itself in a notebook. `figure` is its Matplotlib figure, to add to before saving.

    `fault` is the first rule that the plan breaks, if any. `notes` say what was left out.
    """

    def __init__(self, scene: Scene, title: str, notes: tuple[str, ...] = ()) -> None:
        self.figure, self.title, self.notes = scene.figure, legible(title, 90), notes
        self.fault: Fault | None = scene.fault
        self._actors, self._clock = scene.actors, scene.clock
        wanted = scene.time
        if wanted is None and scene.fault:
            wanted = scene.marks.first_breach() if scene.fault.time is None else scene.fault.time
        self._time = min(max(wanted or 0, scene.clock.start), scene.clock.end)
        self._lay_out(scene.panels)
        self._pose(self._time)

    def __repr__(self) -> str:
        return f"<Picture {self.title}>"

    def save(self, path: FilePath) -> None:
        """Write .html, .svg, .png or .gif, by the suffix."""
        writers: dict[str, Callable[[], str | bytes]]
        writers = {".html": self._html, ".svg": self._svg, ".png": self._png, ".gif": self._gif}
        write = writers[format_of(path)]
        with styled():
            files.write_atomically(path, write())

    def _repr_html_(self) -> str:
        with styled():
            source = escape(self._html())
        width, height = self.figure.get_size_inches() * 96
        size = f"width:100%;max-width:{max(width, 480):.0f}px;height:{height + 60:.0f}px;border:0"
        return (
            f'<iframe title="{escape(self.title)}" sandbox="allow-scripts" style="{size}" '
            f'srcdoc="{source}"></iframe>'
        )

    def _lay_out(self, panels: list[Axes]) -> None:
        """Size the figure, and place the panels under the heading."""
        figure, places = self.figure, _in_rows(panels)
        title_and_clock = 0.1 * len(self.title) + 1.3
        width = max(MIN_WIDTH, title_and_clock, *(place.right_edge for place in places))
        verdict = f"Invalid plan: {legible(str(self.fault), 400)}" if self.fault else ""
        warning = textwrap.wrap(verdict, int(width * LETTERS_PER_INCH))
        remark = legible(f"Note: {'; '.join(self.notes)}", 400) if self.notes else ""
        remarks = textwrap.wrap(remark, int(width * LETTERS_PER_INCH))
        heading = MARGIN + 0.35 + LINE * (len(warning) + len(remarks))
        wide = width + 2 * MARGIN
        high = heading + max(place.bottom_edge for place in places) + MARGIN
        figure.set_size_inches(wide, high)
        for axes, place in zip(panels, places, strict=True):
            x, y = (MARGIN + place.left) / wide, 1 - (heading + place.bottom) / high
            axes.set_position((x, y, place.width / wide, place.height / high))

        def write(x: float, down: float, text: str, **style: object) -> Text:
            return figure.text(x / wide, 1 - (MARGIN + down) / high, text, style)

        write(MARGIN, 0.13, self.title, size=11, weight="bold")
        for number, line in enumerate(warning):
            write(MARGIN, 0.33 + LINE * number, line, color=FAULT, weight="bold")
        for number, line in enumerate(remarks, len(warning)):
            write(MARGIN, 0.33 + LINE * number, line, color=GREY)
        self._reading = write(wide - MARGIN, 0.13, "", color=GREY, ha="right", size=9)

    def _pose(self, time: float) -> None:
        for actor in self._actors:
            actor.pose(time)
        self._reading.set(text=self._clock.reading(time), visible=self._clock.steps > 0)

    def _svg(self) -> str:
        text = io.StringIO()
        unstamped = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        self.figure.savefig(text, format="svg", metadata=unstamped)
        source = text.getvalue()
        return source[source.index("<svg") :]

    def _png(self) -> bytes:
        data = io.BytesIO()
        self.figure.savefig(data, format="png", dpi=150)
        return data.getvalue()

    def _html(self) -> str:
        """The page holds one SVG with every actor in it, and a script that poses them."""
        for number, actor in enumerate(self._actors):
            for part, artist in enumerate(actor.artists):
                artist.set(visible=True, gid=f"actor-{number}-{part}")
        self._reading.set_text("")
        try:
            return page.write(self.title, self._svg(), self._actors, self._clock, self._time)
        finally:
            self._pose(self._time)

    def _gif(self) -> bytes:
        moving = [artist for actor in self._actors for artist in actor.artists]
        try:
            return gif.write(self.figure, [*moving, self._reading], self._clock, self._pose)
        finally:
            self._pose(self._time)
