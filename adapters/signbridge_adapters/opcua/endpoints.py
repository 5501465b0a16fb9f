"""What the server's endpoints offer: security policies and kinds of login."""

from collections.abc import Mapping

from asyncua import ua

from signbridge.model.options.users import UserOptions
from signbridge_adapters.opcua.options import OpcuaOptions

_POLICIES = ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss")
_MODE_NAMES = {"sign": "Sign", "sign_and_encrypt": "SignAndEncrypt"}


def security_policies(options: OpcuaOptions) -> list[ua.SecurityPolicyType]:
    unsecured = [ua.SecurityPolicyType.NoSecurity] if "none" in options.modes else []
    secured = [
        ua.SecurityPolicyType[f"{policy}_{_MODE_NAMES[mode]}"]
        for mode in options.modes
        if mode != "none"
        for policy in _POLICIES
    ]
    return unsecured + secured


def login_kinds(options: OpcuaOptions, users: Mapping[str, UserOptions]) -> list[type]:
    """The classes of the identity tokens with which somebody can log in."""
    offered = {
        ua.AnonymousIdentityToken: options.role_of_anonymous(bool(users)) is not None,
        ua.UserNameIdentityToken: any(user.password_hash for user in users.values()),
        ua.X509IdentityToken: any(user.certificate for user in users.values()),
    }
    return [token for token, wanted in offered.items() if wanted]
