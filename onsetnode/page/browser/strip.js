// One channel's card: its meter, picture, knob and settings.

import { act, currentAim } from "./connection.js";
import { $, copyOf, element, flash, setChildren, setText } from "./dom.js";
import { bind, fill } from "./fields.js";
import { Plot } from "./plot.js";
import { reasonText } from "./reasons.js";

const HANDS_OFF_MS = 700, METER_DB = 60;

export class Strip {
  constructor(number) {
    this.number = number;
    this.root = copyOf("strip");
    this.root.dataset.channel = number;
    this.root.setAttribute("aria-label", `Channel ${number}`);
    this.plot = new Plot(this.part("canvas"));
    this.touchedAt = -Infinity;
    this.isSending = false;
    this.edited = null;
    this.part(".why").textContent = "Nothing refused yet";
    this.part("[type=range]").oninput = () => this.sendSensitivity();
    this.part(".mute").onclick = ({ target }) => this.mute(target.getAttribute("aria-pressed") !== "true");
    this.part(".drum select").onchange = ({ target }) => this.set("drum", target.value);
    this.part(".forget").onclick = () => act("forget", { channel: number });
    this.part(".more").onclick = ({ target }) => {
      this.part(".settings").hidden = !this.part(".settings").hidden;
      target.setAttribute("aria-expanded", !this.part(".settings").hidden);
    };
    for (const field of this.root.querySelectorAll("[name]")) bind(field, value => this.set(field.name, value));
  }

  part(selector) {
    return $(selector, this.root);
  }

  set(setting, value) {
    return act("channel", { channel: this.number, setting, value });
  }

  // Mute must be heard at once, so with no song chosen it changes the value that is in force, whoever has it.
  mute(value) {
    act("channel", { channel: this.number, setting: "mute", value, ...currentAim() === "show" && { aim: "heard" } });
  }

  // A dragged slider sends only its latest value, each time that the one before has been answered.
  async sendSensitivity() {
    const slider = this.part("[type=range]");
    if (this.isSending) return;
    this.isSending = true;
    for (let sent; sent !== slider.valueAsNumber;) await this.set("sensitivity", sent = slider.valueAsNumber);
    this.isSending = false;
    this.touchedAt = performance.now();
  }

  showFrame(channel) {
    const slider = this.part("[type=range]");
    setText(this.part("h2"), channel.name ? `${channel.number} ${channel.name}` : `Channel ${channel.number}`);
    this.part(".bar").style.width = `${Math.max(0, 100 + 100 * channel.level_db / METER_DB)}%`;
    this.part(".bar").classList.toggle("hot", channel.level_db > -6);
    setText(this.part(".level"), channel.level_db < -99 ? "silent" : `${Math.round(channel.level_db)} dB`);
    this.part(".clip").classList.toggle("on", channel.clipping);
    this.part(".mute").setAttribute("aria-pressed", this.edited?.mute ?? channel.mute);
    if (!this.isSending && performance.now() - this.touchedAt > HANDS_OFF_MS) slider.value = (this.edited ?? channel).sensitivity;
    setText(this.part("output"), slider.valueAsNumber.toFixed(2));
    this.plot.add(channel);
    if (channel.onsets.length) flash(this.part(".lamp"));
    if (!this.plot.frozen) this.showLatest(channel);
  }

  showLatest({ onsets, refused }) {
    if (onsets.length) {
      const [time, velocity] = onsets.at(-1), together = onsets.filter(([own]) => time - own < 0.02);
      const names = together.map(([, , label]) => label).filter(Boolean).join(" + ");
      setText(this.part(".last"), `${names} velocity ${velocity.toFixed(2)}`);
    }
    if (refused.length) {
      const [, level, reason, source, label] = refused.at(-1);
      setText(this.part(".why"), `Last refused: ${reasonText({ reason, source, label })}, at ${Math.round(level)} dB`);
    }
  }

  // `isHeard` is false for a song that is being edited while another is played.
  showSetup(channel, isHeard) {
    const [usual, usualName] = channel.usual_note ?? [];
    this.edited = { sensitivity: channel.sensitivity, mute: isHeard ? null : channel.mute };
    this.part(".usual-note").hidden = !channel.usual_note;
    this.part(".usual-note").onclick = () => this.set("note", usual);
    setText(this.part(".usual-note"), `Use its General MIDI note, ${usual} (${usualName})`);
    for (const [name, value] of Object.entries(channel.values)) fill(this.part(`[name=${name}]`), value);
    this.part(".drum").hidden = !channel.drum;
    this.part(".drum select").value = channel.drum ?? "any";
    setText(this.part(".note-name"), `(${channel.note_name})`);
    this.part("[name=note]").closest("label").hidden = channel.sounds.length > 0;
    this.part("[name=bleed_db]").placeholder = channel.has_calibrated_bleed ? "calibrated" : "auto";
    this.part(".forget").hidden = !channel.has_kit;
    this.part(".test").onclick = () => act("test", { channel: this.number, sound: channel.sounds[0]?.[0] });
    setChildren(this.part(".sounds"), channel.sounds.map(([name]) => name), name => this.soundRow(name));
    for (const [index, [, note, noteName]] of channel.sounds.entries()) {
      const row = this.part(".sounds").children[index];
      fill($("input", row), note);
      setText($(".note-name", row), `(${noteName})`);
    }
    setChildren(this.part(".learned"), channel.learned, sound =>
      element("button", { onclick: () => act("forget", { channel: this.number, sound }) }, `Forget ${sound}`));
  }

  soundRow(sound) {
    const row = copyOf("sound"), channel = this.number;
    $(".name", row).textContent = sound;
    $("input", row).setAttribute("aria-label", `${sound} note`);
    bind($("input", row), note => act("sound", { channel, sound, note }));
    $("button", row).setAttribute("aria-label", `Test ${sound}`);
    $("button", row).onclick = () => act("test", { channel, sound });
    return row;
  }
}
