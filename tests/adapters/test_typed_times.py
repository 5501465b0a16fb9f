"""Times as people type them, on a host in Berlin."""

import time
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings, strategies

from signbridge.model.errors import Rejected
from signbridge_adapters.common.history.questions import read_period
from signbridge_adapters.common.history.times import _around_seconds, in_words, local, read_time


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


NOW = seconds("2026-12-31T09:30+01:00")


@pytest.fixture(scope="module", autouse=True)
def _in_berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        _around_seconds.cache_clear()
        yield
    time.tzset()
    _around_seconds.cache_clear()


@pytest.mark.parametrize(
    ("meant", "spellings"),
    {
        "2026-12-31T02:14+01:00": (
            *("02:14", " 2:14 ", "02:14:00", "01:14Z", "today 02:14", "Heute 2:14"),
            *("31.12.2026 02:14", "31.12.26, 2:14", "31. 12. 2026 02:14", "12/31/2026 02:14"),
            *("2026-12-31T02:14", "2026-12-31 02:14:00", "2026-12-31t01:14z", "2026-12-31 01:14 UTC"),
            *("2026-12-31T03:14+02:00", "2026-12-31T03:14 02:00", "2026-12-31 03:14:00.000 0200"),
            *("2026-12-30T20:14-05", "20261231T0214", "20261231T031400 0200"),
        ),
        "2026-12-31T02:14:05.25+01:00": ("02:14:05.25", "2026-12-31T02:14:05,250000000+01:00"),
        "2026-12-30T22:00+01:00": ("22:00", "yesterday 22:00", "gestern 22:00", "11.5h", "690 min ago"),
        "2026-12-31T09:30+01:00": ("now", "09:30", "0s"),
        "2026-12-31T00:00+01:00": (
            "today",
            "2026-12-31",
            "31.12.2026",
            "20261231",
            "30.12.2026 24:00",
            "24:00",
        ),
        "2026-12-24T09:30+01:00": ("7d", "7 days ago", "-1w"),
        "2026-07-01T12:00+02:00": ("1.7.2026 12:00", "2026-07-01T12"),
        "2026-10-25T02:30+01:00": ("2026-10-25T02:30+01:00",),
    }.items(),
)
def test_each_spelling_gives_the_time(meant, spellings):
    assert {it: read_time(it, NOW) for it in spellings} == dict.fromkeys(spellings, seconds(meant))


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("25.10.2026 02:30", r"comes twice, as daylight .*T02:30:00\+02:00 or 2026-10-25T02:30:00\+01:00"),
        ("2026-03-29T02:30", "does not exist, as daylight saving time begins"),
        ("03/04/2026 02:14", "can be read as more than one day"),
        ("31.02.2026", "is no date"),
        ("31.12. 02:14", "is no date"),
        ("0001-01-01", "is not in the years|is no time"),
        ("9999-12-31T23:59Z", "is not in the years"),
        *(
            (it, "is no time; write it like")
            for it in ("", "8", "8m", "1,000h", "25:00", "2:14 pm", "9" * 9999)
        ),
    ],
)
def test_a_time_that_is_not_one_time_is_refused_with_the_cause(typed, cause):
    with pytest.raises(Rejected, match=cause):
        read_time(typed, NOW)


def test_a_time_alone_is_refused_on_the_night_that_has_it_twice():
    with pytest.raises(Rejected, match="2026-10-25 02:14 comes twice"):
        read_time("02:14", seconds("2026-10-25T08:00+01:00"))


def test_an_answer_has_milliseconds_and_the_offset_of_its_own_time():
    # Daylight saving time ends at 01:00 UTC.
    change = seconds("2026-10-25T01:00Z")
    for moment in (0.0, NOW + 0.007, NOW + 59.9999996, change - 0.000001, change, change + 61.9994):
        expected = datetime.fromtimestamp(moment, UTC).astimezone()
        assert local(moment) == expected.isoformat(timespec="milliseconds")


def test_a_period_that_ends_before_it_begins_names_both_times():
    with pytest.raises(Rejected, match=r"until \(2026-12-30 14:00.*since \(2026-12-31 06:00"):
        read_period("06:00", "14:00", (), NOW)


@settings(max_examples=150)
@given(
    strategies.lists(
        strategies.sampled_from([*"0129:-+./, tzhd", "2026", "12", "02:14", "today"]), max_size=9
    )
)
def test_any_text_is_refused_or_gives_a_time_that_can_be_typed_again(parts):
    try:
        found = read_time("".join(parts), NOW)
    except Rejected:
        return
    assert 0 <= found - read_time(in_words(found), NOW) < 1
