"""Turns the page's requests into edits of the config."""

import secrets
from dataclasses import replace
from functools import partial

from onsetnode.config.changes import applied
from onsetnode.config.edit import Aim, Edit, edit, with_preset
from onsetnode.config.model import DEMO, Config, Input, outweighing, split_address
from onsetnode.config.setlist import each_song
from onsetnode.detection.settings import PRESETS
from onsetnode.errors import UserError, check_choice, quote
from onsetnode.page import requests
from onsetnode.page.channels import with_channels
from onsetnode.page.choices import Choices, InputChoice
from onsetnode.text.validation import Model

_PEDAL_WORDS = {"midi_channel": "MIDI channel", "programs": "Program Changes"}


def edit_for(request: Model, config: Config, choices: Choices, aim: Aim) -> Edit:
    """`config` is that of `aim`."""
    return _for_the_show(request, config, choices) or replace(_for_any(request, config), aim=aim)


def _for_the_show(request: Model, config: Config, choices: Choices) -> Edit | None:
    """No song can have these for itself."""
    match request:
        case requests.Choose(do="input", name=name):
            choice = choices.inputs()[check_choice("input", name, choices.inputs())]
            return Edit("the input", partial(_with_input, choice, choices.as_last_used(choice.source)))
        case requests.Choose(do="midi", name=name):
            port = choices.ports()[check_choice("MIDI port", name, choices.ports())]
            return Edit("the MIDI port", partial(_with_port, port))
        case requests.Choose(do="pedal", name=name):
            port = choices.pedals()[check_choice("MIDI input", name, choices.pedals())]
            return edit("the foot switch", {"control": {"midi": port}})
        case requests.SetPedal(setting=key, value=value):
            return edit(f"the foot switch's {_PEDAL_WORDS[key]}", {"control": {key: value}})
        case requests.Channels(channels=channels):
            if max(channels) > (count := choices.channels_of(config.input.source)) > 0:
                raise UserError(f"this input has no channel {max(channels)}; choose from 1 to {count}.")
            return Edit("the channels", partial(with_channels, channels))
        case requests.Buffer(block=block):
            return edit("the buffer size", {"input": {"block": block}})
        case requests.Switch(do="phone", on=on):
            # Not undoable, or a phone could shut itself out with one Undo too many.
            return edit("who can open this page", {"monitor": _access(config, on)}, is_undoable=False)
    return None


def _for_any(request: Model, config: Config) -> Edit:
    match request:
        case requests.Choose(name=name):
            return Edit("the preset", partial(_with_preset, check_choice("preset", name, PRESETS)))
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
        case requests.SetChannel(channel=number, setting="mute", value=bool(mutes)):
            muting = edit(owned(config, number, "mute"), {f"channel.{number}": {"mute": mutes}})
            return replace(muting, is_urgent=True, unmutes=None if mutes else number)
        case requests.SetChannel(channel=number, setting=key, value=value):
            values = {key: value} | dict.fromkeys(outweighing([key]))
            title = owned(config, number, requests.CHANNEL_SETTINGS[key])
            return edit(title, {f"channel.{number}": values}, is_dragged=key == "sensitivity")
        case requests.SetSound(sound=sound, note=note):
            return edit(f"the note of {quote(sound)}", {f"label.{sound}": {"note": note}})
    raise TypeError(request)


def owned(config: Config, number: int, what: str) -> str:
    return f"the {what} of {config.called(number)}" if config.of(number).name else f"channel {number}'s {what}"


def _with_input(choice: InputChoice, before: Input | None, show: Config) -> Config:
    """An input that has been used comes back as it was. A new one keeps those of the channels that it has."""
    if choice.source == show.input.source:
        return show
    if before:
        return replace(with_channels(before.channels, show), input=before)
    if kept := show.input.channels:
        show = with_channels(tuple(number for number in kept if number <= choice.channels) or (1,), show)
    loop = {"loop": True} if choice.source == DEMO else {}  # Or the node would stop at its end.
    return applied(show, {"input": {"source": choice.source, "rate": None, **loop}})


def _with_port(port: str | None, show: Config) -> Config:
    """The clock and pitched notes stay set while there is no port, and go on when there is one again."""
    if port is None and any(config.port_uses for config in (show, *each_song(show))):
        port = ""
    return applied(show, {"midi": {"port": port}})


def _with_preset(name: str, config: Config) -> Config:
    for number in config.numbers:
        try:
            config.settings(number).without({"method"}).changed(preset=name)
        except UserError:
            if config.settings(number).kit:
                fix = f"first have {config.called(number)} forget its learned sounds"
                raise UserError(f"{name} names the drums itself; {fix}.") from None
    return with_preset(name, config)


def _access(config: Config, is_open: bool) -> dict[str, str | None]:
    """Closing the page to phones ends their link, so opening it again gives a new one."""
    port = split_address(config.monitor.listen)[1]
    if not is_open:
        return {"listen": f"127.0.0.1:{port}", "token": None}
    return {"listen": f"0.0.0.0:{port}", "token": config.monitor.token or secrets.token_urlsafe(9)}
