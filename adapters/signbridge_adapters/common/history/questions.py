"""Checks what is asked, and finds the gaps in it."""

import math
from collections.abc import Collection, Iterable

from signbridge.model.errors import Reason, Rejected
from signbridge.model.history import Gap, Period, Records
from signbridge.model.wording import quote, suggest
from signbridge_adapters.common.history.times import in_words, read_time

MICROSECOND = 1e-6


def named_time(name: str, given: str, now: float) -> float:
    """Raises `Rejected`, which names the option or parameter."""
    try:
        return read_time(given, now)
    except Rejected as error:
        raise Rejected(error.reason, f"{name}: {error}") from None


def read_period(since: str | None, until: str | None, signs: Iterable[str], now: float) -> Period:
    """Raises `Rejected`."""
    start = named_time("since", since, now) if since else -math.inf
    end = named_time("until", until, now) if until else math.inf
    return checked(Period(start, end, tuple(dict.fromkeys(signs))))


def checked(period: Period) -> Period:
    if period.until <= period.since:
        raise Rejected(
            Reason.BAD_ARGUMENTS,
            f"until ({in_words(period.until)}) is not after since ({in_words(period.since)}); "
            "a time alone is the last such time, and a date alone is 00:00 of that day",
        )
    return period


def check_signs(records: Records, names: Collection[str], running: Collection[str] = ()) -> None:
    """Those of the `running` mapping need no entry yet. Raises `Rejected`."""
    if unknown := [name for name in names if name not in running]:
        known = [*running, *records.signs()]
        for name in unknown:
            if name not in known:
                raise Rejected(
                    Reason.UNKNOWN_POINT, f"the history has no sign {quote(name)}; {suggest(name, known)}"
                )


def gaps_of(records: Records, period: Period, now: float) -> list[Gap]:
    """The future is none. Nor is the time before the first entry, unless the period begins there."""
    return [
        gap
        for gap in records.gaps(period.since, period.until)
        if gap.since < period.until
        and gap.until > period.since
        and not (gap.until == math.inf and gap.since >= now)
        and not (gap.since == period.since == -math.inf and gap.until < min(period.until, now))
    ]
