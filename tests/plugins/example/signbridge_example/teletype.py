"""A sign family. The sign takes `FIELD=TEXT` or `?`, each with CR, and answers ACK."""

from collections.abc import Sequence

from signbridge.model.actions import Call
from signbridge.model.driver import (
    Contact,
    Delivery,
    Driver,
    Exchange,
    Expect,
    Outcome,
    Send,
    SignView,
    Wanted,
)
from signbridge.model.emulator import Emulator, Picture
from signbridge.model.errors import Problem
from signbridge.model.family import Claim, Family, Probe
from signbridge.model.line import LineSettings
from signbridge.model.options.sign import SignOptions
from signbridge.model.points import PointSpec
from signbridge.model.results import Status

_ACK, _QUERY = b"\x06", b"?\r"


def _take_ack(buffer: bytearray) -> bool | None:
    found = _ACK in buffer
    buffer.clear()
    return found or None


class TeletypeOptions(SignOptions):
    upper_case: bool = False


class TeletypeDriver(Driver):
    def __init__(self, options: TeletypeOptions, view: SignView) -> None:
        super().__init__(view)
        self._options = options

    def paint(self, changes: Sequence[Wanted], poll_due: bool) -> Exchange:
        wanted = changes[0]
        text = str(wanted.value or "")
        text = text.upper() if self._options.upper_case else text
        # A text has no CR: the bridge has turned each into a line feed.
        yield Send(f"{wanted.name}={text}\r".encode())
        if not (yield Expect(_take_ack, 0.5)):
            return Outcome(Contact.MISSED)
        return Outcome(Contact.ANSWERED, [Delivery(wanted, Status.CONFIRMED, text)])

    def refresh(self, elements: Sequence[Wanted]) -> Exchange:
        return self.paint(elements, False)

    def poll(self) -> Exchange:
        yield Send(_QUERY)
        return Outcome(Contact.ANSWERED if (yield Expect(_take_ack, 0.5)) else Contact.MISSED)

    def act(self, call: Call) -> Exchange:
        raise NotImplementedError("the family has no actions")

    def forget(self) -> None:
        """It remembers nothing of what it sent."""


class TeletypeEmulator(Emulator):
    def __init__(self, options: TeletypeOptions) -> None:
        super().__init__()
        self._size, self._unread = options.size, b""
        self._texts: dict[str, str] = {}

    def feed(self, data: bytes, now: float) -> bytes:
        *telegrams, self._unread = (self._unread + data).split(b"\r")
        for telegram in telegrams:
            name, _, text = telegram.decode(errors="replace").partition("=")
            self._texts[f"fields/{name}"] = text
        return _ACK * len(telegrams)

    def picture(self, now: float) -> Picture:
        return Picture(*self._size, bytes(self._size.width * self._size.height), unknown=("its font",))

    def read(self, key: str) -> str:
        return self._texts.get(key, "")

    def power_cycle(self, now: float) -> None:
        self._texts.clear()


class Teletype(Family[TeletypeOptions]):
    name = "teletype"
    title = "Teletype (made up)"
    options = TeletypeOptions
    lines = (LineSettings(9600, "8N1"),)
    addresses = (1,)
    actions = ()
    starter = "size: 20x1\nfields: {main: {width: 20, height: 1}}\n"

    def points(self, options: TeletypeOptions) -> list[PointSpec]:
        return []

    def check(self, options: TeletypeOptions) -> list[Problem]:
        return [
            Problem((group,), f"this sign has no {group}")
            for group in ("inputs", "outputs")
            if getattr(options, group)
        ]

    def claims(self, options: TeletypeOptions) -> list[Claim]:
        return [Claim(self.name, None)]

    def columns(self, options: TeletypeOptions, field: str) -> int:
        return options.fields[field].width

    def poll_time(self, options: TeletypeOptions, line: LineSettings) -> float:
        return 3 * line.byte_time

    def driver(self, options: TeletypeOptions, line: LineSettings, view: SignView) -> Driver:
        return TeletypeDriver(options, view)

    def emulator(self, options: TeletypeOptions) -> Emulator:
        return TeletypeEmulator(options)

    def decode(self, data: bytes) -> list[str]:
        return [ascii(data)]

    def probe(self, address: int) -> Probe:
        return Probe(_QUERY, _take_ack, 0.5)


FAMILY = Teletype()
