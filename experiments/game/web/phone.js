// A student's page: taking a seat, and then following the game.
import { updateForm } from "./bidding.js";
import { $, ask, follow, inWords, notify, randomText, recall, refresh, remember, state } from "./live.js";

const join = $("#join");
let wanted = null; // the seat being asked for

function showJoining(button) {
  wanted = button && { seat: Number(button.dataset.seat), isTaken: button.classList.contains("taken") };
  join.hidden = !wanted;
  $("#main").hidden = Boolean(wanted);
  if (!wanted) return;
  $("h2", join).textContent = wanted.isTaken ? `Join ${$("bdi", button).textContent}` : `Take seat ${wanted.seat + 1}`;
  $("#ask-name").hidden = wanted.isTaken;
  $("#ask-code").hidden = !wanted.isTaken;
  $(".bad", join).textContent = "";
  join.elements.name.maxLength = button.dataset.most;
  join.elements[wanted.isTaken ? "code" : "name"].focus();
}

async function takeSeat(message) {
  remember("secret", (await ask("join", message)).secret);
  remember("joining", null);
  notify("");
  refresh();
}

join.addEventListener("reset", () => showJoining(null));
join.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!recall("claim")) remember("claim", randomText());
  const { name, code } = join.elements;
  const message = { seat: wanted.seat, claim: recall("claim"), ...(wanted.isTaken ? { code: code.value } : { name: name.value }) };
  if (!wanted.isTaken) remember("joining", message);
  try {
    await takeSeat(message);
  } catch (error) {
    if (error.status) remember("joining", null);
    $(".bad", join).textContent = inWords(error);
  }
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-seat]")) showJoining(target.closest("[data-seat]"));
  if (target.id === "leave" && confirm("Leave this team? You will need its code to come back.")) {
    remember("secret", null);
    remember("claim", null);
    refresh();
  }
});

follow("phone", (before) => {
  if (state.seat !== null && wanted) join.reset();
  // The secret is kept, in case the teacher has only started the wrong game.
  if (state.seat === null && recall("secret") && Number.isInteger(before?.seat)) notify("The teacher has freed your seat. Choose one again.");
  // The seat may have been given, and the answer lost.
  if (state.seat === null && recall("joining")) takeSeat(recall("joining")).catch((error) => error.status && remember("joining", null));
  updateForm(before);
});
