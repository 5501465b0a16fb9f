// A function node: the newest value of each variable, chained into one telegram, one in flight on each bus.
const buses = context.get("buses") || {};
context.set("buses", buses);

if (!Buffer.isBuffer(msg.payload)) {
  const [name, address, command, key] = parse(msg);
  const bus = (buses[name] ??= { signs: new Map(), timer: null });
  if (!bus.signs.has(address)) bus.signs.set(address, new Map());
  bus.signs.get(address).set(key, command);
  if (!bus.timer) pump(name);
} else {
  pump(msg.bus ?? 0);
}

function pump(name) {
  const bus = buses[name];
  clearTimeout(bus.timer);
  bus.timer = null;
  for (const [address, waiting] of bus.signs) {
    let data = "";
    for (const [key, command] of waiting) {
      if (data.length + command.length > 230) break;
      data += command;
      waiting.delete(key);
    }
    bus.signs.delete(address);
    if (waiting.size) bus.signs.set(address, waiting);
    bus.timer = setTimeout(() => pump(name), 1000);
    node.send({ payload: frame(address, data), bus: name, host: "127.0.0.1", port: PORTS[name] }, false);
    return;
  }
}
