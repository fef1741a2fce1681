// The form for a bid. The server checks every number; this keeps drafts, draws the bid, and sends it until it arrives.
import { $, all, ask, inWords, notify, randomText, recall, Refusal, refresh, remember, secondsLeft, state } from "./live.js";

const LAST_CALL_S = 3;
const TOO_EARLY = 425; // the server has just restarted
const phone = randomText();
let count = 0;
let form = null;
let formStage = null;
let chosen = null; // the field that was last in use
let isEdited = false; // since the last bid that was taken
let isSending = false;
let isDue = false; // Send was pressed, and the server has not answered yet
let due = null; // the numbers as they stood then
let fault = "";

const fields = () => Object.fromEntries(all("input", form).map((input) => [input.name, input.value]));
const asNumber = (text) => (text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : NaN);
const asText = (number, decimals = 2) => String(Number(number.toFixed(decimals)));
const draftId = () => `${recall("secret")} ${formStage}`;

function fill(values) {
  for (const input of all("input", form)) {
    const value = values[input.name] ?? input.defaultValue;
    if (input.value !== value) input.value = value;
  }
}

// Where a curve of straight pieces lies at or below a price; null if nowhere.
function coveredBy(price, corners) {
  const ends = corners.filter(([, cost]) => cost <= price + 1e-6).map(([x]) => x);
  corners.slice(1).forEach(([x, y], n) => {
    const [x0, y0] = corners[n];
    if ((y0 - price) * (y - price) < 0) ends.push(x0 + ((price - y0) / (y - y0)) * (x - x0));
  });
  return ends.length ? [Math.min(...ends), Math.max(...ends)] : null;
}

function draw(card) {
  const figure = $("[data-picture]", card);
  if (!figure) return;
  const { x, y, corners } = JSON.parse(figure.dataset.picture);
  const at = (value, [low, high]) => Math.min(100, Math.max(0, (100 * (value - low)) / (high - low)));
  const shown = card.contains(chosen) ? chosen.dataset.step : "0";
  for (const input of all(".price input", card)) {
    const { step, when } = input.dataset;
    const price = asNumber(input.value);
    const covered = coveredBy(price, corners[step]);
    const [low, high] = ["low", "high"].map((term, side) => {
      const edge = $(`.${term} [data-step="${step}"]`, card);
      const isOpen = covered?.[side] === corners[step][side * (corners[step].length - 1)][0];
      if (edge) edge.placeholder = Number.isNaN(price) ? "" : !covered ? "never" : isOpen ? "any" : asText(covered[side], 1);
      return edge?.value.trim() ? asNumber(edge.value) : covered?.[side];
    });
    $(`[data-of-step="${step}"]`, figure).classList.toggle("faint", step !== shown);
    if (step !== shown) continue;
    $(".when", figure).textContent = when;
    $(".frame .bid", figure).style.bottom = `${at(price || 0, y)}%`;
    $(".frame .band", figure).hidden = !(low <= high);
    Object.assign($(".frame .band", figure).style, { left: `${at(low, x)}%`, right: `${100 - at(high, x)}%` });
  }
}

function show() {
  all(".unit", form).forEach(draw);
  const status = $("#sent", form);
  if (!status) return;
  const [text, look] = isDue ? ["Sending…", ""]
    : fault ? [fault, "bad"]
    : !state.bid ? ["Not sent yet", ""]
    : isEdited ? ["Changes not sent", "bad"]
    : ["✓ Received. You may change it.", "good"];
  if (status.textContent !== text) Object.assign(status, { textContent: text, className: look });
}

function mark(input, message) {
  input.setAttribute("aria-invalid", Boolean(message));
  Object.assign($(`#${input.name}-fault`), { hidden: !message, textContent: `${input.dataset.when}: ${message}` });
}

function edited(inputs) {
  [isEdited, fault] = [true, ""];
  for (const input of inputs) mark(input, "");
  remember("draft", { id: draftId(), fields: fields() });
  show();
}

async function deliver() {
  if (isSending) return;
  const [sentForm, sent] = [form, due];
  isSending = true;
  try {
    await ask("bid", { stage: formStage, fields: sent, phone, count: ++count });
    if (form === sentForm && due === sent) {
      [isDue, state.bid] = [false, sent];
      isEdited = JSON.stringify(sent) !== JSON.stringify(fields());
      if (!isEdited) remember("draft", null);
    }
    refresh();
  } catch (error) {
    if (error instanceof Refusal && error.status !== TOO_EARLY && form === sentForm && due === sent) {
      [isDue, fault] = [false, error.message];
      for (const input of all("input", form)) mark(input, error.fields?.[input.name] ?? "");
      $("[aria-invalid=true]", form)?.scrollIntoView({ block: "center" });
    }
    if (error instanceof Refusal && error.status === 409) notify(inWords(error));
  }
  isSending = false;
  if (form) show();
}

function send() {
  [due, isDue, fault] = [fields(), true, ""];
  show();
  deliver();
}

function onTool(button) {
  const card = button.closest(".unit");
  const prices = all(".price input", card);
  if ("add" in button.dataset) {
    for (const input of prices) input.value = asText((asNumber(input.value) || 0) + Number(button.dataset.add));
    edited(prices);
  } else if ("atCost" in button.dataset) {
    for (const input of all("input", card)) input.value = input.defaultValue;
    edited(all("input", card));
  } else {
    // Many keypads have no minus sign.
    const input = card.contains(chosen) ? chosen : prices[0];
    input.value = /^\s*[-−]/.test(input.value) ? input.value.replace(/[-−]/, "") : `-${input.value.trim()}`;
    edited([input]);
  }
}

function adopt() {
  [chosen, fault] = [null, ""];
  isDue &&= formStage === state.stage; // a restart of the server takes the form away for a moment
  formStage = state.stage;
  const draft = recall("draft");
  isEdited = draft?.id === draftId();
  if (isEdited) fill(draft.fields);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send();
  });
  form.addEventListener("input", ({ target }) => edited([target]));
  form.addEventListener("focusin", ({ target }) => {
    if (!target.matches("input")) return;
    chosen = target;
    target.select();
    show();
  });
  for (const button of all(".tools button", form)) {
    button.addEventListener("mousedown", (event) => event.preventDefault()); // the keypad stays open
    button.addEventListener("click", () => onTool(button));
  }
}

// Call this after each answer from the server.
export function updateForm(before) {
  if (form && formStage !== state.stage && state.seat !== null && (isDue || isEdited || fault) && !isSending) {
    notify(before?.bid ? "That stage closed before your last changes were sent. Your team's earlier bid counts." : "That stage closed before this phone's bid arrived.");
  }
  if (form !== $("#bid")) {
    form = $("#bid");
    if (form) adopt();
  }
  if (state.seat === null) isDue = false;
  if (!form) return;
  if (state.bid && !isEdited && !isDue) fill(state.bid); // a teammate may have sent it
  // A team that typed a bid and forgot to send it would rather have that than a bot's.
  if (isEdited && !state.bid && !isDue && !fault && state.is_running && secondsLeft() < LAST_CALL_S) send();
  else if (isDue) deliver();
  show();
}
