// Each stroke plays a synthesised drum at its velocity. A learned kit chooses the drum by label.
// Without one, brightness does: dull is a kick and bright is a hi-hat.
// In a terminal:  onsetnode demo --loop --preset drums
(
var receiver = "onsetnode.scd".loadRelative.first;
var drums = [
	kick: { SinOsc.ar(XLine.ar(150, 48, 0.06)) * Env.perc(0.001, 0.3).ar(Done.freeSelf) },
	snare: { (BPF.ar(WhiteNoise.ar(2), 1800, 1.4) + SinOsc.ar(185)) * Env.perc(0.001, 0.18).ar(Done.freeSelf) },
	hat: { HPF.ar(WhiteNoise.ar, 9000) * Env.perc(0.001, 0.06).ar(Done.freeSelf) },
].asDict;

s.waitForBoot {
	drums.keysValuesDo { |name, sound| SynthDef(name, { |amp| Out.ar(0, sound.value * amp ! 2) }).add };
	s.sync;
	~node = receiver.value(onOnset: { |onset|
		var byBrightness = [\kick, \snare, \hat][[250, 8000].count(_ < onset.brightness)];
		var name = if(drums.includesKey(onset.label ? \none)) { onset.label } { byBrightness };
		Synth(name, [amp: 0.4 * onset.velocity.cubed]);
	});
	"drum replacer ready".postln;
};
)
