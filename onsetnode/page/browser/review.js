// The Review view: recording, looking back, marking mistakes, and improving from the marks.

import { act, on, review } from "./connection.js";
import { $, element, sentence, setChildren, setText } from "./dom.js";
import { download } from "./exporting.js";
import { showImprovement } from "./improvement.js";
import { isPlaying, play, playhead, stop } from "./listening.js";
import { tell } from "./notice.js";
import { REASONS } from "./reasons.js";
import { showChoice } from "./setup.js";
import { clockText, isOn, Timeline } from "./timeline.js";

const CLOSE_UP_S = 4, REFRESH_MS = 2000, WIDEST_REACH_S = 50;
const ALSO = "and also ";
const timeline = new Timeline($("#timeline"), { onMove: fetchView, onTap: chooseNear });
let name = null, shown = null, beingRecorded = null, improvement = null, isFetching = false, isStale = false;

const ask = (what, values) => review({ do: what, recording: name, ...values });
const song = () => timeline.songs[$("#recorded-song").value];
const part = () => ({ first: song()?.[0] ?? 0, end: song()?.[1] ?? timeline.seconds });
const showPart = ({ first, end } = part()) => timeline.show(first, end - first);
const isChosenInView = () => timeline.chosen?.time >= timeline.first && timeline.chosen.time <= timeline.end;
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
  showResult();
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
    const data = await ask("view", { ...span, at: timeline.chosen?.time, columns: Math.min(2000, $("#timeline").clientWidth || 1000) });
    if (data && of === name) timeline.data = { ...data, ...span };
    showChosen();
  }
  isFetching = false;
}

// The view is fetched again, since the sounds that can be named are those of the chosen one's song.
function choose(row) {
  timeline.chosen = row;
  showChosen();
  fetchView();
}

// A long view has no sounds, and one that has just moved has the wrong ones. So those near the tap are fetched.
async function chooseNear(place) {
  const reach = Math.min(place.reach, WIDEST_REACH_S), of = name;
  const near = await ask("view", { first: Math.max(0, place.time - reach), end: place.time + reach, columns: 1 });
  if (near && of === name) choose(timeline.nearest(place, near.rows));
}

// It stays within the chosen song. A sound that only just passed is chosen as the onset that it became.
async function jump(way) {
  const { first, end } = part(), { time, channel, label } = timeline.chosen ?? { time: way > 0 ? timeline.first : timeline.end };
  const found = await ask("find", { kind: $("#jump").value, way, first: time, channel, label, within: song() && [first, end] });
  if (found?.row) goTo({ ...found.row, ...found.row.onset });
  else if (found) tell(`There are no more that way${song() ? " in this song" : ""}.`);
}

function goTo(row) {
  const span = Math.min(timeline.span, CLOSE_UP_S);
  timeline.chosen = row;
  showChosen();
  timeline.show(row.time - span / 2, span);
}

function described({ kind, label, velocity, reason, level_db, closeness, text, lost_ms }) {
  const share = `${Math.round(100 * closeness)}% of the threshold`;
  return {
    onset: () => `sent${label ? ` as ${label}` : ""}, velocity ${velocity.toFixed(2)}.${closeness ? ` It only just passed, at ${share}.` : ""}`,
    refused: () => `refused at ${Math.round(level_db)} dB: ${REASONS[reason]?.[0] ?? reason}. ${REASONS[reason]?.[1] ?? ""}`,
    near: () => `not noticed. It reached ${share}.`,
    doubt: () => `only just noticed, at ${share}.`,
    dropout: () => lost_ms ? `${Math.round(lost_ms)} ms of audio were lost.` : "some audio was lost.",
    fault: () => text,
    new: () => "would be sent with the new settings.",
    gone: () => "would not be sent with the new settings.",
  }[kind]?.() ?? "nothing was sent here.";
}

const markOn = row => timeline.marks.find(mark => isOn(mark, row));

function showChosen() {
  const row = timeline.chosen, mark = row && markOn(row), names = timeline.data?.sounds[row?.channel - 1] ?? [];
  const hint = timeline.data?.is_detailed === false ? "Zoom in, or jump, to see each onset." : "";
  const where = row && [timeline.channels[row.channel - 1], clockText(row.time, 3)].filter(Boolean).join(" at ");
  setText($("#chosen"), row ? `${where}: ${described(row)}${mark ? ` Marked ${mark.name ? `as ${mark.name}` : mark.kind}.` : ""}` : hint);
  const alsos = mark?.kind === "wanted" ? names.filter(own => own !== mark.name).map(own => ALSO + own) : [];
  $("#wrong").disabled = row?.kind !== "onset";
  $("#wanted").disabled = $("#right-name").disabled = !row?.channel || row.kind === "gone";
  $("#wanted").disabled ||= row.kind === "onset";
  $("#wanted").hidden = names.length > 0;
  $("#right-name").hidden = !names.length;
  showChoice($("#right-name"), [row?.kind === "onset" ? "It was…" : "Wanted as…", ...names, ...alsos], null);
  $("#right-name").selectedIndex = 0;
  $("#unmark").hidden = !mark;
  setText($("#mark-count"), `${timeline.marks.length} mark${timeline.marks.length === 1 ? "" : "s"}`);
  timeline.draw();
}

// A sound has one mark, so a new one is put where the old one is. A place that was tapped moves with its mark.
async function mark(values, on = true) {
  const row = timeline.chosen, { time, channel, label = null } = markOn(row) ?? row;
  const answer = await ask("mark", { mark: { time, channel, label, ...values }, on });
  if (!answer) return;
  Object.assign(timeline, { marks: answer.marks, stretches: answer.stretches });
  if (row === timeline.chosen && !markOn(row) && on) timeline.chosen = { ...row, time: answer.time };
  showChosen();
}

function showResult() {
  const status = improvement?.recording === name ? improvement : {};
  showImprovement(status);
  timeline.differences = status.result?.differences ?? [];
  timeline.draw();
}

async function listen() {
  if (isPlaying()) return stop();
  const first = isChosenInView() ? Math.max(0, timeline.chosen.time - 1) : timeline.first;
  const follow = setInterval(() => {
    timeline.playhead = playhead();
    if (timeline.playhead > timeline.end && timeline.span > 1) timeline.show(timeline.playhead, timeline.span);
    timeline.draw();
  }, 50);
  $("#play").setAttribute("aria-pressed", true);
  await play(first, timeline.seconds, (first, end) => ask("listen", { first, end, channel: +$("#heard").value || null, on: $("#clicks").checked }));
  $("#play").setAttribute("aria-pressed", isPlaying());
  clearInterval(follow);
  timeline.playhead = null;
  timeline.draw();
}

on("frame", ({ recorder: { is_on, is_possible, name: current, seconds, problem, folder } }) => {
  $("#rec").hidden = !is_on;
  $("#record").hidden = !is_possible;
  $("#record").setAttribute("aria-pressed", is_on);
  const idle = is_on ? "Waiting for sound to record" : `Recordings ${is_possible ? "go" : "are"} in ${folder}`;
  setText($("#record-status"), problem ? sentence(problem) : current ? `Recording ${current}, ${clockText(seconds)}` : idle);
  const begun = seconds ? current : null;  // Until it has some sound, it has no files.
  if (begun === beingRecorded) return;
  beingRecorded = begun;
  name = begun ?? name;
  if (document.body.dataset.view === "review") showRecordings();
});

on("setup", setup => {
  improvement = setup.improvement;
  showResult();
});

setInterval(() => document.body.dataset.view === "review" && name && name === beingRecorded && open(name), REFRESH_MS);

const each = (key, work) => $("#review").querySelectorAll(`[data-${key}]`).forEach(own => { own.onclick = () => work(own.dataset[key], own); });
const centre = () => isChosenInView() ? timeline.chosen.time : timeline.first + timeline.span / 2;
each("move", way => timeline.show(timeline.first + 0.7 * way * timeline.span, timeline.span));
each("zoom", factor => timeline.zoom(+factor, centre()));
each("form", (form, button) => {
  const bpm = form === "midi" && +$("#export-bpm").value || null;
  download(button, { recording: name, ...part(), form, bpm }, song()?.[2] ?? name);
});
each("way", way => jump(+way));
$("#record").onclick = ({ target }) => act("record", { on: target.getAttribute("aria-pressed") !== "true" });
$("#recording").onchange = ({ target }) => open(target.value);
$("#whole").onclick = () => showPart();
$("#recorded-song").onchange = () => {
  $("#export-bpm").value = "";
  timeline.chosen = null;
  showPart();
};
$("#wrong").onclick = () => mark({ kind: "wrong" });
$("#wanted").onclick = () => mark({ kind: "wanted" });
$("#right-name").onchange = ({ target }) => {
  const names = timeline.data?.sounds[timeline.chosen?.channel - 1] ?? [], other = target.value.slice(ALSO.length);
  if (!timeline.chosen) return;
  if (names.includes(target.value)) mark({ kind: timeline.chosen.kind === "onset" ? "name" : "wanted", name: target.value });
  else mark({ kind: "wanted", label: other, name: other });  // With its own label, it is another sound at that moment.
};
$("#unmark").onclick = () => mark({ kind: markOn(timeline.chosen).kind }, false);
$("#play").onclick = listen;
$("#improve").onclick = () => act("improve", { recording: name, ...part(), song: song()?.[2] ?? null });
$("#apply").onclick = () => act("apply");
$("#discard").onclick = () => act("discard");
$("#next-change").onclick = () => {
  const { differences, chosen } = timeline;
  const later = chosen?.change === undefined ? differences.findIndex(([time]) => time > chosen?.time) : chosen.change + 1;
  const change = differences[later] ? later : 0, [time, channel, kind] = differences[change] ?? [];
  if (kind) goTo({ time, channel, kind, change });
};
