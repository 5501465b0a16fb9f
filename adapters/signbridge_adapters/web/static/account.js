// Logging in and out.

import { request } from "./bridge.js";
import { el, setText } from "./dom.js";

export function loginPage() {
  const name = el("input", { autocomplete: "username", autocapitalize: "none", required: true });
  const password = el("input", { type: "password", autocomplete: "current-password", required: true });
  const output = el("output.result.rejected", { role: "alert" });
  async function logIn(event) {
    event.preventDefault();
    const { error } = await request("POST", "login", { name: name.value, password: password.value });
    if (error) return setText(output, error);
    if (location.hash === "#/login") history.replaceState(null, "", "#/");
    location.reload();
  }
  const fields = [el("label", {}, "Name", name), el("label", {}, "Password", password)];
  const form = el("form.card.login", { onsubmit: logIn }, el("h1", {}, "Log in"), fields, el("button", {}, "Log in"), output);
  return { title: "Log in", elements: [form], focus: name };
}

export function account({ name, role, logins }) {
  const logOut = () => request("POST", "logout", {}).then(() => location.reload());
  const change = name ? el("button.small", { onclick: logOut }, "Log out") : logins && el("a", { href: "#/login" }, "Log in");
  return [el("span.muted", {}, name ? `${name} (${role})` : role), change || ""];
}
