// What Improve is doing or has found, in the Review view.

import { $, element, sentence, setChildren, setText } from "./dom.js";

/**
 * @typedef {object} Result
 * @property {(string | number)[][]} rows
 * @property {number} marks
 * @property {number} mended
 * @property {string | null} song
 * @property {string[]} left_out
 * @property {"ready" | "applied" | "stale" | "blocked"} standing
 * @property {string | null} obstacle
 */

const HEADINGS = ["channel", "change", "were sent", "would go", "would come"];

/** @param {Result} result */
function inWords({ song, marks, mended, left_out, standing, obstacle }) {
  const standings = {
    ready: "They are not in use. Apply makes the change.",
    applied: "They have been applied.",
    stale: "The settings have changed since, so press Improve again.",
    blocked: `They cannot be applied: ${obstacle}`,
  };
  const aim = song === null ? "the whole show" : `“${song}”`;
  const leftOut = left_out.length ? ` Left out, as not in the set list: ${left_out.map(own => `“${own}”`).join(", ")}.` : "";
  return `These settings for ${aim} put ${mended} of your ${marks} marks right. ${standings[standing]}${leftOut} The counts compare with the recording.`;
}

/** @param {{doing?: [string, number], problem?: string, result?: Result}} status */
export function showImprovement({ doing, problem, result }) {
  const progress = doing && `${sentence(doing[0])}, ${Math.round(100 * doing[1])}%`;
  setText($("#improving"), progress ?? (result ? inWords(result) : sentence(problem ?? "")));
  /** @type {(cells: (string | number)[], index: number) => HTMLElement} */
  const tableRow = (cells, index) => element("tr", {}, ...cells.map(cell => element(index ? "td" : "th", {}, String(cell))));
  setChildren($("#improvement"), result ? [HEADINGS, ...result.rows] : [], tableRow);
  $("#apply").hidden = result?.standing !== "ready";
  $("#next-change").hidden = !result;
  $("#discard").hidden = !result && !doing;
  setText($("#discard"), result?.standing === "applied" ? "Close" : "Discard");
}
