// An exported instrument, or any sound, with keys to press.
SinusoidalInstrument : SinusoidalSound {
	var <>controls, <>bendRange = 2, held, pedalled, bend = 0, responders;

	noteOn { |key, velocity = 100|
		var event = (type: \sinusoidal, sound: this, sustain: inf, latency: 0.005).putAll(controls ? ());
		held = held ?? { Dictionary.new };
		held.removeAt(key) !? (_.release);
		pedalled !? (_.remove(key));
		if(velocity > 0) { held[key] = event.putAll((midinote: key + bend, amp: (velocity / 127).squared)).play[\players][0] }
	}

	noteOff { |key| if(pedalled.isNil) { this.noteOn(key, 0) } { pedalled.add(key) } }

	pedal { |isDown|
		var keys = pedalled;
		if(isDown) { pedalled = pedalled ?? { Set.new } } { pedalled = nil; keys.do { |key| this.noteOff(key) } }
	}

	bend { |semitones|
		bend = semitones;
		held !? (_.keysValuesDo { |key, player| player.set(\freq, (key + bend).midicps) })
	}

	connect { |channel|
		this.disconnect;
		responders = [
			MIDIFunc.noteOn({ |velocity, key| if(velocity > 0) { this.noteOn(key, velocity) } { this.noteOff(key) } }, nil, channel),
			MIDIFunc.noteOff({ |velocity, key| this.noteOff(key) }, nil, channel),
			MIDIFunc.cc({ |value| this.pedal(value >= 64) }, 64, channel),
			MIDIFunc.bend({ |value| this.bend(value / 8192 - 1 * bendRange) }, channel)
		].collect(_.permanent_(true))
	}

	disconnect {
		responders.do(_.free);
		held.do(_.release);
		responders = held = pedalled = nil
	}

	free { this.disconnect; super.free }
}
