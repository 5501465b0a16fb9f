"""Why a server cannot listen."""

import errno
import socket

from signbridge.model.errors import StartError


def cannot_listen(what: str, address: object, key: str, error: OSError) -> StartError:
    if error.errno == errno.EADDRINUSE or "in use" in str(error):
        why = f"the address is in use; stop the program that has it, or change {key}"
    elif error.errno == errno.EACCES:
        why = f"this user may not open that port; give {key} a port above 1023"
    elif isinstance(error, socket.gaierror) or error.errno in (errno.EADDRNOTAVAIL, None):
        why = f"this machine has no such address; change {key}"
    else:
        why = f"{error.strerror}; check {key}"
    return StartError(f"{what} cannot listen on {address}: {why}")
