// The beat and the place in the score, with the controls that correct them while the band plays.

import { act, on } from "./connection.js";
import { $, element, setChildren, setText } from "./dom.js";

const BEAT_LOST_MS = 3000;
const LOCKS = { tapped: "Locked to your taps for this song", given: "Locked near a given tempo", held: "Not following" };
const CLOCK = { waiting: "Clock: waiting for music", ticking: "Clock: waiting for beat 1", stopped: "Clock: stopped" };
let score = null, beatAt = -Infinity, latest = null, songKey;

// The latest beat as [time, bpm, confidence, beat in the bar, beats in the bar], or null once the beats have stopped.
export function currentBeat({ beats }) {
  if (beats.length) [latest, beatAt] = [beats.at(-1), performance.now()];
  return performance.now() - beatAt < BEAT_LOST_MS ? latest : null;
}

// A lamp for each beat of the bar. Beat 1 has a larger one, of another colour.
export function showLamps(lamps, beat) {
  const [time, , , number = 0, count = 0] = beat ?? [];
  setChildren(lamps, Array.from({ length: count || 1 }, (_, index) => count > 0 && index === 0), isFirst =>
    element("span", { className: isFirst ? "lamp first" : "lamp" }));
  for (const [index, lamp] of [...lamps.children].entries()) {
    lamp.classList.toggle("lit", count ? index + 1 === number : time !== undefined && performance.now() - beatAt < 120);
  }
  lamps.ariaLabel = count ? `Beat ${number} of ${count}` : "Beat light";
}

function showBeat(music) {
  const beat = currentBeat(music), [state, bar] = music.clock;
  showLamps($("#beat .lamps"), beat);
  setText($("#tempo"), beat ? `${Math.round(beat[1])} BPM` : "No beat");
  setText($("#confidence"), beat ? `${Math.round(100 * beat[2])}% sure` : "");
  setText($("#lock"), LOCKS[music.lock] ?? "");
  setText($("#clock"), CLOCK[state] ?? `Clock: playing bar ${bar}`);
  $("#keep").setAttribute("aria-pressed", music.lock === "held");
  $("#free").hidden = !["tapped", "given"].includes(music.lock);
}

function showPlace({ position, bar, cue, next_cue }) {
  const waiting = bar === null ? "Waiting for the first notes" : `Waiting for bar ${bar} of ${score?.bars}`;
  setText($("#place"), position ? `Bar ${position[0]} of ${score?.bars}, beat ${+position[1].toFixed(2)}` : waiting);
  setText($("#cue"), cue ? `last cue: ${cue}` : "");
  setText($("#next-cue"), next_cue ? `Next cue: ${next_cue}` : "");
}

on("frame", ({ music }) => {
  showBeat(music);
  showPlace(music);
});

on("lost", () => {
  beatAt = -Infinity;
  showLamps($("#beat .lamps"), null);
  for (const part of [$("#tempo"), $("#confidence")]) setText(part, "");
});

on("setup", setup => {
  if (setup.song?.key !== songKey) [songKey, beatAt] = [setup.song?.key, -Infinity];
  score = setup.bars === null ? null : { ...setup.score, bars: setup.bars };
  $("#beat").hidden = !setup.beats;
  $("#transport").hidden = !setup.settings.clock;
  $("#score").hidden = !score;
  $("#music").hidden = !setup.beats && !score;
  setChildren($("#cues"), score?.cues ?? [], name => element("option", { value: name }));
  for (const button of $("#score").querySelectorAll("[data-command]")) button.hidden = !score?.cues.length;
});

// A cue that is called by a number wins over the bar of that number.
$("#score form").onsubmit = event => {
  const text = event.target.elements.where.value.trim(), isBar = /^\d+$/.test(text) && !score.cues.includes(text);
  event.preventDefault();
  act("command", { words: ["goto", isBar ? +text : text] });
};
$("#again").onclick = () => act("command", { words: ["goto", score.first_bar] });
