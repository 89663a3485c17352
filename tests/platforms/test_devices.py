"""Choosing and opening cards and MIDI ports on systems that cannot be run here, against fakes."""

import ctypes
import os
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

from onsetnode import UserError
from onsetnode.cli.options import configure
from onsetnode.config.model import Input
from onsetnode.daemon.audio import process as audio_process
from onsetnode.daemon.audio.node import Node
from onsetnode.daemon.between.link import Link
from onsetnode.daemon.between.messages import Carried
from onsetnode.inputs import alsa, asio, pipewire, portaudio
from onsetnode.inputs.losses import LossCounter
from onsetnode.inputs.opening import open_source
from onsetnode.inputs.portaudio import Absent, input_devices
from onsetnode.outputs import rtmidi_backend
from onsetnode.outputs.midi import find_port
from tests.rig.fake_portaudio import JACK, WASAPI, FakePortAudio, callbacks, card
from tests.rig.sounds import clock, noise

WINDOWS = [
    card("Microphone (Realtek High Defini", "MME", latency_s=0.09),
    card("Analogue 1 + 2 (Focusrite USB A", "MME", latency_s=0.09),
    card("Analogue 1 + 2 (Focusrite USB Audio)", "Windows DirectSound", latency_s=0.12),
    card("Microphone (Realtek High Definition Audio)", WASAPI, rate=48_000),
    card("Analogue 1 + 2 (Focusrite USB Audio)", WASAPI, rate=48_000, latency_s=0.011),
    card("Analogue (Focusrite wave)", "Windows WDM-KS", channels=8),
]


@pytest.fixture
def computer(monkeypatch, tmp_path):
    def install(*cards):
        monkeypatch.setitem(sys.modules, "sounddevice", fake := FakePortAudio(*cards))
        return fake

    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if k != "ONSETNODE_IGNORE_DROPOUTS"})
    monkeypatch.setattr(alsa, "PROC", tmp_path)
    monkeypatch.setattr(pipewire, "sources", list)
    return install


@pytest.fixture
def windows(monkeypatch):
    for module in (portaudio, rtmidi_backend):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))


def opened(source=None, identity=None, **keys):
    return open_source(Input(source=source, **keys), identity)


def proc(path, text):
    (alsa.PROC / path).parent.mkdir(parents=True, exist_ok=True)
    (alsa.PROC / path).write_text(text)


@pytest.mark.parametrize(
    ("source", "channels", "index"),
    [(None, (), 3), ("focusrite", (2,), 4), ("focusrite", (5,), 5), ("Focusrite, MME", (), 1)],
)
def test_windows_takes_wasapi_unless_it_lacks_the_channels_or_another_is_named(computer, source, channels, index):
    fake = computer(*WINDOWS)
    opened(source, channels=channels)
    assert fake.streams[0].device == index


def test_a_channel_that_no_system_offers_is_refused_with_the_most_that_one_does(computer):
    computer(*WINDOWS)
    with pytest.raises(UserError, match="no channel 9; choose from 1 to 8"):
        opened("focusrite", channels=9)


@pytest.mark.parametrize(("channels", "rate", "heard"), [((), None, [1]), ((3, 2), None, [3, 2]), ((1,), 44_100, [1])])
def test_wasapi_is_opened_with_its_own_channels_and_gives_the_chosen_ones(computer, channels, rate, heard):
    fake, blocks = computer(card("Interface", WASAPI, channels=4, rate=48_000)), []
    opened(channels=channels, rate=rate).start(lambda block, _: blocks.append(block), lambda: None)
    fake.streams[0].deliver(np.tile(np.float32([1, 2, 3, 4]), (480, 1)))
    assert (blocks[0][0].tolist(), fake.streams[0].rate) == (heard, rate or 48_000)


def test_asio_is_loaded_only_when_named_and_then_scanned_seldom(computer, windows, monkeypatch):
    computer(*WINDOWS)
    monkeypatch.setattr(audio_process, "rescan", lambda: None)

    def wait_once(source):
        link = SimpleNamespace(stopping=False, warn=print)
        link.send = lambda message=None, patience_s=0: setattr(link, "said", message)
        link.receive = lambda pause_s: vars(link).update(stopping=True, pause_s=pause_s) or ()
        audio_process._open(link, configure(None, {"source": source}), None, 0)
        return "SD_ENABLE_ASIO" in os.environ, link.pause_s, "add ', ASIO'" in link.said.text

    monkeypatch.setattr(asio, "installed", lambda: {"Fireface USB": None})
    assert wait_once("MOTU") == wait_once("Fireface, WASAPI") == (False, 0.4, True)
    assert wait_once("fireface") == (True, 5, False)
    monkeypatch.delenv("SD_ENABLE_ASIO")
    assert wait_once("MOTU, asio") == (True, 5, False)


@pytest.mark.parametrize(
    ("running", "rates", "expected"),
    [
        (96_000, (44_100, 96_000), 96_000),
        (44_100, (44_100, 48_000), 44_100),
        (None, (44_100, 48_000), 48_000),
        (None, (44_100,), 44_100),
    ],
)
@pytest.mark.parametrize("system", ["ALSA", "ASIO"])
def test_a_card_is_opened_at_the_rate_that_it_already_runs_at(computer, monkeypatch, system, running, rates, expected):
    fake = computer(card("Scarlett: USB Audio (hw:1,0)" if system == "ALSA" else "Scarlett", system, rates=rates))
    proc("card1/pcm0c/sub0/hw_params", "closed\n")
    proc("card1/pcm0p/sub0/hw_params", f"channels: 2\nrate: {running} ({running}/1)\n" if running else "closed\n")
    monkeypatch.setattr(asio, "running_rate", lambda name: running)
    assert opened("Scarlett").rate == fake.streams[0].rate == expected


@pytest.mark.parametrize(("starts", "error", "expected"), [(1, 0, 96_000), (0, 0, None), (1, -995, None)])
def test_an_asio_driver_is_asked_for_its_rate_and_released(starts, error, expected):
    """The places of the methods are those in PortAudio's iasiothiscallresolver.cpp."""
    calls, pointer = [], ctypes.c_void_p

    def get_rate(_, rate):
        rate[0] = 96_000
        return error

    methods = {
        2: ctypes.CFUNCTYPE(ctypes.c_int32, pointer)(lambda _: calls.append("release") or 0),
        12 // 4: ctypes.CFUNCTYPE(ctypes.c_int32, pointer, pointer)(lambda _, window: calls.append(window) or starts),
        52 // 4: ctypes.CFUNCTYPE(ctypes.c_int32, pointer, ctypes.POINTER(ctypes.c_double))(get_rate),
    }
    table = (pointer * 24)(*(ctypes.cast(methods.get(place), pointer) for place in range(24)))
    driver = ctypes.pointer(ctypes.pointer(table))
    assert (asio.ask(ctypes.cast(driver, pointer), 77), calls) == (expected, [77, "release"])


def test_two_interfaces_with_one_name_are_numbered_and_neither_stands_in_for_the_other(computer):
    fake = computer(*[card("USB Audio", "Core Audio")] * 2)
    assert [device.name for device in input_devices()] == ["USB Audio #1", "USB Audio #2"]
    with pytest.raises(UserError, match="matches 'USB Audio #1', 'USB Audio #2'"):
        opened("USB Audio")
    first, _ = opened("#1"), opened("audio #2")
    assert [stream.device for stream in fake.streams] == [0, 1]
    del fake.cards[0]
    with pytest.raises(Absent):
        opened("#1", first.identity)


@pytest.mark.parametrize("typed", ["Zo\u00eb iPhone", "Zoe\u0308\u00a0iPhone"])
def test_a_name_in_a_config_is_found_however_its_accents_and_spaces_are_spelled(computer, tmp_path, typed):
    computer(card("Built-in", "Core Audio"), card(name := "Zoe\u0308\u00a0iPhone Microphone", "Core Audio"))
    (tmp_path / "show.toml").write_text(f'input.source = "{typed}"', encoding="utf-8")
    assert open_source(configure(tmp_path / "show.toml", {}).input).name == name


def test_an_input_knows_how_many_channels_it_has_whichever_are_chosen(computer, wav):
    fake = computer(card("Scarlett", "ALSA"))
    assert opened("Scarlett", channels=(1,)).available == fake.cards[0]["max_input_channels"] > 1
    assert opened(str(wav(np.zeros((100, 3)))), channels=(2,)).available == 3


def test_one_of_two_alsa_cards_of_a_kind_is_found_again_by_its_id(computer):
    fake = computer(card("Scarlett (hw:1,0)", "ALSA"), card("Scarlett (hw:2,0)", "ALSA"))
    for number, name in enumerate(("USB", "USB_1", "USB_1"), 1):
        proc(f"card{number}/id", f"{name}\n")
    identity = opened("hw:2").identity
    del fake.cards[1]
    with pytest.raises(Absent):
        opened("hw:2", identity)
    fake.cards.append(card("Scarlett (hw:3,0)", "ALSA"))
    assert opened("hw:2", identity).name == "Scarlett (hw:3,0)"


def test_a_card_that_pipewire_offers_is_not_taken_from_it(computer, monkeypatch):
    computer(card("Scarlett 2i2: USB Audio (hw:1,0)", "ALSA", latency_s=0.001), card("pipewire", "ALSA", 64))
    monkeypatch.setattr(
        pipewire, "sources", lambda: [pipewire.Microphone("usb.7", "Scarlett 2i2 Stereo", 2, 48_000, False)]
    )
    assert (opened("scarlett").name, os.environ["PIPEWIRE_NODE"]) == ("Scarlett 2i2 Stereo", "usb.7")


@pytest.mark.parametrize(("gone", "held_up", "expected"), [([300], [], [480]), ([], [300, 301, 302], [])])
def test_one_lost_wasapi_packet_is_counted_and_late_ones_are_not(gone, held_up, expected):
    counter, jitter = LossCounter(48_000, 0.022), np.random.default_rng(0).uniform(0, 0.002, 600)
    arrivals = [0.01 * (303 if n in held_up else n) + jitter[n] for n in range(600) if n not in gone]
    lost = [counter.lost(now, 480, False) for now in sorted(arrivals)]
    assert [frames for frames in lost if frames is not None] == expected


def test_blocks_that_a_driver_drops_unflagged_are_counted_and_fire_nothing(computer, monkeypatch, osc):
    fake = computer(card("system", JACK, 1, 48_000))
    tone = np.float32(0.3 * np.sin(2 * np.pi * 333 * clock(3, 48_000)) + noise(3, 1e-3, 48_000))[:, None]
    node = Node(audio_process.build(configure(None, {"osc": [osc.address]}), 48_000, Link(None)), None, Carried())
    node.setup.detector.dropout()
    opened().start(node.hear, lambda: None)
    for index in (index for index in range(280) if index % 60 < 52):
        monkeypatch.setattr(time, "perf_counter", lambda index=index: index * 512 / 48_000)
        fake.streams[0].deliver(tone[512 * index :][:512])
    report = node.report()
    assert (report.dropouts, report.onsets, report.time) == (4, [], pytest.approx(280 * 512 / 48_000))


def losses_through(fake, monkeypatch, period, block, flags=False, **host):
    """What a source reports in four seconds, and how far its time then is from the host's, in frames."""
    source, heard, periods = opened(block=block), [], 4 * 48_000 // period
    source.start(lambda samples, lost: heard.append((len(samples), lost)), lambda: None)
    stream, samples = fake.streams[-1], np.ones((8192, 1), np.float32)
    source.warn = lambda _: None
    for now, frames, is_broken in callbacks(period, stream.block, periods, **host):
        monkeypatch.setattr(time, "perf_counter", lambda now=now: now)
        stream.deliver(samples[:frames], flagged=flags and is_broken)
    losses = [lost for _, lost in heard if lost is not None]
    return losses, sum(frames for frames, _ in heard) + sum(losses) - periods * period


@pytest.mark.parametrize("system", [JACK, "ALSA"])
@pytest.mark.parametrize(
    ("period", "block"),
    [(512, 64), (1024, 64), (4096, 128), (2048, 300), (512, 400), (512, 510), (1024, 1000), (441, 448), (480, 1024)],
)
def test_any_block_under_any_period_keeps_true_time_and_counts_true_losses(
    computer, monkeypatch, system, period, block
):
    fake = computer(card("system", system, 1, 48_000))
    for work in ((0.05,), (0.6,), (0.1, 0.1, 0.1, 0.9)):
        losses, error = losses_through(fake, monkeypatch, period, block, work=work)
        assert (losses, -block < error <= 0) == ([], True)
    first = 48_000 // period
    gone = [*range(first, first + 8), *range(3 * first, 3 * first + 8)]
    for flags in (False, True):
        losses, error = losses_through(fake, monkeypatch, period, block, flags, gone=gone)
        is_regrouped = system != JACK and period % block
        if is_regrouped:  # A loss is then known only to the block, and one block more may be made up later.
            losses = [lost for lost in losses if lost != block]
        assert losses == pytest.approx([8 * period] * 2, abs=1.5 * block if is_regrouped else 0)
        assert abs(error) <= (2 * block if is_regrouped else 0)


@pytest.mark.parametrize("buffer_s", [None, 0.005])
@pytest.mark.parametrize("flags", [False, True])
def test_one_lost_period_among_bursts_is_one_dropout(buffer_s, flags):
    counter, blocks = LossCounter(48_000, buffer_s), callbacks(1024, 64, 100, gone=[50])
    lost = [counter.lost(now, frames, flags and is_broken) for now, frames, is_broken in blocks]
    assert [frames for frames in lost if frames is not None] == [pytest.approx(1024, abs=64)]


@pytest.mark.parametrize(("block", "expected"), [(64, ["JACK's 512, not 64"]), (512, []), (None, [])])
def test_a_buffer_size_that_jack_overrules_is_told_once(computer, block, expected):
    fake, said = computer(card("system", JACK, 1, 48_000)), []
    source = opened(block=block)
    source.warn = said.append
    source.start(lambda *_: None, lambda: None)
    for _, frames, _ in callbacks(512, fake.streams[0].block, 3):
        fake.streams[0].deliver(np.ones((frames, 1), np.float32))
    assert said == [f"the buffer size is {words}; change it in JACK" for words in expected]


def winmm(*names):
    return rtmidi_backend.port_names(
        SimpleNamespace(get_port_count=lambda: len(names), get_port_name=lambda index: f"{names[index]} {index}")
    )


def test_a_windows_midi_port_keeps_its_name_when_others_come_and_go(windows):
    assert winmm("Synth", "loopMIDI Port", "TD-17 2") == ["Synth", "loopMIDI Port", "TD-17 2"]
    assert winmm("loopMIDI Port", "Pad", "Pad") == ["loopMIDI Port", "Pad #1", "Pad #2"]
    assert find_port("loopMIDI Port 1", winmm("Synth", "Pad", "loopMIDI Port")) == "loopMIDI Port"


@pytest.mark.parametrize(("connection", "dropped"), [("    Connecting To: 128:0\n", False), ("", True)])
def test_an_alsa_receiver_that_restarted_under_its_old_number_is_noticed(monkeypatch, tmp_path, connection, dropped):
    listing = f'Client 129 : "onsetnode" [User]\n  Port   0 : "out_7" (R-e-)\n{connection}  Output pool :\n'
    other = 'Client 130 : "keys" [User]\n  Port   0 : "out_77" (R-e-)\n    Connecting To: 14:0\n'
    (tmp_path / "clients").write_text(listing + other)
    monkeypatch.setattr(rtmidi_backend, "ALSA_CLIENTS", tmp_path / "clients")
    assert rtmidi_backend._alsa_dropped("out_7") == dropped
