"""A solve over time: its best plan and its bound, and who found each."""

from restow.drawing.scene import FULL, HALF, Scene
from restow.drawing.showing import History
from restow.drawing.style import GREY, INK, PAPER, Style, colour, legible

_SHAPES = "os^Dv"


def progress(scene: Scene, history: History) -> None:
    events = [*history.incumbents, *history.bounds]
    if not events:
        return
    end = max(history.seconds.total if history.seconds else 0, *(e.seconds for e in events))
    narrow = scene.panels and scene.panels[-1].get_position().width <= HALF
    axes = scene.panel("Progress of the solve", HALF if narrow else FULL, 1.6)
    key = {}
    for name, steps, style in (
        ("best plan", history.incumbents, Style(color=INK, linestyle="-")),
        ("bound", history.bounds, Style(color=GREY, linestyle="--")),
    ):
        if steps:
            times, values = [s.seconds for s in steps], [s.objective for s in steps]
            axes.step([*times, end], [*values, values[-1]], where="post", linewidth=1, **style)
            key[name] = style
    for number, source in enumerate(dict.fromkeys(event.source for event in events)):
        style = Style(marker=_SHAPES[number % len(_SHAPES)], color=colour(number))
        # A bound is hollow and larger, so that a plan which meets it shows inside.
        for steps, size in (
            (history.bounds, Style(mfc=PAPER, ms=6)),
            (history.incumbents, Style(ms=4, zorder=3)),
        ):
            own = [step for step in steps if step.source == source]
            times, values = [s.seconds for s in own], [s.objective for s in own]
            axes.plot(times, values, **Style(linestyle="") | size | style)
        key[f"from {legible(source)}"] = style
    axes.set(xlabel="seconds", ylabel=legible(history.objective_name or "objective"))
    axes.set_xlim(0, 1.02 * end or 1)
    axes.margins(y=0.12)
    axes.locator_params(axis="y", integer=all(event.objective % 1 == 0 for event in events))
    axes.grid(axis="y")
    scene.key(axes, key)
