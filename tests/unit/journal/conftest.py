import pytest

from tests.support.history import JournalRig
from tests.support.rig import one_sign

KEYS = """
fields:
  main: {width: 192, height: 16}
  count: {y: 16, width: 192, height: 8, template: "Good {good}"}
variables: {good: {type: int}, flow: {type: float, stale_after: 10s}}
outputs: {horn: {number: 1}}
inputs: {ack: {number: 1}}
messages: {alarms: {field: main, table: t.csv, acknowledge: inputs/ack}}
"""
FILES = {"t.csv": "number,text,output\n1,Oil low,horn\n2,Door open,\n"}


@pytest.fixture
def start(tmp_path):
    """Starts a bridge on the same folder each time."""
    rigs = []

    def start(history="{}", keys=KEYS, top="", **more):
        if rigs:
            more.setdefault("clock", rigs[-1].clock)
        text = one_sign("migra", keys, top=f"history: {history}\n{top}")
        rigs.append(JournalRig(text, tmp_path, FILES, **more))
        rigs[-1].text = text
        return rigs[-1]

    yield start
    for rig in rigs:
        rig.kill()
