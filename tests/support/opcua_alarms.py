"""A plant with alarms and a past, for the tests of the OPC UA server."""

from datetime import UTC, datetime, timedelta

from asyncua import Client, ua

from signbridge.runtime.history import EMULATED
from tests.support.clock import SimulatedClock
from tests.support.history import JournalRig
from tests.support.plants import PASSWORD, USERS

TABLE = """number,text,priority,output,latch
1,Jam at the belt,4,horn,
2,Guard open,16,horn,yes
3,Oil low,,,
"""
FILES = {"alarms.csv": TABLE}
_PLANT = """
state_dir: state
buses: {line1: {url: /dev/ttyUSB0}}
machines:
  oven:
    messages:
      faults: {table: alarms.csv}
signs:
  press:
    protocol: migra
    bus: line1
    size: 192x32
    fields:
      alarm: {width: 192, height: 16}
    variables:
      speed: {type: int, opcua_type: UInt16}
      temp: {type: float, stale_after: 30s}
      batch: {type: text}
      button: {type: bool}
    outputs:
      horn: {number: 1}
    inputs:
      ack: {number: 1}
    messages:
      alarms: {field: alarm, table: alarms.csv, words: 1, acknowledge: [inputs/ack, variables/button]}
"""
HISTORY = "history: {keep: 90d}"
# The minutes of the example in OPC 10000-11, section 4.6. Each is also the speed that was written then.
MINUTES = (0, 2, 3, 5, 6)


def plant(port, keys="alarms: true", top=""):
    return f"opcua: {{listen: '127.0.0.1:{port}', {keys}}}\n{top}\n{USERS}{_PLANT}"


async def log_in(port, user="operator", max_bytes=0):
    client = Client(f"opc.tcp://127.0.0.1:{port}", timeout=30)
    client.max_messagesize = max_bytes
    client.set_user(user)
    client.set_password(PASSWORD)
    await client.connect()
    return client


def field(path):
    """The empty path is the ConditionId."""
    if not path:
        return ua.SimpleAttributeOperand(ua.NodeId(ua.ObjectIds.ConditionType), [], ua.AttributeIds.NodeId)
    names = [ua.QualifiedName(each) for each in path.split("/")]
    return ua.SimpleAttributeOperand(ua.NodeId(ua.ObjectIds.BaseEventType), names, ua.AttributeIds.Value)


def event_filter(paths, *where):
    """Each element of the where clause is an operator and its operands."""
    elements = [ua.ContentFilterElement(kind, operands) for kind, *operands in where]
    return ua.EventFilter([field(each) for each in paths], ua.ContentFilter(elements))


def literal(value):
    return ua.LiteralOperand(ua.Variant(value))


def simple(variant):
    value = variant.Value
    if isinstance(value, ua.NodeId):
        return value.Identifier if value.NamespaceIndex else ua.ObjectIdNames.get(value.Identifier)
    if isinstance(value, ua.LocalizedText):
        return value.Text or ""
    return value.name if isinstance(value, ua.StatusCode) else value


def make_past(folder):
    """Records from minute -1 to 7 and from 20 to 21, an hour ago. Gives the time of minute 0."""
    zero = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
    place = folder / "state" / EMULATED
    place.mkdir(parents=True)

    def start(minute):
        clock = SimulatedClock(zero + timedelta(minutes=minute))
        return JournalRig(HISTORY + _PLANT, place, FILES, clock)

    def go_to(minute):
        rig.leap(zero.timestamp() + 60 * minute - rig.clock.wall() - 1)

    rig = start(-1)
    for minute in MINUTES:
        go_to(minute)
        rig.write("press/variables/speed", minute)
    rig.write("press/variables/temp", 21.5)
    for index in range(40):
        rig.write("press/variables/batch", f"{index} {'x' * 1000}")
        rig.run(0.1)
    for path, more in (("raise", {}), ("acknowledge_message", {"comment": "Cleared"}), ("release", {})):
        rig.act(f"press/{path}", number=1, **more)
        rig.run(1)
    rig.act("oven/raise", number=3)
    rig.emulator("press").inputs[1] = True
    rig.run(30)
    go_to(7)
    rig.stop()
    rig = start(20)
    rig.write("press/variables/speed", 20)
    go_to(21)
    rig.stop()
    return zero
