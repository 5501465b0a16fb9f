"""Answers the HistoryRead requests of one session."""

import asyncio
import logging
import secrets
import time
from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import Any, NamedTuple

from asyncua import ua

from signbridge.model.catalog import SignSpec
from signbridge.model.clock import Clock
from signbridge.model.history import History, HistoryError, Records
from signbridge_adapters.opcua.history.events import EventRead
from signbridge_adapters.opcua.history.pages import Page, Room, fill_page
from signbridge_adapters.opcua.history.spans import Span, micros, span_of
from signbridge_adapters.opcua.history.values import ValueRead
from signbridge_adapters.opcua.limits import MAX_CONTINUATION_POINTS, MAX_HISTORY_NODES, check_count
from signbridge_adapters.opcua.node_tree import HISTORY_READ, Ids, node_id, our_name
from signbridge_adapters.opcua.reading import Timestamps, as_asked, check_timestamps
from signbridge_adapters.opcua.sign_nodes import SignNodes
from signbridge_adapters.opcua.subscriptions.event_filter import EventFilter
from signbridge_adapters.opcua_common.values import Codes, status

_log = logging.getLogger("signbridge.opcua")
_MAX_RESPONSE_BYTES = 2 * 1024 * 1024
# What a response takes beside its entries: once, and for each node.
_HEADER_BYTES, _RESULT_BYTES = 200, 50
# Then each node gets a continuation point, so that other questions have their turn.
_MAX_SECONDS = 2.0
_UNSUPPORTED = (
    *("ReadProcessedDetails", "ReadAtTimeDetails", "ReadAnnotationDataDetails"),
    *("ReadEventDetails2", "ReadEventDetailsSorted"),
)


class _Position(NamedTuple):
    """Where a read goes on. It keeps no entries."""

    node: ua.NodeId
    read: ValueRead | EventRead
    span: Span


class HistoryReader:
    """A session's requests take turns, so one client cannot fill the journal's queue of questions.

    When all continuation points are in use, a new request frees the oldest.
    """

    def __init__(
        self,
        history: Callable[[], History | None],
        signs: Mapping[str, SignSpec],
        nodes: SignNodes,
        space: Container[ua.NodeId],
        clock: Clock,
        with_alarms: bool,
    ) -> None:
        self._history, self._signs, self._nodes, self._space = history, signs, nodes, space
        self._clock, self._with_alarms = clock, with_alarms
        # By continuation point. The oldest comes first.
        self._positions: dict[bytes, _Position] = {}
        self._turn = asyncio.Lock()
        self._last_problem = ""

    async def read(self, asked: ua.HistoryReadParameters, max_bytes: int) -> list[ua.HistoryReadResult]:
        """`max_bytes` is the client's limit for a response, or 0. Raises `ua.UaStatusCodeError`."""
        nodes = check_count(asked.NodesToRead, MAX_HISTORY_NODES)
        async with self._turn:
            if asked.ReleaseContinuationPoints:
                return [_without_data(self._release(each.ContinuationPoint)) for each in nodes]
            found = self._find_all(asked)
            positions = [each for each in found if isinstance(each, _Position)]
            try:
                pages = iter(await self._ask(positions, max_bytes, len(nodes)) if positions else ())
            except HistoryError as error:
                # The continuation points stay, so the client can try again.
                self._log_once(str(error))
                return [
                    _without_data(it if isinstance(it, int) else Codes.BadDataUnavailable) for it in found
                ]
            for each in nodes:
                self._release(each.ContinuationPoint)
            return [
                _without_data(it) if isinstance(it, int) else self._result(it, next(pages)) for it in found
            ]

    def _release(self, point: bytes | None) -> int:
        is_unknown = point and self._positions.pop(point, None) is None
        return Codes.BadContinuationPointInvalid if is_unknown else Codes.Good

    def _find_all(self, asked: ua.HistoryReadParameters) -> list[_Position | int]:
        """For each node, where to read, or a bad status. A continuation point overrules the details."""
        begin = self._beginning(asked) if not all(it.ContinuationPoint for it in asked.NodesToRead) else None
        found: list[_Position | int] = []
        for each in asked.NodesToRead:
            if begin and not each.ContinuationPoint:
                found.append(begin(each) if each.NodeId in self._space else Codes.BadNodeIdUnknown)
            else:
                position = self._positions.get(each.ContinuationPoint)
                is_valid = position is not None and position.node == each.NodeId
                found.append(position if position and is_valid else Codes.BadContinuationPointInvalid)
        return found

    def _beginning(
        self, asked: ua.HistoryReadParameters
    ) -> Callable[[ua.HistoryReadValueId], _Position | int]:
        """Checks what all nodes of a request share."""
        details: Any = asked.HistoryReadDetails
        kind = type(details).__name__
        if kind in _UNSUPPORTED or getattr(details, "IsReadModified", False):
            return lambda _: Codes.BadHistoryOperationUnsupported
        if kind not in ("ReadRawModifiedDetails", "ReadEventDetails"):
            raise ua.UaStatusCodeError(Codes.BadHistoryOperationInvalid)
        span = span_of(details)
        if kind == "ReadEventDetails":
            return partial(self._events_of, span, EventFilter(details.Filter), dict(self._signs))
        if check_timestamps(asked.TimestampsToReturn) == Timestamps.Neither:
            raise ua.UaStatusCodeError(Codes.BadTimestampsToReturnInvalid)
        with_bounds = details.ReturnBounds and not span.is_timeless
        return partial(self._values_of, span, asked.TimestampsToReturn, with_bounds)

    def _values_of(
        self, span: Span, timestamps: Timestamps, with_bounds: bool, asked: ua.HistoryReadValueId
    ) -> _Position | int:
        point = self._nodes.point(asked.NodeId)
        if not (point and self._nodes.has_history(point.spec)):
            return Codes.BadHistoryOperationUnsupported
        code: int = as_asked(ua.DataValue(), asked).StatusCode.value
        if code not in (Codes.Good, Codes.BadIndexRangeNoData):
            return code
        return _Position(asked.NodeId, ValueRead(point, asked, timestamps, with_bounds), span)

    def _events_of(
        self, span: Span, wanted: EventFilter, signs: Mapping[str, SignSpec], asked: ua.HistoryReadValueId
    ) -> _Position | int:
        sign = our_name(asked.NodeId)
        if not (asked.NodeId == node_id(Ids.Server) or self._nodes.event_notifier(sign or "") & HISTORY_READ):
            return Codes.BadHistoryOperationUnsupported
        if wanted.refusal:
            return Codes.BadEventFilterInvalid
        return _Position(asked.NodeId, EventRead(sign, wanted, self._with_alarms, signs), span)

    async def _ask(self, positions: list[_Position], max_bytes: int, results: int) -> list[Page]:
        history = self._history()
        if history is None:  # A reload has turned it off while this request waited.
            raise ua.UaStatusCodeError(Codes.BadServiceUnsupported)
        size = min(max_bytes or _MAX_RESPONSE_BYTES, _MAX_RESPONSE_BYTES)
        size -= _HEADER_BYTES + results * _RESULT_BYTES
        return await history.ask(partial(_read_pages, positions, size, micros(self._clock.wall())))

    def _result(self, position: _Position, page: Page) -> ua.HistoryReadResult:
        point = None
        if page.rest:
            if len(self._positions) >= MAX_CONTINUATION_POINTS:
                del self._positions[next(iter(self._positions))]
            point = secrets.token_bytes(16)
            self._positions[point] = position._replace(span=page.rest)
        code = Codes.Good if page.entries or page.rest else Codes.GoodNoData
        if page.hides_gap:  # It must not read as a time without alarms.
            code = Codes.GoodResultsMayBeIncomplete
        return ua.HistoryReadResult(status(code), point, page.as_array(position.read.ENCODING))

    def _log_once(self, problem: str) -> None:
        if problem != self._last_problem:
            self._last_problem = problem
            _log.warning("an OPC UA client cannot read the history: %s", problem)


def _read_pages(positions: list[_Position], size: int, now: int, records: Records) -> list[Page]:
    """It blocks. The nodes share the room equally."""
    pages: list[Page] = []
    deadline, count = time.monotonic() + _MAX_SECONDS, len(positions)
    for _, read, span in positions:
        if pages and time.monotonic() > deadline:
            pages.append(Page([], span))
        else:
            room = Room(read.MOST // count, size // count, deadline)
            pages.append(fill_page(read.entries(records, span, now), span, room))
    return pages


def _without_data(code: int) -> ua.HistoryReadResult:
    return ua.HistoryReadResult(status(code))
