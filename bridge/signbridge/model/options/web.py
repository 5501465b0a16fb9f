"""The keys under `web:`."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from signbridge.model.errors import Problem
from signbridge.model.options.base import FilePath, Keyword, Options
from signbridge.model.options.listen import Address, Listen, parse_listen
from signbridge.model.options.users import Role
from signbridge.model.wording import quote


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _hostname(given: str) -> str:
    try:
        return parse_listen(f"{given}:1").host.lower().rstrip(".")
    except ValueError:
        raise ValueError(
            f"{quote(given)} is no host name; write it like signs.example, without http:// or a port"
        ) from None


class WebOptions(Options):
    listen: Listen = Address("127.0.0.1", 8080)
    """host:port. Beyond loopback it needs `users:` or `allow_anonymous: true`."""
    allow_anonymous: bool | None = None
    """Let visitors in without a login. By default only on loopback, and only while there are no users."""
    anonymous_role: Annotated[Role, Keyword] | None = None
    """By default operator, or viewer once there are users."""
    hostnames: Annotated[tuple[Annotated[str, AfterValidator(_hostname)], ...], BeforeValidator(_listed)] = ()
    """Names by which browsers reach the console, beside its addresses and this machine's own name."""
    certificate: FilePath | None = None
    """A PEM certificate, followed by its chain. With it the console speaks HTTPS only."""
    private_key: FilePath | None = None
    max_pages: int = Field(50, ge=1, le=1000)
    """How many pages may be open at once."""

    def role_of_anonymous(self, has_users: bool) -> Role | None:
        """None if a visitor must log in."""
        by_default = self.listen.is_loopback and not has_users
        if not (by_default if self.allow_anonymous is None else self.allow_anonymous):
            return None
        return self.anonymous_role or (Role.VIEWER if has_users else Role.OPERATOR)

    @property
    def url(self) -> str:
        """Where a browser on this machine finds the console."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.listen.host, self.listen.host)
        return f"{'https' if self.certificate else 'http'}://{self.listen._replace(host=host)}/"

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
