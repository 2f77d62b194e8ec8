"""Times and limits as people read them."""

import math

import pytest

from cops_cli.views.formatting import against, clock


@pytest.mark.parametrize(
    ("used", "most", "unit", "text"),
    [
        (19 + 28 / 60, 19.5, "min", "19:28 of 19:30 min"),
        (19.8, 20, "min", "19:48 of 20:00 min"),
        (19.4, 20, "min", "19:24 of 20:00 min"),
        (12, 20, "min", "12 min of 20 min"),
        (32.2, 45, "min", "32 min of 45 min"),
        (419.86, 480, "min", "7 h of 8 h"),
        (479.86, 480, "min", "7 h 59 min 52 s of 8 h"),
        (480, 480, "min", "8 h of 8 h"),
        (75, math.inf, "min", "1 h 15 min"),
        (7.9981, 8, "km", "7.9981 of 8 km"),
        (0.35, 8, "km", "350 m of 8 km"),
    ],
)
def test_rounding_hides_neither_a_limit_nor_what_is_left_of_it(used, most, unit, text):
    assert against(used, most, unit) == text


def test_a_clock_marks_other_days():
    times = [570.4, 1439.6, 1537, 3000, -30]
    assert list(map(clock, times)) == ["09:30", "00:00 (+1 day)", "01:37 (+1 day)", "02:00 (+2 days)", "23:30 (-1 day)"]
    assert clock(570.25, seconds=True) == "09:30:15"
