// A SinusoidalSound as UGens in someone else's SynthDef. It adds no control, and uses no LocalIn.
SinusoidalSignals {
	var sound, loaded, state;

	*new { |sound, given, doneAction| ^super.newCopyArgs(sound, sound.prLatest).prStart(given, doneAction) }

	prStart { |given, doneAction|
		var controls = ().putPairs(SinusoidalClock.defaults ++ [freq: 0, amp: 1, seek: 0]);
		given.keysDo { |name| sound.prRequireTraits(name) };
		// A position that is a signal is the pointer, and is not played on from.
		if(given[\position].notNil and: { given[\position].isNumber.not }) { controls[\rate] = 0 };
		if(given[\rate].isNumber and: { given[\rate] < 0 }) { controls[\position] = sound.duration };
		controls = controls.putAll(given).collect { |value, name| this.prSignal(value, name) };
		controls[\seek] = HPZ1.kr(controls[\seek] > 0) > 0;
		state = SinusoidalClock.prState(controls, sound.prShape);
		if(doneAction != 0) { DetectSilence.kr(1 - state[\ended] + Impulse.kr(0), 1e-9, 0.03, doneAction) };
	}

	prSignal { |value, name|
		if(value.isKindOf(Symbol) or: { value.isString }) {
			value = Bus(if(value.asString[0] == $a) { \audio } { \control }, value.asString.drop(1).asInteger, 1, loaded.server)
		};
		value = case
			{ value.isKindOf(Boolean) } { value.binaryValue }
			{ value.isKindOf(Bus) or: { value.isKindOf(BusPlug) } } { if(value.rate == \audio) { value.ar(1) } { value.kr(1) } }
			{ value };
		value = value.unbubble;
		if(value.isArray) { Error("SinusoidalSound: % takes one signal; call ar once for each".format(name)).throw };
		^switch(value.rate, \control, { value }, \audio, { A2K.kr(value) }, {
			if(value.isNumber) { DC.kr(value) } { DC.kr(1) * value }
		})
	}

	prSound { |speakers|
		var outputs, seed = 1000000.rand;
		if(speakers.isNumber.not) { Error("SinusoidalSound: speakers is the number of outputs, and so cannot be a signal").throw };
		speakers = speakers.asInteger;
		outputs = SinusoidalSealed.wrap { this.prBanks(speakers, seed) };
		if(speakers > 0) { ^outputs.unbubble };
		^outputs.wrapExtend(outputs.size.max(2)).collect { |output, i| output * (state.atAll([\left, \right])[i] ? 1) }
	}

	prBanks { |speakers, seed|
		var outputs = 0 ! if(speakers > 0) { speakers } { sound.numChannels };
		loaded.prBanks(true).do { |bank|
			var inputs = loaded.prInputs(bank).put(\seed, seed), mixes, gain;
			# mixes, gain = SinusoidalDefs.prGraph(bank["synthdef"].asSymbol, state, inputs);
			mixes = mixes.collect(_[0]);
			if(speakers > 0) { mixes } { [Mix(mixes)] }.do { |mix, i|
				var output = if(speakers > 0) { inputs[\speaker].asInteger + i % speakers } { inputs[\channel] };
				outputs[output] = mix.madd(gain, outputs[output])
			}
		};
		^outputs.collect { |output| if(output.isNumber) { DC.ar(0) } { output } }
	}

	prPartials { |count|
		var banks = sound.layout["leading"].asArray, row = state[\row] / SinusoidalBank.leadingStep, values;
		if(count.isNumber.not or: { count.inclusivelyBetween(1, banks.size * SinusoidalBank.slots).not }) {
			Error("SinusoidalSound: numPartials cannot be %; give 1 to %".format(count, banks.size * SinusoidalBank.slots)).throw
		};
		values = banks.keep((count / SinusoidalBank.slots).ceil.asInteger).collect { |bank|
			SinusoidalBank.prPartials(state, loaded.prInputs(bank), false, row)
		}.flatten(1).keep(count.asInteger).collect(_.value).flop;
		^[values[0].max(1), values[2] * state[\sines]]
	}
}
