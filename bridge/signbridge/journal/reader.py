"""Answers questions from the file, whether the bridge runs or not."""

import json
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from itertools import islice, pairwise
from pathlib import Path

from signbridge.journal import shift_queries
from signbridge.journal.alarm_queries import AlarmQueries, standing_at
from signbridge.journal.changes import Changes
from signbridge.journal.entries import MAPPING, Series, micros, seconds_of
from signbridge.journal.file import Damaged, from_stored, open_to_read
from signbridge.journal.spans import Spans
from signbridge.model import history
from signbridge.model.catalog import ONLINE, PAGE_ON_SHOW
from signbridge.model.emulator import Picture
from signbridge.model.history import HIDDEN, HistoryError, Period, Snapshot
from signbridge.sqlite_files import SQLITE_ERRORS, is_damage

# Draws a snapshot with the mapping of this digest. The function gives that mapping's archive.
Draw = Callable[[Snapshot, str, Callable[[], bytes]], Picture | None]


class Reader:
    """The `Records` of one file. Each call is a transaction of its own: a long one would let the log grow."""

    def __init__(self, file: Path, draw: Draw, wall: Callable[[], float]) -> None:
        """Raises `HistoryError`."""
        self._file, self._draw, self._wall = file, draw, wall
        with self._explaining():
            self._connection = open_to_read(file)

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise HistoryError("there is not enough memory for this answer; ask for a shorter time") from None
        except (OSError, *SQLITE_ERRORS) as error:
            if is_damage(error):
                raise Damaged(self._file, str(error)) from None
            raise HistoryError(f"cannot read {self._file}: {getattr(error, 'strerror', error)}") from None

    @contextmanager
    def _reading(self) -> Iterator[Spans]:
        with self._explaining(), self._connection:
            self._connection.execute("BEGIN")
            yield Spans(self._connection, micros(self._wall()))

    def extent(self) -> tuple[float, float] | None:
        with self._reading() as spans:
            if not spans.stretches:
                return None
            last = spans.stretches[-1]
            until = spans.saved_until if last.since <= spans.saved_until <= last.until else last.until
            return seconds_of(spans.stretches[0].since), seconds_of(until)

    def gaps(self, since: float, until: float) -> list[history.Gap]:
        with self._reading() as spans:
            return spans.gaps(micros(since), micros(until))

    def signs(self) -> list[str]:
        with self._reading():
            query = "SELECT DISTINCT sign FROM series WHERE sign != '' ORDER BY sign"
            return [sign for (sign,) in self._connection.execute(query)]

    def at(self, sign: str, time: float) -> Snapshot:
        with self._reading() as spans:
            moment = micros(time)
            if not (stretch := spans.at(moment)):
                return Snapshot(sign, time, spans.gaps(moment - 1, moment + 1)[0])
            changes, elements, values = Changes(self._connection, spans, sign), [], []
            for series in changes.series:
                if not (found := changes.holding(series, stretch, moment)):
                    continue
                if series.shown:
                    elements.append(changes.shown(series.key, *found))
                else:
                    values.append(changes.held(series.key, *found))
            if any(it.key == PAGE_ON_SHOW.key and not it.sure for it in elements):
                # A field counts as hidden as soon as its page begins to leave.
                elements = [it._replace(sure=False) if it.status == HIDDEN else it for it in elements]
            # A machine has no such point.
            online = next((bool(it.value) for it in values if it.key == ONLINE.key), None)
            return Snapshot(
                sign, time, None, online, elements, values, standing_at(self._connection, sign, moment)
            )

    def picture(self, snapshot: Snapshot) -> Picture | None:
        def archive() -> bytes:
            with self._reading():
                found = self._connection.execute("SELECT archive FROM mappings WHERE digest = ?", (digest,))
                return bytes((found.fetchone() or [b""])[0])

        with self._reading() as spans:
            moment = micros(snapshot.time)
            if snapshot.online is None or not (stretch := spans.at(moment)):
                return None
            mapping = Changes(self._connection, spans, *MAPPING[:2]).holding(MAPPING, stretch, moment)
        digest = str(mapping[0].value) if mapping else ""
        return self._draw(snapshot, digest, archive) if digest else None

    def next_change(self, sign: str, time: float, backwards: bool = False) -> float | None:
        with self._reading() as spans:
            changes, moment = Changes(self._connection, spans, sign), micros(time)
            # A machine shows nothing, so its values count.
            series = [it for it in changes.series if it.shown] or list(changes.series)
            since, until = (0, moment - 1) if backwards else (moment + 1, 2**62)
            for it in spans.within(since, until)[:: -1 if backwards else 1]:
                ends = max(since, it.since), min(until, it.until)
                if times := [
                    row.time for one in series for row in changes.rows(one, it.span, *ends, 1, backwards)
                ]:
                    return seconds_of(max(times) if backwards else min(times))
            return None

    def samples(
        self, path: str, since: float, until: float, limit: int, backwards: bool = False
    ) -> list[history.Sample]:
        with self._reading() as spans:
            changes, series = self._changes_of(path, spans)
            if series not in changes.series:
                return []
            return list(
                islice(changes.samples(series, micros(since), micros(until), limit, backwards), limit)
            )

    def chart(self, path: str, since: float, until: float, buckets: int) -> list[history.Bucket]:
        with self._reading() as spans:
            (changes, series), first, last = self._changes_of(path, spans), micros(since), micros(until)
            edges = [first + (last - first) * place // buckets for place in range(buckets + 1)]
            stretches = spans.within(first, last)
            return [changes.bucket(series, stretches, start, end - 1) for start, end in pairwise(edges)]

    def _changes_of(self, path: str, spans: Spans) -> tuple[Changes, Series]:
        sign, _, key = path.partition("/")
        return Changes(self._connection, spans, sign, key), Series(sign, key, False)

    def events(
        self,
        signs: Collection[str] | None,
        since: float,
        until: float,
        limit: int,
        backwards: bool = False,
        kinds: Collection[str] | None = None,
    ) -> list[history.EventRecord]:
        query = "SELECT * FROM events WHERE time >= ? AND time <= ?"
        given: list[object] = [micros(since), micros(until)]
        for column, wanted in (("sign", signs), ("kind", kinds)):
            if wanted is not None:
                query += f" AND {column} IN (SELECT value FROM json_each(?))"
                given.append(json.dumps(list(wanted)))
        with self._reading():
            query += f" ORDER BY time {'DESC' if backwards else ''} LIMIT ?"
            return [
                history.EventRecord(seconds_of(time), sign, kind, key, from_stored(value, flags), *texts)
                for time, sign, kind, key, value, flags, *texts in self._connection.execute(
                    query, [*given, limit]
                )
            ]

    def alarms(self, period: Period, limit: int) -> list[history.AlarmRecord]:
        with self._reading() as spans:
            return AlarmQueries(self._connection, period, spans.saved_until).records(limit)

    def alarms_by_message(self, period: Period) -> list[history.MessageFigures]:
        with self._reading() as spans:
            return AlarmQueries(self._connection, period, spans.saved_until).by_message()

    def alarms_by_shift(self, period: Period) -> list[history.ShiftFigures]:
        with self._reading() as spans:
            return list(shift_queries.alarms_by_shift(self._connection, spans, period))

    def shift_counts(self, period: Period) -> list[history.ShiftCount]:
        with self._reading() as spans:
            return shift_queries.shift_counts(self._connection, spans, period)
