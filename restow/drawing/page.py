"""One offline HTML file: the picture, its controls, and the tracks of its actors."""

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

import numpy as np

from restow.drawing.actors import Actor, Clock

FOREVER = 1e300  # JSON has no infinity


def write(title: str, svg: str, actors: Sequence[Actor], clock: Clock, time: float) -> str:
    """`svg` shows the actors where they are at `time`."""
    run = {
        "start": clock.start,
        "end": clock.end,
        "step": clock.step,
        "steps": clock.steps,
        "unit": clock.unit,
        "seconds": clock.seconds,
        "time": time,
        "actors": [_record(actor, time) for actor in actors],
    }
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return Template(template).substitute(
        title=escape(title),
        svg=svg,
        # Without "<", no id can close the script element.
        run=json.dumps(run, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _record(actor: Actor, time: float) -> dict[str, object]:
    record: dict[str, object] = {"parts": len(actor.artists), "name": actor.name}
    if actor.spans is not None:
        record["spans"] = np.clip(np.reshape(actor.spans, (-1, 2)), -FOREVER, FOREVER).tolist()
    if actor.track is not None and actor.artists and (axes := actor.artists[0].axes):
        pixels = axes.transData.transform(actor.track[:, 1:])
        pixels -= axes.transData.transform(actor.position(time))
        xs, ys = (pixels * (72, -72) / axes.figure.dpi).round(1).T.tolist()  # SVG's y points down
        record |= {"times": actor.track[:, 0].round(6).tolist(), "xs": xs, "ys": ys}
    return record
