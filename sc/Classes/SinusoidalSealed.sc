// Stands for many UGens while sclang optimises and sorts a SynthDef, for which every pattern has to wait. They are in a
// good order already, and take its place when its turn comes. It then only adds 0 to their signal.
SinusoidalSealed : UGen {
	var signal, hidden, outer;

	// The function returns an Array of audio signals.
	*wrap { |function|
		var def = UGen.buildSynthDef, first = def.children.size, signals = function.value, outer = IdentitySet.new;
		var made = def.children.drop(first), hidden = made.reject(_.isKindOf(MaxLocalBufs)), inner = IdentitySet.newFrom(hidden);
		def.children = def.children.keep(first) ++ made.select(_.isKindOf(MaxLocalBufs));
		def.indexUGens;
		hidden.do { |ugen| ugen.inputs.do { |input| if(input.isKindOf(UGen) and: { inner.includes(input.source).not }) { outer.add(input) } } };
		// In their first order, so that equal code gives equal bytes.
		outer = outer.asArray.sort { |a, b| a.source.synthIndex * 256 + a.outputIndex < (b.source.synthIndex * 256 + b.outputIndex) };
		first = this.new1(\audio, *outer).prHold(signals[0], hidden);
		^[first] ++ signals.drop(1).collect { |signal| this.new1(\audio, first).prHold(signal, []) }
	}

	prHold { |aSignal, ugens| signal = aSignal; hidden = ugens; outer = inputs.copy }

	name { ^"BinaryOpUGen" }

	collectConstants { hidden.do(_.collectConstants); synthDef.addConstant(0.0) }

	// The optimiser may have put other UGens in the place of its inputs.
	schedule { |sorted|
		var replaced = IdentityDictionary.new;
		outer.do { |old, i| if(inputs[i] !== old) { replaced[old] = inputs[i] } };
		if(replaced.notEmpty) { hidden.do { |ugen| ugen.inputs = ugen.inputs.collect { |input| replaced[input] ? input } } };
		inputs = [signal, 0.0];
		^super.schedule(sorted ++ hidden)
	}
}
