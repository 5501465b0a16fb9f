# Each bridge needs its own name, and sign names that no other bridge on the broker uses.
version: 1
name: hall-b
include: [common.yaml]
buses:
  gate: {url: "tcp://gate-sign.example:8000"}
signs:
  gate: {protocol: wibond-mp1406, bus: gate, size: 192x16}
