// A PLC on node-opcua's server. Each line on stdin sets a tag: `Good 413`, or `Good 413 BadSensorFailure`.
const readline = require("node:readline");
const ua = require("node-opcua");

async function main([port, pki]) {
  const manager = new ua.OPCUACertificateManager({ rootFolder: pki, automaticallyAcceptUnknownCertificate: true });
  const server = new ua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    serverCertificateManager: manager,
    userCertificateManager: manager,
    allowAnonymous: false,
    userManager: { isValidUser: (name, password) => name === "bridge" && password === "s3cret" },
  });
  await server.initialize();
  const { addressSpace } = server.engine;
  const space = addressSpace.registerNamespace("urn:plc");
  const add = (name, value) =>
    space.addVariable({
      organizedBy: addressSpace.rootFolder.objects,
      browseName: name,
      nodeId: `s="DB1"."${name}"`,
      dataType: "Int16",
      valueRank: Array.isArray(value) ? 1 : -1,
      value: new ua.Variant({ dataType: "Int16", arrayType: Array.isArray(value) ? "Array" : "Scalar", value }),
    });
  const tags = { Good: add("Good", 412), Words: add("Words", [5, 6]) };
  tags.Words.on("value_changed", (change) => console.log(`words ${change.value.value}`));
  await server.start();
  console.log("running");
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [name, value, quality = "Good"] = line.split(" ");
    tags[name].setValueFromSource({ dataType: "Int16", value: Number(value) }, ua.StatusCodes[quality]);
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
