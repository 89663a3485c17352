// Lists a channel's latest hits, so that the player can tap a wrongly named one and say what it was.

import { act, on } from "./connection.js";
import { $, element, sentence, setChildren, setText } from "./dom.js";

const ROWS = 16, TOGETHER_S = 0.03;
const card = $("#correct"), list = $(".hits", card), dialog = $("dialog", card), other = $("input", dialog);
const hits = new WeakMap();
let number = null, names = [], newest = -Infinity, chosen = null;

function ask(hit) {
  chosen = hit;
  other.value = "";
  setText($("h2", dialog), `It said ${hit.label}. What was it?`);
  setChildren($(".names", dialog), names.filter(name => name !== hit.label), name =>
    element("button", { onclick: () => answer(name) }, name));
  dialog.showModal();
}

async function answer(name) {
  dialog.close();
  await act("correct", { ...chosen, name });
}

// The node says which hits have been corrected, so that one which is undone can be tapped again.
function showHit(button, corrected) {
  const { time, label } = hits.get(button), own = corrected.find(([at, said]) => said === label && Math.abs(at - time) < 0.002);
  setChildren(button, own ? [label, own[2]] : [label], (text, index) =>
    index ? ` ${text ?? "not a hit"}` : element(own ? "s" : "span", {}, text));
  button.disabled = Boolean(own);
}

// Drums that were struck together share a row.
function add([time, , label]) {
  if (Math.abs(time - newest) > TOGETHER_S) {
    newest = time;
    list.prepend(element("li", { className: "row wrap" }));
    list.children[ROWS]?.remove();
  }
  const button = element("button", { onclick: () => ask({ time, label }) }, label);
  hits.set(button, { time, label });
  list.firstChild.append(button);
}

function progress({ busy, count, problem }) {
  if (busy) return "Improving the kit. You can go on meanwhile.";
  if (problem) return sentence(problem);
  return count ? `Learned from ${count} correction${count > 1 ? "s" : ""}. Play to try it, and then press Save or Undo.` : "";
}

on("setup", ({ check, channels }) => {
  const own = check?.kind === "correct" ? check : null, isNew = (own?.channel ?? null) !== number;
  card.hidden = !own;
  number = own?.channel ?? null;
  if (isNew) {
    list.replaceChildren();
    newest = -Infinity;
    dialog.close();
    card.focus();
  }
  if (!own) return;
  names = channels.find(channel => channel.number === number)?.sounds.map(([name]) => name) ?? [];
  for (const button of list.querySelectorAll("button")) showHit(button, own.names);
  setText($(".progress", card), progress(own));
  setText($(".done", card), own.busy ? "Cancel" : "Done");
});

on("frame", ({ channels }) => {
  const onsets = channels.find(channel => channel.number === number)?.onsets ?? [];
  if (!dialog.open) onsets.filter(([, , label]) => label).forEach(add);
});

$(".other", dialog).onclick = () => other.value.trim() ? answer(other.value.trim()) : other.focus();
other.onkeydown = event => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  $(".other", dialog).click();
};
$(".none", dialog).onclick = () => answer(null);
$(".right", dialog).onclick = () => dialog.close();
$(".done", card).onclick = () => act("cancel");
