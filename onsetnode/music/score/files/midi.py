"""A MIDI file, as a notation program or a DAW exports it."""

from collections import defaultdict, deque

from onsetnode.errors import UserError
from onsetnode.music.score.files.keyswitches import without_keyswitches
from onsetnode.music.score.files.trills import with_trills
from onsetnode.music.score.piece import Metre, Piece, ScoreNote, distinct, plain
from onsetnode.text import midi_file
from onsetnode.text.midi_file import DRUM_CHANNEL, NOTE_OFF, NOTE_ON, Event


def read(data: bytes) -> Piece:
    separate, ticks, tracks = midi_file.parse(data)
    if ticks <= 0:
        raise UserError("counts time in frames and not in beats; export it again with bars and beats.")
    if separate:
        raise UserError("holds separate pieces (MIDI type 2); export it again as type 0 or 1.")
    events = sorted((event for track in tracks for event in track), key=lambda event: event.tick)
    names, notes = _parts(tracks, events, ticks)
    if not notes:
        if any(event.kind == NOTE_ON for event in events):
            raise UserError("has only drums (MIDI channel 10); export a part that has pitches.")
        raise UserError("has no notes; export it again with the parts that are played.")
    tempi, metres, cues = [(0.0, 0.5)], [Metre(0, 1, 4, 1)], []
    for event in events:
        beat, own = event.tick / ticks, event.data
        if event.beat_s:
            tempi.append((beat, event.beat_s))
        elif event.kind == midi_file.METRE and len(own) > 1 and own[0] and own[1] <= 8:
            metres.append(Metre(beat, 1, own[0] * 4 / 2 ** own[1], 4 / 2 ** own[1]))
        elif event.kind in (midi_file.MARKER, midi_file.CUE_POINT):
            cues.append((beat, _text(own)))
    return with_trills(Piece(tuple(notes), distinct(names), tuple(tempi), tuple(metres), tuple(cues)))


def _parts(tracks: list[list[Event]], events: list[Event], ticks: int) -> tuple[list[str], list[ScoreNote]]:
    """A part is a track, or a channel if there is only one track. A piano's second staff joins its first."""
    voices = [
        (number, _name(track), channel, own)
        for number, track in enumerate(tracks, 1)
        for channel, own in _notes(track, ticks).items()
    ]
    by_channel = len(voices) > 1 and len({voice[0] for voice in voices}) == 1
    programs = defaultdict[int, set[int]](set)
    for event in events:
        if event.kind == midi_file.PROGRAM:
            programs[event.channel].add(event.data[0])
    names: list[str] = []
    channels, last = defaultdict[int, list[ScoreNote]](list), (0, "", -1)
    for number, name, channel, own in voices:
        is_second_staff = channel == last[2] and last[1] and name in ("", last[1])
        if by_channel or not (number == last[0] or is_second_staff):
            names.append(f"{name} channel {channel + 1}".strip() if by_channel else name or f"Track {number}")
        channels[channel] += [note._replace(part=len(names) - 1) for note in own]
        last = number, name, channel
    notes = [note for channel, own in channels.items() for note in without_keyswitches(own, programs[channel])]
    heard = {part: n for n, part in enumerate(sorted({note.part for note in notes}))}
    return [names[part] for part in heard], [note._replace(part=heard[note.part]) for note in notes]


def _name(track: list[Event]) -> str:
    kinds = (midi_file.TRACK_NAME, midi_file.INSTRUMENT_NAME)
    names = (_text(event.data).strip(":") for kind in kinds for event in track if event.kind == kind)
    return next(filter(None, names), "")


def _notes(track: list[Event], ticks: int) -> dict[int, list[ScoreNote]]:
    """By channel. A note that is never ended lasts a quarter note."""
    notes, sounding = defaultdict[int, list[ScoreNote]](list), defaultdict[tuple[int, int], deque[float]](deque)
    for tick, kind, channel, data in track:
        if kind in (NOTE_ON, NOTE_OFF) and channel != DRUM_CHANNEL:
            starts = sounding[channel, data[0]]
            if kind == NOTE_ON:
                starts.append(tick / ticks)
            elif starts:
                notes[channel].append(ScoreNote(starts.popleft(), tick / ticks, data[0], 0))
    for (channel, pitch), starts in sounding.items():
        for start in starts:
            notes[channel].append(ScoreNote(start, start + 1, pitch, 0))
    return dict(sorted(notes.items()))


def _text(data: bytes) -> str:
    """MIDI names no encoding. What is not UTF-8 is taken for Western European."""
    try:
        return plain(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        return plain(data.decode("cp1252", "replace"))
