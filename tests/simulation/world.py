"""One seeded run: random writes, actions, faults and restarts on one bus, judged by the emulators' panels."""

import io
import random
from collections import Counter
from pathlib import Path

from PIL import Image

from signbridge.model.results import Status
from tests.simulation.host import FILES, Line, Process, plant_of, state_folder
from tests.simulation.witness import Witness
from tests.support.clock import SimulatedClock
from tests.support.faulty import lose
from tests.support.rig import CLIENT

_TWO_ROWS = "fields: {a: {y: 0, width: 144, height: 8}, b: {y: 8, width: 144, height: 8}}"
_MASKS = _TWO_ROWS[:-1] + ", c: {page: 2, width: 144, height: 16}}"
_MIGRA = (
    f"size: 144x32, {_TWO_ROWS}, bargraphs: {{g: {{number: 0, max: 9999}}}}, outputs: {{o: {{number: 2}}}}, "
    "variables: {v: {number: 0, length: 6, type: int}, w: {number: 1, length: 6, type: int}}"
)
_AEG = f"size: 144x16, {_TWO_ROWS}, outputs: {{o: {{number: 2}}}}, inputs: {{i: {{number: 1}}}}"
_AEG_SEND_ONLY = f"size: 144x16, {_TWO_ROWS}, outputs: {{o: {{number: 2}}}}, reply: false"
_LINE = "size: 20x10, fields: {a: {width: 10}, b: {x: 10, width: 10}, c: {y: 9, width: 20}}"
# `b` and `c` take turns at one place. Each page has the name of its field.
_PAGES = (
    "size: 144x16, fields: {a: {width: 144, height: 8}}, pages: {"
    "b: {time: 5s, fields: {b: {y: 8, width: 144}}}, c: {time: 5s, fields: {c: {y: 8, width: 120}}}}"
)
_LINE_PAGES = (
    "size: 20x2, fields: {a: {width: 20}}, pages: {"
    "b: {time: 5s, fields: {b: {y: 1, width: 20}}}, c: {time: 5s, fields: {c: {y: 1, width: 16}}}}"
)
_WIBOND = [
    _PAGES,
    f"size: 144x16, {_MASKS}",
    f"size: 144x16, {_MASKS}, colors: [green]",
    f"size: 144x16, {_TWO_ROWS}, reply: false",
    f"size: 144x16, {_MASKS}, reply: false",
]
VARIANTS = {
    "migra": [
        _PAGES,
        _MIGRA + ", inputs: {i: {number: 1}}",
        _MIGRA + ", receive_timeout: 3ms, fonts: {0: 6x8}",
        _MIGRA + ", restart_pixel: {x: 143, y: 31}",
        _MIGRA + ", batching: false",
        _MIGRA + ", reply: false",
        _MIGRA + ", graphics: {one: {number: 1}, two: {number: 2}}",
        _MIGRA.replace("fields: {", "fields: {icon: {x: 128, y: 16, width: 16, height: 16, image: a.png}, "),
    ],
    "wibond-mp1406": _WIBOND,
    "wibond-mp2703": [*_WIBOND, f"size: 144x16, {_MASKS}, sign_of_life: 10s"],
    "aeg-gcu": [
        _PAGES,
        _AEG,
        _AEG + ", link: din66348",
        _AEG + ", group_byte: 33",
        _AEG + ", broadcast_address: 127",
        _AEG_SEND_ONLY,
        _AEG_SEND_ONLY + ", group_byte: 33",
    ],
    "line-v134": [_LINE_PAGES, _LINE, _LINE + ", reply: false"],
}
# For each family: an action whose every run the emulator notes, with its arguments and that note.
_ACTIONS = {
    "migra": lambda n: ("macro", {"number": n % 1000}, f"macro {n % 1000}"),
    "wibond-mp2703": lambda n: (
        "gong",
        {"tones": n % 3 + 1, "volume": n // 3 % 6 + 1},
        f"gong {n % 3 + 1} {n // 3 % 6 + 1}",
    ),
    "aeg-gcu": lambda n: ("set_broadcast_counter", {"count": n % 256}, f"broadcast counter {n % 256}"),
}
_LINE_FAULTS = ["request", "reply", "late", "noise", "short cut", "long cut", "unplug", "half open"]
_FAULTS = [*_LINE_FAULTS * 3, "reload", "reload", "stop", "kill"]
_REFRESH = 40
# A kill may lose the writes of this last time.
_UNSAVED = 1.0


class World:
    def __init__(self, seed, steps=60, fault_weight=3, journal=False):
        self.top = "history: {}\n" if journal else ""
        self.steps, self.weights, self.random = steps, [5, 1, 2, fault_weight], random.Random(seed)
        self.family = list(VARIANTS)[seed % len(VARIANTS)]
        self.keys = self.random.choice(VARIANTS[self.family])
        self.names = ["p", "q"][: self.random.randint(1, 2)]
        self.clock, self.folder = SimulatedClock(), state_folder()
        self.link = Line(self.clock, plant_of(self.mapping()).lines["b"])
        self.bridge = Process(self.clock, self.link, Path(self.folder.name), self.mapping())
        self.link.echoes, self.link.splits = self.random.random() < 0.3, self.random.random() < 0.3
        self.paths = [
            path
            for path, point in self.bridge.hub.points.items()
            if point.spec.element == point.spec.key and point.spec.writable and not point.spec.owner
        ]
        self.paths = [
            path for path in self.paths if "settings/" not in path or ("c:" in self.keys and "page" in path)
        ]
        self.desired, self.history = {}, {}
        # For each path, its values with the time at which each was written over.
        self.replaced = {}
        self.tickets, self.findings = [], []
        self.asked, self.confirmed = Counter(), Counter()
        self.powered_at = dict.fromkeys(self.names, -1e9)
        self.faults, self.counter = Counter(), 0
        self.witness = Witness(self, seed) if journal else None

    def mapping(self, edit=0):
        """Edit 1 keeps each driver, edit 2 replaces the drivers, and edit 3 the bus."""
        keys = self.keys + (", description: new" if edit == 1 else "")
        keys = keys.replace("a: {", "a: {align: right, ") if edit == 2 else keys
        signs = "".join(
            f"  {name}: {{protocol: {self.family}, bus: b, address: {1 + 2 * index}, refresh: {_REFRESH}, "
            f"{keys}}}\n"
            for index, name in enumerate(self.names)
        )
        return f"{self.top}buses: {{b: {{url: /dev/{'y' if edit == 3 else 'x'}}}}}\nsigns:\n{signs}"

    def run(self):
        """What went wrong; empty if nothing."""
        with self.folder:
            try:
                return self.play()
            finally:
                self.bridge.kill()

    def play(self):
        for _ in range(self.steps):
            self.random.choices([self.write, self.overload, self.act, self.fault], self.weights)[0]()
            self.clock.advance(self.random.choice([0, 0.01, 0.05, 0.2, 1, 3]))
            self.judge_panels_are_whole()
        self.clock.advance(20)
        self.link.request_faults.clear()
        self.link.reply_faults.clear()
        self.link.delays.clear()
        if "reply: false" in self.keys:
            self.link.half_open = False  # With no replies, only the kernel's keep-alive finds this.
        self.clock.advance(2 * _REFRESH + 30)
        self.judge_panels("after the faults")
        if "reply: false" not in self.keys:
            for name in self.names:
                self.cut_power(name, 15)
            self.clock.advance(15 + 20)
            self.judge_panels("after a long power cut")
            self.judge_pictures()
        self.judge_results()
        if self.witness:
            self.findings += self.witness.judge_journal()
        return self.findings

    def write(self, path=None):
        path = path or self.random.choice(self.paths)
        self.counter += self.random.choice([1, 1, 1, 97])
        group = path.split("/")[1]
        value = {
            "fields": f"{self.random.choice(['n', 'Stk '])}{self.counter}",
            "outputs": not self.desired.get(path),
            "graphics": not self.desired.get(path),
            "settings": 1 if self.desired.get(path) == 2 else 2,
        }.get(group, self.counter % 10_000)
        self.replaced.setdefault(path, []).append((self.clock.now(), self.bridge.hub.points[path].value))
        self.desired[path] = value
        self.history.setdefault(path, {""}).add(_text(value))
        ticket = self.bridge.hub.write({path: value}, CLIENT)
        self.tickets.append(ticket)
        if group != "outputs" or not ticket.result:
            ticket.then(lambda result: self.judge_confirmation(path, value, result))

    def overload(self):
        paths = [path for path in self.paths if "settings" not in path]
        for _ in range(30):
            self.write(self.random.choice(paths))
            self.clock.advance(0.01)

    def act(self):
        if self.family in _ACTIONS:
            name = self.random.choice(self.names)
            action, arguments, note = _ACTIONS[self.family](self.asked.total())
            self.asked[name, note] += 1
            ticket = self.bridge.hub.act(f"{name}/actions/{action}", arguments, CLIENT)
            self.tickets.append(ticket)
            ticket.then(
                lambda result: self.confirmed.update([(name, note)] * (result.status is Status.CONFIRMED))
            )
            # A macro suspends the refresh of fields until their next write.
            for path in self.paths if action == "macro" else ():
                if path.startswith(f"{name}/fields/"):
                    self.write(path)

    def fault(self):
        link, chance, clock = self.link, self.random, self.clock
        kind = chance.choice(_FAULTS)
        self.faults[kind] += 1
        # A flipped bit is found only where there is a checksum; elsewhere the UART's error breaks the frame.
        damages = [lose, self.truncate, *[self.flip] * (self.family in ("migra", "aeg-gcu"))]
        if kind == "request":
            link.request_faults += [chance.choice(damages)] * chance.randint(1, 4)
        elif kind == "reply":
            link.reply_faults += [chance.choice([lose, self.truncate])] * chance.randint(1, 4)
        elif kind == "late":
            link.delays.append(chance.uniform(0.1, 0.55))
        elif kind == "noise":
            link.reply_faults.append(lambda data: bytes(chance.choices(range(0xA0, 0x100), k=5)) + data)
        elif kind == "unplug":
            link.unplug()
            clock.call_at(clock.now() + chance.uniform(0.1, 8), link.plug)
        elif kind == "half open":
            link.half_open = True
        elif kind == "reload":
            self.reload()
        elif kind in ("stop", "kill"):
            self.restart(kind == "kill")
        else:
            self.cut_power(
                chance.choice(self.names), chance.uniform(*(0.3, 1) if "short" in kind else (3, 12))
            )

    def reload(self):
        self.bridge.reload(self.mapping(self.random.randrange(4)))
        self.judge_values("a reload", lambda path: ())

    def restart(self, killed):
        since = self.clock.now() - _UNSAVED if killed else self.clock.now()
        if killed:
            self.bridge.kill()
            self.tickets = [ticket for ticket in self.tickets if ticket.result]
        else:
            self.bridge.stop()
        self.clock.advance(self.random.choice([0.7, 2, 10]))
        self.bridge = Process(self.clock, self.link, Path(self.folder.name), self.mapping())
        self.desired.update({path: False for path in self.desired if "outputs/" in path})
        self.judge_values(
            "a restart", lambda path: [value for until, value in self.replaced[path] if until > since]
        )

    def judge_values(self, after, older_ones):
        for path, value in self.desired.items():
            kept = self.desired[path] = self.bridge.hub.points[path].value
            if kept != value and kept not in older_ones(path):
                self.findings.append(f"after {after}, {path} is {kept!r} instead of {value!r}")

    def truncate(self, data):
        return data[: self.random.randrange(len(data))]

    def flip(self, data):
        at = self.random.randrange(len(data))
        # Not in the header: it holds the switch that turns migra's checksum on, and mis1 leaves it unchecked.
        if at < 4:
            return data
        flipped = data[at] ^ 1 << self.random.randrange(7)
        # Nor can mis1's sum tell that a zero has become its escape byte.
        unseen = self.family == "aeg-gcu" and {data[at], flipped} == {0x00, 0x10}
        return data if unseen else data[:at] + bytes([flipped]) + data[at + 1 :]

    def cut_power(self, name, seconds):
        dummy, clock = self.link.signs[name], self.clock

        def restore():
            dummy.set_power(True)
            self.powered_at[name] = clock.now()

        if dummy.powered:
            dummy.set_power(False)
            clock.call_at(clock.now() + seconds, restore)

    def read(self, path):
        return self.link.signs[path[0]].emulator.read(path[2:])

    def is_paged(self, path):
        return "pages:" in self.keys and path.endswith(("fields/b", "fields/c"))

    def wait_for_page_of(self, path):
        """Until that page has come up anew, and has stood for two seconds."""
        page = self.bridge.hub.points[f"{path[0]}/status/page"]
        for is_up in (False, True):
            deadline = self.clock.now() + 10
            while (page.value == path[-1]) != is_up:
                if self.clock.now() > deadline:
                    self.findings.append(f"the pages of {path[0]} do not turn")
                    return
                self.clock.advance(0.5)
        self.clock.advance(2)

    def judge_confirmation(self, path, value, result):
        if result.status is not Status.CONFIRMED or self.read(path) == _text(value):
            return
        since_power = self.clock.now() - self.powered_at[path[0]]
        # What no reply can tell: a power cut while it travels; a variable hidden by an unnoticed restart on a
        # sign without chaining; a group byte lost in a reset that is not fetched yet.
        blind = ("batching: false" in self.keys and "variables" in path) or "group_byte" in self.keys
        if self.link.signs[path[0]].powered and since_power > (2 * _REFRESH if blind else 0.6):
            self.findings.append(f"{path}: {value!r} was confirmed, but the sign shows {self.read(path)!r}")

    def judge_panels_are_whole(self):
        for path, known in self.history.items():
            if self.is_paged(path):
                known = known.union(*(self.history.get(path[:-1] + name, ()) for name in "bc"))
            if "fields/" in path and self.link.signs[path[0]].powered:
                shown = self.read(path)
                # Without chaining, a field is drawn by several telegrams.
                if (
                    shown not in known
                    and not shown.startswith(("ID ", "Adr", "offline"))
                    and "batching" not in self.keys
                ):
                    self.findings.append(f"{path} shows {shown!r}, which nobody wrote")

    def judge_panels(self, when):
        for path, value in self.desired.items():
            if self.is_paged(path):
                self.wait_for_page_of(path)
            if self.family == "wibond-mp1406" and "reply: false" in self.keys and not self.read(path):
                # Until it hears the sign, the refresh defines the field again, which empties it briefly.
                self.clock.advance(0.4)
            if "graphics:" in self.keys and not self.read(path):
                self.clock.advance(2)  # The refresh of a graphic wipes the values, and then draws them again.
            page = self.desired.get(f"{path[0]}/settings/page", 1)
            hidden = "page: 2" in self.keys and "fields/" in path and path.endswith("c") != (page == 2)
            if self.read(path) != ("" if hidden else _text(value)):
                self.findings.append(f"{when}, {path} shows {self.read(path)!r} instead of {value!r}")
        for name in self.names:
            if not self.bridge.hub.points[f"{name}/status/in_sync"].value:
                self.findings.append(f"{when}, {name} is not in sync")

    def judge_pictures(self):
        for name in self.names if "image:" in self.keys else ():
            pixels = self.link.signs[name].emulator.picture(self.clock.now()).pixels
            lit = [bool(pixels[(16 + y) * 144 + 128 + x]) for y in range(16) for x in range(16)]
            if lit != list(map(bool, Image.open(io.BytesIO(FILES["a.png"])).getchannel("R").tobytes())):
                self.findings.append(f"{name} does not show its picture")

    def judge_results(self):
        self.findings += ["a write or an action got no result"] * any(
            not ticket.result for ticket in self.tickets
        )
        ran = Counter(
            (name, note) for name in self.names for note in self.link.signs[name].emulator.happenings
        )
        self.findings += [f"{what} ran twice" for what in self.asked if ran[what] > self.asked[what]]
        self.findings += [f"{what} was confirmed, but never ran" for what in self.confirmed - ran]


def _text(value):
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
