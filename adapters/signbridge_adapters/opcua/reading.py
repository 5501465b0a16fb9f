"""The parameters that Read and monitored items have in common."""

from dataclasses import replace
from typing import TypeAlias

from asyncua import ua

from signbridge_adapters.opcua_common.values import Codes, part_of, status

Timestamps: TypeAlias = ua.TimestampsToReturn
# The second spelling is not the standard's, but some clients use it.
_BINARY_ENCODINGS = (None, "", "Default Binary", "DefaultBinary")


def bad_value(code: int) -> ua.DataValue:
    return ua.DataValue(StatusCode=status(code))


def as_asked(found: ua.DataValue, asked: ua.ReadValueId | ua.HistoryReadValueId) -> ua.DataValue:
    """Applies the DataEncoding and the IndexRange."""
    if found.StatusCode.value in (Codes.BadNodeIdUnknown, Codes.BadAttributeIdInvalid):
        return found
    if asked.DataEncoding.Name not in _BINARY_ENCODINGS:
        is_structure = found.Value.VariantType is ua.VariantType.ExtensionObject
        return bad_value(Codes.BadDataEncodingUnsupported if is_structure else Codes.BadDataEncodingInvalid)
    if not asked.IndexRange:
        return found
    part = part_of(found, asked.IndexRange)
    # A value that is bad keeps its own status, unless the range could never work.
    return (
        found if found.StatusCode.is_bad() and part.StatusCode.value != Codes.BadIndexRangeInvalid else part
    )


def check_timestamps(wanted: Timestamps) -> Timestamps:
    """Raises `ua.UaStatusCodeError`."""
    if wanted == Timestamps.Invalid:
        raise ua.UaStatusCodeError(Codes.BadTimestampsToReturnInvalid)
    return wanted


def with_timestamps(value: ua.DataValue, wanted: Timestamps) -> ua.DataValue:
    if wanted == Timestamps.Both:
        return value
    return replace(
        value,
        SourceTimestamp=value.SourceTimestamp if wanted == Timestamps.Source else None,
        ServerTimestamp=value.ServerTimestamp if wanted == Timestamps.Server else None,
    )
