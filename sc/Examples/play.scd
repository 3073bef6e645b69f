// Plays the exported sound that is in this file's folder: slows it to a halt, bends it, and plays it backwards.
// Install the quark first, with `sinusoidal install-quark`, and recompile the class library.
(
var sound = SinusoidalSound.read(thisProcess.nowExecutingPath.dirname);
s.waitForBoot {
	var player = sound.play([loop: true]);
	1.wait;
	player.set(\rate, 0, \position, sound.duration / 3);
	20.do { |step| player.set(\transpose, step / 4, \morph, step / 19); 0.05.wait };
	player.set(\rate, -0.5);
	1.wait;
	player.stop;
};
)
