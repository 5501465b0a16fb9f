"""The actions that the bridge itself carries out, on any family."""

from collections.abc import Iterator

from signbridge.model.actions import ActionSpec
from signbridge.model.messages import MAX_MESSAGE_NUMBER
from signbridge.model.options.sign import SignOptions
from signbridge.model.points import ValueSpec
from signbridge.model.style import COLORS
from signbridge.model.values import Kind

_LONGEST = 86_400


def _name(what: str) -> ValueSpec:
    return ValueSpec("name", Kind.TEXT, f"The {what}; may be empty if the sign has only one", "")


def _duration(default: float) -> ValueSpec:
    return ValueSpec("duration", Kind.FLOAT, "How long", default, 0.001, _LONGEST, unit="s")


INCREMENT = ActionSpec(
    "increment", "Add to a variable", (_name("variable"), ValueSpec("by", Kind.FLOAT, "May be negative", 1.0))
)
PULSE = ActionSpec("pulse", "Switch an output for a while", (_name("output"), _duration(1.0)))
NOTIFY = ActionSpec(
    "notify",
    "Cover a field with a text for a while",
    (
        _name("field"),
        ValueSpec("text", Kind.TEXT, "The text"),
        _duration(10.0),
        ValueSpec("color", Kind.TEXT, "Empty for the field's", "", choices=("", *COLORS)),
        ValueSpec("blink", Kind.BOOL, "The text blinks", False),
    ),
)
_TABLE = _name("message table")
RAISE = ActionSpec(
    "raise",
    "Make a message active",
    (_TABLE, ValueSpec("number", Kind.INT, "The message", None, 1, MAX_MESSAGE_NUMBER)),
)
RELEASE = ActionSpec(
    "release",
    "End a raised message",
    (_TABLE, ValueSpec("number", Kind.INT, "The message; 0 for all", None, 0, MAX_MESSAGE_NUMBER)),
)
ACKNOWLEDGE = ActionSpec(
    "acknowledge",
    "Silence the active messages, and release latched ones",
    (ValueSpec("name", Kind.TEXT, "The message table; empty for all", ""),),
)
# With the group of points that each one's `name` is from.
SUBJECTS = {
    INCREMENT.name: "variables",
    PULSE.name: "outputs",
    NOTIFY.name: "fields",
    RAISE.name: "messages",
    RELEASE.name: "messages",
    ACKNOWLEDGE.name: "messages",
}
RULE_ACTIONS = (INCREMENT, PULSE, NOTIFY, RAISE, RELEASE, ACKNOWLEDGE)


def rule_actions(sign: SignOptions) -> Iterator[ActionSpec]:
    return (action for action in RULE_ACTIONS if getattr(sign, SUBJECTS[action.name]))
