"""Certificates for clients and brokers."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

URI = "urn:test:client"


class Pair(NamedTuple):
    certificate: Path
    key: Path


def make_pair(folder, name, issuer=None, days=1):
    """Without an issuer it signs itself, and can be one."""
    key, now = rsa.generate_private_key(65537, 2048), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    signer, signing = subject, key
    if issuer:
        signer = x509.load_pem_x509_certificate(issuer.certificate.read_bytes()).subject
        signing = serialization.load_pem_private_key(issuer.key.read_bytes(), None)
    names = [x509.UniformResourceIdentifier(URI), x509.IPAddress(ip_address("127.0.0.1"))]
    certificate = (
        x509.CertificateBuilder(signer, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(2))
        .not_valid_after(now + timedelta(days))
        .add_extension(x509.SubjectAlternativeName(names), False)
        .add_extension(x509.BasicConstraints(not issuer, None), True)
        .add_extension(x509.KeyUsage(True, True, True, True, False, not issuer, False, False, False), True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signing.public_key()), False)
        .sign(signing, hashes.SHA256())
    )
    pair, pem = Pair(folder / f"{name}.pem", folder / f"{name}-key.pem"), serialization.Encoding.PEM
    pair.certificate.write_bytes(certificate.public_bytes(pem))
    pair.key.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return pair
