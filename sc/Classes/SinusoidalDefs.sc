// The SynthDefs, for sclang and for Python alike. They are kept compiled, so after a change run `make synthdefs`.
//
// A player is a group. Its first synth runs the clock, and writes the state to one frame of a buffer, its seat. The
// others are banks, which read it there. So a player needs no bus, and one message to its group sets a control.
SinusoidalDefs {
	const <slots = 32, <bands = 40;

	*all {
		^[SinusoidalNote.prDef, this.prClock, this.prProbe, this.prPlain(\sinusoidal_plain_sines, false), this.prPlain(\sinusoidal_plain_placed_sines, true)]
		++ #[sinusoidal_sines, sinusoidal_lone_sines, sinusoidal_placed_sines, sinusoidal_noise, sinusoidal_shared_noise, sinusoidal_attacks]
		.collect { |name| this.prBank(name) }
	}

	*write { |folder| this.all.do { |def| def.writeDefFile(folder) } }

	*prFolder { ^this.filenameSymbol.asString.dirname.dirname +/+ "SynthDefs" }

	// Pairs of a signal and its bus, and then their gain. Lone sines have no morph, and so take less memory.
	*prGraph { |name, state, bank|
		^switch(name,
			\sinusoidal_sines, { [SinusoidalBank.prSines(state, bank, false), state[\sines]] },
			\sinusoidal_lone_sines, { [SinusoidalBank.prSines(state, bank.put(\second, bank[\first]), false), state[\sines]] },
			\sinusoidal_placed_sines, { [SinusoidalBank.prSines(state, bank, true), state[\sines]] },
			\sinusoidal_noise, { [SinusoidalBank.prNoise(state, bank), state[\noise]] },
			\sinusoidal_shared_noise, { [SinusoidalBank.prSharedNoise(state, bank), state[\noise]] },
			\sinusoidal_attacks, { [SinusoidalAttacks.prVoice(state, bank), state[\attacks]] }
		)
	}

	*prControls { |pairs|
		^pairs.clump(2).inject((), { |all, pair| all.put(pair[0], NamedControl.kr(pair[0], pair[1])) })
	}

	// With `once`, the player ends with its sound. A negative gate gives the release, as it does to an EnvGen.
	*prClock {
		^SynthDef(\sinusoidal_clock, {
			var given = this.prControls(SinusoidalClock.defaults ++ [freq: 0, amp: 1, holdFrom: 0, holdTo: 0, attack: 0]).put(\seek, \seek.tr(0));
			var sound = this.prControls([rows: 4, rowRate: 750, envelopeStep: 32, pitch: 440]);
			var state = SinusoidalClock.prState(given, sound), gate = \gate.kr(1);
			var release = Select.kr(gate < 0, [\release.kr(0.05), -1 - gate]).max(0.005);
			var level = Slew.kr(gate > 0, 20, 1 / release);
			var fade = (level * Line.kr(given[\attack] <= 0, 1, given[\attack])).squared;
			[\sines, \noise, \attacks].do { |name| state[name] = state[name] * fade };
			BufWr.kr(state.atAll(SinusoidalClock.fields), \state.kr(0), \seat.kr(0));
			// The last attack may still be sounding as the pointer reaches the end.
			DetectSilence.kr(level * (1 - (state[\ended] * \once.kr(0))) + Impulse.kr(0), 1e-9, 0.03, Done.freeGroup);
		})
	}

	*prState {
		var fields = SinusoidalClock.fields;
		^().putPairs([fields, BufRd.kr(fields.size, \state.kr(0), \seat.kr(0), 1, 1)].lace(2 * fields.size))
	}

	// A mono sound is `spread` over two buses. The channels of any other have a bus each.
	*prBank { |name|
		^SynthDef(name, {
			var state = this.prState, channel = \channel.kr(0), apart = state[\speakers] > 0, mixes, gain, sides, own;
			var bank = this.prControls(
				[first: 0, second: 0, traits: 0, envelope: 0, speaker: 0, side: 2, stream: 0, seed: 0, sampleRate: 48000, lead: 0, tail: 0]
			);
			if(name.asString.endsWith("noise")) { bank[\edges] = \edges.kr((1..bands + 1)) };
			if(name == \sinusoidal_noise) { RandSeed.kr(\reseed.kr(0), bank[\seed]) };
			# mixes, gain = this.prGraph(name, state, bank);
			own = gain * apart;
			mixes.do { |mix| Out.ar(mix[1], mix[0] * own) };
			sides = [Select.kr(channel.min(2), [state[\left], state[\right], 1]), state[\right] * \spread.kr(1)];
			Out.ar(state[\bus] + channel, Mix(mixes.collect(_[0])) * (sides * (gain - own)));
		})
	}

	*prPlain { |name, placed|
		^SynthDef(name, { Out.ar(\channel.kr(0), SinusoidalBank.prPlainSines(this.prState, (first: \first.kr(0)), placed)) })
	}

	// Lives on only if a bit of the server's number of buffers, or of its block size, is set. A client that has no
	// login, bus or buffer can still see that.
	*prProbe {
		^SynthDef(\sinusoidal_probe, {
			FreeSelf.kr((Select.kr(\which.kr(0), [NumBuffers.ir, SampleRate.ir * ControlDur.ir + 0.5]) / \bit.kr(1)).floor % 2 < 1)
		})
	}
}
