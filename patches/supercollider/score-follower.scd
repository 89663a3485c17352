// Steps through a list of MIDI notes. After each onset it looks for the pitch among the next three,
// so a missed note is skipped and a wrong one is passed over.
// In a terminal:  onsetnode demo --loop --pitch
(
var score = [57, 60, 64, 69, 67, 64, 62, 57];
var cues = Dictionary[4 -> { "the top of the phrase".postln }, score.size -> { "the end".postln }];
var position = 0, isArmed = false;

~node = "onsetnode.scd".loadRelative.first.value(
	onOnset: { isArmed = true },
	onPitch: { |pitch|
		var ahead = score.drop(position).keep(3).indexOfEqual(pitch.round.asInteger);
		if(isArmed and: ahead.notNil) {
			(ahead + 1).do {  // The cue of a skipped note still fires.
				position = position + 1;
				cues[position].value;
			};
			"note % of %".format(position, score.size).postln;
			position = position % score.size;
		};
		isArmed = false;
	}
);
"score follower ready".postln;
)
