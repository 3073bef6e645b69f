// One playing note of an instrument: a single synth, with the methods of a SinusoidalPlayer.
//
// A row of the table has each oscillator's ratio to the pitch, then their amplitudes, then the levels of the noise. A
// key's rows start with one of phases. The route has, for each moment of a held note, its row and its release's gain.
SinusoidalNote : SinusoidalPlayer {
	const slots = 64, bands = 16, rowRate = 100, burstRate = 48000, slur = 0.14;
	classvar <keys = #[\freq, \amp, \attack, \release, \transpose, \sines, \noise, \attacks, \gain, \pan, \out, \loop];
	var sustains, given;

	*prDef {
		^SynthDef(\sinusoidal_note, {
			var c = SinusoidalDefs.prControls([
				table: 0, route: 0, burst: 0, pitch: 440, first: 0, rows: 1, way: 0, ways: 0, again: 0, steady: 0, letGo: 0,
				burstStart: 0, burstLength: 0, damping: 0, freq: 440, amp: 1, gate: 1, attack: 0, release: -1, transpose: 0,
				sines: 1, noise: 1, attacks: -1, gain: 0, pan: 0, out: 0
			]);
			var start = Impulse.kr(0), slurs = \slur.tr(0), sustains = c[\ways] > 0, off = c[\gate] <= 0;
			var release = Select.kr(c[\gate] < 0, [c[\release], -1 - c[\gate]]), fading = release >= 0, letGo = off * sustains * (1 - fading);
			var time = Sweep.kr(slurs, rowRate) + Latch.kr(c[\steady], slurs), lag = Trig1.kr(slurs + letGo, slur) * slur;
			var step = time.min((time - c[\again]) % (c[\ways] - c[\again]).max(1) + c[\again]), row, raised, values, phases;
			var pitch = Lag.kr(c[\freq] * c[\transpose].midiratio, lag.max(0.02)), moved = pitch / Lag.kr(c[\pitch], lag), level, signal, hiss;
			var edges = ((0..bands) / bands * 101.log).exp - 1 * 200, seconds = Select.kr(fading, [c[\damping] * (1 - sustains), release.max(0.005)]);

			# row, raised = BufRd.kr(2, c[\route], c[\way] + step, 0, 2);
			row = Select.kr(letGo, [Select.kr(sustains, [time, row]), Sweep.kr(letGo, rowRate) + c[\letGo]]);
			raised = Select.kr(letGo, [1, Latch.kr(raised, letGo)]);
			phases = BufRd.kr(2 * slots + bands, c[\table], Latch.kr(c[\first], start), 0, 1);
			values = Lag.kr(BufRd.kr(2 * slots + bands, c[\table], row.min(c[\rows] - 1) + c[\first] + 1, 0, 2), lag);
			// At Nyquist, where one that would alias is held, it cannot be heard.
			signal = (0..slots - 1).inject(0, { |sum, i|
				SinOsc.ar((values[i] * pitch).min(SampleRate.ir / 2), phases[i]).madd(values[slots + i], sum)
			});
			hiss = (0..bands - 1).inject(0, { |sum, i|
				var centre = (edges[i] + edges[i + 1] / 2 * moved).min(SampleRate.ir * 0.45);
				SinOsc.ar(centre).madd(LFDNoise3.ar(edges[i + 1] - edges[i] * moved) * values[2 * slots + i], sum)
			});
			signal = (signal * c[\sines]) + (hiss * (3.4 * c[\noise])) * Lag.kr(raised, lag);
			signal = BufRd.ar(
				1, c[\burst], Sweep.ar(0, burstRate * moved).min(Latch.kr(c[\burstLength], start)) + Latch.kr(c[\burstStart], start), 0, 2
			).madd(Select.kr(c[\attacks] < 0, [c[\attacks], c[\noise]]), signal);

			level = Slew.kr(1 - (off * (seconds > 0)), 1000, 1 / seconds.max(0.005));
			FreeSelf.kr((level <= 0) + TDelay.kr(row >= c[\rows], lag + 0.01));
			level = level.squared * Line.kr(c[\attack] <= 0, 1, c[\attack]).squared * Lag.kr(c[\amp] * c[\gain].dbamp, lag.max(0.02));
			Out.ar(c[\out], signal * Line.ar(0, 1, 0.001) * (level * [1 - c[\pan], 1 + c[\pan]].min(1)));
		})
	}

	prCost { ^183 }

	prStart { |aSound, controls, target, addAction, delay|
		var buffers = ();
		sound = aSound;
		latency = delay;
		releaseTime = 30;
		given = (amp: 1, freq: sound.pitch, transpose: 0).putPairs(this.prChecked(controls));
		loaded = sound.prOn(target.server);
		loaded.prSeat(this);
		sound.layout["notes"]["files"].keysValuesDo { |name, file| buffers[name.asSymbol] = loaded.buffers[file].bufnum };
		group = Synth.basicNew(\sinusoidal_note, target.server);
		group.onFree { this.cmdPeriod };
		SinusoidalEvents.prAdmit(this);
		this.prSend([group.newMsg(target, buffers.putAll(this.prControls).getPairs, addAction)]);
	}

	// An `amp` is a velocity squared.
	prControls {
		var notes = sound.layout["notes"], all = given.copy, number = { |value, usual| if(value.isNumber) { value } { usual } };
		var key = number.(given[\freq], sound.pitch).cpsmidi + number.(given[\transpose], 0) - notes["lowest"].asInteger;
		var choice = notes["choices"].clipAt(key.round.asInteger).clipAt((number.(given[\amp], 1).abs.sqrt * 127).round.asInteger div: 16);
		notes["tables"][choice[0].asInteger].keysValuesDo { |name, value| all[name.asSymbol] = value.asFloat };
		sustains = all[\ways] > 0;
		// A lone sound's pitch may have been overruled.
		if(notes["choices"].size == 1 and: { all[\freq].isNumber }) { all[\freq] = all[\freq] * all[\pitch] / sound.pitch };
		if(all[\amp].isNumber) { all[\amp] = all[\amp] * choice[1].asFloat };
		^all.put(\damping, notes["damping"].asFloat)
	}

	set { |... pairs|
		var all;
		pairs = this.prChecked(if(pairs.size == 1) { pairs[0] } { pairs });
		given.putPairs(pairs);
		all = this.prControls;
		this.prTell('/n_set', group.nodeID, *pairs.clump(2).collect { |pair| [pair[0], all[pair[0]]] }.flatten(1).asOSCArgArray)
	}

	// Whether it could go on to this note.
	prSlur { |controls|
		if(isPlaying.not or: sustains.not) { ^false };
		given.putPairs(this.prChecked(controls));
		this.prTell('/n_set', group.nodeID, \slur, 1, *this.prControls.getPairs.asOSCArgArray);
		^true
	}
}
