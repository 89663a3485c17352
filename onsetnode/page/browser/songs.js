// The Show view: the set list and the foot switch. Also the choice of what an edit is for.

import { act, on } from "./connection.js";
import { $, element, sentence, setChildren, setText } from "./dom.js";
import { bind, fill } from "./fields.js";
import { showChoice } from "./setup.js";

let current = null, isBinding = false, focused = null;
const change = (what, key, value) => act("song", { what, key, value });

function songRow([key, name, isCurrent], index, songs) {
  const button = (text, ariaLabel, onclick, more) => element("button", { ariaLabel, onclick, ...more }, text);
  const move = (text, way, by) => button(text, `Move ${name} ${way}`, () => change("move", key, by), { disabled: !songs[index + by] });
  const choose = () => act("command", { words: ["song", index + 1] });
  const chooser = button(`${index + 1}. ${name}`, null, choose, { className: "grow", ariaCurrent: isCurrent });
  return element("li", { className: "row" }, chooser, move("↑", "up", -1), move("↓", "down", 1));
}

function showSongs({ songs, song, scope }) {
  const nameOf = button => button.ariaLabel ?? button.textContent;
  current = song;
  focused = $("#songs").contains(document.activeElement) ? nameOf(document.activeElement) : null;
  setChildren($("#songs"), songs.map(([key, name]) => [key, name, key === song?.key]), songRow);
  [...$("#songs").querySelectorAll("button")].find(button => nameOf(button) === focused)?.focus();
  $("#no-songs").hidden = songs.length > 0;
  $("#song").hidden = $("#scope").hidden = !song;
  if (!song) return;
  fill($("#song-name"), song.name);
  fill($("#song-program"), song.program);
  fill($("#song-bank"), song.bank);
  fill($("#song-bank-lsb"), song.bank_lsb);
  setText($("#song-own"), song.own.length ? `Its own settings: ${song.own.join(", ")}` : "It has the show's settings. Choose this song at the top, and then change any.");
  $("[data-song=inherit]").hidden = !song.own.length;
  setText($("#scope [value=song]"), `this song: ${song.name}`);
  $("#scope select").value = $("#scope").dataset.scope = scope;
}

function showPedal({ pedal }) {
  showChoice($("#pedal"), pedal.inputs, pedal.input);
  setText($("#pedal-status"), sentence(pedal.status));
  fill($("#pedal-channel"), pedal.midi_channel);
  $("#pedal-programs").checked = pedal.programs;
  setChildren($("#bindings"), pedal.bindings, ([name, words]) => element("li", { className: "row" },
    element("span", { className: "grow" }, `${name} gives ${words}`),
    element("button", { ariaLabel: `Unbind ${name}`, onclick: () => act("unbind", { switch: name }) }, "×")));
  isBinding = Boolean(pedal.waiting);
  setText($("#binding"), isBinding ? `Press the switch that is to give ${pedal.waiting}` : "");
  setText($("#bind button"), isBinding ? "Cancel" : "Bind");
}

on("setup", setup => {
  showSongs(setup);
  showPedal(setup);
});

bind($("#song-name"), name => change("name", current.key, name ?? ""));
bind($("#song-program"), program => change("program", current.key, program));
bind($("#song-bank"), bank => change("bank", current.key, bank));
bind($("#song-bank-lsb"), bank => change("bank_lsb", current.key, bank));
bind($("#pedal-channel"), value => act("footswitch", { setting: "midi_channel", value }));
$("#pedal-programs").onchange = ({ target }) => act("footswitch", { setting: "programs", value: target.checked });
for (const button of document.querySelectorAll("[data-song]")) button.onclick = () => change(button.dataset.song, current.key);
$("#add-song").onclick = () => change("add");
$("#scope select").onchange = ({ target }) => act("scope", { on: target.value === "song" });
$("#pedal").onchange = ({ target }) => act("pedal", { name: target.value });
$("#bind").onsubmit = event => {
  event.preventDefault();
  act("bind", { words: isBinding ? null : event.target.elements.words.value });
};
