"""The examples that make sound, recorded from Pd and from scsynth."""

import subprocess

import numpy as np
import pytest
import soundfile

from onsetnode import detect
from tests.rig.hosts import PATCHES, Pd, Sclang, on_port
from tests.rig.jack import ENV, Player
from tests.rig.needs import tool
from tests.rig.processes import Daemon, Program, free_port, wait_for
from tests.rig.sounds import noise, note, place, stroke, times

RATE = 48_000


@pytest.fixture(params=["pure_data:{}put_1", "SuperCollider:{}_1"], ids=["pd", "supercollider"])
def perform(request, jackd, tmp_path, wav, osc):
    """Gives what an example plays while it and the node both hear some sounds."""

    def run(name, sounds):
        port, path, is_pd = free_port(), tmp_path / "played.wav", request.param.startswith("pure")
        take = place(noise(2.4, rate=RATE) * np.linspace(0, 1, 115_200), sounds, RATE)
        with (
            Player(wav(take, rate=RATE)) as player,
            Pd(on_port(PATCHES / f"pd/{name}.pd", tmp_path, port), jack=True)
            if is_pd
            else Sclang.example(tmp_path, port, name) as host,
            Daemon("run", "--input", "player", "--preset", "drums", "--osc", port, "--osc", osc.address, env=ENV),
        ):
            if not is_pd:
                host.says(f"{name.replace('-', ' ')} ready")
            connect = [tool("jack_connect"), "player:out_1", request.param.format("in")]
            wait_for(lambda: subprocess.run(connect, env=ENV, capture_output=True).returncode == 0, 30)
            osc.state_is("running")
            osc.hears("/status")
            flags = ("-f", path, "-d", 3, "-b", 32, "-B", 1 << 20, request.param.format("out"))
            with Program(tool("jack_rec"), *flags, env=ENV) as recorder:
                wait_for(path.exists)
                player.tell("play")
                recorder.ends()
            assert host.errors == []
        return soundfile.read(path, dtype="float32")[0]

    return run


def test_the_drum_replacer_plays_a_drum_for_each_stroke(perform):
    played = perform("drum-replacer", [(at, 0.5 * stroke(RATE)) for at in (0.6, 1.1, 1.6)])
    assert np.diff(times(detect(played, RATE, gap_ms=300))) == pytest.approx([0.5, 0.5], abs=0.1)


def test_the_vocoder_holds_a_note_and_drops_it_at_the_next_transient(perform):
    played = perform("phase-vocoder", [(0.6, note(69, 0.25, RATE)), (1.6, note(84, 0.25, RATE))])
    start = np.argmax(np.abs(played) > 0.02)

    def level(hz, at):
        piece = played[start + round(at * RATE) :][:4800] * np.hanning(4800)
        return np.abs(np.fft.rfft(piece))[round(hz / 10) - 3 : round(hz / 10) + 4].max()

    assert level(440, 0.8) > 0.03 * level(440, 0.05)
    assert level(440, 1.1) < 0.1 * level(440, 0.8)
    assert level(1047, 1.4) > 0.03 * level(1047, 1.05) > level(1047, 0.8)
