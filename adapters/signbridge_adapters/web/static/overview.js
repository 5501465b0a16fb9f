// All signs at a glance. Only the panels in view are drawn, so 500 cost no more than a dozen.

import { state, watch } from "./bridge.js";
import { badge, el, setText } from "./dom.js";
import { Panel, outlineSwitch } from "./panel.js";

export function about(sign) {
  if (sign.members) return `Group of ${sign.members.join(", ")}`;
  return [sign.description, sign.protocol, `${sign.bus} #${sign.address}`, sign.emulated && "emulated"].filter(Boolean).join(" · ");
}

function card(sign) {
  const panel = new Panel(sign.name);
  const [status, detail] = [el("span"), el("p.detail")];
  const head = el("div.head", {}, el("h2", {}, sign.name), status);
  const element = el("a.card", { href: `#/signs/${sign.name}`, "data-name": sign.name }, head, panel.element, el("p.muted", {}, about(sign)), detail);
  return { element, panel, status, detail, words: `${sign.name} ${about(sign)}`.toLowerCase() };
}

export function overview() {
  const cards = new Map(state.signs.filter((sign) => !sign.members).map((sign) => [sign.name, card(sign)]));
  const groups = state.signs.filter((sign) => sign.members);
  const summary = el("p.muted", { role: "status" });
  const search = el("input", { type: "search", placeholder: "Find a sign", "aria-label": "Find a sign", oninput: filter });
  const troubled = el("input", { type: "checkbox", onchange: filter });
  const inView = new Set();
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) inView[isIntersecting ? "add" : "delete"](target.dataset.name);
      watch([...inView]);
    },
    { rootMargin: "200px" },
  );
  cards.forEach(({ element }) => observer.observe(element));

  function filter() {
    for (const [name, { element, words }] of cards) {
      const fine = state.states[name]?.[0] === "online";
      element.hidden = !words.includes(search.value.trim().toLowerCase()) || (troubled.checked && fine);
    }
  }

  function showStates(states) {
    for (const [name, [condition, detail]] of Object.entries(states)) {
      const shown = cards.get(name);
      if (!shown) continue;
      badge(shown.status, condition);
      shown.panel.setCondition(condition);
      setText(shown.detail, detail && (condition === "stale" ? `Stale: ${detail}` : detail));
    }
    const counts = {};
    for (const [condition] of Object.values(state.states)) counts[condition] = (counts[condition] ?? 0) + 1;
    setText(summary, Object.entries(counts).map(([condition, count]) => `${count} ${condition}`).join(" · "));
    filter();
  }

  showStates(state.states);
  return {
    title: "Signs",
    elements: [
      el("div.toolbar", {}, el("div.grow", {}, el("h1", {}, "Signs"), summary), search, el("label.check", {}, troubled, "Only troubles"), outlineSwitch()),
      el("div.cards", {}, [...cards.values()].map(({ element }) => element)),
      groups.length > 0 && el("p.groups", {}, el("span.muted", {}, "Groups"), groups.map(({ name }) => el("a", { href: `#/signs/${name}` }, name))),
    ],
    update({ states, pictures = {} }) {
      if (states) showStates(states);
      for (const [name, frame] of Object.entries(pictures)) cards.get(name)?.panel.draw(frame);
    },
    close: () => observer.disconnect(),
  };
}
