// The settings for the beat, the MIDI clock and the score.

import { act, on, upload } from "./connection.js";
import { $, element, setChildren, setList, setText } from "./dom.js";
import { bind, fill } from "./fields.js";
import { tell } from "./notice.js";
import { showChoice } from "./setup.js";

const fields = [...document.querySelectorAll("[data-setting]")];
const parts = () => [...$("#parts").querySelectorAll("input")];
let mostBytes = 0;

function clockHelp({ beats, settings: { clock, notes } }) {
  if (!clock) return beats ? "Only patches get the beat. For a DAW or a drum machine, send MIDI clock." : "";
  return notes === "off" ? "" : "The MIDI port gets notes too. For the clock alone, set MIDI notes to off, under Send.";
}

function showScore({ score, scores, score_name, upload: limits }) {
  showChoice($("#score-file"), scores, score_name);
  setChildren($("#parts"), score?.parts.map(([name]) => name) ?? [], name =>
    element("label", { className: "tick" }, element("input", { type: "checkbox", value: name }), name));
  for (const [index, tick] of parts().entries()) tick.checked = score.parts[index][1];
  $("#parts-box").hidden = !(score?.parts.length > 1);
  $("#pickup-box").hidden = !score?.takes_pickup;
  setList($("#score-problems"), score?.problems ?? []);
  $("#upload").accept = limits.suffixes.join();
  mostBytes = limits.bytes;
}

on("edited", setup => {
  showChoice($("[data-setting=metre]"), setup.metres, setup.settings.metre);
  for (const field of fields) {
    const value = setup.settings[field.dataset.setting];
    if (field.type === "checkbox") field.checked = value;
    else fill(field, value);
  }
  $("#beats").checked = setup.beats;
  $("[data-setting=bend]").closest("label").hidden = setup.settings.notes !== "pitch";
  setText($("#clock-help"), clockHelp(setup));
  showScore(setup);
});

for (const field of fields) {
  const send = value => act("set", { setting: field.dataset.setting, value });
  if (field.type === "checkbox") field.onchange = () => send(field.checked);
  else if (field.tagName === "SELECT") field.onchange = () => send(field.value);
  else bind(field, send);
}
$("#beats").onchange = ({ target }) => act("beats", { on: target.checked });
$("#score-file").onchange = ({ target }) => act("score", { name: target.value });
$("#parts").onchange = () => act("parts", { parts: parts().filter(tick => tick.checked).map(tick => tick.value) });
$("#upload").onchange = async ({ target }) => {
  const [file] = target.files;
  if (file?.size > mostBytes) tell(`That file is too large for a score. The limit is ${mostBytes >> 20} MB.`, { warning: true });
  else if (file) await upload("score", file);
  target.value = "";
};
