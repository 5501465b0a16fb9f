"""The MQTT adapter: stays connected, and joins topics to the hub."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from paho.mqtt import client as paho

from signbridge.model.clock import Clock
from signbridge.model.hub import Hub, Notes
from signbridge.model.monitor import Connection
from signbridge.model.options.feeds import Target
from signbridge.model.plant import Plant
from signbridge.model.values import Value, plain
from signbridge_adapters.common.background import spawn
from signbridge_adapters.common.passwords import read_password
from signbridge_adapters.common.targets import Targets
from signbridge_adapters.mqtt.announcer import Announcer
from signbridge_adapters.mqtt.commands import Commands, filters_for
from signbridge_adapters.mqtt.feeds import TopicFeeds
from signbridge_adapters.mqtt.outbox import Notice, Outbox
from signbridge_adapters.mqtt.replays import Replays
from signbridge_adapters.mqtt.session import Session, why_unreachable

if TYPE_CHECKING:
    from signbridge_adapters.mqtt.embedded import EmbeddedBroker

_log = logging.getLogger("signbridge.mqtt")
_FIRST_RETRY, _SLOWEST_RETRY = 0.25, 5.0
_FAREWELL_TIME = 0.6


class MqttAdapter:
    def __init__(self, hub: Hub, plant: Plant, clock: Clock, notes: Notes) -> None:
        assert plant.options.mqtt
        self._hub, self._bridge, self._options, self._clock = hub, plant.options, plant.options.mqtt, clock
        base, replays = self._options.base_topic, Replays(notes)
        self._outbox = Outbox(base, hub.points, clock, self._caught_up)
        self._announcer = Announcer(hub, self._options, plant.options.name, self._outbox)
        self._commands = Commands(hub, base, replays, self._outbox.notice)
        self._feeds = TopicFeeds(hub, replays)
        self._targets = Targets(hub, clock, self._send_target)
        self._broker: EmbeddedBroker | None = None
        self._filters: set[str] = set()
        self._online = False
        self._reason = "connecting"
        self._logged = ""

    async def start(self) -> None:
        if self._options.address.embedded:
            from signbridge_adapters.mqtt.embedded import EmbeddedBroker

            self._broker = EmbeddedBroker(self._options, self._bridge)
            await self._broker.start()
        self._feeds.scan()
        self._hub.watch(self._announcer)
        self._targets.start()
        self._task = spawn(self._stay_connected())

    async def stop(self) -> None:
        self._task.cancel()
        self._targets.stop()
        self._hub.unwatch(self._announcer)
        if session := self._outbox.session:
            self._online = True  # So that it is not said again.
            self._outbox.notice(Notice(self._announcer.state_topic, b"offline", True))
            self._outbox.hurry()
            with suppress(TimeoutError):
                async with asyncio.timeout(_FAREWELL_TIME):
                    while (not self._outbox.empty or session.unacknowledged) and not session.ended.done():
                        await asyncio.sleep(0.005)
                    session.say_goodbye()
            session.end("the bridge stopped")
            self._outbox.detach()
        if self._broker:
            await self._broker.stop()

    def reload(self, plant: Plant) -> bool:
        if (plant.options.mqtt, plant.options.name) != (self._options, self._bridge.name):
            return False
        if self._broker and plant.options.users != self._bridge.users:
            return False  # Nobody may stay connected with a login that is gone.
        self._feeds.scan()
        if self._outbox.session:
            self._subscribe(self._outbox.session)
        return True

    def connections(self) -> Sequence[Connection]:
        return [Connection("broker", str(self._options.address), not self._reason, self._reason)]

    async def _stay_connected(self) -> None:
        delay = _FIRST_RETRY
        while True:
            began = self._clock.now()
            self._reason = await self._converse()
            self._feeds.lose_all("the broker is away")
            if self._reason != self._logged:
                self._logged = self._reason
                _log.warning("broker %s: %s", self._options.address, self._reason)
            delay = _FIRST_RETRY if self._clock.now() - began > 30 else min(2 * delay, _SLOWEST_RETRY)
            await asyncio.sleep(delay)

    async def _converse(self) -> str:
        """One connection from its start to its end. Returns why it ended."""
        options = self._options
        client_id = options.client_id or f"signbridge-{self._bridge.name}"
        session = Session(options, client_id, self._received, self._outbox.wake)
        session.client.will_set(self._announcer.state_topic, "offline", options.qos, retain=True)
        try:
            if self._broker:
                session.client.username_pw_set(self._broker.own_name, self._broker.own_password)
            elif options.username:
                session.client.username_pw_set(
                    options.username, read_password(options.password, options.password_file)
                )
            await session.open()
        except (OSError, paho.WebsocketConnectionError) as error:
            return why_unreachable(error)
        if reason := await asyncio.shield(session.accepted):
            return reason
        self._online, self._filters = False, set()
        self._subscribe(session)
        self._announcer.everything()
        self._outbox.attach(session)
        self._targets.connected()
        reason = await asyncio.shield(session.ended)
        self._outbox.detach()
        self._targets.disconnected()
        return reason

    def _subscribe(self, session: Session) -> None:
        wanted = {each for sign in self._hub.signs for each in filters_for(self._options.base_topic, sign)}
        wanted.update(self._feeds.readers)
        session.unsubscribe(sorted(self._filters - wanted))
        # A topic is asked for again after a reload, for a point that has just begun to read it.
        session.subscribe(sorted((wanted - self._filters) | self._feeds.readers.keys()))
        self._filters = wanted

    def _caught_up(self) -> None:
        session = self._outbox.session
        if not session or not session.subscribed:
            return
        if refused := session.refused_filters:
            self._reason = (
                f"it refuses {len(refused)} subscriptions, such as {refused[0]}; check its access rights"
            )
            _log.error("broker %s: %s", self._options.address, self._reason)
            session.refused_filters, self._online = [], True
        if not self._online:
            self._online, self._reason = True, ""
            session.publish(self._announcer.state_topic, b"online", True)
            _log.info("connected to the broker %s", self._options.address)
            self._clock.call_at(self._clock.now() + 30, lambda: self._steady(session))

    def _steady(self, session: Session) -> None:
        if not session.ended.done():
            self._logged = ""

    def _received(self, message: paho.MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            return
        if topic in self._feeds.readers:
            self._feeds.take(topic, bytes(message.payload), bool(message.retain))
        if topic.endswith("/set") and topic.startswith(f"{self._options.base_topic}/"):
            self._commands.take(topic, bytes(message.payload), bool(message.retain), message.properties)

    def _send_target(self, target: Target, value: Value) -> None:
        self._outbox.notice(Notice(str(target.topic), plain(value).encode(), target.retain, perishable=True))
