// The message at the foot of the page. A longer one stays for longer.

import { $, sentence, setText } from "./dom.js";

const LEAST_MS = 3000, LETTER_MS = 100;
let timer;

// With a text, it goes only if it says that.
export function dismiss(text) {
  if (text && $("#notice").textContent !== sentence(text)) return;
  $("#notice-box").hidden = true;
  $("#notice").textContent = "";
}

export function tell(text, { warning = false } = {}) {
  $("#notice-box").hidden = false;
  $("#notice-box").classList.toggle("warning", warning);
  setText($("#notice"), sentence(text));
  clearTimeout(timer);
  timer = setTimeout(dismiss, (LEAST_MS + LETTER_MS * text.length) * (warning ? 2 : 1));
}

$("#dismiss").onclick = () => dismiss();
