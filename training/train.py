"""Trains the network on rendered clips.

usage: python -m training.train WORK WEIGHTS.npz [--steps N] [--seed S] [--threads T]

Each head learns the probability that a note began within its last few frames. That rises as soon as the evidence is in,
so firing on its rising edge is early for a drum and patient for a slur. A checkpoint beside WEIGHTS lets a run resume.
"""

import math
from pathlib import Path

import numpy as np
import torch
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from onsetnode.detection.transforms.cues import HOP, RATE
from onsetnode.detection.transforms.network import HEADS, HIDDEN
from training.arguments import parse
from training.network import Network
from training.render import FRAMES
from training.scene import KINDS

STREAMS, SPAN = 40, 64
"""A batch is the next SPAN frames of this many clips. The GRU's state carries on, as it does in a show."""

_RECENT_S = {"general": (0.0055, 0.04), "soft": (0.012, 0.05)}
_DRUM_FIRST_S, _DRUM_RECALL = 0.002, 2.5
"""In percussion alone every stroke counts and delay is felt, so it must answer sooner and miss less."""
_SOFT_WEIGHTS = {"line": 1.5, "voice": 2.0, "keys": 1.0, "ensemble": 0.6, "room": 1.0}
_FRAME_ENDS = (np.arange(FRAMES) + 1) * HOP / RATE


def _within(times: np.ndarray, first_s: float, last_s: float) -> np.ndarray:
    since = _FRAME_ENDS[:, None] - np.asarray(times)
    return ((since > first_s) & (since <= last_s)).any(axis=1)


def targets(labels: dict[str, np.ndarray]) -> np.ndarray:
    """(frames, heads, 2): each head's answer, and how much it counts."""
    kind, onsets = list(KINDS)[int(labels["kind"])], [-1.0]
    percussion, close = kind in ("kit", "drum", "beatbox"), []
    for at in labels["onsets"]:  # Notes this close together are heard as one.
        (onsets if at - onsets[-1] > 0.05 else close).append(at)
    result = np.zeros((FRAMES, len(HEADS), 2), np.float32)
    for head, name in enumerate(HEADS):
        first_s, last_s = _RECENT_S[name]
        first_s = _DRUM_FIRST_S if percussion and name == "general" else first_s
        answer = _within(onsets, first_s, last_s)
        vague = _within(onsets, last_s, last_s + 0.008) | _within(close, 0, 0.03) | _within(labels["unsure"], 0, last_s)
        weight = np.where(vague & ~answer, 0.0, 1.0)
        if name == "general":
            weight[answer] *= _DRUM_RECALL if percussion else 1
            weight[_within(labels["consonants"], 0, last_s) & ~answer] *= 0.5
        else:
            weight *= _SOFT_WEIGHTS.get(kind, 0.2)
        weight[_within(labels["breaks"], 0, 0.047)] = 0
        result[:, head] = np.stack([answer, weight], axis=1)
    return result


class Streams:
    def __init__(self, work: Path, seed: int) -> None:
        self._paths = sorted(work.glob("[0-9]*.npz"))
        self._random = np.random.default_rng(seed)
        self._clips = [self._new_clip() for _ in range(STREAMS)]
        self._places = SPAN * self._random.integers(FRAMES // SPAN, size=STREAMS)

    def _new_clip(self) -> tuple[np.ndarray, np.ndarray]:
        path = self._paths[self._random.integers(len(self._paths))]
        with np.load(path) as labels:
            return np.load(path.with_suffix(".npy"), mmap_mode="r"), targets(dict(labels))

    def next(self) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Cues, targets, and for each stream whether its state is kept."""
        keep = torch.ones(1, STREAMS, 1)
        for stream in np.flatnonzero(self._places >= FRAMES):
            self._clips[stream], self._places[stream] = self._new_clip(), 0
            keep[0, stream] = float(self._random.random() < 0.3)
        pieces = [[part[at : at + SPAN] for part in clip] for clip, at in zip(self._clips, self._places, strict=True)]
        self._places += SPAN
        cues, wanted = (torch.from_numpy(np.stack(parts)) for parts in zip(*pieces, strict=True))
        return cues, wanted, keep


def train(work: Path, out: Path, steps: int, seed: int) -> None:
    torch.manual_seed(seed)
    network = Network().to(memory_format=torch.channels_last)
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.998))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    parts, checkpoint, done = (network, average, optimiser), out.with_suffix(".checkpoint"), 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    streams, hidden, losses = Streams(work, seed + done), torch.zeros(1, STREAMS, HIDDEN), []
    half_size = torch.cpu._is_avx512_bf16_supported()
    for step in range(done + 1, steps + 1):
        optimiser.param_groups[0]["lr"] = 3e-3 * min(1, step / 100) * (0.52 + 0.48 * math.cos(math.pi * step / steps))
        cues, wanted, keep = streams.next()
        with torch.autocast("cpu", enabled=half_size):
            logits, hidden = network(
                cues.to(torch.bfloat16 if half_size else torch.float32) / 64, hidden.detach() * keep
            )
        loss = torch.nn.functional.binary_cross_entropy_with_logits(logits, wanted[..., 0], wanted[..., 1])
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        optimiser.step()
        average.update_parameters(network)
        losses.append(loss.item())
        if step % 1000 == 0 or step == steps:
            print(f"step {step}  loss {np.mean(losses[-1000:]):.4f}", flush=True)
            torch.save([step, *(part.state_dict() for part in parts)], checkpoint)
            average.module.export(out)


def main() -> None:
    args = parse(__doc__, "work", "weights", steps=20_000, threads=2)
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    train(args.work, args.weights, args.steps, args.seed)


if __name__ == "__main__":
    main()
