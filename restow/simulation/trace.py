"""The trace: a CSV row for each robot every 0.25 s."""

import csv
import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from restow import files
from restow.errors import InputError
from restow.models.rmfs import Instance
from restow.protocols import FilePath
from restow.simulation.motion import FRAME, Frames

HEADER = ("time", "robot", "tier", "x", "y", "carrying")
FRAMES_AT_ONCE = 240


@contextmanager
def tracing(layout: Instance, path: FilePath | None) -> Iterator[Callable[[Frames], None]]:
    """Gives a function that adds frames to the file. With no path, it does nothing."""
    if path is None:
        yield lambda frames: None
        return
    robots = [_cell(robot.id) for robot in layout.robots]
    with files.writing_atomically(os.fspath(path)) as file:

        def write(frames: Frames) -> None:
            rows = (
                f"{time:.2f},{robot},{tier},{x:.4f},{y:.4f},{carrying:d}\n"
                for time, *columns in zip(*(part.tolist() for part in frames), strict=True)
                for robot, tier, x, y, carrying in zip(robots, *columns, strict=True)
            )
            file.write("".join(rows).encode())

        file.write(f"{','.join(HEADER)}\n".encode())
        yield write


def _cell(text: str) -> str:
    cell = io.StringIO()
    csv.writer(cell).writerow([files.text_cell(text)])
    return cell.getvalue().removesuffix("\r\n")


def read_trace(layout: Instance, path: FilePath) -> Iterator[Frames]:
    with files.naming(path := os.fspath(path)):
        table = _read(layout, files.read_text(path))
    for first in range(0, len(table), FRAMES_AT_ONCE):
        tier, x, y, carrying = np.moveaxis(table[first : first + FRAMES_AT_ONCE], 2, 0)
        times = (first + np.arange(len(x))) * FRAME
        yield Frames(times, tier.astype(int), x, y, carrying > 0)


def _read(layout: Instance, text: str) -> np.ndarray:
    """Tier, x, y and carrying, by frame and robot."""
    robots = {files.text_cell(robot.id): i for i, robot in enumerate(layout.robots)}
    reader = csv.reader(io.StringIO(text))
    table = np.full((text.count("\n") // len(robots) + 1, len(robots), 4), np.nan)
    frames = 0
    try:
        if tuple(cell.strip().lower() for cell in next(reader, ())) != HEADER:
            raise ValueError(f"expected the header {','.join(HEADER)}")
        for row in filter(any, reader):
            if len(row) != len(HEADER):
                raise ValueError(f"expected {len(HEADER)} cells, found {len(row)}")
            if row[1] not in robots:
                raise ValueError(f'unknown robot "{row[1]}"')
            time, *values = numbers = [float(cell) for cell in (row[0], *row[2:])]
            if not all(abs(number) < 1e9 for number in numbers):
                raise ValueError("expected finite numbers")
            if time % FRAME or not 0 <= time / FRAME < len(table):
                raise ValueError(f"expected every robot every {FRAME} s from 0, found time {time}")
            if not np.isnan(table[int(time / FRAME), robots[row[1]], 0]):
                raise ValueError(f'robot "{row[1]}" is listed twice at time {time}')
            table[int(time / FRAME), robots[row[1]]] = values
            frames = max(frames, int(time / FRAME) + 1)
    except (ValueError, csv.Error) as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    for frame, robot in np.argwhere(np.isnan(table[: max(1, frames), :, 0])):
        raise InputError(f'no row for robot "{layout.robots[robot].id}" at time {frame * FRAME}')
    return table[:frames]
