# A line display. Its size and geometry are in characters and rows.
version: 1
mqtt: {url: "embedded://127.0.0.1:1883"}
opcua: {listen: "127.0.0.1:4840"}
web: {listen: "127.0.0.1:8080"}
buses:
  line1: {url: /dev/ttyUSB0}
signs:
  cell:
    protocol: line-v134
    bus: line1
    size: 20x2
    fields:
      main: {y: 0, width: 20, overflow: page}
      count: {y: 1, width: 12, template: "Stk {parts:6}"}
      time: {x: 15, y: 1, width: 5, template: "{time}"}
    variables:
      parts: {type: int, stale_after: 1min}
