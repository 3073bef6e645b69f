// What `sinusoidal export supercollider` writes: buffers to play, and partials to read.
SinusoidalSound {
	var <folder, <duration, <numChannels, <attacks, <layout;
	var partials, >pitch, loads;

	*read { |folder| ^super.new.prRead(folder.standardizePath) }

	// Asks a running `sinusoidal serve`. The path is within the folder that it serves.
	*analyze { |path, action, address, onError, timeout = 120|
		var server = address ?? { NetAddr("127.0.0.1", 57300) }, answered = false, heard = false, listeners;
		var finish = { |function, value|
			if(answered.not) { answered = true; listeners.do(_.free); function.value(value) }
		};
		var fail = { |why| finish.(onError ?? { { |text| "SinusoidalSound: %".format(text).error } }, why) };
		path = path.asString;
		listeners = [
			OSCFunc({ |message|
				heard = true;
				if(message[1] == \export and: { message[2].asString == path }) {
					finish.(action, this.read(message[3].asString))
				}
			}, '/sinusoidal/done', server),
			OSCFunc({ |message|
				if(message[1] == \export and: { message[3].asString == path }) { fail.(message[2].asString) }
			}, '/sinusoidal/error', server)
		];
		server.sendMsg('/sinusoidal/status');
		server.sendMsg('/sinusoidal/export', path);
		SystemClock.sched(3, { if(heard.not) { fail.("no answer on port %; start sinusoidal serve".format(server.port)) }; nil });
		SystemClock.sched(timeout, { fail.("no result after % seconds; give a longer timeout".format(timeout)); nil });
	}

	prRead { |path|
		var file = path +/+ "sound.json";
		if(File.exists(file).not) { Error("% holds no sound.json; make it with sinusoidal export supercollider".format(path)).throw };
		layout = file.parseYAMLFile;
		if(layout["format"].asInteger > 3) { Error("% is in a newer format; upgrade the Sinusoidal quark".format(path)).throw };
		folder = path;
		duration = layout["duration"].asFloat;
		numChannels = layout["channels"].asInteger;
		attacks = layout["attacks"].asArray.collect(_.asFloat);
		pitch = layout["pitch"] !? (_.asFloat);
	}

	// An export from before format 3 does not say, and so has that of its loudest partial.
	pitch {
		^pitch ?? {
			pitch = this.partials.maxItem { |p| p[\amps].maxItem } !? { |p| p[\freqs][p[\amps].maxIndex].max(1) } ? 60.midicps
		}
	}

	load { |server, action|
		var loaded = this.prOn(server ? Server.default).kept_(true);
		action !? { loaded.prWhenReady { action.value(this) } }
	}

	free {
		loads.do { |loaded| loaded.kept = false; loaded.players.copy.do(_.free); loaded.prLeave };
		loads = nil;
	}

	prOn { |server|
		loads = loads.asArray.reject(_.isFreed);
		^loads.detect { |loaded| loaded.server === server } ?? { (loads = loads.add(SinusoidalBuffers(this, server))).last }
	}

	prShape {
		^(
			rows: layout["rows"].asInteger, rowRate: layout["row_rate"].asFloat, pitch: this.pitch,
			envelopeStep: (layout["envelope_step"] ? 32).asInteger
		)
	}

	prRequireTraits { |name|
		if(layout["envelope"].isNil and: { #[\count, \every, \offset, \vibrato, \keep_formants, \kr].includes(name) }) {
			Error("% is from an earlier version, which has no %; export it again".format(folder, name)).throw
		}
	}

	ar { |position, rate, loop, transpose, shift, morph, sines, noise, tilt, gain, pan, count, every, offset, low, high,
		stretch_spectrum, vibrato, keep_formants, speakers = 0, freq, trig, doneAction = 0, attacks|
		^SinusoidalSignals(this, (
			position: position, rate: rate, loop: loop, transpose: transpose, shift: shift, morph: morph, sines: sines,
			noise: noise, attacks: attacks, tilt: tilt, gain: gain, pan: pan, count: count, every: every, offset: offset, low: low, high: high,
			stretch_spectrum: stretch_spectrum, vibrato: vibrato, keep_formants: keep_formants, freq: freq, seek: trig
		), doneAction).prSound(speakers)
	}

	kr { |numPartials = 16, position, rate, loop, transpose, shift, morph, tilt, gain, count, every, offset, low, high,
		stretch_spectrum, vibrato, keep_formants, freq, trig, doneAction = 0|
		this.prRequireTraits(\kr);
		^SinusoidalSignals(this, (
			position: position, rate: rate, loop: loop, transpose: transpose, shift: shift, morph: morph, tilt: tilt,
			gain: gain, count: count, every: every, offset: offset, low: low, high: high,
			stretch_spectrum: stretch_spectrum, vibrato: vibrato, keep_formants: keep_formants, freq: freq, seek: trig
		), doneAction).prPartials(numPartials)
	}

	// For a SynthDef, which does not know its server: the last that the sound was loaded on.
	prLatest {
		var server = loads.asArray.reject(_.isFreed).last !? (_.server) ? Server.default;
		^this.prOn(server).kept_(true)
	}

	play { |controls, target, addAction = \addToHead| ^SinusoidalPlayer(this, controls, target, addAction) }

	partials { ^partials ?? { partials = this.prReadPartials } }

	prReadPartials {
		var file = SoundFile.openRead(folder +/+ "partials.wav"), data = FloatArray.newClear(file.numFrames * 4), result = List.new;
		if(file.numFrames > 0) { file.readData(data) };
		file.close;
		// A row is time, frequency, amplitude, and the number of rows that its partial has left.
		{
			var row = 0, size, column;
			while { row * 4 < data.size } {
				size = data[row * 4 + 3].asInteger;
				column = { |index| Array.fill(size, { |i| data[row + i * 4 + index] }) };
				result.add((times: column.(0), freqs: column.(1), amps: column.(2)));
				row = row + size;
			}
		}.value;
		^result.asArray
	}

	chordAt { |time, count = 8|
		var notes = this.partials.select { |p| p[\times].first <= time and: { time <= p[\times].last } }.collect { |p|
			var index = p[\times].indexInBetween(time);
			[p[\freqs].blendAt(index), p[\amps].blendAt(index)]
		};
		notes = notes.select { |note| note[1] > 0 }.sort { |a, b| a[1] > b[1] }.keep(count).sort { |a, b| a[0] < b[0] };
		^(freq: notes.collect(_[0]), amp: notes.collect(_[1]))
	}

	chords { |step = 0.25, count = 8|
		^Array.fill((duration / step).floor.asInteger.max(1), { |i|
			var chord = this.chordAt(i + 0.5 * step, count);
			if(chord[\freq].isEmpty) { (freq: Rest(), amp: 0, dur: step) } { chord.put(\dur, step) }
		})
	}
}
