// One sign, group, machine or calendar: its picture, points and actions.

import { request, state, watch } from "./bridge.js";
import { actionForm, mayWrite, pointRow } from "./controls.js";
import { el, missing } from "./dom.js";
import { outlineSwitch } from "./panel.js";
import { about, liveSign } from "./summary.js";

const section = (title, ...children) => el("section.card", {}, el("h2", {}, title), ...children);

function pointSections(points, rows) {
  const groups = new Map();
  const attributes = new Map();
  for (const point of points) {
    const [sign, group, name, ...rest] = point.path.split("/");
    const parent = rows.get(`${sign}/${group}/${name}`);
    const row = pointRow(point, parent ? rest.join("/") : [name, ...rest].join("/"));
    rows.set(point.path, row);
    if (!groups.has(group)) groups.set(group, section(group));
    if (!parent) {
      groups.get(group).append(row.element);
      continue;
    }
    if (!attributes.has(parent)) {
      attributes.set(parent, el("details.attributes", {}, el("summary.muted", {})));
      parent.element.after(attributes.get(parent));
    }
    const summary = attributes.get(parent).firstChild;
    summary.textContent += (summary.textContent && ", ") + rest.join("/");
    attributes.get(parent).append(row.element);
  }
  return groups;
}

function emulatorControls(name, emulator) {
  const control = (label, change) => {
    const box = el("input.switch", { type: "checkbox", role: "switch", disabled: !mayWrite() });
    box.addEventListener("change", () => request("POST", `signs/${name}/emulator`, change(box.checked)));
    return { box, element: el("label.check", {}, box, label) };
  };
  const power = control("Power", (powered) => ({ powered }));
  const inputs = Object.keys(emulator.inputs).map((input) => [input, control(`Input ${input}`, (on) => ({ inputs: { [input]: on } }))]);
  return {
    element: el("div.toolbar", {}, el("span.muted", {}, "Emulator"), power.element, inputs.map(([, { element }]) => element)),
    show(now) {
      power.box.checked = now.powered;
      for (const [input, { box }] of inputs) box.checked = now.inputs[input];
    },
  };
}

export function signPage(name) {
  const sign = state.signs.find((each) => each.name === name);
  if (!sign) return { title: "No such sign", elements: missing("sign", name) };
  const { status, detail, showState, ...live } = sign.members ? {} : liveSign(sign);
  // A machine's figures would only repeat its points.
  const panel = sign.kind ? null : live.panel;
  const [tools, body] = [el("div.toolbar"), el("div.sections")];
  const rows = new Map();
  let emulator = null;

  function build(page) {
    const actions = page.detail.actions.map((action) => actionForm(name, action));
    const groups = pointSections(page.detail.points, rows);
    const aside = [groups.get("status"), actions.length > 0 && section("actions", actions)];
    groups.delete("status");
    body.replaceChildren(el("div", {}, [...groups.values()]), el("div", {}, aside));
    emulator = page.emulator && emulatorControls(name, page.emulator);
    if (panel) tools.replaceChildren(outlineSwitch(), el("span.grow", {}, el("a", { href: `#/buses/${sign.bus}` }, "Telegrams")), emulator?.element ?? "");
  }

  watch({ pictures: panel ? [name] : [], sign: name });
  return {
    title: name,
    elements: [
      el("div.toolbar", {}, el("div.grow", {}, el("h1", {}, name), el("p.muted", {}, about(sign))), el("a", { href: `#/history/${name}` }, "Its history"), status),
      panel ? el("div.card.stage", {}, panel.element, detail, tools) : detail,
      body,
    ],
    update({ states, pictures, page, values = {} }) {
      if (states) showState?.();
      if (pictures?.[name]) panel?.draw(pictures[name]);
      if (page?.name === name && page.detail && !rows.size) build(page);
      if (page?.name === name) emulator?.show(page.emulator);
      for (const [path, news] of Object.entries(values)) {
        rows.get(path)?.show(news);
        if (!rows.has(`${path}/reason`)) rows.get(path)?.explain(news.reason ?? "");
        // The reason has a row of its own, but that is folded away.
        if (path.endsWith("/reason")) rows.get(path.slice(0, -"/reason".length))?.explain(news.value);
      }
      rows.forEach((row) => row.tick(state.status.time));
    },
  };
}
