// Sustains whatever you play, by holding each bin's level and turning its phase onwards.
// That smears attacks, so during a transient the phases are reset to those of the input.
// In a terminal:  onsetnode run   (on the same input as the server). Use headphones, or it will feed back.
(
var receiver = "onsetnode.scd".loadRelative.first;
var size = 1024, hop = 0.25;

s.waitForBoot {
	var vocoder;
	SynthDef(\vocoder, { |transient = 1|  // It starts reset, which also gives the held buffer its first spectrum.
		var input = DelayN.ar(SoundIn.ar(0), 0.01, 0.01) + WhiteNoise.ar(1e-6);  // Waits for the node.
		var hopS = size * hop / SampleRate.ir;
		var analyse = { |signal| FFT(LocalBuf(size), signal, hop, 1) };
		var now = analyse.(input), turn = analyse.(input), before = analyse.(DelayN.ar(input, 0.05, hopS + 1e-6));
		// A buffer that keeps its contents joins in by giving its number at each frame, and -1 in between.
		var join = { |buffer| Select.kr(now >= 0, [-1, buffer]) };
		var held = join.(LocalBuf(size).clear), fade = join.(LocalBuf.newFrom([0.995, 0].dup(size div: 2).flat));
		var reset;

		turn = PV_Mul(PV_Mul(turn, PV_Conj(before)), held);  // The held phase, plus the input's step.
		held = PV_CopyPhase(PV_Max(PV_Mul(max(held, min(turn, -1)), fade), now), turn);
		reset = PV_Copy(Select.kr(transient, [-1, now]), held);
		Out.ar(0, 0.5 * IFFT(PV_Copy(max(held, reset), LocalBuf(size)), 1) ! 2);
	}).add;
	s.sync;
	vocoder = Synth(\vocoder);
	~node = receiver.value(onTransient: { |isOpen| vocoder.set(\transient, isOpen.binaryValue) });
	"phase vocoder ready".postln;
};
)
