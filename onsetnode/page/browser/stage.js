// The stage view, for a phone on a stand.

import { on } from "./connection.js";
import { $, element, setChildren, setList, setText } from "./dom.js";
import { currentBeat, showLamps } from "./following.js";

const LIGHT_MS = 120, AWAKE_MS = 2000;
const litAt = new Map();
let setup = null, wakeLock = null;

function showLights(channels) {
  setChildren($("#stage-lights"), channels.map(({ number, name }) => name || String(number)), name => element("div", {}, name));
  for (const [index, { number, mute, onsets }] of channels.entries()) {
    if (onsets.length) litAt.set(number, performance.now());
    $("#stage-lights").children[index].className = mute ? "muted" : performance.now() - litAt.get(number) < LIGHT_MS ? "lit" : "";
  }
}

function showMusic(music) {
  const beat = currentBeat(music), bpm = beat?.[1] ?? music.position?.[2];
  const bar = music.position?.[0] ?? music.bar ?? (music.clock[1] || (beat && music.bars) || null);
  showLamps($("#stage .lamps"), beat);
  setText($("#stage-tempo"), bpm ? `${Math.round(bpm)} BPM${music.lock ? " 🔒" : ""}` : setup?.beats ? "No beat" : "");
  setText($("#stage-bar"), bar === null ? "" : `Bar ${bar}`);
}

on("frame", ({ channels, music, troubles, mutes_all }) => {
  setList($("#troubles"), troubles);
  showLights(channels);
  showMusic(music);
  $("#mute-all").setAttribute("aria-pressed", mutes_all);
});

// Nothing that the node last said may look as if it were still so.
on("lost", () => {
  setList($("#troubles"), ["no connection to the node"]);
  showLights([]);
  showLamps($("#stage .lamps"), null);
  for (const part of [$("#stage-tempo"), $("#stage-bar")]) setText(part, "");
  $("#mute-all").setAttribute("aria-pressed", false);
});

on("setup", news => {
  setup = news;
  const index = setup.songs.findIndex(([key]) => key === setup.song?.key), next = setup.songs[index + 1];
  setText($("#stage-song"), setup.song ? `${index + 1} ${setup.song.name}` : "");
  setText($("#stage-next"), next ? `Next: ${next[1]}` : setup.song ? "Last song" : "");
  $("#stage [data-command=previous]").disabled = index < 1;
  $("#stage [data-command=next]").disabled = !next;
  $("#stage [data-press=tap]").disabled = $("#stage .lamps").hidden = !setup.beats;
});

// A browser lets go of the lock whenever the page is hidden, and offers none on a plain link from another device.
setInterval(async () => {
  const isWanted = document.body.dataset.view === "stage" && !document.hidden, isHeld = wakeLock?.released === false;
  if (isWanted && !isHeld) wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
  else if (!isWanted && isHeld) wakeLock.release();
}, AWAKE_MS);
