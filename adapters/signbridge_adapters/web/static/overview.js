// All signs at a glance. Only the panels in view are drawn, so 500 cost no more than a dozen.

import { state, watch } from "./bridge.js";
import { el, setText } from "./dom.js";
import { outlineSwitch } from "./panel.js";
import { about, liveSign } from "./summary.js";

// These outlive the page, so that the way back from a sign leads to the same choice.
const search = el("input", { type: "search", placeholder: "Find a sign", "aria-label": "Find a sign" });
const troubled = el("input", { type: "checkbox" });

function card(sign) {
  const live = liveSign(sign.name);
  const head = el("div.head", {}, el("h2", {}, sign.name), live.status);
  const element = el("a.card", { href: `#/signs/${sign.name}`, "data-name": sign.name }, head, live.panel.element, el("p.muted", {}, about(sign)), live.detail);
  return { ...live, element, words: `${sign.name} ${about(sign)}`.toLowerCase() };
}

export function overview() {
  const cards = new Map(state.signs.filter((sign) => !sign.members).map((sign) => [sign.name, card(sign)]));
  const groups = state.signs.filter((sign) => sign.members);
  const summary = el("p.muted", { role: "status" });
  const nothing = el("p.muted", { hidden: true }, "No sign matches.");
  const inView = new Set();
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        const { name } = target.dataset;
        if (isIntersecting) inView.add(name);
        // Its picture is no longer kept up, and must not come back into view as if it were.
        else if (inView.delete(name)) cards.get(name).panel.blank();
      }
      watch({ pictures: [...inView] });
    },
    { rootMargin: "200px" },
  );
  cards.forEach(({ element }) => observer.observe(element));

  function filter() {
    for (const [name, { element, words }] of cards) {
      const fine = state.states[name]?.[0] === "online";
      element.hidden = !words.includes(search.value.trim().toLowerCase()) || (troubled.checked && fine);
    }
    nothing.hidden = [...cards.values()].some(({ element }) => !element.hidden);
  }

  function count() {
    const counts = {};
    for (const [condition] of Object.values(state.states)) counts[condition] = (counts[condition] ?? 0) + 1;
    setText(summary, Object.entries(counts).map(([condition, count]) => `${count} ${condition}`).join(" · "));
    filter();
  }

  search.oninput = troubled.onchange = filter;
  count();
  return {
    title: "Signs",
    elements: [
      el("div.toolbar", {}, el("div.grow", {}, el("h1", {}, "Signs"), summary), search, el("label.check", {}, troubled, "Only troubles"), outlineSwitch()),
      el("div.cards", {}, [...cards.values()].map(({ element }) => element)),
      nothing,
      groups.length > 0 && el("p.groups", {}, el("span.muted", {}, "Groups"), groups.map(({ name }) => el("a", { href: `#/signs/${name}` }, name))),
    ],
    update({ states, pictures = {} }) {
      for (const name in states) cards.get(name)?.showState();
      if (states) count();
      for (const [name, frame] of Object.entries(pictures)) if (inView.has(name)) cards.get(name).panel.draw(frame);
    },
    close: () => observer.disconnect(),
  };
}
