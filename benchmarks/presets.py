"""The presets in 64-frame blocks, and what input gain and sample rate cost them.

usage: python -m benchmarks.presets
"""

from dataclasses import replace

from benchmarks.accuracy import PRESETS
from benchmarks.common import heading, live, recordings, row


def main() -> None:
    heading("preset", "set", "live50", "delay ms", "time stamp error ms", "20 dB less gain", "48 kHz", "96 kHz")
    for name, preset in [*PRESETS.items(), ("hits", "drums"), ("drums", "drums")]:
        takes = list(recordings(name))
        plain = live(takes, preset=preset)
        at = {
            rate: live((take.at(rate) for take in takes), block=256, preset=preset) for rate in (44_100, 48_000, 96_000)
        }
        quiet = live((replace(take, audio=take.audio / 10) for take in takes), preset=preset)
        changes = [quiet.live_f - plain.live_f, *(at[rate].live_f - at[44_100].live_f for rate in (48_000, 96_000))]
        times = f"{plain.delay_ms:.1f}", f"{plain.error_ms:.2f}"
        row(f"`{preset}`", name, plain.live_f, *times, *(f"{change:+.3f}" for change in changes))


if __name__ == "__main__":
    main()
