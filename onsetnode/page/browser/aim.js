// "Edits are for": the whole show, or any one song, whichever is playing. Each browser has its own choice.

import { aimAt, currentAim, on } from "./connection.js";
import { $, element, setChildren, setText } from "./dom.js";
import { forgetTyping } from "./fields.js";

/** @typedef {{ key: number, name: string, own: string[] }} Song */
/** @typedef {{ songs: [number, string][], song: Song | null }} SetList */

/** @type {HTMLSelectElement} */
const select = $("#scope select");
let wantsNewest = false, wasLost = false;
/** @type {string | undefined} */
let editedName;

/** @param {number | "show"} aim */
export function edit(aim) {
  forgetTyping();
  document.body.dataset.aim = aim === "show" ? "show" : "song";
  aimAt(aim);
}

// For a song that has just been added, whose key is not known until the next settings come.
export function editNewest() {
  wantsNewest = true;
}

/** @param {Song | null} playing */
function remark(playing) {
  if (currentAim() !== "show") return currentAim() === playing?.key ? "" : `${playing?.name} is playing, so you will not hear these edits yet.`;
  return playing?.own.length ? `${playing.name} is playing, and keeps its own ${playing.own.join(", ")}.` : "";
}

/** @param {SetList} setup */
function show({ songs, song }) {
  const keys = songs.map(([key]) => key);
  if (wantsNewest && keys.length) edit(Math.max(...keys));
  const name = songs.find(([key]) => key === currentAim())?.[1];
  const isGone = name === undefined || (wasLost && name !== editedName);  // A node that starts again gives new keys.
  if (currentAim() !== "show" && isGone) edit("show");
  [wantsNewest, wasLost, editedName] = [false, false, name];
  const choices = [["show", "the whole show"], ...songs.map(([key, name], index) => [key, `${index + 1}. ${name}`])];
  setChildren(select, choices, (/** @type {string[]} */ [value, text]) => element("option", { value }, text));
  select.value = String(currentAim());
  $("#scope").hidden = !songs.length;
  setText($("#scope p"), remark(song));
}

on("setup", show);
on("lost", () => { wasLost = true; });
select.onchange = () => edit(select.value === "show" ? "show" : Number(select.value));
