"""Opening a session with a PLC, with the security that the mapping asks for."""

import asyncio
import hashlib
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from asyncua import Client, ua
from asyncua.crypto import security_policies
from cryptography import x509
from cryptography.hazmat.primitives import serialization

from signbridge.model.errors import SignbridgeError
from signbridge.model.options.feeds import parse_node
from signbridge.model.options.plc import POLICIES, PlcOptions
from signbridge_adapters.common.background import off_loop
from signbridge_adapters.common.passwords import read_password
from signbridge_adapters.opcua.certificates import first_of_chain, read_certificate, vouches_for
from signbridge_adapters.opcua.identity import Identity, read_identity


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
    return str(error) or "the connection was lost"


@asynccontextmanager
async def connected(options: PlcOptions, own_identity: Callable[[], Identity]) -> AsyncIterator[Client]:
    """Raises one of `PLC_ERRORS`."""
    client = Client(options.url, options.timeout, watchdog_intervall=options.timeout)
    client.name = client.description = "signbridge"
    client.session_timeout = 30_000
    endpoints = await Client(options.url, options.timeout).connect_and_get_server_endpoints()
    endpoint = _choose(options, endpoints)
    if options.policy != "none":
        await _secure(client, options, endpoint, own_identity)
    if options.username is not None:
        _check_password_is_hidden(options, endpoint)
        client.set_user(options.username)
        client.set_password(read_password(options.password, options.password_file) or "")
    try:
        await client.connect()
        yield client
    finally:
        with suppress(*PLC_ERRORS):
            await asyncio.wait_for(client.disconnect(), 0.5)
        client.disconnect_socket()


def resolve(node: str, namespaces: list[str]) -> ua.NodeId:
    """Raises `PlcError`."""
    namespace, identifier = parse_node(node)
    if isinstance(namespace, str):
        if namespace not in namespaces:
            raise PlcError(f"the PLC has no namespace {namespace}; it has {', '.join(namespaces[1:])}")
        namespace = namespaces.index(namespace)
    return ua.NodeId(identifier, namespace)


def _policy_name(endpoint: ua.EndpointDescription) -> str:
    return (endpoint.SecurityPolicyUri or "").rpartition("#")[2].replace("_", "")


def _choose(options: PlcOptions, endpoints: list[ua.EndpointDescription]) -> ua.EndpointDescription:
    wanted = {"none": ("None",), "best": POLICIES[:3]}.get(options.policy, (options.policy,))
    mode = "None_" if options.policy == "none" else options.mode or "SignAndEncrypt"
    for policy in wanted:
        for endpoint in endpoints:
            if (_policy_name(endpoint), endpoint.SecurityMode.name) == (policy, mode):
                return endpoint
    offered = sorted({f"{_policy_name(each)} ({each.SecurityMode.name.rstrip('_')})" for each in endpoints})
    raise PlcError(
        f"it does not offer security {options.policy}, but {', '.join(offered)}; set security and mode"
    )


async def _secure(
    client: Client,
    options: PlcOptions,
    endpoint: ua.EndpointDescription,
    own_identity: Callable[[], Identity],
) -> None:
    der = first_of_chain(endpoint.ServerCertificate or b"")
    _check_server(options, der)
    if options.certificate and options.private_key:
        identity = read_identity(options.certificate, options.private_key)
    else:
        identity = await off_loop(own_identity)
    key = identity.private_key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    client.application_uri = identity.application_uri
    policy = getattr(security_policies, f"SecurityPolicy{_policy_name(endpoint)}")
    await client.set_security(policy, identity.der, key, None, der, endpoint.SecurityMode)


def _check_server(options: PlcOptions, der: bytes) -> None:
    fingerprint = hashlib.sha256(der).hexdigest()
    if options.trust_any_server or options.server_fingerprint in (fingerprint, hashlib.sha1(der).hexdigest()):
        return
    try:
        file = options.server_certificate
        if file and vouches_for(read_certificate(file), x509.load_der_x509_certificate(der)):
            return
    except ValueError:
        raise PlcError("server_certificate, or what the PLC sent, is no DER or PEM certificate") from None
    what = "is not the one in the mapping" if options.pinned else "is not trusted yet"
    raise PlcError(f"its certificate {what}; if it is the PLC's, set server_fingerprint: {fingerprint}")


def _check_password_is_hidden(options: PlcOptions, endpoint: ua.EndpointDescription) -> None:
    if options.allow_plain_password or endpoint.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt:
        return
    for token in endpoint.UserIdentityTokens:
        if token.TokenType == ua.UserTokenType.UserName and (token.SecurityPolicyUri or "#None").endswith(
            "#None"
        ):
            raise PlcError(
                "it would take the password unencrypted; set security: best, or allow_plain_password: true"
            )
