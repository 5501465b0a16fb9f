// A function node: one telegram for each message. The serial request node queues them.
const [, address, command] = parse(msg);
return { payload: frame(address, command) };
