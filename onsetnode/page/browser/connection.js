// Talking to the node: requests go out one at a time, and frames and settings come in.

import { dismiss, tell } from "./notice.js";

const SILENCE_MS = 3000, PATIENCE_MS = 15000;
const listeners = { frame: [], setup: [], edited: [], lost: [] };
let source, heardAt = 0, serial = null, isFetching = false, isLost = false, queue = Promise.resolve(), unanswered = 0, aim = "show";

export const on = (news, listener) => listeners[news].push(listener);
const announce = (news, data) => listeners[news].forEach(listener => listener(data));
const ask = (path, options) => fetch(path, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
const address = (path, values = {}) => `${path}?${new URLSearchParams([...new URLSearchParams(location.search), ...Object.entries(values)])}`;
const UNREACHED = "That did not reach the node.";

// What this browser's edits are for: "show", or a song's key. "edited" gives those settings, and "setup" the present song's.
/** @returns {number | "show"} */
export const currentAim = () => aim;
export function aimAt(wanted) {
  aim = wanted;
  serial = null;
  fetchSetup();
}

async function read(response) {
  if (response.ok) return response.headers.get("Content-Type").includes("json") ? response.json() : response.blob();
  tell(await response.text(), { warning: true });
  return null;
}

function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(reportError);
  return done;
}

// Settings that were fetched before a change was answered would put its control back, so they are not shown.
function fetchSetup() {
  if (isFetching) return;
  isFetching = true;
  inTurn(async () => {
    const asked = aim, setup = await ask(address("setup", { aim })).then(read).catch(() => null);
    isFetching = false;
    serial = setup && !unanswered && aim === asked ? setup.serial : null;
    if (serial !== null) announce("setup", setup);
    if (serial !== null) announce("edited", { ...setup, ...setup.edited, playing: setup.song });
  });
}

const asJson = values => ({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(values) });

// Resolves to the node's answer, or to null once the user has been told why there is none.
async function post(path, options, query) {
  try {
    const answer = await read(await ask(address(path, query), options));
    if (typeof answer?.text === "string") tell(answer.text);
    if (answer?.token) history.replaceState(null, "", `?token=${answer.token}${location.hash}`);
    return answer;
  } catch {
    tell(UNREACHED, { warning: true });
    return null;
  }
}

function change(path, options, query) {
  unanswered++;
  return inTurn(() => post(path, options, query).finally(() => {
    unanswered--;
    fetchSetup();
  }));
}

export const act = (action, values = {}) => change("action", asJson({ do: action, aim, ...values }));

export function upload(path, file) {
  const headers = { "Content-Type": "application/octet-stream", "X-File-Name": encodeURIComponent(file.name) };
  return change(path, { method: "POST", headers, body: file }, { aim });
}

export const review = values => post("review", asJson(values));

// A command whose moment matters does not wait its turn.
export const press = name => post("action", asJson({ do: "command", words: [name] }));

// A phone that has slept, or left the network, gets no error. So silence is what starts a new connection.
export function connect() {
  source?.close();
  heardAt = performance.now();
  serial = null;
  source = new EventSource("events" + location.search);
  source.onerror = () => {
    source.close();
    heardAt = -Infinity;
    fetchSetup();  // Unlike the stream, this can tell why, if the node has come back with another token.
  };
  source.onmessage = event => {
    const frame = JSON.parse(event.data);
    if (isLost) dismiss(UNREACHED);
    isLost = false;
    heardAt = performance.now();
    announce("frame", frame);
    if (frame.setup !== serial) fetchSetup();
  };
}

setInterval(() => {
  if (performance.now() - heardAt < SILENCE_MS) return;
  isLost = true;
  announce("lost");
  connect();
}, 500);
