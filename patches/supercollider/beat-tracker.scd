// Finds a tempo from 80 to 160 in the intervals between onsets, and clicks along.
// In a terminal:  onsetnode demo --loop
(
var receiver = "onsetnode.scd".loadRelative.first;
var mean = Complex(0, 0), lastOnset = -inf;
var clock = TempoClock(2);

s.waitForBoot {
	SynthDef(\click, { Out.ar(0, SinOsc.ar(1500) * Env.perc(0.001, 0.03, 0.3).ar(Done.freeSelf) ! 2) }).add;
	s.sync;
	~node = receiver.value(onOnset: { |onset|
		var error = clock.beats.wrap(-0.5, 0.5);
		// Intervals go round a circle, one turn an octave, so that quavers and minims agree.
		var angle = 2pi * log2(max(onset.interval, 1) / 375);
		if(onset.interval > 80) {
			// A fading mean, wary of strays.
			mean = 0.85 * mean + Polar(0.1 + (cos(angle - mean.theta) + 1 / 2 ** 8), angle).asComplex;
			clock.tempo = (0.375 * (2 ** (mean.theta / 2pi).wrap(0, 1))).reciprocal;
		};
		// Pull the beat towards the onset: hard if it is near, and gently if not.
		clock.beats = clock.beats - (error * if(error.abs < 0.2, 0.6, 0.15));
		lastOnset = SystemClock.seconds;
	});
	clock.play({
		if(SystemClock.seconds - lastOnset < 4) {
			Synth(\click);
			"beat at % BPM".format((60 * clock.tempo).round(0.1)).postln;
		};
		1
	}, 1);
	"beat tracker ready".postln;
};
)
