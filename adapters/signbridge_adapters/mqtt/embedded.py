"""A broker inside the bridge, for the demo and a small cell."""

import asyncio
import hmac
import secrets
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from amqtt.broker import Broker
from amqtt.contexts import Action
from amqtt.errors import BrokerError
from amqtt.plugins.base import BaseAuthPlugin, BaseTopicPlugin
from amqtt.session import Session

from signbridge.model.options.bridge import BridgeOptions
from signbridge.model.options.listen import ServerPort
from signbridge_adapters.common.users import Accounts, TooManyLogins
from signbridge_adapters.mqtt.options import MqttOptions

_MOST_CLIENTS = 200


class EmbeddedBroker:
    # No user of a mapping can have this name.
    own_name = "the bridge"

    def __init__(self, mqtt: MqttOptions, options: BridgeOptions) -> None:
        self._mqtt = mqtt
        self.own_password = secrets.token_urlsafe()
        self.accounts = Accounts(options.users)

    async def start(self, port: ServerPort) -> None:
        listener = {"type": "tcp", "bind": str(port.address), "max_connections": _MOST_CLIENTS}
        plugins = {f"{__name__}.{plugin.__name__}": {"broker": lambda: self} for plugin in (Logins, Rights)}
        self._broker = Broker({"listeners": {"default": listener}, "plugins": plugins})
        try:
            await self._broker.start()
        except BrokerError as error:
            if not isinstance(error.__cause__, OSError):
                raise
            raise port.cannot_listen(error.__cause__) from None

    async def stop(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._broker.shutdown(), 0.3)

    async def admits(self, name: str | None, password: str | None) -> bool:
        if name == self.own_name:
            return hmac.compare_digest((password or "").encode(errors="replace"), self.own_password.encode())
        if not self.accounts or (name is None and self._mqtt.allow_anonymous):
            return True
        try:
            return await self.accounts.log_in(name or "", password or "") is not None
        except TooManyLogins:
            return False

    def may_publish(self, name: str | None) -> bool:
        if name == self.own_name or not self.accounts:
            return True
        user = self.accounts.users.get(name or "")
        return user.role.may_write if user else name is None and self._mqtt.allow_anonymous


@dataclass
class _Config:
    # A function, since amqtt copies its configuration.
    broker: Any = None


class Logins(BaseAuthPlugin):
    Config = _Config

    async def authenticate(self, *, session: Session) -> bool:
        broker: EmbeddedBroker = self._get_config_option("broker")()
        # A will is a publish too, and amqtt does not ask about it.
        will_allowed = not session.will_flag or broker.may_publish(session.username)
        return will_allowed and await broker.admits(session.username, session.password)


class Rights(BaseTopicPlugin):
    Config = _Config

    async def topic_filtering(
        self, *, session: Session | None = None, topic: str | None = None, action: Action | None = None
    ) -> bool:
        broker: EmbeddedBroker = self._get_config_option("broker")()
        return action is not Action.PUBLISH or broker.may_publish(session.username if session else "")
