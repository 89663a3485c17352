// The Show view: the set list and the foot switch.

import { edit, editNewest } from "./aim.js";
import { act, currentAim, on } from "./connection.js";
import { $, element, sentence, setChildren, setList, setText } from "./dom.js";
import { bind, fill } from "./fields.js";
import { showChoice } from "./setup.js";

let isBinding = false, focused = null;
const change = (what, key, value) => act("song", { what, key, value });
const add = async (what, key) => await change(what, key) && editNewest();

function songRow([key, name, isCurrent, isEdited], index, songs) {
  const button = (text, ariaLabel, onclick, more) => element("button", { ariaLabel, onclick, ...more }, text);
  const move = (text, way, by) => button(text, `Move ${name} ${way}`, () => change("move", key, by), { disabled: !songs[index + by] });
  const choose = () => act("command", { words: ["song", index + 1] });
  const chooser = button(`${index + 1}. ${name}`, null, choose, { className: "grow", ariaCurrent: isCurrent });
  const editor = button("Edit", `Edit ${name}`, () => edit(isEdited ? "show" : key), { ariaPressed: isEdited });
  return element("li", { className: "row" }, chooser, editor, move("↑", "up", -1), move("↓", "down", 1));
}

function showSongs({ songs, song, playing }) {
  const nameOf = button => button.ariaLabel ?? button.textContent;
  focused = $("#songs").contains(document.activeElement) ? nameOf(document.activeElement) : null;
  setChildren($("#songs"), songs.map(([key, name]) => [key, name, key === playing?.key, key === song?.key]), songRow);
  [...$("#songs").querySelectorAll("button")].find(button => nameOf(button) === focused)?.focus();
  $("#no-songs").hidden = songs.length > 0;
  $("#song").hidden = !song;
  if (!song) return;
  fill($("#song-name"), song.name);
  fill($("#song-program"), song.program);
  fill($("#song-bank"), song.bank);
  fill($("#song-bank-lsb"), song.bank_lsb);
  setText($("#song-own"), song.own.length ? `Its own settings: ${song.own.join(", ")}` : "It has the show's settings. Any that you change now, in any view, become its own.");
  $("[data-song=inherit]").hidden = !song.own.length;
}

function showPedal({ pedal, binding_problems }) {
  showChoice($("#pedal"), pedal.inputs, pedal.input);
  setText($("#pedal-status"), sentence(pedal.status));
  fill($("#pedal-channel"), pedal.midi_channel);
  $("#pedal-programs").checked = pedal.programs;
  setChildren($("#bindings"), pedal.bindings, ([name, words]) => element("li", { className: "row" },
    element("span", { className: "grow" }, `${name} gives ${words}`),
    element("button", { ariaLabel: `Unbind ${name}`, onclick: () => act("unbind", { switch: name }) }, "×")));
  setList($("#binding-problems"), binding_problems);
  isBinding = Boolean(pedal.waiting);
  setText($("#binding"), isBinding ? `Press the switch that is to give ${pedal.waiting}` : "");
  setText($("#bind button"), isBinding ? "Cancel" : "Bind");
}

on("edited", setup => {
  showSongs(setup);
  showPedal(setup);
});

bind($("#song-name"), name => change("name", currentAim(), name ?? ""));
bind($("#song-program"), program => change("program", currentAim(), program));
bind($("#song-bank"), bank => change("bank", currentAim(), bank));
bind($("#song-bank-lsb"), bank => change("bank_lsb", currentAim(), bank));
bind($("#pedal-channel"), value => act("footswitch", { setting: "midi_channel", value }));
$("#pedal-programs").onchange = ({ target }) => act("footswitch", { setting: "programs", value: target.checked });
for (const what of ["inherit", "remove"]) $(`[data-song=${what}]`).onclick = () => change(what, currentAim());
$("[data-song=copy]").onclick = () => add("copy", currentAim());
$("#add-song").onclick = () => add("add");
$("#pedal").onchange = ({ target }) => act("pedal", { name: target.value });
$("#bind").onsubmit = event => {
  event.preventDefault();
  act("bind", { words: isBinding ? null : event.target.elements.words.value });
};
