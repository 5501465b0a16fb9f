"""Times as people type them, and as the answers give them. Without an offset, a time is the host's."""

import math
import re
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from signbridge.model.dates import local_day, to_date
from signbridge.model.errors import Reason, Rejected
from signbridge.model.wording import quote
from signbridge_adapters.common.spreadsheets import IsoTime

_LONGEST = 64
_YEARS = range(1970, 3000)
_CURE = "write it like 02:14, yesterday 02:14, 31.12.2026 02:14, 2026-12-31T02:14+01:00 or 8h"
_DAYS_BACK = {"today": 0, "heute": 0, "yesterday": 1, "gestern": 1}
_UNITS = {
    1: ("s", "sec", "second", "seconds"),
    60: ("min", "minute", "minutes"),
    3600: ("h", "hour", "hours"),
    86400: ("d", "day", "days"),
    7 * 86400: ("w", "week", "weeks"),
}
_SECONDS = {word: seconds for seconds, words in _UNITS.items() for word in words}
# With three decimals, the mark could be one for thousands.
_AGO = re.compile(rf"-?([0-9]{{1,9}}(?:[.,][0-9]{{1,2}})?) ?({'|'.join(_SECONDS)})(?: ago)?")
# In a URL, the + of an offset turns into a space.
_DAY_AND_TIME = re.compile(
    r"(?:(?P<day>[^:]*?)(?:t|,? ))?(?P<hour>[0-9]{1,2})(?P<rest>:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?)"
    r"(?: ?(?P<utc>z|utc)|(?: ?(?P<sign>[+-])| )(?P<offset>[0-9]{2}(?::?[0-5][0-9])?))?"
)
_DAY = re.compile(r"[0-9]+[-/.] ?[0-9]+[-/.] ?[0-9]*")
# ISO 8601 without the marks, or with the hour alone.
_SHORT_ISO = re.compile(r"([0-9]{8}|[0-9-]{10}(?=t))(t[0-9]{2}[0-9.,]*(z|[-+ ][0-9:]+)?)?")


def local(seconds: float | None) -> IsoTime | None:
    """In the host's zone, cut to milliseconds. None for none, and for an endless time."""
    if seconds is None or math.isinf(seconds):
        return None
    minute, millis = divmod(round(seconds * 1e6) // 1000, 60_000)
    before, offset = _around_seconds(minute)
    return IsoTime(f"{before}{millis / 1000:06.3f}{offset}")


@lru_cache(maxsize=1024)
def _around_seconds(minute: int) -> tuple[str, str]:
    """A `datetime` for each time would take much of a long listing's work."""
    text = _local(minute * 60).isoformat()
    return text[:17], text[19:]


def _local(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC).astimezone()


def in_words(seconds: float) -> str:
    """For a message. It can be typed in again."""
    return _local(seconds).isoformat(" ", "seconds")


def read_time(given: str, now: float) -> float:
    """Seconds since the epoch. Raises `Rejected`."""
    try:
        seconds = _read(" ".join(given.lower().split()), now) if len(given) <= _LONGEST else None
        if seconds is not None and datetime.fromtimestamp(seconds, UTC).year not in _YEARS:
            raise OverflowError
    except (OverflowError, OSError):
        raise _refusal(f"{quote(given)} is not in the years {_YEARS[0]} to {_YEARS[-1]}") from None
    except ValueError:
        seconds = None
    if seconds is None:
        raise _refusal(f"{quote(given)} is no time; {_CURE}")
    return seconds


def _read(text: str, now: float) -> float | None:
    if text == "now":
        return now
    if found := _AGO.fullmatch(text):
        return max(0.0, now - float(found[1].replace(",", ".")) * _SECONDS[found[2]])
    if found := _DAY_AND_TIME.fullmatch(text):
        return _day_and_time(found, now)
    if _SHORT_ISO.fullmatch(text):
        return _only_reading(datetime.fromisoformat(text.upper().replace(" ", "+")))
    day = _day(text, now)
    # Where the clocks change at midnight, this is still the day's first moment.
    return datetime.combine(day, time()).timestamp() if day else None


def _day(text: str, now: float) -> date | None:
    if text in _DAYS_BACK:
        return local_day(now, None) - timedelta(_DAYS_BACK[text])
    return to_date(text) if _DAY.fullmatch(text) else None


def _day_and_time(found: re.Match[str], now: float) -> float | None:
    offset = "Z" if found["utc"] else f"{found['sign'] or '+'}{found['offset']}" if found["offset"] else ""
    is_end_of_day = found["hour"] == "24" and not found["rest"].strip(":0.,")
    of_day = time.fromisoformat(f"{'0' if is_end_of_day else found['hour']:0>2}{found['rest']}{offset}")
    if found["day"] is None:
        moment = datetime.combine(datetime.fromtimestamp(now, of_day.tzinfo), of_day)
        return _only_reading(moment if min(_readings(moment)) <= now else moment - timedelta(1))
    day = _day(found["day"], now)
    return _only_reading(datetime.combine(day + timedelta(is_end_of_day), of_day)) if day else None


def _readings(moment: datetime) -> tuple[float, float]:
    return moment.replace(fold=0).timestamp(), moment.replace(fold=1).timestamp()


def _only_reading(moment: datetime) -> float:
    first, second = _readings(moment)
    written = f"{moment:%Y-%m-%d %H:%M}"
    if first < second:
        choices = " or ".join(_local(each).isoformat(timespec="seconds") for each in (first, second))
        raise _refusal(f"{written} comes twice, as daylight saving time ends then; write {choices}")
    if first > second:
        cure = "give a time before or after the change"
        raise _refusal(f"{written} does not exist, as daylight saving time begins then; {cure}")
    return first


def _refusal(message: str) -> Rejected:
    return Rejected(Reason.WRONG_TYPE, message)
