"""The keys that the OPC UA server and the console share."""

from collections.abc import Iterable
from typing import Annotated

from signbridge.model.errors import Problem
from signbridge.model.options.base import FilePath, Keyword, Options, missing_files
from signbridge.model.options.listen import Listen
from signbridge.model.options.users import Role

_USERS = (("users",),)


class ServerOptions(Options):
    listen: Listen
    allow_anonymous: bool | None = None
    """Let clients in without a login. By default only on loopback, and only while there are no users."""
    anonymous_role: Annotated[Role, Keyword] | None = None
    """By default operator, or viewer once there are users."""
    certificate: FilePath | None = None
    """The server's own. The console needs PEM, and then speaks HTTPS only."""
    private_key: FilePath | None = None
    hostnames: tuple[str, ...] = ()

    def role_of_anonymous(self, has_users: bool) -> Role | None:
        """None if a client must log in."""
        by_default = self.listen.is_loopback and not has_users
        if not (by_default if self.allow_anonymous is None else self.allow_anonymous):
            return None
        return self.anonymous_role or (Role.VIEWER if has_users else Role.OPERATOR)

    def problems(self, has_users: bool) -> Iterable[Problem]:
        anonymous = self.role_of_anonymous(has_users)
        if anonymous is None and not has_users:
            if self.allow_anonymous is None:
                yield Problem(
                    ("listen",),
                    f"{self.listen} can be reached from other machines; add users: (see `signbridge "
                    "passwd`), or set allow_anonymous: true to let everyone there write to the signs",
                    refers_to=_USERS,
                )
            else:
                yield Problem(
                    ("allow_anonymous",),
                    "nobody could log in; add users:, or set this to true",
                    refers_to=_USERS,
                )
        elif anonymous is None and self.anonymous_role:
            yield Problem(("anonymous_role",), "this has no effect without allow_anonymous: true", True)
        if (self.certificate is None) != (self.private_key is None):
            given = "certificate" if self.certificate else "private_key"
            yield Problem((given,), "certificate and private_key go together; give both or neither")
        yield from missing_files(self)
