"""What a point is for."""

from enum import Enum, auto


class PointRole(Enum):
    """Code asks a point for its role. It does not read the role from the point's key."""

    # Points with a key of two parts, such as `fields/main`.
    FIELD = auto()
    VARIABLE = auto()
    BARGRAPH = auto()
    OUTPUT = auto()
    INPUT = auto()
    GRAPHIC = auto()
    MESSAGE_NUMBER = auto()
    TRIGGER = auto()
    SETTING = auto()
    HEARTBEAT = auto()
    STATUS = auto()

    # Points below one of those, such as `fields/main/color`.
    ATTRIBUTE = auto()
    SHOWN = auto()
    STALE_FLAG = auto()
    STALE_REASON = auto()
    INPUT_COUNT = auto()
    OUTPUT_LEVEL = auto()
    # Of a counter or a timer.
    LAST_PERIOD = auto()
    ALARM_WORD = auto()
    # A list or a count of the messages that are active, raised, latched or acknowledged.
    ALARM_STATE = auto()

    @property
    def is_detail(self) -> bool:
        """Whether such a point lies below another point."""
        return self.value >= PointRole.ATTRIBUTE.value


# What a user declares on a sign, and writes values to.
ELEMENT_ROLES = (PointRole.FIELD, PointRole.VARIABLE, PointRole.BARGRAPH, PointRole.OUTPUT)
# The elements that show as text.
TEXT_ROLES = (PointRole.FIELD, PointRole.VARIABLE)
# What can go stale without a `from:`.
VALUE_ROLES = (*ELEMENT_ROLES, PointRole.MESSAGE_NUMBER, PointRole.ALARM_WORD)
# Only the changes of these count, so they have no value that could be stale.
EDGE_ROLES = (PointRole.TRIGGER, PointRole.HEARTBEAT)
# The journal has no values of these: a heartbeat says nothing, and what was shown is kept on its own.
ROLES_WITHOUT_HISTORY = (PointRole.HEARTBEAT, PointRole.SHOWN)
