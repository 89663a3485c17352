"""Fits the network that hears the next stroke of a roll, to rolls, flams and lone strokes of the libraries' drums.

usage: python -m training.roll LIBRARIES WORK WEIGHTS.npz [--seed S]
"""

import numpy as np
import torch
from torch import nn

from onsetnode.detection.guards.roll import FEATURES, FIRST_MS, SPAN_MS, Roll
from onsetnode.detection.kernels import Floats
from onsetnode.detection.transforms.cues import RATE
from onsetnode.detection.transforms.history import History, Signal
from training import effects
from training.arguments import parse
from training.library import Library, Sample
from training.render import cached_library
from training.stem import CLIP_S, LENGTH, Dice, Stem

CLIPS, STEPS = 1500, 30_000
_KINDS = ["snare"] * 5 + ["tom"] * 2 + ["kick"] * 2 + ["hand", "hat", "cymbal", "odd"]


def _model_drum(dice: Dice) -> Sample:
    """Two beating modes and a burst of noise."""
    t, hz = np.arange(RATE) / RATE, dice.ratio(50, 400)
    modes = np.sin(2 * np.pi * hz * t) + dice.gain(-30, 0) * np.sin(2 * np.pi * hz * dice.ratio(1.02, 2.3) * t)
    burst = dice.gain(-25, 3) * dice.noise(RATE) * np.exp(-t / dice.ratio(0.002, 0.06))
    return Sample((0.15 * (modes * np.exp(-t / dice.ratio(0.015, 0.3)) + burst) * (1 - t)).astype(np.float32), 0)


def play(dice: Dice, library: Library) -> tuple[Floats, list[float]]:
    stem, at = Stem(), 0.3
    while at < CLIP_S - 1:
        drum = dice.one_of(library[dice.one_of(_KINDS)])
        pick, tuning, gain = dice.one_of(range(len(drum))), 60 + dice.normal(2), dice.gain(-12, 0)
        samples = [_model_drum(dice)] if dice.chance(0.1) else drum[pick : pick + dice.one_of([1, 1, 3])]
        is_roll, spread_db = dice.chance(0.35), dice.even(0, 3)
        step_s = dice.even(0.022, 0.045) if is_roll else dice.ratio(0.06, 0.3)
        if not is_roll and dice.chance(0.35):  # A flam's grace note.
            stem.strike(dice.one_of(samples), at, tuning, gain * dice.gain(-20, -3), 0.5, 0.1)
            at += dice.even(0.022, 0.045)
        for _ in range(dice.one_of([2, 3, 4, 8, 12] if is_roll else [1, 2, 3])):
            if at < CLIP_S - 0.2:
                level = gain * 10 ** (dice.normal(spread_db) / 20)
                stem.strike(dice.one_of(samples), at, tuning + dice.normal(0.2), level, 0.5, 0.1)
            at += max(0.021, step_s * (1 + dice.normal(0.05)))
        at += dice.ratio(0.06, 0.6)
    audio = effects.reverberate(dice, stem.audio, dice.even(-24, -2)) if dice.chance(0.5) else stem.audio
    return effects.equalise(dice, audio + dice.gain(-90, -55) * dice.noise(LENGTH), 3), stem.onsets


def examples(dice: Dice, library: Library) -> tuple[Floats, Floats]:
    """What the network sees at each millisecond after each stroke, and whether the next one has begun."""
    audio, onsets = play(dice, library)
    history = History(0, LENGTH)
    history.data[:LENGTH] = audio
    roll, rows, answers = Roll(Signal(history, RATE)), [], []
    placed = [round((at + abs(dice.normal(dice.one_of([0.0003, 0.002])))) * RATE) for at in onsets]
    for before, attack, following in zip([0, *placed], placed, [*onsets[1:], np.inf], strict=False):
        before = before if dice.chance(0.8) else 0  # It may have been missed.
        for now in range(attack + FIRST_MS * RATE // 1000, attack + SPAN_MS * RATE // 1000, RATE // 1000):
            if (age_ms := 1000 * (now / RATE - following)) < 0 or 2.5 < age_ms < 7.5:
                rows.append(roll.features(before, attack, now).copy())
                answers.append(age_ms > 0)
    return np.array(rows), np.array(answers, np.float32)


def fit(x: torch.Tensor, y: torch.Tensor) -> list[nn.Linear]:
    layers = [nn.Linear(FEATURES, 96), nn.Linear(96, 32), nn.Linear(32, 1)]
    network = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=STEPS)
    for _ in range(STEPS):
        batch = torch.randint(len(x), (512,))
        logits = network(x[batch] + 0.04 * torch.randn(512, FEATURES))
        optimiser.zero_grad()
        nn.functional.binary_cross_entropy_with_logits(logits[:, 0], y[batch]).backward()
        optimiser.step()
        schedule.step()
    return layers


def main() -> None:
    args = parse(__doc__, "libraries", "work", "weights")
    torch.manual_seed(args.seed)
    torch.set_flush_denormal(True)
    library = cached_library(args.libraries, args.work, args.seed)
    clips = [examples(Dice(args.seed, index, 2), library) for index in range(CLIPS)]
    layers = fit(*(torch.from_numpy(np.concatenate(part)) for part in zip(*clips, strict=True)))
    rows = (torch.column_stack([layer.weight, layer.bias]).detach().numpy() for layer in layers)
    np.savez(args.weights, **dict(zip(("first", "second", "third"), rows, strict=True)))


if __name__ == "__main__":
    main()
