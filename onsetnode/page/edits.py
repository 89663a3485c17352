"""Turns the page's requests into edits of the config."""

import secrets
from dataclasses import replace
from functools import partial

from onsetnode.config.changes import applied
from onsetnode.config.edit import Aim, Edit, edit, with_preset
from onsetnode.config.model import DEMO, Config, outweighing, split_address
from onsetnode.detection.settings import PRESETS
from onsetnode.errors import UserError, check_choice, quote
from onsetnode.page import requests
from onsetnode.page.choices import Choices, InputChoice
from onsetnode.text.validation import Model

_PEDAL_WORDS = {"midi_channel": "MIDI channel", "programs": "Program Changes"}


def edit_for(request: Model, config: Config, choices: Choices, aim: Aim) -> Edit:
    """A choice within a song's own score is that song's, whatever the page's edits are for."""
    is_of_score = isinstance(request, requests.Parts) or (
        isinstance(request, requests.Set) and request.setting == "pickup"
    )
    if is_of_score and config.song and "score" in config.song.changes.get("music", ()):
        aim = Aim(config.song.key, "song")
    return replace(_edit_for(request, config, choices), aim=aim)


def _edit_for(request: Model, config: Config, choices: Choices) -> Edit:
    match request:
        case requests.Choose(do="input", name=name):
            return Edit(
                "the input", partial(_with_input, choices.inputs()[check_choice("input", name, choices.inputs())])
            )
        case requests.Choose(do="midi", name=name):
            port = choices.ports()[check_choice("MIDI port", name, choices.ports())]
            unsent = dict.fromkeys(("clock", "beat_note", *["notes"] * config.plays_pitches) if port is None else ())
            return edit("the MIDI port", {"midi": {"port": port, **unsent}})
        case requests.Choose(do="pedal", name=name):
            port = choices.pedals()[check_choice("MIDI input", name, choices.pedals())]
            return edit("the foot switch", {"control": {"midi": port}})
        case requests.SetPedal(setting=key, value=value):
            return edit(f"the foot switch's {_PEDAL_WORDS[key]}", {"control": {key: value}})
        case requests.Choose(name=name):
            return Edit("the preset", partial(_with_preset, check_choice("preset", name, PRESETS)))
        case requests.Channels(channels=channels):
            if max(channels) > (count := choices.channels_of(config.input.source)) > 0:
                raise UserError(f"this input has no channel {max(channels)}; choose from 1 to {count}.")
            return Edit("the channels", partial(_with_channels, channels))
        case requests.Buffer(block=block):
            return edit("the buffer size", {"input": {"block": block}})
        case requests.SetTargets(targets=targets):
            return edit("the OSC targets", {"osc": {"targets": targets}})
        case requests.Switch(do="beats", on=on):
            midi = {} if on or not config.needs_beats else {"clock": False, "beat_note": None}
            return edit("the beat tracker", {"music": {"beats": on}, "midi": midi})
        case requests.Set(setting=key, value=value):
            section, words = requests.SETTINGS[key]
            if section == "midi" and value not in (None, False, "off", "fixed") and not config.midi.port:
                raise UserError("that needs a MIDI port; first choose one under Send.")
            beats = {"music": {"beats": True}} if key == "clock" and value else {}
            return edit(f"the {words}", {section: {key: value}} | beats)
        case requests.Parts(parts=parts):
            if not (parts and config.music.score):
                raise UserError("the microphone must hear one part at least; tick another before you take this off.")
            is_all = set(parts) == set(config.music.score.part_names)
            return edit("the parts", {"music": {"parts": None if is_all else parts}})
        case requests.Switch(on=on):
            # Not undoable, or a phone could shut itself out with one Undo too many.
            return edit("who can open this page", {"monitor": _access(config, on)}, is_undoable=False)
        case requests.SetChannel(channel=number, setting="mute", value=bool(mutes)):
            muting = edit(owned(config, number, "mute"), {f"channel.{number}": {"mute": mutes}})
            return replace(muting, is_urgent=True, unmutes=None if mutes else number)
        case requests.SetChannel(channel=number, setting=key, value=value):
            values = {key: value} | dict.fromkeys(outweighing([key]))
            title = owned(config, number, requests.CHANNEL_SETTINGS[key])
            return edit(title, {f"channel.{number}": values}, is_dragged=key == "sensitivity")
        case requests.SetSound(sound=sound, note=note):
            return edit(f"the note of {quote(sound)}", {f"label.{sound}": {"note": note}})
        case requests.Forget(channel=number):
            return Edit(owned(config, number, "learned sounds"), partial(_without_kit, number))
    raise TypeError(request)


def owned(config: Config, number: int, what: str) -> str:
    return f"the {what} of {config.called(number)}" if config.of(number).name else f"channel {number}'s {what}"


def _with_channels(channels: tuple[int, ...], config: Config) -> Config:
    mix = tuple(number for number in config.music.mix if number in channels)
    # A pipe has as many channels as the highest that is heard, unless that is stated.
    piped = {"pcm_channels": config.input.pcm_channels or max(config.numbers)} if config.input.kind == "stdin" else {}
    return applied(config, {"input": {"channels": channels, **piped}, "music": {"mix": mix or None}})


def _with_input(choice: InputChoice, config: Config) -> Config:
    """It keeps those channels that the new input has. The sample rate is the new input's own."""
    if choice.source == config.input.source:
        return config
    if kept := config.input.channels:
        config = _with_channels(tuple(number for number in kept if number <= choice.channels) or (1,), config)
    loop = {"loop": True} if choice.source == DEMO else {}  # Or the node would stop at its end.
    return applied(config, {"input": {"source": choice.source, "rate": None, **loop}})


def _with_preset(name: str, config: Config) -> Config:
    for number in config.numbers:
        try:
            config.settings(number).without({"method"}).changed(preset=name)
        except UserError:
            if config.settings(number).kit:
                fix = f"first have {config.called(number)} forget its learned sounds"
                raise UserError(f"{name} names the drums itself; {fix}.") from None
    return with_preset(name, config)


def _without_kit(number: int, config: Config) -> Config:
    """A kit that all channels share stays with the others."""
    kits = {f"channel.{own}": {"kit": None if own == number else config.settings(own).kit} for own in config.numbers}
    return applied(config, {"detector": {"kit": None}, **kits})


def _access(config: Config, is_open: bool) -> dict[str, str]:
    port = split_address(config.monitor.listen)[1]
    if not is_open:
        return {"listen": f"127.0.0.1:{port}"}
    return {"listen": f"0.0.0.0:{port}", "token": config.monitor.token or secrets.token_urlsafe(9)}
