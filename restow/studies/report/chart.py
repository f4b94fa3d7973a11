"""Line and scatter charts as SVG that stands alone, so that each can be saved for a paper."""

import math
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from attrs import frozen

from restow.studies.tables import printable

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 540, 300, 58, 16, 10, 42
LEGEND_LINE, LETTER = 17, 6.6
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#6a3d9a", "#444444", "#8c564b", "#8a9a00"),
)
DASHES = ("none", "7 3", "12 3 2 3")


@frozen
class Axis:
    """`low` and `high` are taken from the data unless they are given."""

    label: str
    log: bool = False
    low: float | None = None
    high: float | None = None
    unit: str = ""
    integer: bool = False


@frozen
class Series:
    """`style` is steps, dotted (also steps), line or dots. `number` picks the colour."""

    name: str
    number: int
    x: Sequence[float] | np.ndarray
    y: Sequence[float] | np.ndarray
    style: str = "steps"


class _Scale:
    def __init__(self, axis: Axis, values: np.ndarray, start: float, end: float) -> None:
        self.axis, self.start, self.end = axis, start, end
        values = values[values > 0] if axis.log else values
        low = float(values.min()) if axis.low is None and values.size else axis.low or 0.0
        high = float(values.max()) if axis.high is None and values.size else axis.high or 0.0
        if axis.log:
            low = low or 1
            self.low, self.high = math.log10(low), math.log10(max(high, 2 * low))
        else:
            self.low, self.high = low, high if high > low else low + max(1, abs(low) / 100)
        margin = 0.04 * (self.high - self.low)
        self.low -= margin if axis.low is None else 0
        self.high += margin

    def __call__(self, values: Sequence[float] | np.ndarray) -> np.ndarray:
        along = np.asarray(values, float)
        along = np.log10(np.maximum(along, 1e-12)) if self.axis.log else along
        share = np.clip((along - self.low) / (self.high - self.low), 0, 1)
        return np.round(self.start + share * (self.end - self.start), 1)

    def ticks(self) -> Iterator[tuple[float, str]]:
        span = self.high - self.low
        if self.axis.log:
            leads = (1, 2, 3, 5, 7) if span < 1.2 else (1, 2, 5) if span < 2.6 else (1,)
            powers = range(math.floor(self.low), math.ceil(self.high) + 1)
            values = [lead * 10.0**power for power in powers for lead in leads]
            values = [v for v in values if self.low - 1e-9 <= math.log10(v) <= self.high]
        else:
            power = 10.0 ** math.floor(math.log10(span / 6))
            step = next(lead * power for lead in (1, 2, 5, 10) if span / (lead * power) <= 6.5)
            step = max(step, 1) if self.axis.integer else step
            first, last = math.ceil(self.low / step), math.floor(self.high / step)
            values = [k * step for k in range(first, last + 1)]
        for value, place in zip(values, self(values), strict=True):
            yield place, f"{value:,.9g}{self.axis.unit}"


def chart(title: str, x: Axis, y: Axis, series: Sequence[Series]) -> str:
    across = _Scale(x, np.concatenate([[], *(s.x for s in series)]), LEFT, WIDTH - RIGHT)
    up = _Scale(y, np.concatenate([[], *(s.y for s in series)]), HEIGHT - BOTTOM, TOP)
    legend, height = _legend(series)
    return "".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" role="img" '
            f'aria-label="{_text(title)}" font-family="system-ui, sans-serif" font-size="12" '
            'fill="#333" stroke-linejoin="round">',
            *_frame(across, up),
            *(_marks(one, across(one.x), up(one.y)) for one in series if len(one.x)),
            legend,
            "</svg>",
        ]
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _frame(across: _Scale, up: _Scale) -> Iterator[str]:
    baseline, edge, grid = HEIGHT - BOTTOM, WIDTH - RIGHT, []
    for x, label in across.ticks():
        grid.append(f"M{x} {TOP}V{baseline}")
        yield f'<text x="{x}" y="{baseline + 16}" text-anchor="middle">{label}</text>'
    for y, label in up.ticks():
        grid.append(f"M{LEFT} {y}H{edge}")
        yield f'<text x="{LEFT - 5}" y="{y}" dy="4" text-anchor="end">{label}</text>'
    yield f'<path d="{"".join(grid)}" stroke="#e8e8e8"/>'
    yield f'<path d="M{LEFT} {TOP}V{baseline}H{edge}" stroke="#888" fill="none"/>'
    middle = f'x="{(LEFT + edge) / 2}" y="{HEIGHT - 8}"'
    yield f'<text {middle} text-anchor="middle">{_text(across.axis.label)}</text>'
    side = f'transform="translate(11 {(TOP + baseline) / 2}) rotate(-90)"'
    yield f'<text {side} text-anchor="middle">{_text(up.axis.label)}</text>'


def _stroke(number: int, dotted: bool = False) -> str:
    dash = "1 4" if dotted else DASHES[number // len(COLOURS) % len(DASHES)]
    colour = COLOURS[number % len(COLOURS)]
    return f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dash}"'


def _marks(series: Series, x: np.ndarray, y: np.ndarray) -> str:
    # Points that fall on one pixel are drawn once, so that a large study gives a small file.
    points = list(dict.fromkeys(zip(x.round().tolist(), y.round().tolist(), strict=True)))
    marks = []
    if series.style != "dots":
        joint = "L{:g} {:g}" if series.style == "line" else "H{:g}V{:g}"
        path = "M{:g} {:g}".format(*points[0]) + "".join(joint.format(*p) for p in points[1:])
        stroke = _stroke(series.number, series.style == "dotted")
        marks.append(f'<path d="{path}" {stroke} stroke-linecap="round"/>')
    if series.style in ("dots", "line") or len(points) == 1:
        path = "".join(f"M{a:g} {b:g}h0" for a, b in points)
        colour = COLOURS[series.number % len(COLOURS)]
        stroke = f'stroke="{colour}" stroke-width="7" stroke-linecap="round" opacity=".75"'
        marks.append(f'<path d="{path}" {stroke}/>')
    title = f"<title>{_text(series.name)}</title>"
    return f'<g data-series="{series.number}">{title}{"".join(marks)}</g>'


def _legend(series: Sequence[Series]) -> tuple[str, int]:
    """Names flow like words, in lines under the chart."""
    x, y, items = 8.0, HEIGHT + 12, []
    for number, name in {one.number: one.name for one in series}.items():
        name = name if len(name) <= 72 else f"{name[:71]}…"
        width = 38 + LETTER * len(name)
        if x + width > WIDTH and x > 8:
            x, y = 8, y + LEGEND_LINE
        swatch = f'<path d="M{x:g} {y - 4}h20" {_stroke(number)}/>'
        text = f'<text x="{x + 25:g}" y="{y}">{_text(name)}</text>'
        items.append(f'<g data-series="{number}">{swatch}{text}</g>')
        x += width
    return "".join(items), y + 8
