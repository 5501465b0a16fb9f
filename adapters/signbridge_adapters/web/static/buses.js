// The buses with their load, and one bus's telegrams.

import { watch } from "./bridge.js";
import { badge, el, missing, setText } from "./dom.js";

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
  return el(`div.telegram.${kind}`, {}, el("span.muted", {}, moment), el("span", {}, `${outgoing ? "→" : "←"} ${sign}`), el("span.words", {}, words), el("code.muted", {}, hex));
}

function telegramLog() {
  const log = el("div.log", { role: "log", "aria-live": "off", tabindex: 0, "aria-label": "Telegrams, newest first" });
  const paused = el("input", { type: "checkbox" });
  const onlyErrors = el("input", { type: "checkbox", onchange: () => log.classList.toggle("errors", onlyErrors.checked) });
  const switches = [el("label.check", {}, paused, "Pause"), el("label.check", {}, onlyErrors, "Only errors")];
  return {
    element: el("section.card", {}, el("div.toolbar", {}, el("h2.grow", {}, "Telegrams"), switches), log),
    add({ missed, rows }) {
      if (paused.checked) return;
      if (missed) log.prepend(el("p.muted", {}, `${missed} more came too fast to show`));
      log.prepend(...rows.filter((row) => row.error || !onlyErrors.checked).map(telegramRow).reverse());
      while (log.childElementCount > MOST_ROWS) log.lastChild.remove();
    },
  };
}

export function busesPage(chosen) {
  const [cards, list, log] = [new Map(), el(chosen ? "div" : "div.cards"), chosen && telegramLog()];

  function showBuses({ buses, monotonic }) {
    for (const bus of buses.filter(({ name }) => !chosen || name === chosen)) {
      if (!cards.has(bus.name)) list.append(cards.set(bus.name, busCard(bus)).get(bus.name).element);
      cards.get(bus.name).show(bus, monotonic);
    }
    if (chosen && !cards.size) list.parentElement.replaceChildren(...missing("bus", chosen));
  }

  watch({ buses: true, bus: chosen });
  return {
    title: chosen ?? "Buses",
    elements: [
      el("div.toolbar", {}, el("div.grow", {}, el("h1", {}, chosen ? `Bus ${chosen}` : "Buses"), !chosen && el("p.muted", {}, "Choose one to see its telegrams."))),
      list,
      log?.element,
    ],
    update({ status, telegrams }) {
      if (status?.buses && list.isConnected) showBuses(status);
      if (chosen && telegrams?.bus === chosen) log.add(telegrams);
    },
  };
}
