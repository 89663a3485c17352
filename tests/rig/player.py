"""usage: player.py NAME [TAKE]. A JACK client in a process of its own, driven by lines on stdin.

play, loop, stop   the take
cue                play as soon as something listens
connect PART       take MIDI from the port with PART in its name
renew              drop the MIDI port's connections, which is all that is seen of a quick restart
send BYTE...       MIDI from the port "pedal", in decimal
thru               send all MIDI that comes to "notes" on from "pedal"
clock              print when each cycle of the take began
"""

import gc
import json
import queue
import sys
import threading
import time

import jack
import numpy as np
import soundfile

client = jack.Client(sys.argv[1], no_start_server=True)
take = soundfile.read(sys.argv[2], dtype="float32", always_2d=True)[0] if sys.argv[2] else np.zeros((0, 0))
ports = [client.outports.register(f"out_{n + 1}") for n in range(take.shape[1])]
notes = client.midi_inports.register("notes")
pedal, pressed = client.midi_outports.register("pedal"), queue.SimpleQueue()
events = queue.SimpleQueue()
cycles = np.zeros(len(take) // client.blocksize + 1)
mode, position, is_thru = "stop", 0, False


@client.set_process_callback
def process(frames):
    global mode, position
    now = time.monotonic()
    piece = take[:0]
    if mode == "cue" and ports[0].number_of_connections:
        mode = "play"
    if mode == "loop":
        piece = take.take(range(position, position + frames), axis=0, mode="wrap")
    elif mode == "play":
        piece = take[position : position + frames]
        cycles[position // frames] = now
    for channel, port in enumerate(ports):
        out = port.get_array()
        out[: len(piece)], out[len(piece) :] = piece[:, channel], 0
    pedal.clear_buffer()
    while not pressed.empty():
        pedal.write_midi_event(0, pressed.get())
    for offset, data in notes.incoming_midi_events():
        events.put(["midi", position + offset, *bytes(data)])
        if is_thru:
            pedal.write_midi_event(offset, bytes(data))
    position += frames * (mode in ("play", "loop"))
    if mode == "play" and position >= len(take):
        mode = "stop"
        events.put(["played"])


client.set_xrun_callback(lambda _: mode != "stop" and events.put(["xrun", position]))


def report():
    while True:
        print(json.dumps(events.get()), flush=True)


threading.Thread(target=report, daemon=True).start()
gc.disable()
sys.setswitchinterval(0.0002)
client.activate()
events.put(["ready"])
for line in sys.stdin:
    word, _, rest = line.strip().partition(" ")
    if word == "connect":
        client.connect(client.get_ports(rest, is_midi=True, is_output=True)[0], notes)
        events.put(["connected"])
    elif word == "renew":
        notes.disconnect()
        events.put(["renewed"])
    elif word == "send":
        pressed.put(bytes(map(int, rest.split())))
    elif word == "thru":
        is_thru = True
    elif word == "clock":
        events.put(["clock", *cycles.tolist()])
    else:
        position, mode = 0, word
        events.put(["told"])
client.close()
