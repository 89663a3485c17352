"""The trigger on drums that are slow, ringing or roomy, played in the ways that are hard for a retrigger mask.

usage: python -m benchmarks.other_kits [LIBRARIES]

Strokes come from Debian's sonic-pi-samples, and from the open libraries of docs/model-card.md if their folder is given.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from onsetnode.detection.kernels import Floats
from onsetnode.evaluation.scores import Score
from tests.rig.sounds import RATE, noise, place, stream

SONIC_PI = Path("/usr/share/sonic-pi/samples")
_GOGODZE = "karoryfer.gogodze-phu-vol-ii/Samples"
KITS = {
    "sonic-pi kicks": ["bd_*", "drum_bass*", "drum_heavy*"],
    "sonic-pi snares": ["drum_snare*", "sn_[dgz]*"],
    "sonic-pi toms": ["drum_tom*"],
    "sonic-pi cymbals": ["drum_cymbal*", "drum_splash*"],
    "sonic-pi tabla": ["tabla_[gnt]*[1a]*"],
    "close microphones": [f"{_GOGODZE}/kick_mic/ks_*rr1*", f"{_GOGODZE}/snare_mic/s[ce]_*rr1*"],
    "overhead": [f"{_GOGODZE}/oh_mic/[kst][schl]_vl[135]_rr1*"],
    "room microphone": [f"{_GOGODZE}/wndw_mic/[kst][schl]_vl[135]_rr1*"],
    "hand drums": ["stargate-sample-pack/*/sgossner/VCSL/*/[CD]*/*[Hh]it*2_rr1*"],
}
FIGURES = {
    "lone": [(0, -3), (1.2, -24)],
    "groove": list(zip(np.arange(8) * 0.13, [-3, -12, -6, -14, -4, -9, -13, -3], strict=True)),
    "flam": [(0, -16), (0.025, -3)],
    "roll": [(0.025 * n, -8) for n in range(8)],
    "ghost": [(0, -3), (0.12, -21)],
}
"""(seconds, peak dB) of each stroke."""


def read_stroke(path: Path) -> tuple[Floats, float]:
    """The sound with a peak of 1, and the time at which it first reaches a tenth of that."""
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    audio = soxr.resample(audio[:, 0], rate, RATE)[: 2 * RATE]
    audio[-len(audio) // 8 :] *= np.linspace(1, 0, len(audio[-len(audio) // 8 :])) ** 2
    audio /= np.abs(audio).max()
    return audio, int(np.argmax(np.abs(audio) > 0.1)) / RATE


def takes(paths: list[Path], figure: str) -> Iterator[tuple[Floats, list[float]]]:
    for path in paths:
        sound, attack_s = read_stroke(path)
        random = np.random.default_rng(0)
        # No two strokes of a real drum are alike, so each is detuned a little.
        sounds = [
            (0.3 + at, 10 ** (db / 20) * soxr.resample(sound, RATE, RATE * random.uniform(0.98, 1.02)))
            for at, db in FIGURES[figure]
        ]
        yield place(noise(2.6, 1e-4), sounds), [at + attack_s for at, _ in sounds]


def find_kits(libraries: Path | None) -> dict[str, list[Path]]:
    folders = {name: SONIC_PI if name.startswith("sonic") else libraries for name in KITS}
    return {
        name: sorted(p for pattern in KITS[name] for p in folder.glob(pattern))
        for name, folder in folders.items()
        if folder
    }


def main() -> None:
    print(
        "| F-measure within 12 ms | drums | "
        + " | ".join(FIGURES)
        + " | delay ms |\n"
        + "|---" * (len(FIGURES) + 3)
        + "|"
    )
    for name, paths in find_kits(Path(sys.argv[1]) if sys.argv[1:] else None).items():
        scores = dict.fromkeys(FIGURES, Score())
        for figure in FIGURES:
            for audio, labels in takes(paths, figure):
                sent = [at for _, at in stream(audio, preset="drums")]
                scores[figure] += Score.of(labels, sent, sent, 0.012)
        cells = " | ".join(f"{score.live_f:.2f}" for score in scores.values())
        print(f"| {name} | {len(paths)} | {cells} | {scores['lone'].delay_ms:.1f} |", flush=True)


if __name__ == "__main__":
    main()
