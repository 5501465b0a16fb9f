"""Mappings of every released format version open, and mean the same. Add to this file; change nothing."""

from tests.support.rig import Rig

VERSION_1 = """
version: 1
name: hall-a
state_dir: ./state
mqtt: {url: "mqtt://127.0.0.1:1883", base_topic: plant, username: bridge, password: "${SECRET:-x}"}
opcua: {listen: "127.0.0.1:4840"}
web: {listen: "127.0.0.1:8080"}
plcs: {s7: {url: "opc.tcp://127.0.0.1:4841"}}
buses:
  one: {url: /dev/ttyUSB0, baud: 19200, format: 8E1}
  two: {url: "tcp://127.0.0.1:8000"}
  three: {url: COM3}
  four: {url: "rfc2217://127.0.0.1:2217"}
profiles:
  door: {protocol: line-v134, size: 20x2, fields: {main: {width: 20, text: "Tor {{door}}"}}}
signs:
  press:
    protocol: migra
    bus: one
    size: 192x32
    receive_timeout: 30ms
    fields:
      main: {width: 192, height: 8, color: green}
      count: {y: 8, width: 192, height: 8, template: "{speed:4} {good}", when: {speed < 5: red}}
      alarm: {y: 16, width: 192, height: 8}
    variables:
      speed: {number: 0, length: 6, type: int, stale_after: 10s}
      good: {type: int, from: {plc: s7, node: "nsu=urn:plc;s=Good"}}
      target: {type: int, from: {topic: plan, path: shift.target}}
    bargraphs: {load: {number: 0, min: 0, max: 100}}
    outputs: {horn: {number: 1, max_on: 30s}}
    inputs: {ack: {number: 1, to: {topic: button}}}
    messages: {alarms: {field: alarm, table: alarms.csv, words: 1, idle: OK, acknowledge: inputs/ack}}
    triggers: {test: {type: bool, action: macro, args: {number: 3}}}
  hall: {protocol: wibond-mp1406, bus: two, size: 192x16, timezone: Europe/Berlin, sign_watchdog: 30s}
  store: {protocol: wibond-mp2703, bus: two, address: 2, size: 128x16, stored_texts: {1: Warten}}
  board: {protocol: aeg-gcu, bus: three, size: 144x8, link: mis1}
  gate: {profile: door, bus: four, params: {door: "7"}}
groups: {all: [press, hall, store, board, gate]}
"""


def test_format_version_1():
    rig = Rig(VERSION_1, {"alarms.csv": "number,text,priority,output\n2,Halt,1,horn\n"}, settle=20)
    assert rig.shows("gate/fields/main") == "Tor 7"
    rig.write("all/fields/main", "Pause")
    assert {rig.shows(f"{sign}/fields/main") for sign in rig.emulated} == {"Pause"}
    rig.write("press/variables/speed", 42)
    rig.write("press/messages/alarms/words/1", 0b10)
    assert (rig.shows("press/fields/count"), rig.shows("press/fields/alarm")) == ("42 ---", "Halt")
    assert rig.emulator("press").outputs[1]
