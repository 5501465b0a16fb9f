# A microSYST migra sign on a serial port. For the Ethernet version use tcp://host:10001.
version: 1
mqtt: {url: "embedded://127.0.0.1:1883"}   # or your broker: mqtt://broker.example:1883
opcua: {listen: "127.0.0.1:4840"}
web: {listen: "127.0.0.1:8080"}
buses:
  line1: {url: /dev/ttyUSB0, baud: 19200, format: 8E1}
signs:
  press:
    protocol: migra
    bus: line1
    address: 1
    size: 192x32
    receive_timeout: 30ms
    restart_pixel: {x: 191, y: 31}   # stays lit; dark means that the sign has restarted
    fields:
      header: {x: 0, y: 0, width: 192, height: 16, font: 2, color: green}
    variables:            # those that the maker's software has stored in the sign
      speed: {number: 0, length: 6, type: int, unit: m/min}
      temp: {number: 1, length: 5, type: float, decimals: 1, unit: °C, stale_after: 10s}
      batch: {number: 2, length: 12, type: text}
    bargraphs:
      load: {number: 0, min: 0, max: 100, unit: "%"}
    outputs:
      horn: {number: 1, max_on: 30s}
    inputs:
      ack: {number: 1}
    triggers:
      lamp_test: {type: bool, action: macro, args: {number: 3}}
