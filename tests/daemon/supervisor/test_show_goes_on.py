"""A song, a file, a job or the page that fails costs only itself."""

import os
import sys
import time

import psutil
import pytest

from onsetnode import UserError
from onsetnode.daemon.supervisor.job import Job
from tests.rig.processes import Daemon, Program, all_gone, wait_for

SHOW = """
detector.preset = "drums"
song = [
  { name = "A", detector.votes = 2 },
  { name = "B", osc.prefix = "/b" },
  { name = "C", detector.votes = 3 },
  { name = "D", osc.prefix = "/d" },
]
"""


def test_songs_that_cannot_be_built_and_an_input_that_has_gone_do_not_end_the_node(osc, control, beat, tmp_path):
    (tmp_path / "show.toml").write_text(SHOW)
    flags = ("--loop", "--osc", osc.address, "--control", control.port)
    with Daemon("run", tmp_path / "show.toml", beat, *flags) as daemon:
        osc.hears("/b/onset")
        daemon.says("skipping a song: in the song 'A', votes cannot be 2")
        daemon.says("a song will be skipped: in the song 'C', votes cannot be 3")
        control("/next")
        osc.hears("/d/onset")
        away = beat.rename(tmp_path / "away.wav")
        daemon.child("llvmlite").kill()
        daemon.says("there is no file")
        away.rename(beat)
        daemon.says("listening", 2)
        osc.hears("/d/onset")
        control("/previous")
        osc.hears("/b/onset")
    assert "Traceback" not in daemon.text


def test_an_error_in_a_poll_or_a_command_costs_that_alone_and_is_logged_once(osc, control, beat):
    script = """
import sys
from onsetnode.cli.main import main
from onsetnode.daemon.supervisor.midi import MidiKeeper
from onsetnode.page.choices import Choices
from onsetnode.page.page import SoundCheckPage
MidiKeeper.panic = SoundCheckPage.commands = Choices.poll = lambda _: 1 / 0
main()
"""
    flags = ("--loop", "--preset", "drums", "--osc", osc.address, "--control", control.port)
    with Program(sys.executable, "-c", script, "run", beat, *flags) as program:
        osc.hears("/onset")
        control("/panic")
        program.says("/panic failed")
        control("/mute", 1)
        osc.state_is("muted")
    assert program.text.count("ZeroDivisionError") == 3


def run(link, behaviour, cargo=None):
    """The job."""
    link.send(os.getpid(), 1000)
    if behaviour == "waits":
        time.sleep(1000)
    if behaviour == "refuses":
        raise UserError("no.")
    return 1 / 0 if behaviour == "crashes" else len(cargo)


def news_of(job):
    news = []
    wait_for(lambda: news.extend(job.news()) or not job.running)
    return news


def test_a_job_gives_its_news_and_its_answer_or_says_how_it_failed():
    logged = []
    job = Job(__name__, "the job", lambda text, _: logged.append(text))
    job.start("answers", bytes(1_000_000))
    assert news_of(job)[1:] == [1_000_000]
    for behaviour, words in (("refuses", "^no.$"), ("crashes", "the job crashed")):
        job.start(behaviour)
        with pytest.raises(UserError, match=words):
            news_of(job)
        assert not job.running
    assert ["ZeroDivisionError" in text for text in logged] == [True]


def test_a_frozen_job_holds_up_neither_its_cancelling_nor_the_next_one():
    job = Job(__name__, "the job", print)
    job.start("waits")
    frozen = psutil.Process(*wait_for(lambda: list(job.news())))
    frozen.suspend()
    wait_for(lambda: frozen.status() == "stopped")
    job.send(bytes(1_000_000))
    job.start("answers", "abc")
    assert frozen.status() == "stopped"
    assert news_of(job)[1:] == [3]
    frozen.resume()
    all_gone([frozen])
