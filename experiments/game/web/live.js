// Keeps a page in step with the server. It asks again and again, so a locked phone, a reload and a restart of the
// server are all the same to it. Addresses are relative, so it works under any sub-path.
const POLL_MS = 800;
const HURRY_MS = 250; // while the market clears
const PATIENCE_MS = 6000;

export const $ = (selector, root = document) => root.querySelector(selector);
export const all = (selector, root = document) => [...root.querySelectorAll(selector)];

// This tab's memory comes first, so one computer can hold several seats. A browser may refuse to store anything.
const kept = new Map();
const stores = ["sessionStorage", "localStorage"];
const keyOf = (name) => `heatbid ${location.pathname} ${name}`;

export function recall(name) {
  if (kept.has(name)) return kept.get(name);
  try {
    return JSON.parse(stores.map((store) => window[store].getItem(keyOf(name))).find(Boolean) ?? "null");
  } catch {
    return null;
  }
}

export function remember(name, value) {
  kept.set(name, value);
  try {
    for (const store of stores) window[store].setItem(keyOf(name), JSON.stringify(value));
  } catch {
    // it lasts until the page is closed
  }
}

export const randomText = () => [...crypto.getRandomValues(new Uint32Array(4))].map((n) => n.toString(16).padStart(8, "0")).join("");

export class Refusal extends Error {}

async function request(path, body) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), PATIENCE_MS);
  try {
    const headers = { "X-Heatbid-Secret": recall("secret") ?? "", "Content-Type": "application/json" };
    const response = await fetch(`api/${path}`, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), signal: stop.signal });
    const text = await response.text();
    if (response.ok) return text;
    const { error, fields } = JSON.parse(text); // a proxy's own error page is no JSON, and counts as a break
    throw Object.assign(new Refusal(error), { fields, status: response.status });
  } finally {
    clearTimeout(timer);
  }
}

export const ask = async (path, body) => JSON.parse(await request(path, body));
export const inWords = (error) => (error instanceof Refusal ? error.message : "The game did not answer. Try again.");

export function notify(text) {
  $("#notice").textContent = text;
  $("#notice").hidden = !text;
}

export let state = null;
let endsAt = null;
export const secondsLeft = () => (endsAt === null ? state?.left_s ?? null : Math.max(0, (endsAt - performance.now()) / 1000));

function showClock() {
  const left = secondsLeft();
  const whole = Math.ceil(left);
  $("#clock").textContent = left === null ? "" : `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
  $("#clock").className = endsAt === null ? "stopped" : left <= 15 ? "late" : "";
}

let chosenTab = null;

function showTab() {
  if (chosenTab === null) return;
  for (const tab of all("[data-tab]")) tab.setAttribute("aria-selected", tab.dataset.tab === chosenTab);
  for (const panel of all("[data-panel]")) panel.hidden = panel.dataset.panel !== chosenTab;
}

const tags = {};
let source, onState, timer, isAsking, isStale;

function show(answer) {
  const before = state;
  state = answer;
  endsAt = state.is_running ? performance.now() + 1000 * state.left_s : null;
  if (before?.stage !== state.stage) {
    chosenTab = null;
    scrollTo(0, 0);
    notify("");
  }
  for (const [name, { tag, html }] of Object.entries(state.regions)) {
    $(`#${name}`).innerHTML = html;
    tags[name] = tag;
  }
  document.body.dataset.phase = state.phase;
  showTab();
  showClock();
  onState(before);
}

export async function refresh() {
  clearTimeout(timer);
  isStale = isAsking;
  if (isAsking) return;
  isAsking = true;
  try {
    const answer = await ask(`${source}?have=${Object.values(tags)}`);
    $("#offline").hidden = true;
    if (!isStale) show(answer); // else it was asked for before something that this page has since done
  } catch (error) {
    $("#offline").textContent = error instanceof Refusal ? error.message : "No contact with the game. This page will catch up by itself.";
    $("#offline").hidden = false;
  }
  isAsking = false;
  timer = setTimeout(refresh, isStale ? 0 : state?.is_ready === false ? HURRY_MS : POLL_MS);
}

export async function command(action, more = {}) {
  try {
    await ask("command", { action, stage: state.stage, ...more });
  } finally {
    refresh();
  }
}

async function openDebrief() {
  const tab = open(); // before the wait, or it would count as a pop-up
  const url = URL.createObjectURL(new Blob([await request("debrief")], { type: "text/html" }));
  (tab ?? window).location = url;
}

let pressedAt = -Infinity;

async function onClick({ target }) {
  const button = target.closest("button");
  if (!button) return;
  const { tab, action, ask: question } = button.dataset;
  try {
    if (tab) {
      chosenTab = tab;
      showTab();
    } else if (button.id === "debrief") {
      await openDebrief();
    } else if (action && (!question || confirm(question))) {
      // The next stage's button appears in the same place, and must not take the second half of a double click.
      if (action === "next" && performance.now() - pressedAt < 700) return;
      if (action === "next") pressedAt = performance.now();
      notify("");
      await command(action);
    }
  } catch (error) {
    notify(inWords(error));
  }
}

// A secret arrives after the #, which no proxy logs, and is taken off the screen at once.
function takeSecret() {
  if (/^#[\w-]+$/.test(location.hash)) remember("secret", location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
  refresh();
}

export function follow(path, listener) {
  [source, onState] = [path, listener];
  document.addEventListener("click", onClick);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  addEventListener("online", refresh);
  addEventListener("hashchange", takeSecret);
  $("#notice").addEventListener("click", () => notify(""));
  setInterval(showClock, 250);
  takeSecret();
}
