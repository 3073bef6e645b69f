// Turns the live controls into the state that every bank of one voice reads: where the pointer is, and smooth values.
SinusoidalClock {
	const <leadIn = 2;  // silent rows before time 0, in which the oscillators find their phases
	const glide = 0.05, duck = 0.015;  // seconds
	classvar <defaults = #[
		rate, 1, position, 0, loop, 0, transpose, 0, shift, 0, morph, 0, sines, 1, noise, 1, tilt, 0, gain, 0, pan, 0, out, 0,
		count, 4096, every, 1, offset, 0, low, 0, high, 100000, stretch_spectrum, 1, vibrato, 1, keep_formants, 0, speakers, 0,
		attacks, -1
	];
	// The seconds come first, where a client reads them.
	classvar <fields = #[
		seconds, row, whole, part, step, move, rate, ratio, restRatio, shift, morph, tilt, count, every, offset, low, high,
		widen, swing, keep, pivot, envelopeRow, settle, sines, noise, left, right, bus, speakers, attacks
	];

	// `given` has a control signal for each control, and for freq, amp and seek. With holdFrom and holdTo, it goes to
	// and fro between those seconds.
	// `sound` has rows, rowRate, envelopeStep and pitch.
	*prState { |given, sound|
		var smooth = { |name| Lag.kr(given[name], glide) }, pan = smooth.(\pan), keep = smooth.(\keep_formants);
		var speakers = given[\speakers].round, rerouted = Changed.kr(given[\out]) + Changed.kr(speakers);
		var state = this.prPointer(given, sound, rerouted), route = Impulse.kr(0) + TDelay.kr(rerouted, duck + 0.005);
		var ratio = smooth.(\transpose).midiratio * (smooth.(\freq) / sound[\pitch] + (given[\freq] <= 0));
		var level = state[\level] * Lag.kr(given[\gain].dbamp * given[\amp], glide);
		^state.putAll((
			ratio: ratio, restRatio: ratio ** (1 - keep), keep: keep, shift: smooth.(\shift), morph: smooth.(\morph),
			tilt: smooth.(\tilt) / 6.0206, count: given[\count], every: given[\every].round.max(1), offset: given[\offset].round,
			low: given[\low], high: given[\high], widen: smooth.(\stretch_spectrum) - 1, swing: smooth.(\vibrato) - 1,
			pivot: sound[\pitch].log, envelopeRow: state[\row] / sound[\envelopeStep],
			sines: smooth.(\sines) * level, noise: smooth.(\noise) * level, left: (1 - pan).min(1), right: (1 + pan).min(1),
			attacks: Lag.kr(Select.kr(given[\attacks] < 0, [given[\attacks], given[\noise]]), glide) * level,
			bus: Latch.kr(given[\out], route), speakers: Latch.kr(speakers, route)
		))
	}

	*prPointer { |given, sound, rerouted|
		var rowRate = sound[\rowRate], last = sound[\rows] - 1, position = given[\position], loop = given[\loop] > 0;
		var rate = Lag.kr(given[\rate], glide), start = Impulse.kr(0), rowsABlock = rowRate * ControlDur.ir;
		var seek = (given[\seek] + Changed.kr(position) > 0) * (start < 1), step = rate * rowsABlock;
		var target = (position * rowRate + (leadIn * (position > 0))).clip(0, last);
		var memory = LocalBuf(1, 4).clear;  // and not LocalIn, of which a SynthDef has only one
		var whole, part, owed, back, far, jump, move, carry, row, width, heard, state;

		// Whole rows and their fraction are kept apart, because one float could not hold a slow rate for long.
		# whole, part, owed, back = BufRd.kr(4, memory, 0, 1, 1);
		given[\holdTo] !? { |last|
			var seconds = (whole - leadIn) / rowRate;
			back = (seconds >= last).max(back * (seconds > given[\holdFrom])) * (last > 0);
			rate = rate * (1 - (2 * back));
			step = rate * rowsABlock;
		};
		// A short way is travelled, which sounds like scrubbing. A long way, or a change of bus, is jumped in silence.
		far = seek * ((target - whole).abs > (0.25 * rowRate));
		jump = start + TDelay.kr(far, duck + 0.005) > 0;
		owed = Select.kr(seek, [owed, target - whole - part]) * (1 - far) * (1 - jump);
		whole = Select.kr(jump, [whole, target.floor]);
		part = Select.kr(jump, [part, target.frac]);
		move = owed * (ControlDur.ir / 0.02).min(1);
		row = whole + part;
		// At rate 1 a block reads the mean of the rows that it covers, so phases are true on any server whose blocks
		// are no longer than a row. At other rates it reads a straight line between them.
		width = Select.kr((rate - 1).abs < 1e-3, [1, rowsABlock.min(1)]);
		state = (
			seconds: (row - leadIn) / rowRate, row: whole + ((part - 1) / width + 1).max(0), whole: whole, part: part,
			step: step, move: move, rate: rate
		);

		part = part + step + move;
		carry = part.floor;
		whole = whole + carry;
		part = (part - carry) * (loop max: ((whole >= 0) * (whole < last)));
		state[\ended] = (1 - loop) * Select.kr(rate < 0, [whole >= last, whole <= 0]) * (rate.abs > 0);
		whole = Select.kr(loop, [whole.clip(0, last), (whole - leadIn).mod((last - leadIn - 2).max(1)) + leadIn]);
		BufWr.kr([whole, part, owed - move, back], memory, 0);

		heard = Line.kr(position <= 0, 1, duck) * Slew.kr(1 - Trig1.kr(far + rerouted, duck + 0.01), 1 / duck, 1 / duck);
		state[\settle] = (ControlDur.ir / duck).clip(heard < 0.3, 1);  // of the way to a partial's new gain, in a block
		// A loop's ends fade, over 5 ms at the present rate.
		^state.put(\level, heard * (((row - leadIn) min: (last - 2 - row)) / (0.005 * rowRate * rate.abs.max(0.01)))
			.clip(0, 1).max(1 - Lag.kr(loop, glide)))
	}
}
