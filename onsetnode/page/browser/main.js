// The frame of the page: the node's state, the choice of view, Undo, Redo and Save.

import "./aim.js";
import "./checks.js";
import "./following.js";
import "./music.js";
import "./phone.js";
import "./setup.js";
import "./songs.js";
import "./stage.js";
import "./watch.js";
import { act, connect, on, press } from "./connection.js";
import { $, setText } from "./dom.js";
import { dismiss, tell } from "./notice.js";
import { showRecordings } from "./review.js";

let noticed = null, told = null, isFirst = true;

function showView(name) {
  document.body.dataset.view = name;
  for (const button of $("nav").children) button.setAttribute("aria-current", button.dataset.view === name);
  scrollTo(0, 0);
  history.replaceState(null, "", location.search + (name === "stage" ? "#stage" : "") || location.pathname);
  if ((name === "setup" || name === "show") && $("#state").dataset.state !== "no connection") act("look");
  if (name === "review") showRecordings();
}

function showState(name) {
  setText($("#state"), $("#state").dataset.state = name);
  document.body.classList.toggle("lost", name === "no connection");
}

on("frame", ({ state, device, notice: [count, text, warning] }) => {
  if (noticed === null && device.startsWith("not listening")) showView("review");
  showState(state);
  if (noticed !== null && count > noticed) text ? tell(text, { warning }) : dismiss(told);
  [noticed, told] = [count, text || told];
});

on("lost", () => {
  showState("no connection");
  if (noticed !== null && told) dismiss(told);
  setText($("#changing"), "");
  noticed = null;
});

on("setup", ({ undo, redo, unsaved, changing, check }) => {
  $("#undo").disabled = !undo;
  $("#undo").title = undo ? `Undo the change to ${undo}` : "";
  $("#redo").disabled = !redo;
  $("#redo").title = redo ? `Make the change to ${redo} again` : "";
  $("#unsaved").hidden = !unsaved;
  $("#save").title = unsaved ? "There are changes that are not saved" : "";
  setText($("#changing"), changing ? `Changing ${changing}…` : "");
  if (isFirst && check?.step) showView(check.kind);
  isFirst = false;
});

for (const button of document.querySelectorAll("button[data-view]")) button.onclick = () => showView(button.dataset.view);
$("#undo").onclick = () => act("undo");
$("#redo").onclick = () => act("redo");
$("#save").onclick = () => act("save");
for (const button of document.querySelectorAll("[data-command]")) {
  const words = button.dataset.command.split(" ").map(word => isNaN(word) ? word : +word);
  button.onclick = () => act("command", { words });
}
// These count from the moment that a finger lands, and not from when it lifts. A click with no detail is a key's.
for (const button of document.querySelectorAll("[data-press]")) {
  button.onpointerdown = () => press(button.dataset.press);
  button.onclick = event => event.detail || press(button.dataset.press);
}
if (location.hash === "#stage") showView("stage");
connect();
