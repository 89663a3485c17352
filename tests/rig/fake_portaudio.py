"""Stands in for sounddevice on systems that cannot be run here. It behaves as PortAudio's source says that they do."""

from itertools import cycle
from types import SimpleNamespace

WASAPI, JACK = "Windows WASAPI", "JACK Audio Connection Kit"
INVALID_CHANNEL_COUNT, INVALID_SAMPLE_RATE = -9998, -9997


class PortAudioError(Exception):
    pass


def card(name, system, channels=2, rate=44_100, latency_s=0.01, rates=(44_100, 48_000, 96_000)):
    keys = {"max_input_channels": channels, "default_samplerate": rate, "default_low_input_latency": latency_s}
    return keys | {"name": name, "system": system, "rates": rates}


def callbacks(period, block, periods, rate=48_000, gone=(), work=(0.1,)):
    """(time, frames, whether it follows a loss) for each block that a host's periods are cut or joined into.

    The periods in `gone` are lost. `work` has the share of its own length that each block in turn takes to process.
    """
    block, waiting, now, shares, is_broken = block or period, 0, 0.0, cycle(work), False
    for number in range(periods):
        if number in gone:
            is_broken = True
            continue
        now, waiting = max(now, number * period / rate), waiting + period
        count, waiting = divmod(waiting, block)
        for _ in range(count):
            yield now, block, is_broken
            now += next(shares) * block / rate
        is_broken = is_broken and not count


class FakePortAudio:
    """The first system listed is the default one, and each system's first card is its default."""

    PortAudioError = PortAudioError
    WasapiSettings = SimpleNamespace

    def __init__(self, *cards):
        self.cards, self.streams = list(cards), []
        self.default = SimpleNamespace(device=[0, -1])

    def query_hostapis(self):
        systems = [own["system"] for own in self.cards]
        return [{"name": name, "default_input_device": systems.index(name)} for name in dict.fromkeys(systems)]

    def query_devices(self):
        names = [system["name"] for system in self.query_hostapis()]
        return [own | {"hostapi": names.index(own["system"])} for own in self.cards]

    def check_input_settings(self, device, channels, dtype, extra_settings=None, samplerate=None):
        own = self.cards[device]
        is_shared = own["system"] == WASAPI
        converts = is_shared and extra_settings and extra_settings.auto_convert
        if channels > own["max_input_channels"] or (is_shared and channels != own["max_input_channels"]):
            raise PortAudioError("Invalid number of channels", INVALID_CHANNEL_COUNT)
        if not converts and samplerate not in ([own["default_samplerate"]] if is_shared else own["rates"]):
            raise PortAudioError("Invalid sample rate", INVALID_SAMPLE_RATE)

    def InputStream(self, rate, block, device, channels, dtype, latency, extra_settings, callback):
        self.check_input_settings(device, channels, dtype, extra_settings, rate)
        stream = SimpleNamespace(rate=rate, device=device, channels=channels, latency=0.022, start=lambda: None)
        stream.block = block
        stream.deliver = lambda samples, flagged=False: callback(
            samples, len(samples), None, SimpleNamespace(input_overflow=flagged)
        )
        self.streams.append(stream)
        return stream
