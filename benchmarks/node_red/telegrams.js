// Appended to both function nodes.
function parse(msg) {
  const fromOpcua = msg.payload.variableName !== undefined;
  const [, bus, address, key] = (fromOpcua ? msg.payload.variableName : msg.topic).match(/s(\d+)-(\d+).\w+.(\w+)/);
  const value = String(fromOpcua ? msg.payload.variableValue : msg.payload);
  const command =
    key === "main"
      ? "\x1bz00\x1bC000000\x1bA100\x1f" + value.padEnd(20)
      : "\x1bV=" + key.slice(1).padStart(3, "0") + value.padStart(6);
  return [Number(bus), Number(address), command, key];
}

function frame(address, data) {
  const nibbles = (number) => [0xf0 | ((number >> 4) & 15), 0xf0 | (number & 15)];
  const body = [0x80 + address, 0x80, 0x83, ...nibbles(data.length), ...Buffer.from(data, "latin1")];
  return Buffer.from([2, ...body, ...nibbles(body.reduce((sum, byte) => sum + byte)), 3]);
}
