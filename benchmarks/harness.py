"""What the benchmark scripts share: their flags, measured runs, and tables."""

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

from restow import files

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"


def main(parts: dict[str, Callable[[Path], str]]) -> None:
    """Run the parts named on the command line. Each takes the data folder and returns Markdown."""
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    parser.add_argument("--write", action="store_true", help=f"put the tables in {PAGE.name}")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        text = parts[name](arguments.data)
        print(f"\n{name}\n\n{text}\n", flush=True)
        if arguments.write:
            publish(name, text)


def publish(name: str, text: str) -> None:
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    section, page = f"{opening}\n{text.strip()}\n{closing}", PAGE.read_text()
    pattern = re.compile(f"{re.escape(opening)}.*?{re.escape(closing)}", re.DOTALL)
    page = pattern.sub(lambda _: section, page) if opening in page else f"{page}\n{section}\n"
    files.write_atomically(PAGE, page)


def run(*arguments: object) -> dict:
    """One `restow ... --json` command's output, with its `wall` seconds and `megabytes`.

    Memory is the peak, over samples, of the proportional set size of all its processes.
    """
    command = [sys.executable, "-m", "restow", *map(str, arguments), "--json"]
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        began, peak = time.monotonic(), 0
        process = psutil.Popen(command, stdout=out, stderr=err)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.wait(0.1 if time.monotonic() - began < 2 else 1)
        wall = time.monotonic() - began
        out.seek(0)
        err.seek(0)
        if not (output := out.read()):
            raise RuntimeError(f"{' '.join(command)} failed: {err.read().decode()}")
    result = {**json.loads(output), "wall": wall, "megabytes": peak / 1e6}
    shown = " ".join(a.name if isinstance(a, Path) else str(a) for a in arguments)
    facts = (result.get(key) for key in ("status", "objective", "bound"))
    print(shown, "->", *facts, f"{wall:.1f} s", file=sys.stderr, flush=True)
    return result


def run_in_pairs(commands: Iterable[Sequence[object]]) -> list[dict]:
    """Run one-thread commands two at a time, one for each core."""
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda command: run(*command), commands))


def provers(results: Iterable[dict]) -> str | None:
    """The methods whose bounds proved these results optimal, with a count if there are several."""
    proved = [r["bounds"][-1]["source"] for r in results if r["status"] == "optimal"]
    counts = Counter(proved).most_common()
    return ", ".join(f"`{name}`" + f" ({n})" * (len(proved) > 1) for name, n in counts) or None


def seconds(result: dict) -> str:
    return f"{result['seconds']['total']:.1f}"


def reference(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = (["-" if cell is None else str(cell) for cell in line] for line in lines)
    return "\n".join("| " + " | ".join(line) + " |" for line in cells)
