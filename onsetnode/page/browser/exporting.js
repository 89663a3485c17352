// Saves a part of a recording as a file.

import { element } from "./dom.js";
import { tell } from "./notice.js";

const SUFFIXES = { midi: "mid", audacity: "txt", csv: "csv", wav: "wav" };
const KEPT_MS = 60_000;

/**
 * A song's audio can take minutes to reach a phone, so unlike other requests this one has no time limit.
 * @param {HTMLButtonElement} button It is off until the file has come.
 * @param {{recording: string, first: number, end: number, form: keyof SUFFIXES, bpm: number | null}} part
 * @param {string} title
 */
export async function download(button, part, title) {
  const body = JSON.stringify({ do: "export", ...part });
  button.disabled = true;
  try {
    const response = await fetch("review" + location.search, { method: "POST", headers: { "Content-Type": "application/json" }, body });
    if (!response.ok) return tell(await response.text(), { warning: true });
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: `${title}.${SUFFIXES[part.form]}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
  } catch {
    tell("The file did not arrive whole. Try again, or choose one song.", { warning: true });
  } finally {
    button.disabled = false;
  }
}
