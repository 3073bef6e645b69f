// One playing SinusoidalSound: a group of synths.
SinusoidalPlayer {
	classvar costs, <controlNames, <noteNames = #[\freq, \amp, \attack, \release, \once];
	var <sound, <group, <isPlaying = true, <isReleased = false, <latency, loaded, releaseTime = 0.05, <prCost = 0;

	*initClass {
		controlNames = SinusoidalClock.defaults.clump(2).collect(_[0]);
		// The kB of a server's memory that each synth takes.
		costs = (clock: 49, sines: 83, lone_sines: 72, placed_sines: 106, noise: 92, shared_noise: 129, attacks: 38);
	}

	*prBare { ^super.new }

	*new { |sound, controls, target, addAction = \addToHead|
		target = target.asTarget;
		^super.new.prStart(sound, controls, target, addAction, target.server.latency, false)
	}

	prStart { |aSound, controls, target, addAction, delay, light|
		var given, seat, messages;
		sound = aSound;
		latency = delay;
		given = if(light) { (once: 1, release: releaseTime = 0.1) } { () }.putPairs(this.prChecked(controls));
		if(given[\position].isNil and: { given[\rate].isNumber and: { given[\rate] < 0 } }) { given[\position] = sound.duration };
		// A note starts at the sound's onset, and goes to and fro in its steady part.
		if(light and: { given[\position].isNil }) {
			given[\position] = ((sound.layout["onset"] ? 0).asFloat - 0.02).max(0);
			sound.layout["hold"] !? { |hold| given.putAll((holdFrom: hold[0].asFloat, holdTo: hold[1].asFloat)) }
		};
		loaded = sound.prOn(target.server);
		seat = (state: loaded.buffers[\state].bufnum, seat: loaded.prSeat(this));
		group = Group.basicNew(target.server);
		messages = [group.newMsg(target, addAction), this.prSynth(\sinusoidal_clock, sound.prShape.putAll(seat, given))];
		seat.putAll((spread: (sound.numChannels == 1).binaryValue, seed: seat[\seat] * 613));
		messages = messages ++ loaded.prBanks(light).collect { |bank|
			var lone = bank["synthdef"] == "sinusoidal_sines" and: { bank["first"] == bank["second"] };
			this.prSynth(if(lone) { \sinusoidal_lone_sines } { bank["synthdef"] }, loaded.prInputs(bank).putAll(seat))
		};
		group.onFree { this.cmdPeriod };
		prCost = messages.drop(1).sum { |each| costs[each[1].asString.drop(11).asSymbol] };
		if(light) { SinusoidalEvents.prAdmit(this) };
		messages.clump(24).do { |some| this.prSend(some) };
	}

	prSlur { |controls| this.set(controls); ^isPlaying }

	prLetGo { latency = nil; this.release }

	// It fades just before the note that needs its room starts.
	prGiveWay { |due|
		latency = due !? { (due - 0.02).max(0) };
		this.release(0.01);
		latency = due;
		this.free
	}

	prSynth { |name, controls| ^['/s_new', name, -1, 1, group.nodeID] ++ controls.getPairs.asOSCArgArray }

	// Each message is as late as the first, so that none can overtake it. While the sound loads, they wait.
	prSend { |messages|
		var due = latency !? (_ + thisThread.seconds), waits = loaded.isReady.not;
		loaded.prWhenReady {
			var left = due !? (_ - thisThread.seconds);
			if(isPlaying) { group.server.listSendBundle(if(waits and: { (left ? 0) < 0.02 }) { nil } { left }, messages) }
		}
	}

	// The group may have ended by itself.
	prTell { |...message| if(isPlaying) { this.prSend([['/error', -1], message]) } }

	prChecked { |controls|
		var pairs = if(controls.isKindOf(Dictionary)) { controls.getPairs } { controls.asArray };
		^pairs.clump(2).collect { |pair|
			var name = pair[0].asSymbol, value = pair[1];
			if((controlNames ++ noteNames).includes(name).not) {
				Error("SinusoidalPlayer: there is no control called %; choose from %".format(name, controlNames ++ noteNames)).throw
			};
			sound.prRequireTraits(name);
			if(name == \release and: { value.isNumber }) { releaseTime = value };
			[name, case
				{ value.isKindOf(Boolean) } { value.binaryValue }
				{ value.isKindOf(Bus) and: { name != \out } } { value.asMap }
				{ value.asControlInput }
			]
		}.flatten(1)
	}

	buffers { ^if(isPlaying) { loaded.buffers } { Dictionary.new } }

	set { |... pairs|
		pairs = this.prChecked(if(pairs.size == 1) { pairs[0] } { pairs });
		this.prTell('/n_set', group.nodeID, *(pairs ++ if(pairs.includes(\position)) { [\seek, 1] }).asOSCArgArray)
	}

	release { |time|
		isReleased = true;
		time !? { this.set(\release, time) };
		this.prTell('/n_set', group.nodeID, \gate, 0);
		// In case the server had no room for the synth that frees the group.
		loaded.prWhenReady { SystemClock.sched(releaseTime + 1, { this.free; nil }) }
	}

	stop { this.release(0.05) }

	free {
		this.prTell('/n_free', group.nodeID);
		loaded.prWhenReady { SystemClock.sched((latency ? 0) + 0.5, { this.cmdPeriod; nil }) }
	}

	cmdPeriod {
		if(isPlaying) { isPlaying = false; loaded.prLeave(this) }
	}
}
