"""The password in a client's login, OPC 10000-4, section 7.41.2.2."""

from asyncua import ua
from asyncua.crypto import uacrypto
from cryptography.hazmat.primitives.asymmetric import rsa

# Not RSA 1.5: no policy of ours uses it, and the way in which it fails gives secrets away.
_CIPHERS = {
    "http://www.w3.org/2001/04/xmlenc#rsa-oaep": uacrypto.decrypt_rsa_oaep,
    "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256": uacrypto.decrypt_rsa_oaep_sha256,
}


def password_in(token: ua.UserNameIdentityToken, key: rsa.RSAPrivateKey, nonce: bytes) -> str:
    """Raises `ValueError`."""
    secret = token.Password or b""
    if not token.EncryptionAlgorithm:
        return secret.decode()
    if token.EncryptionAlgorithm not in _CIPHERS:
        raise ValueError("an unknown cipher")
    plain, block = b"", key.key_size // 8
    for start in range(0, min(len(secret), 8 * block), block):
        plain += _CIPHERS[token.EncryptionAlgorithm](key, secret[start : start + block])
    plain = plain[4 : 4 + int.from_bytes(plain[:4], "little")]
    # asyncua skips this, so a login that was once overheard would work for ever.
    if not plain.endswith(nonce):
        raise ValueError("another session's nonce")
    return plain.removesuffix(nonce).decode()
