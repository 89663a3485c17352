"""Changes which channels the whole show listens to, and leaves each its note, even while it is unticked."""

from collections.abc import Iterator

from onsetnode.config.changes import applied, merged
from onsetnode.config.model import Config
from onsetnode.config.setlist import in_song
from onsetnode.config.song import Song
from onsetnode.outputs.routes import channel_note


def with_channels(channels: tuple[int, ...], show: Config) -> Config:
    changes = {"input": {"channels": channels or None}, "music": {"mix": _heard(show.music.mix, channels)}}
    if show.input.kind == "stdin":  # A pipe has as many channels as the highest that is heard, unless that is stated.
        changes = merged(changes, {"input": {"pcm_channels": show.input.pcm_channels or max(show.numbers)}})
    for song in show.songs:
        if mix := song.changes.get("music", {}).get("mix"):
            changes[f"song.{song.key}"] = {"mix|music": _heard(mix, channels)}
    new = applied(show, changes)
    new = applied(new, {f"channel.{number}": {"note": note} for number, note in _notes_to_fix(show, new)})
    counting = [song for song in show.songs if song.has("midi", "note")]  # These count from a note of their own.
    return applied(new, {f"song.{song.key}": _song_notes(song, show, new) for song in counting})


def _heard(mix: tuple[int, ...], channels: tuple[int, ...]) -> tuple[int, ...] | None:
    return tuple(number for number in mix if number in channels) or None


def _song_notes(song: Song, old: Config, new: Config) -> dict[str, int]:
    pairs = _notes_to_fix(in_song(old, song), in_song(new, new.song_with(song.key)))
    return {f"note|channel.{number}": note for number, note in pairs}


def _notes_to_fix(old: Config, new: Config) -> Iterator[tuple[int, int]]:
    """Without a note of its own, a channel's depends on its place in the list. A new one must not take another's."""
    notes = {number: own.note for number, own in old.channel.items() if own.note is not None}
    notes |= {number: channel_note(old, number) for number in old.numbers}
    for number in (number for number in new.numbers if number not in notes):
        usual = min(127, new.midi.note + new.numbers.index(number))
        notes[number] = next((note for note in range(usual, 128) if note not in notes.values()), usual)
    for number, note in notes.items():
        if note != (channel_note(new, number) if number in new.numbers else new.of(number).note):
            yield number, note
