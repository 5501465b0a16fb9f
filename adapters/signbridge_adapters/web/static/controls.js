// The controls for a point and for an action, made from what the sign declares.

import { request, state } from "./bridge.js";
import { age, copyable, el, inWords, setText } from "./dom.js";

const RESULT_STAYS = 6000;
const TROUBLES = ["rejected", "failed", "unknown"];
// Arguments that take a sentence.
const PROSE = ["text", "comment"];

export const mayWrite = () => state.me.role !== "viewer";

function editor(spec, label) {
  const common = { "aria-label": label, disabled: !mayWrite() };
  if (spec.type === "bool") return el("input.switch", { type: "checkbox", role: "switch", ...common });
  if (spec.format === "date") return el("input", { type: "date", ...common });
  if (spec.choices.length) return el("select", common, spec.choices.map((choice) => el("option", {}, choice)));
  // A long limit would be cut off, and read as a smaller one.
  const range = spec.min != null && spec.max != null ? `${spec.min} to ${spec.max < 1e7 ? spec.max : "…"}` : null;
  return el("input", { type: "text", autocomplete: "off", placeholder: range, ...common });
}

const valueOf = (input) => (input.type === "checkbox" ? input.checked : input.value);

function fill(input, value) {
  if (input.type === "checkbox") input.checked = Boolean(value);
  else input.value = value ?? "";
}

async function report(output, pending) {
  output.className = "result";
  output.textContent = "sending…";
  // Without an answer, the bridge may have done it all the same.
  const { code, status = code ? "rejected" : "unknown", detail, error, value } = await pending;
  output.className = `result ${status}`;
  output.textContent = [status, detail, error, value].filter((part) => part != null && part !== "").join(": ");
  return status;
}

export function pointRow(point, label) {
  const input = point.writable ? editor(point, point.path) : null;
  const [shown, origin, output] = [el("span.value"), el("span.origin.muted"), el("output.result")];
  const reason = el("span.result.reason");
  // A date input changes with each digit of the year, so it waits for Set, as a text does.
  const typed = input?.type === "text" || input?.type === "date";
  const { unit } = point;
  let live = {};
  let edited = false;
  let fading = null;
  const owner = point.owner && !point.formula && `fed by ${point.owner}`.replace(/(\S+:)$/, "its $1 key");

  function setEdited(now) {
    edited = now;
    input.classList.toggle("edited", edited);
    if (!edited) fill(input, live.value);
  }

  async function send(event) {
    event.preventDefault();
    clearTimeout(fading);
    const value = valueOf(input);
    const status = await report(output, request("PUT", `points/${point.path}`, { value }));
    // A rejected text stays, to be corrected; a switch must not show what is not so.
    if (valueOf(input) === value) setEdited(typed && status === "rejected");
    // "confirmed" must not stand beside a later value from someone else.
    if (!TROUBLES.includes(status)) fading = setTimeout(() => setText(output, ""), RESULT_STAYS);
  }

  input?.addEventListener(typed ? "input" : "change", (event) => {
    setEdited(true);
    if (!typed) send(event);
  });
  input?.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    setEdited(false);
    setText(output, "");
  });
  const control = input
    ? el("form.control", { onsubmit: send }, input, point.unit, typed && el("button", { disabled: !mayWrite() }, "Set"))
    : el("div.control", {}, shown);
  const opener = el("button.opener", { type: "button", "aria-expanded": "false" }, label);
  const more = el(
    "div.more",
    { hidden: true },
    el("p.muted", {}, [point.description, point.type, owner].filter(Boolean).join(" · ")),
    copyable("Topic", point.topic),
    copyable("Set", point.set_topic),
    copyable("NodeId", point.node_id),
    copyable("Modbus", point.modbus),
  );
  opener.addEventListener("click", () => {
    more.hidden = !more.hidden;
    opener.setAttribute("aria-expanded", !more.hidden);
  });
  const formula = point.formula && el("code.formula.muted", {}, point.formula);
  const element = el("div.point", { "data-path": point.path }, opener, control, origin, formula, output, reason, more);
  return {
    element,
    explain: (text) => setText(reason, text),
    show(news) {
      live = news;
      element.classList.toggle("uncertain", live.uncertain);
      // Such a point has no value of its own, and a dash would read as an empty field.
      const fed = Boolean(owner) && (live.value ?? "") === "" && !live.source;
      shown.classList.toggle("muted", fed);
      if (!input) setText(shown, fed ? owner : inWords(live.value, unit));
      else if (!edited) fill(input, live.value);
      shown.classList.toggle("on", live.value === true);
    },
    tick(now) {
      const written = live.source && !point.formula ? [live.source, age(now - live.updated)] : [];
      const unsent = typed && edited && `not set; it is ${inWords(live.value)}`;
      setText(origin, [live.uncertain && "stale", ...(unsent ? [unsent] : written)].filter(Boolean).join(" · "));
    },
  };
}

export function actionForm(sign, action) {
  const output = el("output.result");
  const allowed = action.destructive ? state.me.role === "admin" : mayWrite();
  const inputs = action.arguments.map((argument) => [argument, editor(argument, `${action.name} ${argument.name}`)]);
  for (const [argument, input] of inputs) if (argument.default !== null) fill(input, argument.default);

  function run(event) {
    event.preventDefault();
    if (action.destructive && !confirm(`${action.description}. Run ${action.name} on ${sign}?`)) return;
    const given = inputs.map(([{ name }, input]) => [name, valueOf(input)]).filter(([, value]) => value !== "");
    report(output, request("POST", `signs/${sign}/actions/${action.name}`, Object.fromEntries(given)));
  }

  return el(
    "details.action",
    { "data-action": action.name },
    el("summary", {}, action.name, el("span.muted", {}, action.description)),
    el(
      "form",
      { onsubmit: run },
      inputs.map(([{ name, description }, input]) => el(PROSE.includes(name) ? "label.prose" : "label", { title: description }, el("span.muted", {}, name), input)),
      el(action.destructive ? "button.danger" : "button", { disabled: !allowed }, "Run"),
      !allowed && el("span.muted", {}, `Needs ${action.destructive ? "an admin" : "an operator"}`),
    ),
    output,
    copyable("Topic", action.set_topic),
  );
}
