// What the overview and a sign's page both say of a sign.

import { state } from "./bridge.js";
import { badge, el, setText } from "./dom.js";
import { Panel } from "./panel.js";

export function about(sign) {
  if (sign.members) return `Group of ${sign.members.join(", ")}`;
  const place = `bus ${sign.bus}, address ${sign.address}`;
  return [sign.description, sign.protocol, place, sign.emulated && "emulated"].filter(Boolean).join(" · ");
}

// Its panel, with the badge and the reason that say how far to trust it.
export function liveSign(name) {
  const [panel, status, detail] = [new Panel(name), el("span"), el("p.detail")];
  function showState() {
    if (!state.states[name]) return;
    const [condition, why] = state.states[name];
    badge(status, condition);
    panel.setCondition(condition);
    setText(detail, why && (condition === "stale" ? `Stale: ${why}` : why));
  }
  showState();
  return { panel, status, detail, showState };
}
