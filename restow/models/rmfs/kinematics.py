"""How long driving and turning take (section 2.2.3 and appendix B, corrected).

These are plain functions of floats, so that the planners can compile them as they stand.
"""

from math import pi, sqrt


def turn_time(heading: float, towards: float, full_turn: float) -> float:
    """Seconds to turn on the spot, the shorter way round (9)."""
    return abs((towards - heading + pi) % (2 * pi) - pi) / (2 * pi) * full_turn


def drive_time(
    length: float, acceleration: float, braking: float, top_speed: float, speed: float = 0.0
) -> float:
    """The seconds that a robot needs to drive `length` metres straight ahead and stop.

    It starts at `speed`, and is limited by its `acceleration`, `braking` and `top_speed`. This is
    the paper's equation 11 and algorithm 6, corrected for unequal acceleration and braking.
    """
    if length <= speed * speed / (2 * braking):
        return speed / braking
    # A moving robot is part of the way through a longer run that began at rest.
    extended = length + speed * speed / (2 * acceleration)
    reciprocals = 1 / acceleration + 1 / braking
    if extended >= top_speed * top_speed * reciprocals / 2:
        return extended / top_speed + top_speed * reciprocals / 2 - speed / acceleration
    return sqrt(2 * extended * reciprocals) - speed / acceleration


def passing_time(
    distance: float, length: float, acceleration: float, braking: float, top_speed: float
) -> float:
    """When a run of `length` metres, from rest to rest, has covered `distance`."""
    peak_squared = min(top_speed * top_speed, 2 * length / (1 / acceleration + 1 / braking))
    if 2 * acceleration * distance <= peak_squared:
        return sqrt(2 * distance / acceleration)
    peak, left = sqrt(peak_squared), max(0.0, length - distance)
    cruising = distance / peak + peak / (2 * acceleration)
    if 2 * braking * left >= peak_squared:
        return cruising
    return cruising + left / peak + peak / (2 * braking) - sqrt(2 * left / braking)
