// The Set up view: what the node listens to, and where it sends.

import { act, on } from "./connection.js";
import { $, element, listed, sentence, setChildren, setList, setText } from "./dom.js";
import { bind, fill } from "./fields.js";

const ticks = () => [...$("#channels").querySelectorAll("input")];
const AUTOMATIC = "automatic", BLOCKS = [64, 128, 256, 512, 1024];
let firstChannel = null;

export function showChoice(select, names, chosen) {
  setChildren(select, names, name => element("option", { value: name }, name));
  select.value = chosen;
}

function showChannels({ inputs, input, channels, is_mix }) {
  const heard = is_mix ? [] : channels.map(channel => channel.number);
  const count = Math.max(inputs.find(([name]) => name === input)?.[1] ?? 1, ...heard);
  setChildren($("#channels"), Array.from({ length: count }, (_, index) => index + 1), number =>
    element("label", { className: "tick" }, element("input", { type: "checkbox", value: number }), String(number)));
  for (const tick of ticks()) tick.checked = heard.includes(+tick.value);
  $("#mix").hidden = !is_mix || count < 2;
}

export function presetText({ channels, methods }) {
  const presets = [...new Set(channels.map(channel => channel.preset))].join(" and ");
  return methods.length ? `${presets}, with the method ${methods.join(" and ")}` : presets;
}

function showPreset(setup) {
  const text = presetText(setup), isPlain = [...$("#preset").options].some(option => option.value === text);
  setText($("#preset [value='']"), text);
  $("#preset").value = isPlain ? text : "";
}

on("edited", setup => {
  showChoice($("#input"), setup.inputs.map(([name]) => name), setup.input);
  showChoice($("#midi"), setup.ports, setup.midi);
  showChoice($("#block"), [AUTOMATIC, ...new Set([...BLOCKS, setup.block ?? BLOCKS[0]])], setup.block ?? AUTOMATIC);
  showChannels(setup);
  showPreset(setup);
  fill($("#osc"), setup.osc.join(", "));
  setText($("#midi-status"), sentence(setup.midi_status));
  setText($("#look"), setup.looking ? "Looking…" : "Look for devices");
  setList($("#problems"), setup.problems);
  setText($("#file"), setup.file ? `Save writes to ${setup.file}` : "There is no config file yet. Save makes one, and says where.");
  $("#copy").hidden = !setup.file;
  firstChannel = setup.channels[0];
});

on("frame", ({ state, device }) => setText($("#input-status"), state === "waiting" ? sentence(device) : ""));

for (const action of ["input", "midi", "preset"]) {
  $(`#${action}`).onchange = ({ target }) => act(action, { name: target.value });
}
$("#channels").onchange = () => act("channels", { channels: ticks().filter(tick => tick.checked).map(tick => +tick.value) });
$("#block").onchange = ({ target }) => act("block", { block: target.value === AUTOMATIC ? null : +target.value });
$("#test").onclick = () => act("test", { channel: firstChannel.number, sound: firstChannel.sounds[0]?.[0] });
$("#look").onclick = () => act("look");
$("#copy").onclick = () => act("copy");
bind($("#osc"), text => act("osc", { targets: listed((text ?? "").replace(/[\s;]+/g, ",")) }));
