// The picture of a recording: a lane for each channel, which can be dragged, zoomed and tapped.

import { colour } from "./dom.js";

const [GREEN, AMBER, RED, BLUE, WAVE, DIM, TEXT] = ["green", "amber", "red", "blue", "wave", "dim", "text"].map(colour);
const TOP = 32, REACH = 12, TOGETHER = 3, SHORTEST_S = 0.02;
const SIGNS = { onset: ["▼", GREEN, 22], refused: ["×", AMBER, -4], near: ["○", BLUE, -4] };
const MARKS = { wrong: ["wrong", RED], wanted: ["wanted", GREEN], name: ["→", BLUE] };
const STEPS_S = [0.005, 0.02, 0.05, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];

export function clockText(seconds, digits = 0) {
  const time = +seconds.toFixed(digits);
  return `${Math.floor(time / 60)}:${(time % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0")}`;
}

// Whether a mark is on a sound. The time of one that only came close is rough, and its mark is on its attack.
export const isOn = (mark, row) => mark.channel === row.channel && Math.abs(mark.time - row.time) < (row.kind === "near" ? 0.045 : 0.003) &&
  (mark.kind === "wanted") !== (row.kind === "onset") && (mark.label === (row.label ?? null) || mark.kind === "wanted" && !row.label);

const isSame = (a, b) => ["kind", "time", "channel", "label"].every(key => a[key] === b?.[key]);

export class Timeline {
  constructor(canvas, { onMove, onTap }) {
    Object.assign(this, { canvas, onMove, first: 0, end: 1, seconds: 1, channels: [], songs: [] });
    Object.assign(this, { data: null, marks: [], stretches: [], differences: [], chosen: null, playhead: null });
    let drag = null;
    canvas.onpointerdown = ({ offsetX, pointerId }) => {
      drag = { x: offsetX, first: this.first, hasMoved: false };
      canvas.setPointerCapture(pointerId);
    };
    canvas.onpointermove = ({ offsetX }) => {
      if (!drag || !(drag.hasMoved ||= Math.abs(offsetX - drag.x) > 6)) return;
      this.show(drag.first - (offsetX - drag.x) * this.span / canvas.clientWidth, this.span);
    };
    canvas.onpointerup = ({ offsetX, offsetY }) => {
      if (drag && !drag.hasMoved) onTap(this.placeAt(offsetX, offsetY));
      drag = null;
    };
    canvas.onpointercancel = () => { drag = null; };
    canvas.onwheel = event => {
      event.preventDefault();
      this.zoom(Math.exp(event.deltaY / 400), this.timeAt(event.offsetX));
    };
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  get span() { return this.end - this.first; }
  // The buttons below must fit on the screen too.
  get lane() { return Math.round(Math.max(40, Math.min(96, 0.42 * innerHeight / this.channels.length))); }
  timeAt(x) { return this.first + this.span * x / this.canvas.clientWidth; }
  x(time) { return this.canvas.clientWidth * (time - this.first) / this.span; }

  show(first, span) {
    span = Math.max(SHORTEST_S, Math.min(span, this.seconds));
    this.first = Math.max(0, Math.min(first, this.seconds - span));
    this.end = this.first + span;
    this.draw();
    this.onMove();
  }

  zoom(factor, about) {
    const span = Math.max(SHORTEST_S, this.span * factor);
    this.show(about - (about - this.first) * span / this.span, span);
  }

  // `reach` is how many seconds a finger may be out by.
  placeAt(x, y) {
    const channel = Math.max(1, Math.min(this.channels.length, 1 + Math.floor((y - TOP) / this.lane)));
    return { kind: "place", time: this.timeAt(x), channel, reach: this.timeAt(REACH) - this.first };
  }

  // The nearest of these sounds or of the marks, or else the place itself. Of several together an onset comes first,
  // and each further tap gives the next.
  nearest(place, rows) {
    const distance = row => Math.abs(row.time - place.time) / place.reach;
    const sounds = rows.filter(row => SIGNS[row.kind]);
    const isOnASound = mark => sounds.some(row => row.kind === "refused" && isOn(mark, row));
    const near = [...sounds, ...this.marks.filter(mark => mark.kind === "wanted" && !isOnASound(mark))]
      .filter(row => row.channel === place.channel && distance(row) < 1).sort((a, b) => distance(a) - distance(b));
    const together = near.filter(row => distance(row) - distance(near[0]) < TOGETHER / REACH)
      .sort((a, b) => (b.kind === "onset") - (a.kind === "onset"));
    return together[(together.findIndex(row => isSame(row, this.chosen)) + 1) % together.length] ?? place;
  }

  draw() {
    const { canvas, lane } = this, width = canvas.clientWidth, height = TOP + lane * this.channels.length;
    if (!width) return;
    canvas.style.height = `${height}px`;
    Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    const pen = this.pen = canvas.getContext("2d"), top = channel => TOP + lane * (channel - 1);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.fillStyle = "#1d2733";
    for (const [first, end] of this.stretches) pen.fillRect(this.x(first), TOP, this.x(end) - this.x(first), height);
    this.drawRuler(height);
    this.channels.forEach((name, index) => this.drawLane(name, index, top(index + 1)));
    const written = new Map();
    for (const row of this.data?.rows ?? []) {
      const [sign, ink, y] = SIGNS[row.kind] ?? [], x = this.x(row.time);
      if (sign) this.write(sign, x - 5, top(row.channel) + (y > 0 ? y : lane + y), ink);
      if (["dropout", "fault"].includes(row.kind)) this.line(row.time, TOP, height, RED);
      const text = row.kind === "onset" ? row.label : row.command ?? row.name, key = row.channel ?? 0;
      if (!text || written.get(key) > x) continue;
      written.set(key, x + 12 + this.write(text, x + 7, row.channel ? top(row.channel) + 22 : height - 16, row.channel ? GREEN : DIM));
    }
    for (const [time, channel, kind] of this.differences) this.write(kind === "new" ? "+" : "−", this.x(time) - 6, top(channel) + 36, kind === "new" ? GREEN : RED);
    for (const { time, channel, kind, name } of this.marks) {
      const [word, ink] = MARKS[kind];
      this.line(time, top(channel), top(channel) + lane, ink, 2);
      this.write(`${word} ${name ?? ""}`, this.x(time) + 4, top(channel) + lane - 16, ink);
    }
    const { channel, time } = this.chosen ?? {};
    if (this.chosen) this.line(time, channel ? top(channel) : TOP, channel ? top(channel) + lane : height, TEXT);
    if (this.playhead !== null) this.line(this.playhead, 0, height, BLUE);
  }

  drawRuler(height) {
    const step = STEPS_S.find(own => this.x(this.first + own) > 70) ?? Infinity;
    for (let time = Math.ceil(this.first / step) * step; time < this.end; time += step) {
      this.line(time, 0, 12, DIM);
      this.write(clockText(time, step < 0.1 ? 3 : step < 1 ? 1 : 0), this.x(time) + 3, 11, DIM);
    }
    for (const [first, end, name] of this.songs) {
      this.line(first, 14, height, DIM);
      const left = Math.max(0, this.x(first)) + 3;
      if (this.x(end) - left > 30) this.write(name.slice(0, (this.x(end) - left) / 7), left, 27, TEXT);
    }
  }

  // What was fetched for another span is drawn in its own place until the new one comes.
  drawLane(name, index, top) {
    const { pen, lane, data } = this, columns = data?.waveforms[index] ?? [], y = level => top + lane / 2 - level * lane / 260;
    const left = this.x(data?.first), step = (this.x(data?.end) - left) / columns.length;
    pen.fillStyle = WAVE;
    columns.forEach(([low, high], n) => pen.fillRect(left + n * step, y(high), step + 0.5, Math.max(1, y(low) - y(high))));
    pen.fillStyle = "#2b313a";
    pen.fillRect(0, top, this.canvas.clientWidth, 1);
    this.write(name, 3, top + 12, DIM);
  }

  line(time, top, bottom, ink, width = 1) {
    this.pen.fillStyle = ink;
    this.pen.fillRect(this.x(time) - width / 2, top, width, bottom - top);
  }

  write(text, x, y, ink) {
    this.pen.fillStyle = ink;
    this.pen.fillText(text, x, y);
    return this.pen.measureText(text).width;
  }
}
