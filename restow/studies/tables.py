"""A table of a report, rendered for the terminal, Markdown and LaTeX."""

import re
from collections.abc import Callable, Sequence

from attrs import frozen


@frozen
class Cell:
    """`value` is what the cell sorts by. `mark` is best or bad. `hint` is shown on hovering."""

    text: str
    value: float | None = None
    mark: str = ""
    hint: str = ""


@frozen
class ReportTable:
    """The first `labels` columns hold names, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    labels: int = 1

    def to_text(self) -> str:
        lines = self._lines(printable)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = (
            "  ".join(
                text.ljust(width) if k < self.labels else text.rjust(width)
                for k, (text, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
            for line in lines
        )
        return "\n".join(padded)

    def to_markdown(self) -> str:
        header, *rows = self._lines(markdown)
        rule = ["---" if k < self.labels else "--:" for k in range(len(header))]
        return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *rows))

    def to_latex(self) -> str:
        """Needs the package booktabs."""
        header, *rows = (" & ".join(line) + r" \\" for line in self._lines(latex))
        columns = "l" * self.labels + "r" * (len(self.header) - self.labels)
        caption = latex(f"{self.title}. {self.note}".strip())
        return "\n".join(
            [
                r"\begin{table}\centering\small",
                rf"\caption{{{caption}}}",
                rf"\begin{{tabular}}{{{columns}}}",
                *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
                r"\end{tabular}",
                r"\end{table}",
            ]
        )

    def _lines(self, escape: Callable[[str], str]) -> list[list[str]]:
        lines = [self.header, *([cell.text for cell in row] for row in self.rows)]
        return [[escape(text) for text in line] for line in lines]


def number(value: float | None, spec: str = ",.0f") -> Cell:
    return Cell("-") if value is None else Cell(format(value, spec), value)


def printable(text: str) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", printable(text))


_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, these two would be read as its arguments
    "*": "{*}",
    "±": r"$\pm$",
}


def latex(text: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in printable(text))
