// The Event type \sinusoidal, and Pmono(\sinusoidal). When a server is full, its oldest note gives way.
SinusoidalEvents {
	const spare = 600;  // kB of a server's memory that are left to others
	classvar <>maxNotes = 40, sounding, lines;

	*initClass {
		Class.initClassTree(Event);
		sounding = List.new;
		lines = Dictionary.new;
		Event.addEventType(\sinusoidal, { |server| this.prPlay(server) });
		// Pmono knows only these types. Any other SynthDef's events go on to them as before.
		(monoNote: { ~instrument == \sinusoidal }, monoSet: { lines[~id].notNil }).keysValuesDo { |type, isOurs|
			var usual = Event.eventTypes[type];
			Event.eventTypes[type] = { |server| if(isOurs.value) { this.prLegato(server) } { usual.value(server) } }
		};
		CmdPeriod.add { lines.clear };
	}

	// In the Event's environment: for each note its sustain, its offset, its lag and its controls.
	*prNotes { |server|
		var names = SinusoidalPlayer.controlNames ++ #[\amp, \attack, \release];
		if(~sound.isKindOf(SinusoidalSound).not) { Error("a \\sinusoidal Event needs a SinusoidalSound as its \\sound").throw };
		~sound.load(server);
		~freq = ~detunedFreq.value;
		~amp = ~amp.value;
		~sustain = ~sustain.value;
		names = names.select { |name| name.envirGet.notNil } ++ \freq;
		^([~sustain, ~timingOffset, ~lag] ++ names.collect { |name|
			var value = name.envirGet;
			case { value.isFunction } { value.value } { value.isString } { value.asSymbol } { value }
		}).flop.collect { |note| note.keep(3).add([names, note.drop(3)].lace(2 * names.size)) }
	}

	*prStart { |server, controls, late|
		var latency = ~latency ? server.latency, target = Group.basicNew(server, ~group.value.asControlInput);
		var isLight = ~sound.layout["notes"].notNil and: { controls.clump(2).every { |pair| SinusoidalNote.keys.includes(pair[0]) } };
		latency = if(late > 0) { (latency ? 0) + late } { latency };
		^if(isLight) { SinusoidalNote } { SinusoidalPlayer }.prBare.prStart(~sound, controls, target, ~addAction, latency, true)
	}

	*prPlay { |server|
		var clock = thisThread.clock, strum = ~strum, notes = this.prNotes(server);
		~players = notes.collect { |note, index|
			var delay = strum.abs * if(strum < 0) { notes.size - 1 - index } { index };
			var sustain = note[0] - if(~strumEndsTogether == true) { delay } { 0 };
			var player = this.prStart(server, note[3], clock.beats2secs(note[1] + delay) - clock.beats2secs(0) + note[2]);
			if(~sendGate ? true and: { sustain < inf }) { clock.sched(sustain.max(0), { player.release; nil }) };
			player
		};
		~id = ~players.collect { |player| player.group.nodeID };
		~server = server;
		~isPlaying = true;
	}

	// Pmono frees the node that it is told of. That is an empty group, whose end lets the notes go.
	*prLegato { |server|
		var notes = this.prNotes(server), id = ~id, old = lines[id];
		if(old.isNil) {
			var token = Group.basicNew(server);
			id = [token.nodeID];
			token.onFree { lines.removeAt(id).do(_.prLetGo) };
			server.sendBundle(~latency ? server.latency, token.newMsg);
			~id = id;
			~updatePmono.value(id, server);
		};
		old = old.asArray;
		old.drop(notes.size).do(_.release);
		lines[id] = notes.collect { |note, index|
			if(old[index].notNil and: { old[index].sound === ~sound } and: { old[index].prSlur(note[3]) }) { old[index] } {
				old[index] !? (_.release);
				this.prStart(server, note[3], note[2])
			}
		}
	}

	*prAdmit { |player|
		var server = player.group.server, own;
		sounding = sounding.select(_.isPlaying).add(player);
		own = sounding.select { |each| each.group.server === server };
		while { own.size > 1 and: { own.size > maxNotes or: { own.sum(_.prCost) > (server.options.memSize - spare) } } } {
			var oldest = own.drop(-1).detect(_.isReleased) ? own.first;
			[own, sounding].do(_.remove(oldest));
			oldest.prGiveWay(player.latency);
		}
	}
}
