"""Decrypts the password in a client's login, OPC 10000-4, section 7.41.2.2."""

from asyncua import ua
from asyncua.crypto import uacrypto
from cryptography.hazmat.primitives.asymmetric import rsa

# RSA 1.5 is left out. None of our policies uses it, and its padding errors help an attacker to decrypt.
_CIPHERS = {
    "http://www.w3.org/2001/04/xmlenc#rsa-oaep": uacrypto.decrypt_rsa_oaep,
    "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256": uacrypto.decrypt_rsa_oaep_sha256,
}


def decrypt_password(token: ua.UserNameIdentityToken, key: rsa.RSAPrivateKey, nonce: bytes) -> str:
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
    # asyncua does not check the nonce. Without this check, a recorded login could be used again.
    if not plain.endswith(nonce):
        raise ValueError("another session's nonce")
    return plain.removesuffix(nonce).decode()
