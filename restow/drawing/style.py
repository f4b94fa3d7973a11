"""The one style. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, TypedDict

BLUE, SKY, ORANGE, GREEN, PURPLE = "#0072b2", "#56b4e9", "#e69f00", "#009e73", "#cc79a7"
FAULT = "#d55e00"  # kept for faults and missed dates, which each have a shape of their own as well
INK, GREY, WALL = "#222222", "#6b6b6b", "#9a9fa6"
RULE, PALE, PAPER = "#cfd2d6", "#f2f3f5", "#ffffff"
HEAT = "Blues"

_CYCLE = (BLUE, GREEN, PURPLE, ORANGE, SKY, GREY)

# For letters that DejaVu Sans lacks: the usual CJK fonts of Linux, macOS and Windows.
FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Droid Sans Fallback"),
    *("Arial Unicode MS", "Hiragino Sans", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
)

_SETTINGS: dict[str, object] = {
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.color": INK,
    "text.parse_math": False,  # an id may hold dollar signs
    "axes.edgecolor": RULE,
    "axes.labelcolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "xtick.color": RULE,
    "ytick.color": RULE,
    "xtick.labelcolor": GREY,
    "ytick.labelcolor": GREY,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "restow",  # and the same picture gives the same file
}


class Style(TypedDict, total=False):
    """Matplotlib's keywords for a patch (which has a `facecolor`), a line or a marker."""

    facecolor: str
    edgecolor: str
    color: str
    alpha: float
    hatch: str
    linewidth: float
    linestyle: Literal["-", "--", ":", ""]
    marker: str
    mfc: str
    mec: str
    ms: float
    mew: float
    zorder: float
    clip_on: bool


@contextmanager
def styled() -> Iterator[None]:
    """Our settings in place of the user's, which are put back afterwards."""
    import matplotlib.style
    from matplotlib.font_manager import get_font_names

    installed = set(get_font_names())
    fonts = {"font.family": ["sans-serif", *(f for f in FALLBACK_FONTS if f in installed)]}
    with matplotlib.style.context(["default", _SETTINGS, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a browser has its own fonts
        log = logging.getLogger("matplotlib.font_manager")
        log.addFilter(_not_about_weight)
        try:
            yield
        finally:
            log.removeFilter(_not_about_weight)


def _not_about_weight(record: logging.LogRecord) -> bool:
    """Few of the fallback fonts have a bold face, and their plain one will do."""
    return "font weight" not in record.getMessage()


def colour(number: int) -> str:
    """The colour of a robot, a vehicle or a source, by its position."""
    return _CYCLE[number % len(_CYCLE)]


def tint(shade: str, strength: float = 0.35) -> str:
    """The colour mixed with white, so that dark text can stand on it."""
    return "#" + "".join(
        f"{round(255 - (255 - c) * strength):02x}" for c in bytes.fromhex(shade[1:])
    )


def legible(text: str, longest: int = 24) -> str:
    """A user's text on one line, without what XML cannot hold, and cut to length."""
    text = re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)
    return text if len(text) <= longest else text[: longest - 1] + "…"
