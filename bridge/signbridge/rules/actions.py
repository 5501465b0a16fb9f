"""The actions that the bridge itself carries out, on any family."""

from collections.abc import Iterator, Mapping

from signbridge.model.actions import ActionSpec
from signbridge.model.catalog import SignSpec
from signbridge.model.errors import Reason, Rejected
from signbridge.model.messages import MAX_MESSAGE_NUMBER
from signbridge.model.options.sign import SignOptions
from signbridge.model.points import ValueSpec
from signbridge.model.style import COLORS, Style
from signbridge.model.values import Kind, Value
from signbridge.model.wording import quote, suggest
from signbridge.rules.fields import check_style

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


def notification_style(given: Mapping[str, Value]) -> Style:
    return {attribute: given[attribute] for attribute in ("color", "blink") if given[attribute]}


def subject_of(sign: SignSpec, action: str, given: Mapping[str, Value]) -> str:
    """The name of the element that a call is about, if it can run on that. Raises `Rejected`."""
    group = SUBJECTS[action]
    names, name = getattr(sign.options, group), str(given["name"]).removeprefix(f"{group}/")
    if not name and action == ACKNOWLEDGE.name:
        return ""
    if not name and len(names) > 1:
        raise Rejected(
            Reason.BAD_ARGUMENTS, f"the sign has several {group}; give a name; {suggest('', names)}"
        )
    name = name or next(iter(names))
    if name not in names:
        raise Rejected(
            Reason.BAD_ARGUMENTS, f"there is no {quote(name)} under {group}; {suggest(name, names)}"
        )
    if action == NOTIFY.name:
        check_style(sign, name, notification_style(given))
    elif action in (INCREMENT.name, PULSE.name):
        point = sign.points[f"{group}/{name}"]
        if point.owner:
            raise Rejected(
                Reason.NOT_WRITABLE, f"{point.key} is fed by {point.owner} and takes no other writes"
            )
        if action == INCREMENT.name and point.kind not in (Kind.INT, Kind.FLOAT):
            raise Rejected(Reason.WRONG_TYPE, f"{point.key} is no number; give it type: int")
    return name
