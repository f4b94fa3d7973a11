"""A finished picture: its layout on the page, and the files it can be saved as."""

import io
import textwrap
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from restow import files
from restow.catalogue import unknown
from restow.drawing import page
from restow.drawing.scene import Scene
from restow.drawing.style import FAULT, GREY, legible, styled
from restow.models.rules import Fault

FORMATS = (".html", ".svg", ".png", ".gif")
PAGE_WIDTH, MARGIN, GAP = 9.8, 0.15, 0.25  # inches
MOST_FRAMES = 150


def format_of(path: str | Path) -> str:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise unknown("picture format", suffix, FORMATS)
    return suffix


class Picture:
    """Displays itself in a notebook. `figure` is its Matplotlib figure, to add to before saving.

    `fault` is the first rule that the plan breaks, if any.
    """

    def __init__(self, scene: Scene, title: str) -> None:
        self.figure, self.title = scene.figure, legible(title, 90)
        self.fault: Fault | None = scene.fault
        self._actors, self._clock = scene.actors, scene.clock
        wanted = scene.time
        if wanted is None and scene.fault:
            wanted = scene.fault.time
        self._time = min(max(wanted or 0, scene.clock.start), scene.clock.end)
        self._lay_out(scene.panels)
        self._pose(self._time)

    def __repr__(self) -> str:
        return f"<Picture {self.title}>"

    def save(self, path: str | Path) -> None:
        """Write .html, .svg, .png or .gif, by the suffix."""
        write = getattr(self, format_of(path).replace(".", "_"))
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

    def _lay_out(self, panels: list[Any]) -> None:
        """Fill rows with the panels, each at the size it asked for, under the heading."""
        figure, inches = self.figure, self.figure.dpi_scale_trans
        places, left, top, bottom = [], 0.0, 0.0, 0.0
        for axes in panels:
            inner = axes.get_position()
            outer = axes.get_tightbbox().transformed(inches.inverted())
            if left and left + outer.width > PAGE_WIDTH:
                left, top = 0, bottom + GAP
            places.append(
                (left - outer.x0, top + outer.y1, inner.width, inner.height, left + outer.width)
            )
            left, bottom = left + outer.width + GAP, max(bottom, top + outer.height)
        width = max(4.5, 0.1 * len(self.title) + 1.3, *(place[-1] for place in places))
        verdict = f"Invalid plan: {legible(str(self.fault), 400)}" if self.fault else ""
        warning = textwrap.wrap(verdict, int(width * 13))
        heading = MARGIN + 0.35 + 0.16 * len(warning)
        wide, high = width + 2 * MARGIN, heading + bottom + MARGIN
        figure.set_size_inches(wide, high)
        for axes, (x, y, w, h, _) in zip(panels, places, strict=True):
            axes.set_position(((MARGIN + x) / wide, 1 - (heading + y) / high, w / wide, h / high))

        def write(x: float, down: float, text: str, **look: Any) -> Any:
            return figure.text(x / wide, 1 - (MARGIN + down) / high, text, **look)

        write(MARGIN, 0.13, self.title, size=11, weight="bold")
        for number, line in enumerate(warning):
            write(MARGIN, 0.33 + 0.16 * number, line, color=FAULT, weight="bold")
        self._reading = write(wide - MARGIN, 0.13, "", color=GREY, ha="right", size=9)

    def _pose(self, time: float) -> None:
        for actor in self._actors:
            actor.pose(time)
        self._reading.set_text(self._clock.reading(time) if self._clock.steps else "")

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
        from PIL import Image

        clock, canvas = self._clock, self.figure.canvas
        # Whole steps fall on frames, with some in between where the run is short.
        stride = 1 / 3 if 3 * clock.steps <= MOST_FRAMES else -(-clock.steps // MOST_FRAMES)
        times = np.r_[np.arange(clock.start, clock.end - 1e-9, stride * clock.step), clock.end]
        moving = [artist for actor in self._actors for artist in actor.artists]
        moving = [*sorted(moving, key=lambda artist: artist.zorder), self._reading]

        def frame() -> Any:
            return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[attr-defined]

        # One palette for all frames lets the file hold only what changes.
        for artist in moving:
            artist.set_visible(True)
        canvas.draw()
        palette = frame().quantize(255, Image.Quantize.MAXCOVERAGE)
        palette.putpalette([255, 255, 255, *palette.getpalette()[: 3 * 255]])
        for artist in moving:
            artist.set_visible(False)
        canvas.draw()
        backdrop, frames = canvas.copy_from_bbox(self.figure.bbox), []  # type: ignore[attr-defined]
        self._reading.set_visible(True)
        for time in times:
            self._pose(time)
            canvas.restore_region(backdrop)  # type: ignore[attr-defined]
            for artist in moving:
                self.figure.draw_artist(artist)
            drawn = frame()
            frames.append(drawn.quantize(palette=palette, dither=Image.Dither.NONE))
            # Pillow's match is approximate, and would leave the paper grey.
            frames[-1].paste(0, mask=drawn.convert("L").point([0] * 255 + [255]))
        self._pose(self._time)
        data, pauses = io.BytesIO(), [100] * (len(frames) - 1) + [1200]
        frames[0].save(
            data, "GIF", save_all=True, append_images=frames[1:], duration=pauses, loop=0
        )
        return data.getvalue()
