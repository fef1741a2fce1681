// Sends the controls to the server, and shows its answer. Only one request is under way at a time,
// so a dragged slider never builds a queue. The address holds the controls, so a view can be bookmarked.
const form = document.querySelector("form");
const view = document.getElementById("view");
const errorBox = document.getElementById("error");
const statusBox = document.getElementById("status");
const sliders = [...form.querySelectorAll("[data-unit]")];

let wanted = Object.fromEntries(new URLSearchParams(location.search));
let busy = false;

function labelSliders() {
  for (const slider of sliders) {
    const sign = slider.min < 0 && slider.value > 0 ? "+" : "";
    const text = `${sign}${slider.value} ${slider.dataset.unit}`.replace(" %", "%").replace("-", "−");
    document.getElementById(`${slider.name}-shown`).value = text;
  }
}

function showControls(answer) {
  const { unit, day, step } = form.elements;
  if (JSON.stringify([...unit.options].map((option) => option.value)) !== JSON.stringify(answer.units)) {
    unit.replaceChildren(...answer.units.map((name) => new Option(name, name)));
  }
  day.max = answer.days;
  step.max = answer.clock.length - 1;
  for (const [name, value] of Object.entries(answer.choice)) form.elements[name].value = value;
  for (const slider of sliders) slider.disabled = !answer.acts[slider.name];
  document.getElementById("day-shown").value = `${day.value} of ${answer.days}, ${answer.date}`;
  document.getElementById("step-shown").value = answer.clock[step.value];
  labelSliders();
}

async function refresh() {
  if (busy) return;
  busy = true;
  view.setAttribute("aria-busy", "true");
  view.classList.add("stale");
  const slow = setTimeout(() => (statusBox.textContent = "Simulating…"), 700);
  let asked;
  while (asked !== wanted) {
    asked = wanted;
    try {
      const response = await fetch(`view?${new URLSearchParams(asked)}`);
      const answer = await response.json();
      if (!response.ok) throw new Error(answer.error);
      view.innerHTML = answer.html;
      errorBox.hidden = true;
      if (asked === wanted) {
        asked = wanted = answer.choice;
        showControls(answer);
        history.replaceState(null, "", `?${new URLSearchParams(wanted)}`);
      }
    } catch (error) {
      errorBox.textContent = error.name === "Error" ? error.message : "The app does not answer. See its terminal.";
      errorBox.hidden = false;
      if (asked === wanted && !view.firstChild && Object.keys(asked).length) {
        errorBox.append("\n", Object.assign(document.createElement("a"), { href: ".", textContent: "Start afresh" }));
      }
    }
  }
  clearTimeout(slow);
  statusBox.textContent = "";
  view.classList.toggle("stale", !errorBox.hidden);
  view.setAttribute("aria-busy", "false");
  busy = false;
}

function change(values) {
  wanted = { ...wanted, ...values };
  if ("scenario" in values) {
    delete wanted.unit;
    delete wanted.day;
    delete wanted.markup;
  }
  // On a new day, the server picks the step with most to tell.
  if ("scenario" in values || "day" in values) delete wanted.step;
  labelSliders();
  refresh();
}

form.addEventListener("input", ({ target }) => change({ [target.name]: target.value }));
form.addEventListener("click", ({ target }) => {
  if (target.id === "more") {
    target.setAttribute("aria-expanded", form.classList.toggle("open"));
  } else if (target.id === "undo") {
    change(Object.fromEntries(sliders.map((slider) => [slider.name, slider.defaultValue])));
  } else if (target.dataset.moves) {
    const input = form.elements[target.dataset.moves];
    const before = input.value;
    input.stepUp(Number(target.dataset.by));
    if (input.value !== before) change({ [input.name]: input.value });
  }
});
view.addEventListener("click", ({ target }) => target.dataset.step && change({ step: target.dataset.step }));

labelSliders();
refresh();
