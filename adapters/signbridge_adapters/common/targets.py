"""`to:`: which value goes to which PLC tag or topic, and when. The adapter only carries it."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from signbridge.model.catalog import IN_SYNC, ONLINE, SignSpec
from signbridge.model.clock import Clock, Timer
from signbridge.model.hub import Hub, Listener
from signbridge.model.options.feeds import Feed, Target, parse_node
from signbridge.model.points import Point
from signbridge.model.values import Value

# Other values than inputs go out at most this often, and always the last.
VALUE_GAP = 0.2
RETRY_AFTER = 5.0
# Even, so that an overflow drops whole presses.
MOST_WAITING_EDGES = 16


def place_of(end: Feed | Target) -> Hashable:
    """Equal for two spellings of one tag or topic."""
    if end.node is not None:
        return end.plc, parse_node(end.node), end.index
    return end.topic, end.path if isinstance(end, Feed) else None


@dataclass(slots=True, eq=False)
class _Lane:
    """One place and the points that go there. Several inputs act as buttons wired in parallel."""

    target: Target
    paths: list[str] = field(default_factory=list)
    is_input: bool = False
    # True says that the bridge is alive, so it must not stay behind.
    ends_false: bool = False
    waiting: deque[Value] = field(default_factory=deque)
    # What the place holds once nothing waits; None if that is unknown.
    last: Value | None = None
    on_its_way: bool = False
    free_at: float = 0.0
    timer: Timer | None = None


class Targets(Listener):
    """Serves the targets of one PLC, or with `plc=None` all topics. It follows reloads by itself.

    Call `start`, then `connected` and `disconnected` as the peer comes and goes, and `stop` before the
    connection is closed. `send` is called on the loop, and only while connected. With `confirms`, answer
    each `send` with `delivered`: `hold:` then counts from there, however slow the peer is.
    """

    def __init__(
        self,
        hub: Hub,
        clock: Clock,
        send: Callable[[Target, Value], None],
        plc: str | None = None,
        confirms: bool = False,
    ) -> None:
        self._hub, self._clock, self._send, self._plc, self._confirms = hub, clock, send, plc, confirms
        self._lanes: dict[Hashable, _Lane] = {}
        self._by_path: dict[str, _Lane] = {}
        self._feeds: dict[str, Feed] = {}
        self._locate: Callable[[Feed | Target], Hashable] = place_of
        self._readers: dict[Hashable, list[str]] = {}
        self._up = False
        self._rescan: Timer | None = None

    def start(self) -> None:
        self._hub.watch(self)
        self._scan()

    def connected(self, locate: Callable[[Feed | Target], Hashable] = place_of) -> None:
        """Send every current value. `locate` may know of more spellings for one place than `place_of`."""
        self.disconnected()
        self._up, self._locate = True, locate
        self._index_readers()
        for lane in self._lanes.values():
            self._offer_current(lane)

    def disconnected(self) -> None:
        """Forget what waits: an old press must not arrive minutes late."""
        self._up = False
        for lane in self._lanes.values():
            self._reset(lane)

    def delivered(self, target: Target, ok: bool = True) -> None:
        lane = self._lanes.get(place_of(target))
        if lane is None or not lane.on_its_way:
            return
        if ok:
            self._rest(lane)
        else:
            self._reset(lane)
            lane.timer = self._clock.call_at(self._clock.now() + RETRY_AFTER, lambda: self._retry(lane))

    def stop(self) -> None:
        """Send at once what must outlast the bridge: false for inputs and `online`, and values that wait."""
        self._hub.unwatch(self)
        if self._rescan:
            self._rescan.cancel()
        lanes, self._lanes, self._by_path = self._lanes, {}, {}
        for lane in lanes.values():
            self._retire(lane)
        self._up = False

    def changed(self, point: Point) -> None:
        if self._up and (lane := self._by_path.get(point.path)):
            self._offer(lane, point)

    def sign_added(self, sign: SignSpec) -> None:
        # One scan for a whole reload.
        self._rescan = self._rescan or self._clock.call_at(self._clock.now(), self._scan)

    def sign_replaced(self, old: SignSpec, new: SignSpec) -> None:
        self.sign_added(new)

    def sign_removed(self, sign: SignSpec) -> None:
        self.sign_added(sign)

    def _scan(self) -> None:
        self._rescan = None
        old, self._lanes, self._by_path, self._feeds = self._lanes, {}, {}, {}
        for sign in self._hub.signs.values():
            if sign.options is None:
                continue
            self._feeds.update((f"{sign.name}/{key}", feed) for key, feed in sign.options.feeds().items())
            for key, target in sign.options.targets().items():
                if target.plc == self._plc and key in sign.points:
                    self._add(old, sign.name, key, target)
        for lane in old.values():
            self._retire(lane)
        if self._up:
            self._index_readers()
            for lane in self._lanes.values():
                self._offer_current(lane)

    def _add(self, old: dict[Hashable, _Lane], sign: str, key: str, target: Target) -> None:
        place = place_of(target)
        is_input = key.startswith("inputs/") and key.count("/") == 1
        if (lane := self._lanes.get(place)) is None:
            lane = self._lanes[place] = old.pop(place) if place in old else _Lane(target)
            lane.target, lane.paths, lane.is_input, lane.ends_false = target, [], True, False
        elif target.hold > lane.target.hold:
            lane.target = target
        lane.is_input &= is_input
        lane.ends_false |= is_input or key in (ONLINE.key, IN_SYNC.key)
        lane.paths.append(f"{sign}/{key}")
        self._by_path[f"{sign}/{key}"] = lane

    def _index_readers(self) -> None:
        self._readers = {}
        for path, feed in self._feeds.items():
            if self._lanes and feed.plc == self._plc:
                self._readers.setdefault(self._locate(feed), []).append(path)

    def _points(self, paths: list[str]) -> list[Point]:
        return [point for path in paths if (point := self._hub.points.get(path))]

    def _offer_current(self, lane: _Lane) -> None:
        if points := self._points(lane.paths):
            self._offer(lane, max(points, key=lambda point: point.updated))

    def _offer(self, lane: _Lane, point: Point) -> None:
        value: Value
        if lane.is_input:
            value = any(each.value and not each.uncertain for each in self._points(lane.paths))
        elif point.value is None or point.uncertain or self._came_from(lane, point):
            lane.waiting.clear()
            lane.last = None
            return
        else:
            value = point.value
        if value == lane.last:
            return
        lane.last = value
        if not lane.is_input:
            lane.waiting.clear()
        elif len(lane.waiting) >= MOST_WAITING_EDGES:
            lane.waiting.pop()
            lane.waiting.pop()
        lane.waiting.append(value)
        self._schedule(lane)

    def _came_from(self, lane: _Lane, point: Point) -> bool:
        """Whether the value is the place's own: read from it, directly or by way of another place."""
        if point.path not in self._feeds:
            return False
        readers = self._points(self._readers.get(self._locate(lane.target), []))
        return any(reader.value == point.value and not reader.uncertain for reader in readers)

    def _schedule(self, lane: _Lane) -> None:
        if lane.waiting and not lane.on_its_way and lane.timer is None:
            lane.timer = self._clock.call_at(max(lane.free_at, self._clock.now()), lambda: self._next(lane))

    def _next(self, lane: _Lane) -> None:
        lane.timer = None
        if not lane.waiting:
            return
        lane.on_its_way = True
        self._send(lane.target, lane.waiting.popleft())
        if not self._confirms:
            self._rest(lane)

    def _rest(self, lane: _Lane) -> None:
        # False lasts as long as true, or a slow reader would take two presses for one.
        lane.on_its_way = False
        lane.free_at = self._clock.now() + (lane.target.hold if lane.is_input else VALUE_GAP)
        self._schedule(lane)

    def _retry(self, lane: _Lane) -> None:
        self._reset(lane)
        self._offer_current(lane)

    def _reset(self, lane: _Lane) -> None:
        if lane.timer:
            lane.timer.cancel()
        lane.waiting.clear()
        lane.timer, lane.last, lane.on_its_way, lane.free_at = None, None, False, 0.0

    def _retire(self, lane: _Lane) -> None:
        final = False if lane.ends_false else lane.waiting[-1] if lane.waiting else None
        self._reset(lane)
        if self._up and final is not None:
            self._send(lane.target, final)
