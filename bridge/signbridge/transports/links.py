"""The link for a URL."""

from signbridge.model.line import LineSettings, Link
from signbridge.transports.urls import NetworkPort, check_url


def make_link(url: str, line: LineSettings) -> Link:
    """Raises `ValueError` for a bad URL. Nothing is touched until the link is opened."""
    endpoint = check_url(url)
    if isinstance(endpoint, NetworkPort) and endpoint.scheme == "tcp":
        from signbridge.transports.tcp import TcpLink

        return TcpLink(endpoint)
    from signbridge.transports.serial_link import SerialLink

    return SerialLink(endpoint, line)
