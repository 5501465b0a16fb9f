"""Engineering units, OPC 10000-8, section 5.6.3."""

from asyncua import ua

_UNECE = "http://www.opcfoundation.org/UA/units/un/cefact"
# Common codes of UNECE Recommendation 20.
_CODES = {
    "%": "P1",
    "°C": "CEL",
    "K": "KEL",
    "bar": "BAR",
    "Pa": "PAL",
    "Hz": "HTZ",
    "rpm": "RPM",
    "s": "SEC",
    "ms": "C26",
    "min": "MIN",
    "h": "HUR",
    "m": "MTR",
    "mm": "MMT",
    "m/s": "MTS",
    "m/min": "2X",
    "kg": "KGM",
    "g": "GRM",
    "t": "TNE",
    "l": "LTR",
    "V": "VLT",
    "A": "AMP",
    "W": "WTT",
    "kW": "KWT",
    "kWh": "KWH",
    "km/h": "KMH",
}


def engineering_unit(symbol: str) -> ua.EUInformation:
    """A unit with no code keeps its symbol and gets the id -1."""
    unit_id = int.from_bytes(_CODES[symbol].encode(), "big") if symbol in _CODES else -1
    return ua.EUInformation(_UNECE, unit_id, ua.LocalizedText(symbol), ua.LocalizedText(symbol))
