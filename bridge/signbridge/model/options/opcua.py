"""The keys under `opcua:`."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from signbridge.model.errors import Problem
from signbridge.model.options.base import Duration, FilePath, Keyword, Options
from signbridge.model.options.listen import Address, Listen
from signbridge.model.options.users import Role

Mode = Literal["none", "sign", "sign_and_encrypt"]


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _mode(given: Any) -> Any:
    # Clients call it SignAndEncrypt.
    return str(given).strip().lower().replace("-", "_").replace("signandencrypt", "sign_and_encrypt")


_Modes = Annotated[tuple[Annotated[Mode, BeforeValidator(_mode)], ...], BeforeValidator(_listed)]
_Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9._:-]{1,253}$")]


class OpcuaOptions(Options):
    listen: Listen = Address("127.0.0.1", 4840)
    """host:port. Beyond loopback it needs `users:` or `allow_anonymous: true`."""
    allow_anonymous: bool | None = None
    """Let clients in without a login. By default only on loopback, and only while there are no users."""
    anonymous_role: Annotated[Role, Keyword] | None = None
    """By default operator, or viewer once there are users."""
    security: _Modes | None = Field(None, min_length=1)
    """The message modes on offer. By default `none` is one of them only on loopback or for anonymous use."""
    trust_all_clients: bool = False
    """Accept client certificates that are not in the trusted folder."""
    certificate: FilePath | None = None
    """The server's own certificate (DER or PEM), instead of the generated one."""
    private_key: FilePath | None = None
    hostnames: Annotated[tuple[_Host, ...], BeforeValidator(_listed)] = ()
    """Further names and addresses for the generated certificate, as clients see them through NAT."""
    wait_for_sign: Duration = Field(0.0, ge=0, le=60)
    """How long a write request waits for the signs. With 0 it answers at once."""
    max_sessions: int = Field(50, ge=1, le=1000)
    max_subscriptions: int = Field(100, ge=1, le=1000)
    """For each session."""
    max_monitored_items: int = Field(100_000, ge=1, le=1_000_000)
    """For all sessions together."""

    def role_of_anonymous(self, has_users: bool) -> Role | None:
        """None if a client must log in."""
        by_default = self.listen.is_loopback and not has_users
        if not (by_default if self.allow_anonymous is None else self.allow_anonymous):
            return None
        return self.anonymous_role or (Role.VIEWER if has_users else Role.OPERATOR)

    @property
    def modes(self) -> tuple[Mode, ...]:
        if self.security:
            return self.security
        if self.listen.is_loopback or self.allow_anonymous:
            return ("none", "sign", "sign_and_encrypt")
        return ("sign", "sign_and_encrypt")

    def problems(self, has_users: bool) -> Iterable[Problem]:
        anonymous = self.role_of_anonymous(has_users)
        if anonymous is None and not has_users:
            if self.allow_anonymous is None:
                yield Problem(
                    ("listen",),
                    f"{self.listen} can be reached from other machines; add users: (see `signbridge "
                    "passwd`), or set allow_anonymous: true to let everyone there write to the signs",
                )
            else:
                yield Problem(("allow_anonymous",), "nobody could log in; add users:, or set this to true")
        elif anonymous is None and self.anonymous_role:
            yield Problem(("anonymous_role",), "this has no effect without allow_anonymous: true", True)
        if (self.certificate is None) != (self.private_key is None):
            given = "certificate" if self.certificate else "private_key"
            yield Problem((given,), "certificate and private_key go together; give both or neither")
        for key, file in (("certificate", self.certificate), ("private_key", self.private_key)):
            if file and not file.is_file():
                yield Problem((key,), f"there is no file {file}; a relative path starts at the mapping")
