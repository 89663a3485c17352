"""Random shows, written in every way that docs/config.md allows, and random things to do to them."""

import json
import re
import shutil

import mido

from onsetnode import UserError
from onsetnode.config.load import load
from onsetnode.config.setlist import each_song
from onsetnode.config.survey import survey
from onsetnode.outputs.routes import routes
from tests.music.playing import TUNE
from tests.music.takes import write_midi
from tests.rig.needs import ROOT

PRESETS = ["general", "drums", "soft", "drumkit"]
NAMES = ["Air", "1999", 'He said "no"', "a.b = c # d", "[[song]]", "Café 太鼓", "Groove", "back\\slash"]
BINDINGS = {
    "cc 64": "/next",
    "CC65": "/previous",
    "cc 66": "/next pedal",
    "cc 11": "/sensitivity pedal",
    "cc 67": "/mute pedal",
    "note C5": "/mute toggle",
    "note 85": "/tap pedal",
    "cc 68": "/preset drumkit",
    "cc 69": "/song Air",
}


def _some(random, values, odds=0.35):
    return {key: random.choice(choices) for key, choices in values.items() if random.random() < odds}


def _channel(random):
    values = {"note": [40, "D1", "F#2"], "sensitivity": [0.45, 0.6], "name": ["kick", "a # b"], "gap_ms": [40, 55]}
    return _some(random, values | {"mute": [False, False, True], "bleed_from": [{"2": -30}], "preset": PRESETS}, 0.2)


def _sections(random):
    detector = {"preset": PRESETS, "sensitivity": [0.5, 0.55], "split_hz": [[400], 900], "kit": ["a.kit"]}
    music = {"beats": [True], "tempo": [[80, 160], "90-150"], "score": ["a.mid"], "metre": ["4/4", 3]}
    return {
        "detector": _some(random, detector, 0.25),
        "music": _some(random, music, 0.25),
        "midi": _some(random, {"notes": ["pitch", "pitch", "off"], "clock": [True], "length_ms": [30, 200]}, 0.3),
        "channel": {number: _channel(random) for number in "12" if random.random() < 0.6},
        "label": _some(random, {"kick": [{"note": 35}], "low tom": [{"midi_channel": 3}]}, 0.15),
        "cue": _some(random, {"A": [{"program": 1}, {"note": "C5", "controller": 64}]}, 0.15),
    }


def _song(random, name):
    heading = _some(random, {"program": [0, 1, 2], "bank": [0, 3], "bank_lsb": [1], "program_channel": [2]})
    song = {"name": name, **heading, **{key: own for key, own in _sections(random).items() if own}}
    if random.random() < 0.1:
        song.setdefault("detector", {})["kit"] = ""
    return song


def _key(path):
    return ".".join(part if re.fullmatch(r"[\w-]+", part, re.ASCII) else json.dumps(part) for part in path)


def _inline(value):
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    return "{ " + ", ".join(f"{_key([key])} = {_inline(own)}" for key, own in value.items()) + " }"


def _lines(random, table, heading, dotted=()):
    """The lines under a heading, and the further headings that follow them."""
    lines, later = [], []
    for key, value in table.items():
        style = random.choice(["inline", "dotted", "heading"]) if isinstance(value, dict) and value else "inline"
        if style == "inline":
            lines.append(f"{_key([*dotted, key])} = {_inline(value)}")
        elif style == "dotted":
            own, headings = _lines(random, value, heading, (*dotted, key))
            lines, later = lines + own, later + headings
        else:
            own, headings = _lines(random, value, path := (*heading, *dotted, key))
            later += ["", f"[{_key(path)}]", *own, *headings]
    return lines, later


def spelled(random, show):
    lines, later = _lines(random, {key: own for key, own in show.items() if key != "song"}, ())
    if random.random() < 0.15:
        lines += ["song = [", *(f"  {_inline(song)}," for song in show["song"]), "]"]
    else:
        for song in show["song"]:
            own, headings = _lines(random, song, ("song",))
            later += ["", "# A song.", "[[song]]", *own, *headings]
    comments = (f"  # remark {n}." if random.random() < 0.2 else "" for n in range(10_000))
    return "".join(f"{line}{next(comments)}\n" for line in lines + later)


def write_show(random, folder, **fixed):
    """A show.toml that the node accepts, with two channels. `fixed` has sections that are to be as given."""
    shutil.copy(ROOT / "config/example.kit", folder / "a.kit")
    cue = (4, mido.MetaMessage("marker", text="A"))
    write_midi(folder / "a.mid", [(n / 2, 0.5, TUNE[n % 16], 0) for n in range(64)], [cue])
    while True:
        show = _sections(random) | {"input": {"channels": [1, 2]}, "control": {"bind": BINDINGS}}
        show["song"] = [_song(random, name) for name in random.sample(NAMES, random.choice([0, 2, 3, 3, 4, 5]))]
        for name, values in fixed.items():
            show[name] = show.get(name, {}) | values
        text = spelled(random, show).replace("\n", random.choice(["\n", "\r\n"]))
        (draft := folder / "draft.toml").write_bytes(text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"])))
        try:
            survey(load(draft))
        except UserError as error:
            assert "drumkit names the drums itself" in str(error), text
        else:
            return draft.replace(folder / "show.toml")


def random_command(random):
    """As the words of an OSC message."""
    channel = random.choice([1, 2, 2, 3])
    return random.choice(
        [
            *[["next"], ["previous"], ["song", random.randint(1, 6)], ["song", random.choice(NAMES)]] * 2,
            *[["preset", random.choice(PRESETS)]] * 3,
            ["sensitivity", random.choice([0.45, 0.5, 0.6])],
            ["sensitivity", channel, 0.55],
            ["mute", random.choice([0, 1, "toggle"])],
            ["mute", channel, random.choice([0, 0, 1, "toggle"])],
        ]
    )


def random_request(random, keys):
    """One of the page's, which may be refused. `keys` are those of the songs."""
    channel, key = random.choice([1, 2]), random.choice([*keys, 77])
    of_channel = {"note": [38, "E1", None], "sensitivity": [0.52, None], "gap_ms": [45, None], "mute": [True, False]}
    of_channel |= {"name": ["snare", '"]', None], "velocity_min_db": [-50, 5, None], "bleed_db": [-20, None]}
    setting, values = random.choice(list(of_channel.items()))
    plain = {"notes": ["pitch", "fixed", "off"], "clock": [True, False], "tempo": ["70-140", None], "bend": [0, 0, 2]}
    other, choices = random.choice(list(plain.items()))
    of_song = {"name": NAMES, "program": [2, None], "bank": [1, None], "move": [-1, 1], "add": [None], "copy": [None]}
    what, song_values = random.choice(list((of_song | {"remove": [None], "inherit": [None]}).items()))
    aim = random.choice([None, "show", "heard", key, key])
    return {"aim": aim} | random.choice(
        [
            *[{"do": "channel", "channel": channel, "setting": setting, "value": random.choice(values)}] * 4,
            *[{"do": "song", "what": what, "key": key, "value": random.choice(song_values)}] * 4,
            *[{"do": "set", "setting": other, "value": random.choice(choices)}] * 2,
            *[{"do": "undo"}, {"do": "scope", "on": random.random() < 0.6}] * 2,
            {"do": "redo"},
            {"do": "preset", "name": random.choice(PRESETS)},
            {"do": "beats", "on": random.random() < 0.5},
            {"do": "forget", "channel": channel},
            {"do": "score", "name": "No score"},
            {"do": "channels", "channels": random.choice([[1], [1, 2], [1, 2], [2]])},
            {"do": "footswitch", "setting": "programs", "value": random.random() < 0.7},
            {"do": "footswitch", "setting": "midi_channel", "value": random.choice([1, None])},
            {"do": "unbind", "switch": random.choice(list(BINDINGS))},
        ]
    )


def effect(show):
    """All that a show does, however it is spelled."""
    return [
        {
            "heading": config.song and config.song.heading.model_dump(),
            "routes": routes(config),
            "cues": {name: own.model_dump() for name, own in config.cue.items()},
            **{f"detector {n}": config.settings(n).tuned().given() for n in config.numbers},
            **{f"channel {n}": (config.of(n).name, config.of(n).mute) for n in config.numbers},
            **{name: dict(getattr(config, name)) for name in ("music", "midi", "control", "osc", "record")},
        }
        for config in each_song(show)
    ]
