from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings, strategies as st

from sparepath.jobs.cron import Schedule
from sparepath.model import InputError


def firings(expression, zone, start, count):
    schedule, moment, found = Schedule(expression, zone), datetime.fromisoformat(start), []
    for _ in range(count):
        moment = schedule.next_after(moment)
        found.append(moment.astimezone(ZoneInfo(zone)))
    return found


@pytest.mark.parametrize(
    ("expression", "days"),
    [
        *((f"0 0 * * {sunday}", "Sun07 Sun14 Sun21") for sunday in ("0", "7", "SUN")),
        ("@weekly", "Sun07 Sun14 Sun21"),
        ("0 0 * * 1", "Mon08 Mon15 Mon22"),
        ("0 0 * * fri-sun", "Fri05 Sat06 Sun07"),
        ("0 0 * * */3", "Wed03 Sat06 Sun07"),
        ("0 0 10 * 5", "Fri05 Wed10 Fri12"),
        ("0 0 */2 * 5", "Fri05 Fri19 Fri03"),
        ("0 0 31 jun mon", "Mon08 Mon15 Mon22"),
    ],
)
def test_days_are_read_as_cron_reads_them(expression, days):
    assert [f"{at:%a%d}" for at in firings(expression, "UTC", "2026-06-01T12:00Z", 3)] == days.split()


@pytest.mark.parametrize(
    ("expression", "zone", "start", "times"),
    [
        ("30 2 * * *", "Europe/Berlin", "2026-03-28T00:00Z", "28.0230+01 29.0300+02 30.0230+02"),
        ("0,30 2 * * *", "Europe/Berlin", "2026-03-29T00:00Z", "29.0300+02 30.0200+02 30.0230+02"),
        ("30 2 * * *", "Europe/Berlin", "2026-10-24T00:00Z", "24.0230+02 25.0230+02 26.0230+01"),
        ("30 2 * * *", "Europe/Berlin", "2026-10-25T01:10Z", "26.0230+01 27.0230+01 28.0230+01"),
        ("30 * * * *", "Europe/Berlin", "2026-10-25T00:00Z", "25.0230+02 25.0230+01 25.0330+01"),
        ("30 * * * *", "Europe/Berlin", "2026-03-29T00:00Z", "29.0130+01 29.0330+02 29.0430+02"),
        ("@daily", "America/Santiago", "2026-09-05T00:00Z", "05.0000-04 06.0100-03 07.0000-03"),
    ],
)
def test_daylight_saving_neither_drops_nor_doubles_a_firing(expression, zone, start, times):
    assert [f"{at:%d.%H%M%z}"[:-2] for at in firings(expression, zone, start, 3)] == times.split()


@pytest.mark.parametrize("start", ["2026-03-28T20:00Z", "2026-10-24T20:00Z"])
def test_a_job_of_every_hour_keeps_its_pace(start):
    found = [at.astimezone(UTC) for at in firings("*/20 * * * *", "Europe/Berlin", start, 30)]
    assert found == [datetime.fromisoformat(start) + timedelta(minutes=20 * n) for n in range(1, 31)]


@settings(max_examples=40)
@given(st.sampled_from(["*/45 * * * *", "30 2 * * *", "0 8-10 * * 1"]), st.integers(0, 20_000))
def test_missed_firings_collapse_into_the_latest(expression, minutes):
    schedule = Schedule(expression, "Europe/Berlin")
    first = latest = schedule.next_after(datetime(2026, 10, 20, tzinfo=UTC))
    now = first + timedelta(minutes=minutes)
    while schedule.next_after(latest) <= now:
        latest = schedule.next_after(latest)
    assert schedule.last_due(first, now) == latest


@pytest.mark.parametrize(
    ("expression", "zone", "cause"),
    [
        ("* * * *", "UTC", "five fields"),
        ("60 * * * *", "UTC", "minute '60'"),
        ("*/0 * * * *", "UTC", "minute"),
        ("0 5-1 * * *", "UTC", "backwards"),
        ("0 0 30 2 *", "UTC", "never comes"),
        ("0 0 * * 8", "UTC", "day of the week"),
        ("@daily", "Europe/Berln", "Europe/Berlin"),
        ("@daily", "../x", "No time zone"),
    ],
)
def test_bad_schedules_are_refused(expression, zone, cause):
    with pytest.raises(InputError, match=cause):
        Schedule(expression, zone)
