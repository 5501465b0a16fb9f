"""Captured telegrams in words."""

from signbridge.model.errors import BadTelegram
from signbridge.signs.aeg_gcu.codec import commands, din66348, messages, mis1
from signbridge.signs.aeg_gcu.codec.slots import BLINK, INVERSE, OPPOSITE, attributed_runs

_WORDS = {mis1.ACK: "acknowledged", mis1.NAK: "not acknowledged, or nothing to report"}
_DIN_WORDS = {
    din66348.CALL: "called",
    din66348.READY: "ready",
    din66348.GOOD: "acknowledged",
    din66348.BAD: "refused, or nothing to report",
    din66348.END: "end",
}


def describe(data: bytes) -> list[str]:
    try:
        tokens = mis1.split(data)
    except BadTelegram as fault:
        try:
            return _din_lines(din66348.split(data))
        except BadTelegram:
            raise fault from None
    return [_mis1_line(token) for token in tokens]


def _mis1_line(token: mis1.Token) -> str:
    if token.control:
        return _WORDS[token.control]
    who = "from the sign" if token.address is None else f"to sign {token.address}"
    return f"{who}: {'poll' if token.payload is None else _payload(token.payload)}"


def _din_lines(tokens: list[din66348.Token]) -> list[str]:
    lines, payload = [], b""
    for token in tokens:
        payload += token.data
        if token.word:
            role = "poll" if (token.station or 0) >= din66348.POLL else "select"
            lines.append(
                ("" if token.station is None else f"{role} {token.station & 0x1F}: ") + _DIN_WORDS[token.word]
            )
        elif token.last:
            lines.append(_payload(payload))
            payload = b""
        else:
            lines.append("a block that goes on")
    return lines


def _payload(payload: bytes) -> str:
    # The second byte is the subcode, which is always 0. If it is not 0, a group byte comes first.
    if len(payload) > 2 and payload[1]:
        return f"group {payload[0]}, {commands.GRAMMAR.decode(payload[1:]).in_words(_marked)}"
    grammar = messages.GRAMMAR if payload[:1] >= b"\x80" else commands.GRAMMAR
    return grammar.decode(payload).in_words(_marked)


def _marked(text: bytes) -> str:
    names = {BLINK: "[blink]", INVERSE: "[inverse]", OPPOSITE: "[opposite]"}
    return "".join(
        "".join(name for bit, name in names.items() if attributes & bit) + run + ("[/]" if attributes else "")
        for run, attributes in attributed_runs(text)
    )
