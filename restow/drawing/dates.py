"""Rules on a chart: when places are closed and robots out of service, and how dates are met."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

from matplotlib.axes import Axes

from restow.drawing.marks import Ban, Date
from restow.drawing.scene import MAX_ROWS, Scene
from restow.drawing.shapes import CLOSED, bars, swatch
from restow.drawing.style import FAULT, GREY, INK, PAPER, Style, legible, tint

Key = TypeVar("Key", bound=Hashable)

FARTHEST = 1.5  # times a plan's length, beyond which a date would squeeze the plan out of sight

_DATES: dict[str, Style] = {
    "deadline": {"marker": "<", "mfc": INK, "mec": INK, "ms": 5},
    "release": {"marker": ">", "mfc": INK, "mec": INK, "ms": 5},
    "due date": {"marker": "D", "mfc": PAPER, "mec": INK, "ms": 4.5},
    "window": {"marker": "|", "mec": INK, "ms": 9, "mew": 1.2},
}
_REMARK: dict[str, Any] = {"size": 7, "va": "center_baseline"}
_MISSED = swatch(tint(FAULT, 0.6), FAULT)
_EVENT: Style = {"marker": "o", "mfc": GREY, "mec": GREY, "ms": 3.5}


def rules(scene: Scene) -> None:
    """A row for each closed place, each robot that is out of service, and each item with a date."""
    marks = scene.marks
    places = _rows((ban.subject for ban in marks.closures), 0)
    robots = _rows((ban.subject for ban in marks.outages), len(places))
    items = _rows((date.item for date in marks.dates), len(places) + len(robots))
    labels = [*map(_place, places), *map(str, [*robots, *items])]
    if not labels:
        return
    times = [end for ban in (*marks.closures, *marks.outages) for end in (ban.first, ban.last)]
    times += [date.at for date in marks.dates]
    played = scene.clock.end if scene.plan else 0
    end = max([scene.clock.end, 1, *(t for t in times if t < (FARTHEST * played or 1e15))])
    axes = scene.chart("Rules", [legible(label) for label in labels], 1.04 * end)
    key = _bans(axes, marks.closures, places, "closed", CLOSED)
    key |= _bans(axes, marks.outages, robots, "out of service", swatch(hatch="//////"))
    key |= mark_dates(scene, axes, items, lowered=0)
    for event in "collected", "done":
        own = [d for d in marks.dates if d.event == event and d.actual is not None]
        style = _EVENT if event == "done" else _EVENT | {"mfc": PAPER}
        key |= _points(axes, [(d.actual or 0, items[d.item]) for d in own], event, style)
    scene.key(axes, key)


def mark_dates(
    scene: Scene, axes: Axes, rows: Mapping[str, int], lowered: float = 0.36
) -> dict[str, Style]:
    """Mark the dates of the items that have these `rows`. Returns the entries for the legend.

    A miss is `lowered` by a part of its row, so as to hide nothing.
    """
    dates = [date for date in scene.marks.dates if date.item in rows]
    edge, key = axes.get_xlim()[1], dict[str, Style]()
    for kind, style in _DATES.items():
        own = [(max(d.at, 0), rows[d.item]) for d in dates if d.kind == kind and d.at <= edge]
        key |= _points(axes, own, "end of a window" if kind == "window" else kind, style)
    if missed := [date for date in dates if date.miss]:
        spans = [(rows[d.item] + lowered, *d.span) for d in missed]
        bars(axes, spans, _MISSED, 0.22, 6)
        key["missed by"] = _MISSED
    if abs(axes.get_ylim()[0]) <= MAX_ROWS:
        _remarks(axes, dates, rows, edge)
    return key


def _remarks(axes: Axes, dates: list[Date], rows: Mapping[str, int], edge: float) -> None:
    """Beside each row, by how much its dates are missed, and those that lie beyond the chart."""
    words: dict[str, list[str]] = {}
    for date in dates:
        if date.miss:
            said = f"{abs(date.miss):.6g} {'late' if date.miss > 0 else 'early'}"
            words.setdefault(date.item, []).append(said)
        elif date.at > edge:
            words.setdefault(date.item, []).append(f"{date.kind} {date.at:.6g}")
    for item, said_of_it in words.items():
        shade = FAULT if any(date.miss for date in dates if date.item == item) else GREY
        text = legible(f" {', '.join(dict.fromkeys(said_of_it))}")
        axes.text(edge, rows[item], text, color=shade, **_REMARK)


def _bans(
    axes: Axes, bans: Iterable[Ban], rows: Mapping[Hashable, int], name: str, style: Style
) -> dict[str, Style]:
    edge = axes.get_xlim()[1]
    spans = {ban: (rows[ban.subject], max(ban.first, 0), min(ban.last, edge)) for ban in bans}
    bars(axes, spans.values(), style)
    key = {name: style} if spans else {}
    for row in {row for row, _, _ in spans.values()} if len(rows) <= MAX_ROWS else ():
        if later := [first for own, first, _ in spans.values() if own == row and first > edge]:
            axes.text(edge, row, f" from {math.ceil(min(later)):.6g}", color=GREY, **_REMARK)
    if broken := [span for ban, span in spans.items() if ban.broken is not None]:
        key["at fault"] = swatch("none", FAULT, linewidth=2)
        bars(axes, broken, key["at fault"], 0.8, 5)
    return key


def _points(axes: Axes, at: list[tuple[float, int]], name: str, style: Style) -> dict[str, Style]:
    if not at:
        return {}
    axes.plot(*zip(*at, strict=True), linestyle="", zorder=7, clip_on=False, **style)
    return {name: style}


def _rows(subjects: Iterable[Key], first: int) -> dict[Key, int]:
    return {subject: row for row, subject in enumerate(dict.fromkeys(subjects), first)}


def _place(place: Hashable) -> str:
    if isinstance(place, tuple):
        return f"cell {list(place)}"
    return f"lane {place}" if isinstance(place, int) else str(place)
