"""The HTTP routes that ask the journal. Answers are built on its thread, so the loop only sends them."""

import asyncio
import logging
import math
from collections.abc import Callable, Collection
from typing import TypeVar

from aiohttp import web

from signbridge.model.adapter import Context
from signbridge.model.emulator import Picture
from signbridge.model.errors import Rejected
from signbridge.model.history import NO_HISTORY, HistoryError, Period, Records
from signbridge.model.wording import quote, suggest
from signbridge_adapters.common.history.listings import CsvFormat, JsonFormat, Listing
from signbridge_adapters.common.history.moments import (
    picture_state,
    required_picture,
    snapshot_at,
    snapshot_document,
)
from signbridge_adapters.common.history.questions import (
    check_signs,
    checked,
    gaps_of,
    named_time,
    read_period,
)
from signbridge_adapters.common.history.rows import Row, as_json
from signbridge_adapters.common.history.timeline import timeline_document
from signbridge_adapters.common.history.times import local
from signbridge_adapters.web.access import HEADERS, HttpError
from signbridge_adapters.web.api import STATUS_BY_REASON, scale_of
from signbridge_adapters.web.connections import IDLE_SECONDS, socket_of
from signbridge_adapters.web.png import sign_png

T = TypeVar("T")
_log = logging.getLogger("signbridge.web")
MOST_BUCKETS = 4000
_DAY = 86400.0
# Some proxies split a query at a semicolon.
_SEPARATORS = {",": ",", "comma": ",", ";": ";", "semicolon": ";"}
_LISTING = ("since", "until", "sign", "format", "separator")


async def answer(context: Context, request: web.Request, route: str) -> web.StreamResponse:
    """`route` is a method of `_Question`. Raises `HttpError`."""
    if context.inspection.history() is None:
        raise HttpError(404, NO_HISTORY)
    try:
        response: web.StreamResponse = await getattr(_Question(context, request), route)()
    except HistoryError as error:
        raise HttpError(503, str(error)) from None
    except Rejected as error:
        raise HttpError(STATUS_BY_REASON.get(error.reason, 400), str(error)) from None
    return response


class _Question:
    def __init__(self, context: Context, request: web.Request) -> None:
        self._context, self._request, self._query = context, request, request.query
        self._now, self._sign = context.clock.wall(), request.match_info.get("sign", "")
        # A copy, as the hub is for the loop only.
        self._running = dict(context.hub.signs)

    async def overview(self) -> web.Response:
        self._takes()
        connections = self._context.inspection.connections()
        problem = next((it.detail for it in connections if it.kind == "history" and not it.up), "")
        kinds = {name: sign.kind for name, sign in self._running.items()}

        def document(records: Records) -> Row:
            since, until = records.extent() or (None, None)
            return {
                "since": local(since),
                "until": local(until),
                "now": local(self._now),
                "signs": [
                    {"name": name, "kind": kinds.get(name, "")}
                    for name in dict.fromkeys([*kinds, *records.signs()])
                ],
                "calendars": [name for name, kind in kinds.items() if kind == "calendar"],
                "problem": problem,
            }

        return await self._reply(document)

    async def moment(self) -> web.Response:
        self._takes("at")
        sign, time = self._sign, self._at()
        return await self._reply(lambda it: snapshot_document(it, snapshot_at(it, sign, time)))

    async def picture(self) -> web.Response:
        self._takes("at", "scale")
        time, scale = self._at(), scale_of(self._request)

        def drawn(records: Records) -> tuple[Picture, str]:
            snapshot = snapshot_at(records, self._sign, time)
            return required_picture(records, snapshot), picture_state(snapshot)

        picture, state = await self._ask(drawn)
        body = await asyncio.to_thread(sign_png, picture, scale, state)
        return web.Response(body=body, content_type="image/png", headers={"X-Sign-State": state})

    async def timeline(self) -> web.Response:
        self._takes("since", "until")
        since, until, _ = self._finite_period()
        return await self._reply(lambda it: timeline_document(it, self._sign, since, until, self._now))

    async def chart(self) -> web.Response:
        self._takes("key", "since", "until", "buckets")
        (since, until, _), key = self._finite_period(), self._query.get("key", "")
        given = self._query.get("buckets") or "400"
        if not (given.isascii() and given.isdigit() and len(given) < 9 and 1 <= int(given) <= MOST_BUCKETS):
            raise HttpError(400, f"buckets is a whole number from 1 to {MOST_BUCKETS}")
        if not key:
            raise HttpError(400, "key is missing; give a point of the sign, like key=variables/good")
        points = self._running[self._sign].points if self._sign in self._running else {}

        def document(records: Records) -> list[Row]:
            buckets = records.chart(f"{self._sign}/{key}", since, until, int(given))
            if key not in points and all(bucket.low is None for bucket in buckets):
                raise HttpError(404, f"'{self._sign}' has no point {quote(key)}; {suggest(key, points)}")
            return [bucket._asdict() | {"time": local(bucket.time)} for bucket in buckets]

        return await self._reply(document)

    async def alarms(self) -> web.StreamResponse:
        self._takes(*_LISTING, "by")
        by = self._choice("by", ("message", "shift"), "")
        return await self._stream(by or "alarms", f"alarms-by-{by}" if by else "alarms")

    async def shifts(self) -> web.StreamResponse:
        self._takes(*_LISTING)
        return await self._stream("counts", "shifts")

    async def _stream(self, kind: str, file_name: str) -> web.StreamResponse:
        period, is_csv = self._period(), self._choice("format", ("json", "csv"), "json") == "csv"
        separator = _SEPARATORS[self._choice("separator", _SEPARATORS, ",")]
        listing = Listing(kind, period, CsvFormat(separator) if is_csv else JsonFormat())

        def begin(records: Records) -> tuple[int, bytes]:
            check_signs(records, period.signs, self._running)
            return len(gaps_of(records, period, self._now)), listing.next_page(records)

        gaps, page = await self._ask(begin)
        headers = HEADERS | {"Content-Type": "application/json", "X-History-Gaps": str(gaps)}
        if is_csv:
            headers["Content-Type"] = "text/csv; charset=utf-8"
            headers["Content-Disposition"] = f'attachment; filename="{file_name}.csv"'
        if listing.is_done or self._request.method == "HEAD":
            return web.Response(body=page if listing.is_done else None, headers=headers)
        response = web.StreamResponse(headers=headers)
        await response.prepare(self._request)
        await self._send_pages(response, listing, page)
        return response

    async def _send_pages(self, response: web.StreamResponse, listing: Listing, page: bytes) -> None:
        socket = socket_of(self._request)
        try:
            while True:
                socket.in_use(IDLE_SECONDS)
                await response.write(page)
                if listing.is_done:
                    return
                page = await self._ask(listing.next_page)
        except (HistoryError, HttpError) as error:
            # The status is sent. Only a broken connection can still tell the client that rows are missing.
            _log.warning("a listing was broken off after %d rows: %s", listing.count, error)
            socket.close()

    async def _ask(self, question: Callable[[Records], T]) -> T:
        # A reload may have turned it off since the last page.
        if (history := self._context.inspection.history()) is None:
            raise HttpError(404, NO_HISTORY)

        def of_known_sign(records: Records) -> T:
            check_signs(records, [self._sign] if self._sign else [], self._running)
            return question(records)

        return await history.ask(of_known_sign)

    async def _reply(self, document: Callable[[Records], object]) -> web.Response:
        body = await self._ask(lambda records: as_json(document(records)).encode())
        return web.Response(body=body, content_type="application/json")

    def _takes(self, *names: str) -> None:
        """A mistyped parameter would give the answer to another question."""
        for name, value in self._query.items():
            if name not in names and (name, value) != ("format", "json"):
                raise HttpError(400, f"unknown parameter {quote(name)}; {suggest(name, names)}")
            if name != "sign" and len(self._query.getall(name)) > 1:
                raise HttpError(400, f"{name} is given twice")

    def _choice(self, name: str, choices: Collection[str], default: str) -> str:
        given = self._query.get(name, "").lower()
        if given and given not in choices:
            raise HttpError(400, f"{name} cannot be {quote(given)}; use {' or '.join(map(repr, choices))}")
        return given or default

    def _at(self) -> float:
        return named_time("at", self._query.get("at") or "now", self._now)

    def _period(self) -> Period:
        signs = filter(None, self._query.getall("sign", ()))
        return read_period(self._query.get("since"), self._query.get("until"), signs, self._now)

    def _finite_period(self) -> Period:
        since, until, _ = self._period()
        until = self._now if math.isinf(until) else until
        return checked(Period(until - _DAY if math.isinf(since) else since, until))
