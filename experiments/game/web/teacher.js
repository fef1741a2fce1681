// The teacher's screen: following the game, and renaming or freeing a seat.
import { $, command, follow, inWords, state } from "./live.js";

const dialog = $("#seat-dialog");
let seat = null;

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-seat]");
  if (target.id === "show-seats") document.body.classList.toggle("seats-shown");
  if (!button) return;
  seat = Number(button.dataset.seat);
  $("h2", dialog).textContent = `Seat ${seat + 1}`;
  $("input", dialog).value = $("bdi", button).textContent;
  $(".bad", dialog).textContent = "";
  dialog.showModal();
});

dialog.addEventListener("submit", async (event) => {
  event.preventDefault();
  const action = event.submitter.value;
  try {
    if (action !== "cancel") await command(action, { seat, name: $("input", dialog).value });
    dialog.close();
  } catch (error) {
    $(".bad", dialog).textContent = inWords(error);
  }
});

follow("teacher", (before) => {
  if (before?.stage !== state.stage) document.body.classList.remove("seats-shown");
});
