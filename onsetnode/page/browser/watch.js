// The Watch view: a card for each channel.

import { on } from "./connection.js";
import { $, element, sentence, setText } from "./dom.js";
import { names, REASONS } from "./reasons.js";
import { Strip } from "./strip.js";

const DRAW_MS = 50;
const strips = new Map();
let setup = null, isFrozen = false;

function showSettings() {
  const isHeard = !setup?.song || setup.song.key === setup.playing?.key;
  for (const channel of setup?.channels ?? []) strips.get(channel.number)?.showSetup(channel, isHeard);
}

function showChannels(channels) {
  const numbers = channels.map(channel => channel.number);
  if (numbers.join() !== [...strips.keys()].join()) {
    const before = new Map(strips);
    strips.clear();
    for (const number of numbers) strips.set(number, before.get(number) ?? new Strip(number));
    $("#strips").replaceChildren(...[...strips.values()].map(strip => strip.root));
    showSettings();
  }
  for (const { number, name } of channels) names.set(number, name);
  for (const channel of channels) strips.get(channel.number).showFrame(channel);
}

on("frame", frame => {
  setText($("#device"), sentence(frame.device));
  setText($("#figures"), `load ${Math.round(100 * frame.load)}% · dropouts ${frame.dropouts}`);
  $("#no-input").hidden = !frame.device.startsWith("waiting for");
  showChannels(frame.channels);
});

on("edited", news => {
  setup = news;
  showSettings();
});

$("#freeze").onclick = () => {
  isFrozen = !isFrozen;
  $("#freeze").setAttribute("aria-pressed", isFrozen);
  Object.assign($("#back"), { hidden: !isFrozen, value: 0 });
  strips.forEach(strip => strip.plot.freeze(isFrozen));
};

$("#help dl").append(...Object.values(REASONS).flatMap(([name, fix]) => [element("dt", {}, name), element("dd", {}, fix)]));

setInterval(() => {
  if (!document.hidden) strips.forEach(strip => strip.plot.draw(+$("#span").value, $("#back").valueAsNumber));
}, DRAW_MS);
