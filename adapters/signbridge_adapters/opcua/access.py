"""Who gets in: channels, client certificates and users."""

import hashlib
import logging
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from asyncua import ua
from asyncua.common.utils import ServiceError
from cryptography import x509

from signbridge.model.options.bridge import BridgeOptions
from signbridge.model.wording import quote
from signbridge_adapters.common.users import Accounts, TooManyLogins, User
from signbridge_adapters.opcua_common.certificates import first_of_chain, read_certificate, vouches_for
from signbridge_adapters.opcua_common.identity import pki_folder
from signbridge_adapters.opcua_common.values import Codes

_log = logging.getLogger("signbridge.opcua")
_MODES = {
    "none": ua.MessageSecurityMode.None_,
    "sign": ua.MessageSecurityMode.Sign,
    "sign_and_encrypt": ua.MessageSecurityMode.SignAndEncrypt,
}
_MOST_REJECTED = 100
# A refused client tries again for ever.
_QUIET_TIME, _MOST_REPORTS = 600.0, 100


class Refusal(ServiceError):
    def __init__(self, code: int, why: str) -> None:
        super().__init__(code)
        # For the log. The client gets only the code.
        self.why = why


class Gate:
    """Its checks raise `Refusal`."""

    def __init__(self, options: BridgeOptions) -> None:
        assert options.opcua
        self._options = options.opcua
        self.accounts = Accounts(options.users)
        self._trusted = pki_folder(options.state_dir) / "trusted"
        self._rejected = pki_folder(options.state_dir) / "rejected"
        self._reported: dict[tuple[str, str], float] = {}
        for folder in (self._trusted, self._rejected):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)

    def check_channel(self, mode: ua.MessageSecurityMode, peer_certificate: bytes | None) -> None:
        # asyncua opens a channel without security for anyone, as discovery needs it.
        if mode not in [_MODES[name] for name in self._options.modes]:
            raise Refusal(Codes.BadSecurityModeRejected, "it asked for a session without security")
        if mode == ua.MessageSecurityMode.None_ or self._options.trust_all_clients:
            return
        der = first_of_chain(peer_certificate or b"")
        certificate = x509.load_der_x509_certificate(der)
        if not any(vouches_for(trusted, certificate) for trusted in self._trusted_certificates()):
            who, file = quote(certificate.subject.rfc4514_string()), self._keep_rejected(der)
            raise Refusal(Codes.BadCertificateUntrusted, f"to trust {who}, move {file} to {self._trusted}")
        if not _is_current(certificate):
            raise Refusal(Codes.BadCertificateTimeInvalid, "its certificate has expired, or a clock is wrong")

    def anonymous(self) -> User:
        role = self._options.role_of_anonymous(bool(self.accounts))
        if role is None:
            raise Refusal(Codes.BadIdentityTokenRejected, "it came without a login")
        return User("", role)

    async def by_password(self, name: str, password: str) -> User:
        accounts = self.accounts
        try:
            user = await accounts.log_in(name, password)
        except TooManyLogins as error:
            raise Refusal(Codes.BadServerTooBusy, str(error)) from None
        if accounts is not self.accounts:  # A reload may have removed the user meanwhile.
            return await self.by_password(name, password)
        if user is None:
            # An unknown name may be a password typed into the wrong box.
            who = f"'{name}'" if name in accounts.users else "an unknown user"
            raise Refusal(Codes.BadUserAccessDenied, f"a login as {who} failed")
        return user

    def by_certificate(self, der: bytes) -> User:
        certificate = x509.load_der_x509_certificate(first_of_chain(der))
        why = "a login with an unknown user certificate failed"
        for name, user in self.accounts.users.items():
            try:
                if user.certificate and read_certificate(user.certificate) == certificate:
                    if _is_current(certificate):
                        return User(name, user.role)
                    why = f"the certificate of '{name}' has expired, or a clock is wrong"
                    break
            except (OSError, ValueError):
                why += f"; {user.certificate} cannot be read as a certificate"
        raise Refusal(Codes.BadUserAccessDenied, why)

    def report(self, peer: str, why: str) -> None:
        now = time.monotonic()
        self._reported = {what: when for what, when in self._reported.items() if now - when < _QUIET_TIME}
        if (peer, why) not in self._reported and len(self._reported) < _MOST_REPORTS:
            self._reported[peer, why] = now
            _log.warning("refused the OPC UA client at %s: %s", peer, why)

    def _trusted_certificates(self) -> list[x509.Certificate]:
        """Read for each session, so that trusting a client needs no restart."""
        found = []
        with suppress(OSError):
            for file in self._trusted.iterdir():
                with suppress(OSError, ValueError):
                    found.append(read_certificate(file))
        return found

    def _keep_rejected(self, der: bytes) -> Path:
        file = self._rejected / f"{hashlib.sha1(der).hexdigest()}.der"
        with suppress(OSError):
            if not file.exists():
                newest_first = sorted(self._rejected.iterdir(), key=lambda each: -each.stat().st_mtime)
                for old in newest_first[_MOST_REJECTED - 1 :]:
                    old.unlink()
                file.write_bytes(der)
        return file


def _is_current(certificate: x509.Certificate) -> bool:
    return certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc
