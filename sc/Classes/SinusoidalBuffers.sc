// One SinusoidalSound on one server. Unless it is `kept`, it goes when its last player does.
SinusoidalBuffers {
	const seats = 1024;
	classvar haveDefs;
	var <sound, <server, <buffers, <players, <isReady = false, <isFreed = false, <>kept = false, waiting, listener, seat = 0;

	*initClass { haveDefs = IdentitySet.new }

	*new { |sound, server|
		if(server.hasBooted.not) { Error("Sinusoidal: the server is not running; boot it first").throw };
		^super.newCopyArgs(sound, server, Dictionary.new, IdentitySet.new).prLoad
	}

	*doOnServerQuit { |server| haveDefs.remove(server) }

	*prSendDefs { |server|
		if(haveDefs.includes(server)) { ^this };
		PathName(SinusoidalDefs.prFolder).files.do { |file|
			// From the file if it can be, because some systems' datagrams are too small.
			if(server.isLocal) { server.sendMsg('/d_load', file.fullPath) } {
				server.sendMsg('/d_recv', File.use(file.fullPath, "rb", { |data| data.read(Int8Array.newClear(data.length)) }))
			}
		};
		haveDefs.add(server);
		ServerQuit.add(this, server);
	}

	prLoad {
		var layout = sound.layout, id = UniqueID.next, banks = layout["banks"] ++ layout["leading"];
		var names = banks.collect(_.atAll(["first", "second", "traits"])).flatten(1) ++ [layout["envelope"]];
		layout["notes"] !? { |notes| names = names ++ notes["files"].values };
		names = names.reject(_.isNil).as(Set);
		names.do { |name|
			if(File.exists(sound.folder +/+ name).not) { Error("% has lost %; export it again".format(sound.folder, name)).throw }
		};
		this.class.prSendDefs(server);
		names.do { |name| buffers[name] = Buffer.read(server, sound.folder +/+ name) };
		buffers[\state] = Buffer.alloc(server, seats, SinusoidalClock.fields.size);
		if(layout["envelope"].isNil) { buffers.putAll((traits: Buffer.alloc(server, 2, 6), envelope: Buffer.alloc(server, 2, 4))) };
		// Not a Routine, which Cmd-period would stop.
		listener = OSCFunc({ listener.free; isReady = true; waiting.do(_.value); waiting = nil }, '/synced', server.addr, nil, [id]);
		listener.permanent = true;
		server.sendMsg('/sync', id);
		CmdPeriod.add(this);
		ServerQuit.add(this, server);
		this.prCheckBlocks;
	}

	prCheckBlocks {
		var size = server.options.blockSize, rate = server.sampleRate ? server.options.sampleRate ? 44100;
		var remedy = case
			{ size < SinusoidalBank.slots } { "set its blockSize to % or more".format(SinusoidalBank.slots) }
			{ size / rate * sound.layout["row_rate"].asFloat > 1.0001 } {
				"export it again with --block %".format((size * 44100 / rate).ceil.asInteger)
			};
		remedy !? {
			"Sinusoidal: % loses its true phases in blocks of % at % Hz; %".format(sound.folder.basename, size, rate.asInteger, remedy).warn
		}
	}

	prWhenReady { |function| if(isReady) { function.value } { waiting = waiting.add(function) } }

	// `light` has the noise in fewer bands, and the attacks in fewer voices.
	prBanks { |light|
		^sound.layout["banks"].reject { |bank| bank["only"] == if(light) { "fine" } { "light" } }
	}

	// What a bank's UGens need.
	prInputs { |bank|
		var number = { |name| buffers[name].bufnum };
		var inputs = (
			first: number.(bank["first"]), second: number.(bank["second"]), channel: (bank["channel"] ? 0).asInteger,
			speaker: (bank["channel"] ? 0).asInteger
		);
		if(bank["synthdef"].endsWith("sines")) {
			inputs.putAll((traits: number.(bank["traits"] ? \traits), envelope: number.(sound.layout["envelope"] ? \envelope)))
		};
		bank["edges"] !? { |edges| inputs[\edges] = edges.collect(_.asFloat) };
		bank["controls"] !? (_.keysValuesDo { |name, value| inputs[name.asSymbol] = value.asFloat });
		^inputs
	}

	// Players in one group take turns, so two with one seat would do harm only if they ran in parallel.
	prSeat { |player|
		players.add(player);
		^seat = seat + 1 % seats
	}

	prLeave { |player|
		players.remove(player);
		if(players.isEmpty and: kept.not) { this.prFree }
	}

	prFree { |onServer = true|
		if(isFreed) { ^this };
		isFreed = true;
		listener.free;
		if(onServer) { buffers.do(_.free) };
		buffers.clear;
		CmdPeriod.remove(this);
		ServerQuit.remove(this, server);
	}

	cmdPeriod { players.copy.do(_.cmdPeriod) }

	doOnServerQuit { this.prFree(false); this.cmdPeriod }
}
