// The Review view: recording, looking back, marking mistakes, and improving from the marks.

import { act, on, review } from "./connection.js";
import { $, element, sentence, setChildren, setText } from "./dom.js";
import { play, playhead, stop } from "./listening.js";
import { tell } from "./notice.js";
import { REASONS } from "./reasons.js";
import { showChoice } from "./setup.js";
import { clockText, Timeline } from "./timeline.js";

const CLOSE_UP_S = 4, REFRESH_MS = 2000;
const FILES = { midi: "mid", audacity: "txt", csv: "csv" };
const timeline = new Timeline($("#timeline"), { onMove: fetchView, onChoose: choose });
let name = null, shown = null, beingRecorded = null, improvement = null, isFetching = false, isStale = false;

const ask = (what, values) => review({ do: what, recording: name, ...values });
const song = () => timeline.songs[$("#recorded-song").value];
const part = () => ({ first: song()?.[0] ?? 0, end: song()?.[1] ?? timeline.seconds });
const showPart = ({ first, end } = part()) => timeline.show(first, end - first);
const options = (select, texts, firstValue) =>
  setChildren(select, texts, (text, index) => element("option", { value: index + firstValue }, text));

export async function showRecordings() {
  const { recordings } = await review({ do: "list" }) ?? { recordings: [] };
  const chosen = recordings.includes(name) ? name : recordings[0] ?? null;
  showChoice($("#recording"), recordings.length ? recordings : ["None yet"], chosen ?? "None yet");
  await open(chosen);
}

async function open(chosen) {
  name = chosen;
  const summary = name && await ask("open");
  $("#timeline-card").hidden = $("#improve-card").hidden = !summary;
  if (!summary || name !== chosen) return;
  const isOther = chosen !== shown, wasWhole = timeline.span >= timeline.seconds, songIndex = $("#recorded-song").value;
  shown = chosen;
  Object.assign(timeline, summary, isOther && { data: null, chosen: null });
  options($("#recorded-song"), ["The whole recording", ...summary.songs.map(([first, , title]) => `${clockText(first)} ${title}`)], -1);
  $("#recorded-song").value = isOther ? -1 : songIndex;
  options($("#heard"), ["All channels", ...summary.channels], 0);
  if (isOther) stop();
  if (isOther || wasWhole) timeline.show(0, summary.seconds);
  showChosen();
  showImprovement();
}

// While one view is being fetched, only the latest that is wanted waits.
async function fetchView() {
  const digits = timeline.span < 10 ? 2 : 0;
  setText($("#shown"), `${clockText(timeline.first, digits)} to ${clockText(timeline.end, digits)}`);
  isStale = true;
  if (isFetching) return;
  for (isFetching = true; isStale;) {
    const span = { first: timeline.first, end: timeline.end }, of = name;
    isStale = false;
    const data = await ask("view", { ...span, columns: Math.min(2000, $("#timeline").clientWidth || 1000) });
    if (data && of === name) timeline.data = { ...data, ...span };
    showChosen();
  }
  isFetching = false;
}

function choose(row) {
  timeline.chosen = row;
  showChosen();
}

function goTo(row) {
  const span = Math.min(timeline.span, CLOSE_UP_S);
  choose(row);
  timeline.show(row.time - span / 2, span);
}

function described({ kind, label, velocity, reason, level_db, closeness, text, lost_ms }) {
  const share = `${Math.round(100 * closeness)}% of the threshold`;
  return {
    onset: () => `sent${label ? ` as ${label}` : ""}, velocity ${velocity.toFixed(2)}.`,
    refused: () => `refused at ${Math.round(level_db)} dB: ${REASONS[reason]?.[0] ?? reason}. ${REASONS[reason]?.[1] ?? ""}`,
    near: () => `not noticed. It reached ${share}.`,
    doubt: () => `only just noticed, at ${share}.`,
    dropout: () => lost_ms ? `${Math.round(lost_ms)} ms of audio were lost.` : "some audio was lost.",
    fault: () => text,
    new: () => "would be sent with the new settings.",
    gone: () => "would not be sent with the new settings.",
  }[kind]?.() ?? "nothing was sent here.";
}

const markOn = row => timeline.marks.find(mark =>
  mark.channel === row.channel && Math.abs(mark.time - row.time) < (mark.kind === "wanted" ? 0.045 : 0.003) &&
  (mark.kind === "wanted" ? row.kind !== "onset" : mark.label === (row.label ?? null)));

function showChosen() {
  const sent = own => own.kind === "onset" && own.channel === timeline.chosen.channel && Math.abs(own.time - timeline.chosen.time) < 0.06;
  if (timeline.chosen?.kind === "doubt") timeline.chosen = timeline.data?.rows.find(sent) ?? timeline.chosen;
  const row = timeline.chosen, mark = row && markOn(row), names = timeline.data?.sounds[row?.channel - 1] ?? [];
  const hint = timeline.data?.is_detailed === false ? "Zoom in, or jump, to see each onset." : "";
  const where = row && [timeline.channels[row.channel - 1], clockText(row.time, 3)].filter(Boolean).join(" at ");
  setText($("#chosen"), row ? `${where}: ${described(row)}${mark ? ` Marked ${mark.name ? `as ${mark.name}` : mark.kind}.` : ""}` : hint);
  $("#wrong").disabled = row?.kind !== "onset";
  $("#wanted").disabled = !row?.channel || row.kind === "onset";
  $("#wanted").hidden = names.length > 0;
  $("#right-name").hidden = !names.length;
  showChoice($("#right-name"), [row?.kind === "onset" ? "It was…" : "Wanted as…", ...names], null);
  $("#right-name").selectedIndex = 0;
  $("#unmark").hidden = !mark;
  setText($("#mark-count"), `${timeline.marks.length} mark${timeline.marks.length === 1 ? "" : "s"}`);
  timeline.draw();
}

async function mark(values, isOn = true) {
  const { time, channel, label = null } = timeline.chosen;
  Object.assign(timeline, await ask("mark", { mark: { time, channel, label, ...values }, on: isOn }));
  showChosen();
}

function showImprovement() {
  const { doing, problem, result } = improvement?.recording === name ? improvement : {};
  const outcome = result && `These settings put ${result.mended} of your ${result.marks} marks right. Nothing has changed yet.`;
  setText($("#improving"), doing ? `${sentence(doing[0])}, ${Math.round(100 * doing[1])}%` : outcome ?? sentence(problem ?? ""));
  setChildren($("#improvement"), result ? [["channel", "change", "onsets now", "would go", "would come"], ...result.rows] : [], (row, index) =>
    element("tr", {}, ...row.map(cell => element(index ? "td" : "th", {}, String(cell)))));
  $("#apply").hidden = $("#next-change").hidden = !result;
  $("#discard").hidden = !result && !doing;
  timeline.differences = result?.differences ?? [];
  timeline.draw();
}

async function listen() {
  if (playhead() !== null) return stop();
  const isInView = timeline.chosen?.time > timeline.first && timeline.chosen.time < timeline.end;
  const first = isInView ? Math.max(0, timeline.chosen.time - 1) : timeline.first;
  const follow = setInterval(() => {
    timeline.playhead = playhead();
    if (timeline.playhead > timeline.end && timeline.span > 1) timeline.show(timeline.playhead, timeline.span);
    timeline.draw();
  }, 50);
  $("#play").setAttribute("aria-pressed", true);
  await play(first, timeline.seconds, (first, end) => ask("listen", { first, end, channel: +$("#heard").value || null, on: $("#clicks").checked }));
  $("#play").setAttribute("aria-pressed", false);
  clearInterval(follow);
  timeline.playhead = null;
  timeline.draw();
}

async function download(form) {
  const file = await ask("export", { ...part(), form });
  if (!file) return;
  element("a", { href: URL.createObjectURL(file), download: `${song()?.[2] ?? name}.${FILES[form]}` }).click();
}

on("frame", ({ recorder: { is_on, name: current, seconds, problem, folder } }) => {
  $("#rec").hidden = !is_on;
  $("#record").setAttribute("aria-pressed", is_on);
  const idle = is_on ? "Waiting for sound to record" : `Recordings go in ${folder}`;
  setText($("#record-status"), problem ? sentence(problem) : current ? `Recording ${current}, ${clockText(seconds)}` : idle);
  if (beingRecorded !== (beingRecorded = current) && document.body.dataset.view === "review") showRecordings();
});

on("setup", setup => {
  improvement = setup.improvement;
  showImprovement();
});

setInterval(() => document.body.dataset.view === "review" && name && name === beingRecorded && open(name), REFRESH_MS);

const each = (key, work) => $("#review").querySelectorAll(`[data-${key}]`).forEach(own => { own.onclick = () => work(own.dataset[key]); });
const centre = () => timeline.chosen?.time > timeline.first && timeline.chosen.time < timeline.end ? timeline.chosen.time : timeline.first + timeline.span / 2;
each("move", way => timeline.show(timeline.first + 0.7 * way * timeline.span, timeline.span));
each("zoom", factor => timeline.zoom(+factor, centre()));
each("form", download);
each("way", async way => {
  const found = await ask("find", { kind: $("#jump").value, way: +way, first: timeline.chosen ? timeline.chosen.time + 0.03 * (way > 0) : timeline.first });
  if (found?.row) goTo(found.row);
  else if (found) tell("There are no more that way.");
});
$("#record").onclick = ({ target }) => act("record", { on: target.getAttribute("aria-pressed") !== "true" });
$("#recording").onchange = ({ target }) => open(target.value);
$("#recorded-song").onchange = $("#whole").onclick = () => showPart();
$("#wrong").onclick = () => mark({ kind: "wrong" });
$("#wanted").onclick = () => mark({ kind: "wanted" });
$("#right-name").onchange = ({ target }) => timeline.chosen && mark({ kind: timeline.chosen.kind === "onset" ? "name" : "wanted", name: target.value });
$("#unmark").onclick = () => mark(markOn(timeline.chosen), false);
$("#play").onclick = listen;
$("#improve").onclick = () => act("improve", { recording: name, ...part(), song: song()?.[2] ?? null });
$("#apply").onclick = () => act("apply");
$("#discard").onclick = () => act("discard");
$("#next-change").onclick = () => {
  const [time, channel, kind] = timeline.differences.find(([time]) => time > timeline.chosen?.time) ?? timeline.differences[0] ?? [];
  if (kind) goTo({ time, channel, kind });
};
