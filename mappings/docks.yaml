# Many alike signs from one profile, fed by topics that the plant already has.
version: 1
name: docks
mqtt: {url: "mqtt://broker.example:1883"}
buses:
  door7: {url: "tcp://door7.example:10001"}
  door8: {url: "tcp://door8.example:10001"}
profiles:
  door:
    protocol: line-v134
    bus: "door{{door}}"
    size: 20x2
    fields:
      truck: {y: 0, width: 20, from: {topic: "dock/{{door}}/state", path: truck.plate}, stale_after: 5min}
      notice: {y: 1, width: 20, text: "Tor {{door}}"}
signs:
  door7: {profile: door, params: {door: "7"}}
  door8: {profile: door, params: {door: "8"}}
groups:
  doors: [door7, door8]   # signbridge/doors/fields/notice/set writes both
