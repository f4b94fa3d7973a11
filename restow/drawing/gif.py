"""An animated GIF: what stands still is drawn once, and the actors over it for each frame."""

import io
import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from restow.drawing.actors import Clock

MAX_FRAMES = 150
FRAMES_PER_STEP = 3  # where the run is short enough
PAUSE, LAST_PAUSE = 100, 1200  # milliseconds
WHITE = 0  # its place in the palette


def write(
    figure: Figure, moving: Sequence[Artist], clock: Clock, pose: Callable[[float], None]
) -> bytes:
    """`pose` puts the `moving` artists where they are at a time, and hides the absent."""
    canvas = figure.canvas
    assert isinstance(canvas, FigureCanvasAgg)

    def draw_all(with_moving: bool) -> None:
        for artist in moving:
            artist.set_visible(with_moving)
        canvas.draw()

    def snapshot() -> Image.Image:
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    draw_all(with_moving=True)
    palette = _palette(snapshot())
    draw_all(with_moving=False)
    background, frames = canvas.copy_from_bbox(figure.bbox), []
    back_to_front = sorted(moving, key=lambda artist: artist.zorder)
    for time in _frame_times(clock):
        pose(time)
        canvas.restore_region(background)
        for artist in back_to_front:
            figure.draw_artist(artist)
        frames.append(_indexed(snapshot(), palette))
    data, pauses = io.BytesIO(), [PAUSE] * (len(frames) - 1) + [LAST_PAUSE]
    frames[0].save(data, "GIF", save_all=True, append_images=frames[1:], duration=pauses, loop=0)
    return data.getvalue()


def _frame_times(clock: Clock) -> list[float]:
    """Whole steps fall on frames."""
    short = FRAMES_PER_STEP * clock.steps <= MAX_FRAMES
    steps = 1 / FRAMES_PER_STEP if short else math.ceil(clock.steps / MAX_FRAMES)
    return [*np.arange(clock.start, clock.end - 1e-9, steps * clock.step), clock.end]


def _palette(everything: Image.Image) -> Image.Image:
    """One palette for all frames lets the file hold only what changes."""
    palette = everything.quantize(255, Image.Quantize.MAXCOVERAGE)
    palette.putpalette([255, 255, 255, *(palette.getpalette() or [])[: 3 * 255]])
    return palette


def _indexed(frame: Image.Image, palette: Image.Image) -> Image.Image:
    indexed = frame.quantize(palette=palette, dither=Image.Dither.NONE)
    # Pillow's match is approximate, and would leave the paper grey.
    indexed.paste(WHITE, mask=frame.convert("L").point([0] * 255 + [255]))
    return indexed
