version: 1
name: hall-a
include: [common.yaml]
buses:
  line1: {url: /dev/ttyUSB0}
signs:
  press: {protocol: migra, bus: line1, size: 192x32}
