// The Calibrate and Learn views. The node runs the steps, so a page that is opened halfway joins in.

import "./correct.js";
import { act, on } from "./connection.js";
import { $, copyOf, element, listed, sentence, setChildren, setList, setText } from "./dom.js";
import { presetText } from "./setup.js";

const DONE = {
  calibrate: "Calibrated. Play to try it, and then press Save or Undo.",
  learn: "Learned. Play to try it, and then press Save or Undo.",
};
const USUAL_SOUNDS = {
  learned: "kick, snare, hat",
  taught: "kick, snare, hat, open hat, high tom, floor tom, ride, crash",
};
const fields = $("#learn form").elements;
let channels = [], heard = [];

function learn(values) {
  const listen_ms = fields.listen.value && !fields.listen.closest("[hidden]") ? +fields.listen.value : null;
  act("learn", { count: +fields.count.value, listen_ms, ...values });
}

// A row of the result. Each learned sound can be played again by itself.
function resultRow(check, row, index) {
  const cells = row.map(cell => element(index ? "td" : "th", {}, cell));
  if (index && check.kind === "learn") {
    const onclick = () => learn({ channel: check.channel, aim: check.aim, sounds: [row[0]], adds: true });
    cells[0].replaceChildren(element("button", { onclick, ariaLabel: `Teach ${row[0]} again` }, `↻ ${row[0]}`));
  }
  return element("tr", {}, ...cells);
}

function showGuide(kind, check, isBusy) {
  const guide = $(`#${kind} .guide`), form = $(`#${kind} form`), part = selector => $(selector, guide);
  const { step, result, problem } = check ?? {}, hadFocus = $(`#${kind}`).contains(document.activeElement);
  const hasMoved = guide.hidden !== !check;
  guide.hidden = !check;
  form.hidden = Boolean(check) || isBusy;
  if (hadFocus && hasMoved && !isBusy) (check ? guide : $("button", form)).focus();
  if (!check) return;
  setText(part(".count"), step?.total > 1 ? `Step ${step.number} of ${step.total}` : "");
  setText(part(".step"), step?.text ?? (problem ? sentence(problem) : DONE[kind]));
  setText(part(".heard"), step?.wanted ? `Heard ${step.heard} of ${step.wanted} ${step.unit}`.trim() : "");
  setChildren(part("table"), result?.rows ?? [], (row, index) => resultRow(check, row, index));
  setList(part(".warnings"), result?.warnings ?? []);
  setList(part(".remarks"), result?.remarks ?? []);
  setText(part(".cancel"), step ? "Cancel" : "Close");
  setText(part(".next"), step?.total === 1 ? "Finish" : "Next");
  part(".next").hidden = !step?.wanted;
  part(".next").disabled = kind === "learn" && !step?.heard;
  part(".next").onclick = () => act("next", { step: step.number });
  part(".again").hidden = part(".back").hidden = kind !== "learn" || !step?.wanted;
  part(".again").onclick = () => act("again", { step: step.number });
  part(".back").disabled = step?.number <= 2;
  part(".back").onclick = () => act("again", { step: step.number - 1 });
  part(".listen").hidden = kind !== "learn" || !result;
  part(".listen").onclick = () => act("listen", { channel: check.channel });
}

// With drumkit the same steps teach a kit, and the form says so.
function showForm() {
  const channel = channels.find(own => own.number === +fields.channel.value);
  const way = channel?.preset === "drumkit" ? "taught" : "learned";
  for (const part of document.querySelectorAll("#learn [data-for]")) part.hidden = part.dataset.for !== way;
  fields.sounds.defaultValue = USUAL_SOUNDS[way];
  $("#learn form .listen").hidden = !heard.find(own => own.number === channel?.number)?.sounds.length;
}

for (const kind in DONE) {
  const guide = $(`#${kind}`).appendChild(copyOf("guide"));
  $(".cancel", guide).onclick = () => act("cancel");
}

on("setup", setup => { heard = setup.channels; });

on("edited", setup => {
  const isCorrecting = setup.check?.kind === "correct";
  for (const kind in DONE) showGuide(kind, setup.check?.kind === kind ? setup.check : null, kind === "learn" && isCorrecting);
  setText($("#calibrate-preset"), presetText(setup));
  const select = $("#learn [name=channel]"), chosen = select.value;
  setChildren(select, setup.channels.map(({ number, values }) => [number, values.name]), ([number, name]) =>
    element("option", { value: number, selected: number === +chosen }, `${number} ${name}`));
  channels = setup.channels;
  showForm();
});

$("#calibrate form").onsubmit = event => {
  event.preventDefault();
  act(event.submitter.value);
};
$("#learn form").onsubmit = event => {
  event.preventDefault();
  learn({ channel: +fields.channel.value, sounds: listed(fields.sounds.value.replaceAll("\n", ",")) });
};
$("#learn form .listen").onclick = () => act("listen", { channel: +fields.channel.value });
fields.channel.onchange = showForm;
