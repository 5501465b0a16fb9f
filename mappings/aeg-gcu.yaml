# An AEG board that shows two pages in turn, with a clock, a watched lamp, an output and an input.
version: 1
mqtt: {url: "embedded://127.0.0.1:1883"}
opcua: {listen: "127.0.0.1:4840"}
web: {listen: "127.0.0.1:8080"}
buses:
  line1: {url: /dev/ttyUSB0, baud: 9600, format: 8E1}
signs:
  board:
    protocol: aeg-gcu
    bus: line1
    address: 1
    size: 144x16
    row_height: 8
    char_width: 6
    sequence: "0=8s, 1=4s"
    lamps: {7: 0}          # input 7 watches the lamp of row 0
    fields:
      main: {y: 0, width: 108, height: 8}
      time: {x: 114, y: 0, width: 30, height: 8, clock: "%H:%M"}
      detail: {y: 8, width: 144, height: 8, overflow: page}
      notice: {page: 1, y: 8, width: 144, height: 8, align: center}
    outputs:
      light: {number: 0, restore: true}
    inputs:
      door: {number: 0}
