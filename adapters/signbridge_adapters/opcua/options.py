"""The keys under `opcua:`."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from signbridge.model.errors import Problem
from signbridge.model.options.base import Duration, one_or_many
from signbridge.model.options.listen import Listen, ListenAddress, ServerPort
from signbridge_adapters.common.server_options import ServerOptions

Mode = Literal["none", "sign", "sign_and_encrypt"]


def _mode(given: Any) -> Any:
    # Clients call it SignAndEncrypt.
    return str(given).strip().lower().replace("-", "_").replace("signandencrypt", "sign_and_encrypt")


_Modes = Annotated[tuple[Annotated[Mode, BeforeValidator(_mode)], ...], BeforeValidator(one_or_many)]
_Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9._:-]{1,253}$")]


class OpcuaOptions(ServerOptions):
    listen: Listen = ListenAddress("127.0.0.1", 4840)
    """host:port. Beyond loopback it needs `users:` or `allow_anonymous: true`."""
    security: _Modes | None = Field(None, min_length=1)
    """The message modes on offer. By default `none` is one of them only on loopback or for anonymous use."""
    trust_all_clients: bool = False
    """Accept client certificates that are not in the trusted folder."""
    hostnames: Annotated[tuple[_Host, ...], BeforeValidator(one_or_many)] = ()
    """Further names and addresses for the generated certificate, as clients see them through NAT."""
    alarms: bool = False
    """Offer the messages of the tables as alarms that a client can list and acknowledge."""
    wait_for_sign: Duration = Field(0.0, ge=0, le=60)
    """How long a write request waits for the signs. With 0 it answers at once."""
    max_sessions: int = Field(50, ge=1, le=1000)
    max_subscriptions: int = Field(100, ge=1, le=1000)
    """For each session."""
    max_monitored_items: int = Field(100_000, ge=1, le=1_000_000)
    """For all sessions together."""

    @property
    def port(self) -> ServerPort:
        return ServerPort("the OPC UA server", self.listen, "opcua.listen")

    @property
    def modes(self) -> tuple[Mode, ...]:
        if self.security:
            return self.security
        if self.listen.is_loopback or self.allow_anonymous:
            return ("none", "sign", "sign_and_encrypt")
        return ("sign", "sign_and_encrypt")

    def problems(self, has_users: bool) -> Iterable[Problem]:
        yield from super().problems(has_users)
        bare = "none" in self.modes and "sign_and_encrypt" not in self.modes
        if bare and has_users and not self.listen.is_loopback:
            text = (
                "passwords will cross the network in the clear; add sign_and_encrypt to have them encrypted"
            )
            yield Problem(("security",), text, True)
