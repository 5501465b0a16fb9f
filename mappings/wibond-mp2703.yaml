# A WIBOND MTA sign with a gong, which a PLC rings by counting up a trigger.
version: 1
mqtt: {url: "embedded://127.0.0.1:1883"}
opcua: {listen: "127.0.0.1:4840"}
web: {listen: "127.0.0.1:8080"}
buses:
  line1: {url: /dev/ttyUSB0, baud: 9600, format: 8N1}
signs:
  store:
    protocol: wibond-mp2703
    bus: line1
    address: 1
    size: 128x16
    stored_texts: {1: "Bitte warten"}
    fields:
      main: {x: 0, y: 0, width: 96, height: 16, overflow: scroll}
      queue: {x: 96, y: 0, width: 32, height: 8, color: green, align: right}
      level: {x: 96, y: 8, width: 32, height: 8, color: yellow}
    bargraphs:
      level: {field: level, min: 0, max: 100}
    triggers:
      call: {type: counter, action: gong, args: {tones: 2, volume: 4}}
