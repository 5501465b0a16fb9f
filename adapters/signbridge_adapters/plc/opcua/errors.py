"""What goes wrong with a PLC, in words."""

import socket

from asyncua import ua

from signbridge.model.errors import SignbridgeError


class PlcError(SignbridgeError):
    """Its text names the cause and the cure."""


# What a PLC that is away, or odd, can cause.
PLC_ERRORS = (SignbridgeError, OSError, ua.UaError, EOFError)
_CURES = {
    "BadUserAccessDenied": "check username and password",
    "BadIdentityToken": "check username and password; the PLC may not take anonymous clients",
    "BadCertificate": "have the PLC trust the bridge's certificate (pki/own in state_dir)",
    "BadSecurity": "have the PLC trust the bridge's certificate (pki/own in state_dir), and check security",
    "BadTooManySessions": "close another client, or wait until its session has timed out",
}


def explain(error: BaseException) -> str:
    if isinstance(error, ua.UaStatusCodeError):
        name = ua.StatusCode(error.code).name
        cure = next((f"; {cure}" for start, cure in _CURES.items() if name.startswith(start)), "")
        return f"it answers {name}{cure}"
    if isinstance(error, TimeoutError):
        return "it does not answer; check the address, the cable, and that its OPC UA server is on"
    if isinstance(error, socket.gaierror):
        return "its name is not known; check the url"
    if isinstance(error, ConnectionRefusedError):
        return "it refuses the connection; check the port, and that its OPC UA server is on"
    if isinstance(error, ConnectionError | EOFError):
        return "the connection was lost"
    if isinstance(error, PLC_ERRORS):
        return str(error)
    # Its text might hold a password.
    return f"its answer makes no sense ({type(error).__name__})"
