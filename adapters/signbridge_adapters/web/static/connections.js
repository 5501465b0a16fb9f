// The broker, PLCs, servers, OPC UA sessions, the storage and the history, each with the reason when it is down.

import { state, watch } from "./bridge.js";
import { badge, el } from "./dom.js";

const TITLES = {
  broker: "MQTT broker",
  plc: "PLC",
  opcua: "OPC UA server",
  session: "OPC UA session",
  modbus: "Modbus server",
  sparkplug: "Sparkplug node",
  storage: "Saved state",
  history: "History file",
  adapter: "Adapter",
};
// Their detail says who is connected. That of the others names a fault.
const WITH_CLIENTS = ["session", "modbus"];

export function connectionsPage() {
  const cards = el("div.cards");
  let shown = "";

  function show({ connections }) {
    if (shown === JSON.stringify(connections)) return;
    shown = JSON.stringify(connections);
    cards.replaceChildren(
      ...connections.map(({ kind, name, up, detail }) =>
        el(
          "div.card",
          { "data-kind": kind },
          el("div.head", {}, el("h2", {}, TITLES[kind] ?? kind), badge(el("span"), up ? "online" : "offline", up ? "up" : "down")),
          el("p.muted", {}, name),
          el(WITH_CLIENTS.includes(kind) ? "p" : "p.detail", {}, detail),
        ),
      ),
    );
  }

  watch();
  show(state.status);
  return {
    title: "Connections",
    elements: [el("div.toolbar", {}, el("h1.grow", {}, "Connections"), el("span.muted", {}, `signbridge ${state.status.version}`)), cards],
    update: ({ status }) => status && show(status),
  };
}
