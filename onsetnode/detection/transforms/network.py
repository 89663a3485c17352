"""The neural method's network. training/network.py is the same one in PyTorch, and docs/model-card.md describes it."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from onsetnode.detection.kernels import Floats, Indices, dot, floats, kernel, single
from onsetnode.detection.lanes import WIDTH, larger, load, spread, store
from onsetnode.detection.transforms.cues import BANDS, CUES

FIRST, SECOND, REGIONS, HIDDEN, TAPS = 16, 32, 4, 64, 4
HEADS = ("general", "soft")
WEIGHTS = Path(__file__).parents[1] / "models" / "neural.npz"
_POOLED = 2 * REGIONS * SECOND
_GATES = 3 * HIDDEN


class Weights(NamedTuple):
    """In the order in which the kernels read them."""

    first: Floats
    first_bias: Floats
    first_taps: Indices
    second: Floats
    second_bias: Floats
    second_taps: Indices
    entering: Floats
    returning: Floats
    head: Floats


@kernel
def _convolve(x: Floats, taps: Indices, stride: int, w: Floats, bias: Floats, out: Floats) -> None:
    """out[place, filter] = relu(bias + Σ w[tap, filter] x[stride * place + taps[tap]]), in tiles of 4 by 16."""
    places, filters = bias.shape
    for place in range(0, places, 4):
        x0, x1, x2, x3 = (
            x[stride * place :],
            x[stride * (place + 1) :],
            x[stride * (place + 2) :],
            x[stride * (place + 3) :],
        )
        for first in range(0, filters, 2 * WIDTH):
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = spread(0)
            for tap in range(len(taps)):
                at, a, b = taps[tap], load(w, tap * filters + first), load(w, tap * filters + first + WIDTH)
                s0, s1, s2, s3 = spread(x0[at]), spread(x1[at]), spread(x2[at]), spread(x3[at])
                a0, a1, a2, a3 = a0 + a * s0, a1 + a * s1, a2 + a * s2, a3 + a * s3
                b0, b1, b2, b3 = b0 + b * s0, b1 + b * s1, b2 + b * s2, b3 + b * s3
            index = place * filters + first
            for a, b in ((a0, b0), (a1, b1), (a2, b2), (a3, b3)):
                store(out, index, larger(a + load(bias, index), spread(0)))
                store(out, index + WIDTH, larger(b + load(bias, index + WIDTH), spread(0)))
                index += filters


@kernel
def _pool(x: Floats, out: Floats) -> None:
    size = BANDS // 4 // REGIONS
    for region in range(REGIONS):
        for first in range(0, SECOND, WIDTH):
            top = whole = spread(0)
            for place in range(region * size, (region + 1) * size):
                top, whole = larger(top, load(x, place * SECOND + first)), whole + load(x, place * SECOND + first)
            store(out, region * SECOND + first, top)
            store(out, (REGIONS + region) * SECOND + first, whole * spread(1 / size))


@kernel
def _affine(x: Floats, w: Floats, out: Floats) -> None:
    """`w` is (blocks, inputs, 6 lanes' worth of outputs). The last input is a constant 1, for the bias."""
    at = 0
    for first in range(0, _GATES, 6 * WIDTH):
        a = b = c = d = e = f = spread(0)
        for n in range(len(x)):
            s = spread(x[n])
            a, b, c = a + s * load(w, at), b + s * load(w, at + WIDTH), c + s * load(w, at + 2 * WIDTH)
            d, e, f = d + s * load(w, at + 3 * WIDTH), e + s * load(w, at + 4 * WIDTH), f + s * load(w, at + 5 * WIDTH)
            at += 6 * WIDTH
        for offset, lanes in enumerate((a, b, c, d, e, f)):
            store(out, first + offset * WIDTH, lanes)


@kernel
def _tanh(values: Floats) -> None:
    """In place, to 1e-4, by Lambert's continued fraction."""
    for n in range(len(values)):
        x = min(max(values[n], single(-4.97)), single(4.97))
        xx = x * x
        above = single(135135) + xx * (single(17325) + xx * (single(378) + xx))
        values[n] = x * above / (single(135135) + xx * (single(62370) + xx * (single(3150) + xx * single(28))))


@kernel
def _recur(new: Floats, old: Floats, hidden: Floats) -> None:
    """A GRU's step, from the sums over its input and over its state. sigmoid(x) = (1 + tanh(x / 2)) / 2."""
    half, one = single(0.5), single(1)
    for n in range(2 * HIDDEN):
        new[n] = half * (new[n] + old[n])
    _tanh(new[: 2 * HIDDEN])
    update, fresh, remembered = new[HIDDEN:], new[2 * HIDDEN :], old[2 * HIDDEN :]
    for n in range(HIDDEN):
        fresh[n] += half * (one + new[n]) * remembered[n]
    _tanh(fresh[:HIDDEN])
    for n in range(HIDDEN):
        hidden[n] = fresh[n] + half * (one + update[n]) * (hidden[n] - fresh[n])


State = tuple[Floats, Floats, Floats, Floats, Floats]


@kernel
def step(cues: Floats, w: Weights, state: State) -> float:
    """The head's logit for the next frame's cues."""
    first, second, pooled, sums, hidden = state
    _convolve(cues[0], w.first_taps, 2, w.first, w.first_bias, first[FIRST:])
    _convolve(first, w.second_taps, 2 * FIRST, w.second, w.second_bias, second)
    _pool(second, pooled)
    _affine(pooled, w.entering, sums[0])
    _affine(hidden, w.returning, sums[1])
    _recur(sums[0], sums[1], hidden)
    return dot(w.head, hidden)


def new_state() -> State:
    pooled, hidden = floats(_POOLED + 1), floats(HIDDEN + 1)
    pooled[-1] = hidden[-1] = 1
    return floats((BANDS // 2 + 2) * FIRST), floats(BANDS // 4 * SECOND), pooled, floats(2, _GATES), hidden


def _packed(values: np.ndarray) -> Floats:
    out = floats(*values.shape)
    out[...] = values
    return out


@cache
def load_weights(head: str, path: Path = WEIGHTS) -> Weights:
    with np.load(path) as w:
        gru = (np.vstack([w[f"gru.weight_{side}_l0"].T, w[f"gru.bias_{side}_l0"]]) for side in ("ih", "hh"))
        entering, returning = (_packed(side.reshape(len(side), -1, 6 * WIDTH).swapaxes(0, 1)) for side in gru)
        return Weights(
            _packed(w["first.weight"].reshape(FIRST, -1).T),
            _packed(w["first.bias"] + w["place"][:, 0].T),
            (np.arange(CUES)[:, None] * (BANDS + 2) + np.arange(TAPS)).ravel().astype(np.uint32),
            _packed(w["second.weight"].reshape(SECOND, -1).T),
            _packed(np.tile(w["second.bias"], (BANDS // 4, 1))),
            (np.arange(FIRST)[:, None] + FIRST * np.arange(TAPS)).ravel().astype(np.uint32),
            entering,
            returning,
            _packed(np.append(w["heads.weight"][HEADS.index(head)], w["heads.bias"][HEADS.index(head)])),
        )
