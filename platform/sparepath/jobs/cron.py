"""Cron expressions as cron reads them, on APScheduler's calendar.

APScheduler's own reading differs: its week starts on Monday, it wants both day fields to match, and
it fires twice when the clocks go back. So it is given explicit values and plain wall-clock times.
"""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.cron import CronTrigger

from sparepath.model.errors import InputError, not_found

_MINUTE = timedelta(minutes=1)
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MACROS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_TERM = re.compile(r"(?:\*|(?P<first>\w{1,9})(?:-(?P<last>\w{1,9}))?)(?:/(?P<step>[1-9]\d?))?", re.ASCII)


@dataclass(frozen=True)
class _Field:
    title: str
    least: int
    most: int
    names: tuple[str, ...] = ()

    def values(self, text: str) -> set[int]:
        return {value for term in text.split(",") for value in self._term(term)}

    def _term(self, term: str) -> range:
        match = _TERM.fullmatch(term)
        if match is None:
            raise ValueError(f"the {self.title} {term!r} is not like 5, 1-5, 1,3 or */2")
        first = self._value(match["first"]) if match["first"] else self.least
        last = first if match["first"] and not match["step"] else self.most
        if match["last"]:
            last = self._value(match["last"])
        if self.names == _WEEKDAYS and last == 0 < first:  # fri-sun
            last = 7
        if last < first:
            raise ValueError(f"the {self.title} range {term!r} runs backwards")
        return range(first, last + 1, int(match["step"] or 1))

    def _value(self, word: str) -> int:
        if word in self.names:
            return self.least + self.names.index(word)
        if not word.isdigit() or not self.least <= int(word) <= self.most:
            raise ValueError(f"the {self.title} {word!r} is not from {self.least} to {self.most}")
        return int(word)


_FIELDS = (
    _Field("minute", 0, 59),
    _Field("hour", 0, 23),
    _Field("day of the month", 1, 31),
    _Field("month", 1, 12, _MONTHS),
    _Field("day of the week", 0, 7, _WEEKDAYS),
)


class Schedule(BaseTrigger):  # type: ignore[misc]
    """A cron expression in a time zone. Firings are given in UTC.

    A time that the clocks skip fires when they have jumped, and one that they repeat fires the first
    time only. A job that runs in every hour keeps its pace through both.
    """

    def __init__(self, expression: str, timezone: str) -> None:
        self._zone = _zone_named(timezone)
        try:
            self._triggers, self._every_hour = _parse(expression)
        except ValueError as error:
            raise InputError(f"The cron expression {expression!r} is wrong: {error}.") from None

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        """What APScheduler asks of a trigger."""
        return self.next_after(previous_fire_time or now)

    def next_after(self, moment: datetime) -> datetime:
        moment = moment.astimezone(UTC)
        wall, firing = self._wall_time(moment), moment
        while firing <= moment:
            wall = self._next_wall_time(wall)
            if self._exists(wall) or not self._every_hour:
                firing = self._first_reached(wall)
        if self._every_hour:
            # Read on tomorrow's clock, an hour that is repeated comes round again.
            tomorrow = moment + timedelta(days=1)
            offset = self._wall_time(tomorrow) - tomorrow
            again = self._next_wall_time(moment + offset) - offset
            if self._wall_time(again) - again == offset:
                return min(firing, again)
        return firing

    def last_due(self, first: datetime, now: datetime) -> datetime:
        """The latest firing from `first`, itself a firing, until now. Long gaps take few steps."""
        window = _MINUTE
        while now - window > first and self.next_after(now - window) > now:
            window *= 2
        latest = first if now - window <= first else self.next_after(now - window)
        while (following := self.next_after(latest)) <= now:
            latest = following
        return latest

    def _wall_time(self, moment: datetime) -> datetime:
        """What the zone's clocks show, labelled UTC so that it has no gaps or repeats."""
        return moment.astimezone(self._zone).replace(tzinfo=UTC, fold=0)

    def _next_wall_time(self, wall: datetime) -> datetime:
        start = wall.replace(second=0, microsecond=0) + _MINUTE
        found: datetime = min(trigger.get_next_fire_time(None, start) for trigger in self._triggers)
        return found

    def _exists(self, wall: datetime) -> bool:
        return self._wall_time(wall.replace(tzinfo=self._zone).astimezone(UTC)) == wall

    def _first_reached(self, wall: datetime) -> datetime:
        while not self._exists(wall):
            wall += _MINUTE
        return wall.replace(tzinfo=self._zone, fold=0).astimezone(UTC)


def local_timezone() -> str:
    """This computer's zone, or UTC if it has no name."""
    try:
        name = str(CronTrigger().timezone)
        _zone_named(name)
    except (InputError, LookupError, ValueError):
        return "UTC"
    return name


def _zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise not_found("time zone", name, sorted(available_timezones())) from None


def _parse(expression: str) -> tuple[list[CronTrigger], bool]:
    """Triggers of which any may fire, and whether they do so in every hour."""
    text = expression.strip().lower()
    words = _MACROS.get(text, text).split()
    if len(words) != len(_FIELDS):
        raise ValueError("it needs five fields (minute, hour, day, month, weekday), as in '30 2 * * *'")
    minutes, hours, days, months, weekdays = (f.values(word) for f, word in zip(_FIELDS, words, strict=True))
    by_date = {"day": _listed(days)}
    by_weekday = {"day_of_week": _listed({(weekday - 1) % 7 for weekday in weekdays})}
    date_occurs = min(days) <= max(calendar.monthrange(2000, month)[1] for month in months)
    if words[2].startswith("*") or words[4].startswith("*"):
        if not date_occurs:
            raise ValueError("that day never comes in that month")
        choices = [by_date | by_weekday]
    else:
        choices = [by_weekday, by_date] if date_occurs else [by_weekday]
    times = {"minute": _listed(minutes), "hour": _listed(hours), "month": _listed(months)}
    return [CronTrigger(**times, **choice, timezone=UTC) for choice in choices], len(hours) == 24


def _listed(values: set[int]) -> str:
    return ",".join(map(str, sorted(values)))
