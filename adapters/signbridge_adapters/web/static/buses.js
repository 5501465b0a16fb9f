// The buses with their load, and one bus's telegrams.

import { state, watch } from "./bridge.js";
import { badge, el, setText } from "./dom.js";

const MOST_ROWS = 300;

const milliseconds = (seconds) => (seconds == null ? "–" : `${(seconds * 1000).toFixed(0)} ms`);

function busCard({ name, url, line }) {
  const [status, reason, meter] = [el("span"), el("p.detail"), el("meter", { max: 1, high: 0.85, "aria-label": "Wire load" })];
  const figures = Object.fromEntries(["Load", "Reply", "Telegrams", "Timeouts"].map((label) => [label, el("dd", {}, "–")]));
  const list = el("dl", {}, Object.entries(figures).map(([label, value]) => el("div", {}, el("dt.muted", {}, label), value)));
  const head = el("div.head", {}, el("h2", {}, name), status);
  let before = null;
  return {
    element: el("a.card", { href: `#/buses/${name}` }, head, el("p.muted", {}, `${url} · ${line}`), meter, list, reason),
    show(bus, now) {
      badge(status, bus.up ? "online" : "offline", bus.up ? "open" : "down");
      setText(reason, bus.up ? "" : bus.reason);
      if (before && now > before.now) {
        meter.value = Math.min(1, (bus.busy_seconds - before.busy) / (now - before.now));
        setText(figures.Load, `${Math.round(meter.value * 100)} %`);
      }
      before = { now, busy: bus.busy_seconds };
      setText(figures.Reply, milliseconds(bus.reply_time));
      setText(figures.Telegrams, String(bus.telegrams));
      setText(figures.Timeouts, String(bus.timeouts));
    },
  };
}

function telegramRow({ time, sign, outgoing, hex, meaning, error, reply_time }) {
  const moment = new Date(time * 1000).toLocaleTimeString("en-GB", { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 });
  const words = [error, ...meaning, reply_time != null && `after ${milliseconds(reply_time)}`].filter(Boolean).join(" · ");
  const kind = error ? "error" : outgoing ? "out" : "in";
  return el(`div.telegram.${kind}`, {}, el("span.muted", {}, moment), el("span", {}, `${outgoing ? "→" : "←"} ${sign}`), el("span", {}, words), el("code.muted", {}, hex));
}

export function busesPage(chosen) {
  const buses = state.status.buses.filter(({ name }) => !chosen || name === chosen);
  const cards = new Map(buses.map((bus) => [bus.name, busCard(bus)]));
  const [paused, onlyErrors] = [el("input", { type: "checkbox" }), el("input", { type: "checkbox" })];
  const log = el("div.log", { role: "log", "aria-live": "off", tabindex: 0, "aria-label": "Telegrams, newest first" });
  const switches = [el("label.check", {}, paused, "Pause"), el("label.check", {}, onlyErrors, "Only errors")];
  const showStatus = ({ buses, monotonic }) => buses.forEach((bus) => cards.get(bus.name)?.show(bus, monotonic));

  watch([], null, chosen);
  showStatus(state.status);
  return {
    title: chosen ?? "Buses",
    elements: [
      el("div.toolbar", {}, el("div.grow", {}, el("h1", {}, chosen ? `Bus ${chosen}` : "Buses"), !chosen && el("p.muted", {}, "Choose one to see its telegrams."))),
      el("div.cards", {}, [...cards.values()].map(({ element }) => element)),
      chosen && el("section.card", {}, el("div.toolbar", {}, el("h2.grow", {}, "Telegrams"), switches), log),
    ],
    update({ status, telegrams }) {
      if (status) showStatus(status);
      if (!telegrams || telegrams.bus !== chosen || paused.checked) return;
      if (telegrams.missed) log.prepend(el("p.muted", {}, `${telegrams.missed} more came too fast to show`));
      log.prepend(...telegrams.rows.filter((row) => row.error || !onlyErrors.checked).map(telegramRow).reverse());
      while (log.childElementCount > MOST_ROWS) log.lastChild.remove();
    },
  };
}
