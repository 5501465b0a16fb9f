"""Who gets in: channels, client certificates and users."""

import hashlib
import logging
from contextlib import suppress
from datetime import UTC, datetime

from asyncua import ua
from asyncua.common.utils import ServiceError
from cryptography import x509

from signbridge.model.options.bridge import BridgeOptions
from signbridge.model.wording import quote
from signbridge_adapters.common.users import Accounts, TooManyLogins, User
from signbridge_adapters.opcua.certificates import first_of_chain, pki_folder, read_certificate, vouches_for
from signbridge_adapters.opcua.values import Codes

_log = logging.getLogger("signbridge.opcua")
MODES = {
    "none": ua.MessageSecurityMode.None_,
    "sign": ua.MessageSecurityMode.Sign,
    "sign_and_encrypt": ua.MessageSecurityMode.SignAndEncrypt,
}
_MOST_REJECTED = 100


class Gate:
    """Its checks raise `ServiceError`."""

    def __init__(self, options: BridgeOptions) -> None:
        assert options.opcua
        self._options = options.opcua
        self.accounts = Accounts(options.users)
        self._trusted = pki_folder(options.state_dir) / "trusted"
        self._rejected = pki_folder(options.state_dir) / "rejected"
        self._last_refusal = ""
        for folder in (self._trusted, self._rejected):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)

    def check_channel(self, mode: ua.MessageSecurityMode, peer_certificate: bytes | None) -> None:
        # asyncua opens a channel without security for anyone, as discovery needs it.
        if mode not in [MODES[name] for name in self._options.modes]:
            raise self._refusal(
                Codes.BadSecurityModeRejected, "a client asked for a session without security"
            )
        if mode == ua.MessageSecurityMode.None_ or self._options.trust_all_clients:
            return
        der = first_of_chain(peer_certificate or b"")
        certificate = x509.load_der_x509_certificate(der)
        if not any(vouches_for(trusted, certificate) for trusted in self._trusted_certificates()):
            file = self._rejected / f"{hashlib.sha1(der).hexdigest()}.der"
            with suppress(OSError):
                for old in sorted(self._rejected.iterdir(), key=lambda each: -each.stat().st_mtime)[
                    _MOST_REJECTED - 1 :
                ]:
                    old.unlink()
                file.write_bytes(der)
            who = quote(certificate.subject.rfc4514_string())
            raise self._refusal(
                Codes.BadCertificateUntrusted, f"to trust the client {who}, move {file} to {self._trusted}"
            )
        if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
            raise self._refusal(
                Codes.BadCertificateTimeInvalid, "a client's certificate has expired, or a clock is wrong"
            )

    def anonymous(self) -> User:
        role = self._options.role_of_anonymous(bool(self.accounts))
        if role is None:
            raise self._refusal(Codes.BadIdentityTokenRejected, "a client came without a login")
        return User("", role)

    async def by_password(self, name: str, password: str) -> User:
        try:
            user = await self.accounts.log_in(name, password)
        except TooManyLogins as error:
            raise self._refusal(Codes.BadServerTooBusy, str(error)) from None
        if user is None:
            # An unknown name may be a password typed into the wrong box.
            who = f"'{name}'" if name in self.accounts.users else "an unknown user"
            raise self._refusal(Codes.BadUserAccessDenied, f"a login as {who} failed")
        return user

    def by_certificate(self, der: bytes) -> User:
        certificate = x509.load_der_x509_certificate(first_of_chain(der))
        for name, user in self.accounts.users.items():
            with suppress(OSError, ValueError):
                if user.certificate and read_certificate(user.certificate) == certificate:
                    return User(name, user.role)
        raise self._refusal(Codes.BadUserAccessDenied, "a login with an unknown user certificate failed")

    def _trusted_certificates(self) -> list[x509.Certificate]:
        """Read for each session, so that trusting a client needs no restart."""
        found = []
        with suppress(OSError):
            for file in self._trusted.iterdir():
                with suppress(OSError, ValueError):
                    found.append(read_certificate(file))
        return found

    def _refusal(self, code: int, why: str) -> ServiceError:
        if why != self._last_refusal:
            self._last_refusal = why
            _log.warning("refused: %s", why)
        return ServiceError(code)
