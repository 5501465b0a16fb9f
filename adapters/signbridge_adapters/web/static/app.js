// The frame: login, navigation, and handing each update to the page on show.

import { connect, request, state } from "./bridge.js";
import { busesPage } from "./buses.js";
import { connectionsPage } from "./connections.js";
import { el, setText } from "./dom.js";
import { overview } from "./overview.js";
import { forgetPanels } from "./panel.js";
import { signPage } from "./sign.js";

const main = document.querySelector("main");
const byId = (id) => document.getElementById(id);
let page = null;

function loginPage() {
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
  return { title: "Log in", elements: [el("form.card.login", { onsubmit: logIn }, el("h1", {}, "Log in"), fields, el("button", {}, "Log in"), output)], update() {} };
}

function route() {
  const [, kind = "", name] = location.hash.split("/");
  page?.close?.();
  forgetPanels();
  if (!state.me || kind === "login") page = loginPage();
  else if (!state.status) return;
  else if (kind === "signs") page = signPage(name);
  else if (kind === "buses") page = busesPage(name);
  else page = kind === "connections" ? connectionsPage() : overview();
  main.replaceChildren(...page.elements.filter(Boolean));
  document.title = `${page.title} · signbridge`;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${kind === "signs" ? "" : kind}` ? "page" : null;
  }
}

function setLost(lost) {
  byId("lost").hidden = !lost;
  document.body.classList.toggle("lost", lost);
}

function onUpdate(update) {
  setLost(false);
  if (update.status) {
    const troubles = update.status.connections.filter(({ up }) => !up).length;
    setText(byId("bridge-name"), update.status.name);
    Object.assign(byId("troubles"), { hidden: !troubles, textContent: troubles });
  }
  if (update.signs) route();
  page.update(update);
}

async function onLost() {
  setLost(true);
  const me = await request("GET", "me");
  if (me.code === 401 || (me.code === 200 && me.role !== state.me.role)) location.reload();
}

function showAccount({ name, role, logins }) {
  const logOut = () => request("POST", "logout", {}).then(() => location.reload());
  const change = name ? el("button.small", { onclick: logOut }, "Log out") : logins && el("a", { href: "#/login" }, "Log in");
  byId("account").append(el("span.muted", {}, name ? `${name} (${role})` : role), change || "");
}

addEventListener("hashchange", () => {
  route();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
const me = await request("GET", "me");
if (me.code === 200) {
  state.me = me;
  showAccount(me);
  connect(onUpdate, onLost);
} else route();
