// Plays a recording, a few seconds at a time, so that its length does not matter.

const PIECE_S = 4;
let context = null, playing = null;

export const playhead = () => playing?.began === undefined ? null : playing.first + Math.max(0, context.currentTime - playing.began);

export const isPlaying = () => playing !== null;

// A phone suspends its audio when the screen locks, and only a tap may start it again. An iPhone also needs to be told
// that this is playback, or its silent switch mutes it.
function wake() {
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  if (!context || context.state === "closed") context = new AudioContext();
  context.onstatechange = () => context.state === "running" || stop();
  context.resume().catch(stop);
}

export function stop() {
  playing?.out.disconnect();
  playing = null;
}

// `fetchPiece` gives a WAV file of the sound between two times, or null. This resolves when the playing is over.
export async function play(first, end, fetchPiece) {
  stop();
  wake();
  const own = playing = { first, out: new GainNode(context) }, pause = () => new Promise(done => setTimeout(done, 50));
  own.out.connect(context.destination);
  for (let at = first; at < end - 0.01 && playing === own; at += PIECE_S) {
    const piece = await fetchPiece(at, Math.min(end, at + PIECE_S));
    const buffer = piece && await context.decodeAudioData(await piece.arrayBuffer()).catch(() => null);
    if (!buffer) end = at;
    if (!buffer || playing !== own) break;
    own.began = Math.max(own.began ?? 0, context.currentTime + 0.03 - (at - first));
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(own.out);
    source.start(own.began + at - first);
    while (playing === own && playhead() < at) await pause();
  }
  while (playing === own && playhead() !== null && playhead() < end) await pause();
  if (playing === own) stop();
}
