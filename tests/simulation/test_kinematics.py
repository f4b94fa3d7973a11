from math import pi

import numpy as np
import pytest

from restow.models.rmfs.kinematics import drive_time, passing_time, turn_time


@pytest.mark.parametrize(
    ("length", "braking", "speed", "seconds"),
    [
        (1, 0.5, 0, 2.828),
        (4.5, 0.5, 0, 6),
        (10, 0.5, 0, 9.667),
        (2, 1, 0, 3.464),
        (10, 1, 0, 8.917),
        (2, 1, 0.6, 2.563),
        (10, 1, 0.6, 7.957),
        (0.18, 1, 0.6, 0.6),
    ],
)
def test_drive_times(length, braking, speed, seconds):
    assert drive_time(length, 0.5, braking, 1.5, speed) == pytest.approx(seconds, abs=1e-3)


@pytest.mark.parametrize("length", [1, 3, 12])
@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.3, 1.1), (1.2, 0.4)])
def test_passing_times_match_an_integration_of_the_speed(length, a, b):
    marks = np.linspace(0, length, 200_001)
    speed = np.minimum(1.5, np.sqrt(2 * np.minimum(a * marks, b * (length - marks))))
    times = np.cumsum(2 * np.diff(marks) / (speed[1:] + speed[:-1]))
    for i in range(19_999, 200_000, 20_000):
        assert passing_time(marks[i + 1], length, a, b, 1.5) == pytest.approx(times[i], abs=1e-4)
    assert drive_time(length, a, b, 1.5) == pytest.approx(times[-1], abs=1e-4)


def test_a_turn_goes_the_shorter_way():
    assert turn_time(0, 3 * pi / 2, 2.5) == pytest.approx(0.625)
    assert turn_time(-pi / 2, pi / 2, 2.5) == pytest.approx(1.25)
