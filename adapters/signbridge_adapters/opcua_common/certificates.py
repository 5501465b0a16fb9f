"""Reading and judging a peer's certificate."""

from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature


def read_certificate(file: Path) -> x509.Certificate:
    """DER or PEM, whatever the file is called. Raises `OSError` or `ValueError`."""
    data = file.read_bytes()
    pem = b"-----BEGIN" in data
    return x509.load_pem_x509_certificate(data) if pem else x509.load_der_x509_certificate(data)


def first_of_chain(der: bytes) -> bytes:
    """A peer may send its issuers after its own certificate."""
    return der[: 4 + int.from_bytes(der[2:4], "big")] if der[:2] == b"\x30\x82" else der


def vouches_for(trusted: x509.Certificate, certificate: x509.Certificate) -> bool:
    """It is the same, or the authority that issued it."""
    if trusted == certificate:
        return True
    try:
        certificate.verify_directly_issued_by(trusted)
        return trusted.extensions.get_extension_for_class(x509.BasicConstraints).value.ca
    except (ValueError, TypeError, InvalidSignature, x509.ExtensionNotFound):
        return False
