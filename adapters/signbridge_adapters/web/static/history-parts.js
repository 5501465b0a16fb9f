// Small parts that the History page uses in several places.

import { el } from "./dom.js";
import { Refusal } from "./history-ask.js";

export const button = (label, onclick, name) => el("button", { type: "button", onclick, "aria-label": name, title: name }, label);
export const note = (text) => el("p.muted", {}, text);
export const doubt = (text) => text && el("span.doubt", {}, text);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// On a phone each row becomes a block, in which a cell carries its heading. `rows` are [key, ...cells].
export function table(name, headings, rows) {
  const cell = (content, index) => el("td", { "data-label": headings[index] }, content);
  const head = el("tr", {}, headings.map((heading) => el("th", { scope: "col" }, heading)));
  const body = rows.map(([key, ...cells]) => el("tr", { "data-key": key }, cells.map(cell)));
  return el(`table.${name}`, {}, el("thead", {}, head), el("tbody", {}, body));
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
}

export function failure(error, again) {
  if (!(error instanceof Refusal)) throw error;
  return el("p.failure", { role: "alert" }, `The history cannot be read: ${error.message}. `, el("button.small", { type: "button", onclick: again }, "Try again"));
}
