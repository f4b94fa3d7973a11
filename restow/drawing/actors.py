"""What changes with time. The same description drives stills, GIF frames and the page."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen
from matplotlib.artist import Artist
from matplotlib.transforms import Affine2D

Track = Sequence[Sequence[float]] | np.ndarray  # (time, x, y), straight in between
Spans = Sequence[tuple[float, float]]  # from, and up to but not including


@frozen(eq=False)
class Actor:
    """Artists that follow a track, if there is one, and are seen only during their spans."""

    artists: Sequence[Artist]
    track: np.ndarray | None
    spans: Spans | None
    name: str

    def position(self, time: float) -> tuple[float, float]:
        if self.track is None:
            return 0, 0
        times, xs, ys = self.track.T
        return float(np.interp(time, times, xs)), float(np.interp(time, times, ys))

    def present(self, time: float) -> bool:
        return self.spans is None or any(first <= time < last for first, last in self.spans)

    def pose(self, time: float) -> None:
        shift, present = Affine2D().translate(*self.position(time)), self.present(time)
        for artist in self.artists:
            artist.set_visible(present)
            if self.track is not None and artist.axes:
                artist.set_transform(shift + artist.axes.transData)


@frozen
class Clock:
    """A picture's time runs from `start` to `end`; one press of a button moves it by `step`."""

    start: float = 0
    end: float = 0
    step: float = 1
    unit: str = ""

    @property
    def steps(self) -> int:
        return math.ceil((self.end - self.start) / self.step - 1e-9)

    @property
    def seconds(self) -> float:
        """How long it takes to play."""
        return min(max(self.steps / 5, 2), 60)

    def reading(self, time: float) -> str:
        return f"time {round(time, 2):.10g} {self.unit}".strip()


def simplified(track: Track) -> np.ndarray:
    """The track with times that never go back, and without the points that lie on its way."""
    points = np.array(track, dtype=float).reshape(-1, 3)
    points[:, 0] = np.maximum.accumulate(points[:, 0])
    if len(points) < 3:
        return points
    moves = np.diff(points, axis=0)
    before, after = moves[:-1], moves[1:]
    turn = before[:, 1:] * after[:, :1] - after[:, 1:] * before[:, :1]
    kept = (abs(turn) > 1e-9).any(axis=1) | (before[:, 0] == 0) | (after[:, 0] == 0)
    return points[np.r_[True, kept, True]]
