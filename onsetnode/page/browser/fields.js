// Text fields that send their value on Enter, or when they are left. What is being typed is never overwritten.

import { dismiss, tell } from "./notice.js";

const known = new WeakMap();

export function fill(field, value) {
  known.set(field, value ?? "");
  if (!field.dataset.typed && field.value !== String(value ?? "")) field.value = value ?? "";
}

function settle(field) {
  delete field.dataset.typed;
  field.removeAttribute("aria-invalid");
}

// What was typed for one song must not go to another.
export function forgetTyping() {
  for (const field of document.querySelectorAll("[data-typed]")) {
    settle(field);
    fill(field, known.get(field));
  }
}

// `send` gets the text, or null if it is empty. A refused value stays, marked, until it is mended or Escape is pressed.
export function bind(field, send) {
  field.oninput = () => { field.dataset.typed = "yes"; };
  field.onchange = async () => {
    const text = field.value;
    if (field.validity.badInput) tell("That is not a number.", { warning: true });
    if (field.validity.badInput || !await send(text.trim() || null)) {
      field.setAttribute("aria-invalid", true);
    } else if (field.value === text) {
      if (field.hasAttribute("aria-invalid")) dismiss();
      settle(field);
    }
  };
  field.onblur = () => field.value === String(known.get(field)) && settle(field);
  field.onkeydown = event => {
    if (event.key !== "Escape") return;
    settle(field);
    fill(field, known.get(field));
  };
}
