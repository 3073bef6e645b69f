"""Sounds made by formula, which can be made again slower or higher. So a stretch or a transposition has a true answer.

Each kind returns what is sinusoidal in it and what is not. `seed` writes the music, and `air` draws the noise and the
room: two takes that differ only in `air` are equally right.

A strike's first 25 ms are not slowed, and the time is made up by its 60th. That is the rule of our own stretch, and so
favours it. With `uniform`, a strike is slowed like everything else.
"""

import numpy as np
from scipy.signal import fftconvolve, istft, stft

RATE, LENGTH = 48000, 2.5
_CONTROL = 96  # samples between the values of an envelope


class Take:
    def __init__(self, seed, air=0, slower=1.0, higher=1.0, keep_formants=False, uniform=False):
        self.rng, self.air = np.random.default_rng([seed, 7]), np.random.default_rng([seed, air, 11])
        self.slower, self.higher, self.uniform = slower, higher, uniform
        self.resonances = 1.0 if keep_formants else higher  # how much higher they are
        self.seconds = np.arange(round(LENGTH * slower * RATE)) / RATE
        self.t = self.seconds / slower  # the time in the music
        self.silence = np.zeros(len(self.t))

    def between(self, low, high, count=None):
        return np.exp(self.rng.uniform(np.log(low), np.log(high), count))

    def wander(self, hertz, t=None):
        """A smooth random curve of the time in the music, with a deviation of 1."""
        rates, phases = self.rng.uniform(0.2, 1, 6) * hertz, self.rng.random(6)
        coarse = np.linspace(0, LENGTH, 2500)
        curve = np.sin(2 * np.pi * (coarse[:, None] * rates + phases)).sum(axis=1) / np.sqrt(3)
        return np.interp(self.t if t is None else t, coarse, curve)

    def swell(self, start=0.1, end=LENGTH - 0.1, fade=0.04):
        return np.interp(self.t, [start, start + fade, end - fade, end], [0, 1, 1, 0])

    def melody(self, hertz, notes, slur, vibrato, jitter=0.03):
        changes = np.sort(self.rng.uniform(0.3, 0.7, notes - 1) + np.arange(1, notes) - 0.5) * LENGTH / notes
        steps = self.rng.choice([-4, -2, -1, 1, 2, 3], notes - 1)
        keys = sum(step * (1 + np.tanh(3 * (self.t - at) / slur)) / 2 for step, at in zip(steps, changes, strict=True))
        keys = keys + vibrato * np.sin(2 * np.pi * (self.rng.uniform(4.5, 7) * self.t + self.rng.random()))
        return hertz * 2 ** ((keys + jitter * self.wander(14)) / 12)

    def body(self, count, width, movement=0.0, corner=800):
        """Amplitude as a function of hertz and time: resonances, which may move, on a falling slope."""
        centres, gains = self.between(300, 7000, count), self.between(2, 12, count)
        grid = np.linspace(0, LENGTH, 400)
        paths = [centre * np.exp(movement * self.wander(3, grid)) for centre in centres]

        def response(hz, t):
            peaks = (
                g / np.hypot(1, (hz - np.interp(t, grid, path)) / (width + 0.02 * hz)) ** 2
                for g, path in zip(gains, paths, strict=True)
            )
            return (1 + sum(peaks)) / (1 + hz / corner) ** 1.5

        return response

    def harmonics(self, pitch, body, top=10000, odd=False):
        phase, sound, sparse = 2 * np.pi * self.higher * np.cumsum(pitch) / RATE, 0, slice(None, None, _CONTROL)
        pitch = pitch * (self.higher / self.resonances)  # as the body meets it
        for k in range(1, int(top / pitch.min()) + 1):
            hz = k * pitch[sparse]
            level = (
                body(hz, self.t[sparse]) * np.clip((top - hz) / (0.2 * top), 0, 1) * (0.05 if odd and k % 2 == 0 else 1)
            )
            wave = np.cos(((k * phase + self.rng.normal(0, 1.5)) % (2 * np.pi)).astype(np.float32))
            sound = sound + np.interp(self.seconds, self.seconds[sparse], level) * wave
        return sound / sound.std()

    def hiss(self, body, size=2048):
        hz, t, spectra = stft(self.air.standard_normal(len(self.t)), RATE, nperseg=size)
        hz = hz[:, None] / self.resonances
        sound = istft(spectra * body(hz, t / self.slower) * (hz < 14000), RATE)[1][: len(self.t)]
        return sound / sound.std()

    def age(self, onset):
        """The time in the music since a strike."""
        passed = self.seconds - onset * self.slower
        if self.uniform:
            return passed.clip(0) / self.slower
        return np.interp(passed, [0, 0.025, 0.06 * self.slower, 60 * self.slower], [0, 0.025, 0.06, 60])

    def modes(self, onset, hertz, levels, decays, rise=0.0008):
        first, sound = int(np.ceil(onset * self.slower * RATE)), self.silence.copy()
        age, passed = self.age(onset)[first:].astype(np.float32), self.seconds[first:] - onset * self.slower
        for hz, level, decay in zip(hertz, levels, decays, strict=True):
            if hz < 11000:
                turns = (hz * self.higher * passed % 1).astype(np.float32)
                sound[first:] += np.exp(age / np.float32(-decay)) * np.sin(np.float32(2 * np.pi) * turns) * level
        sound[first:] *= np.minimum(age / rise, 1)
        return sound

    def thuds(self, onsets, centre, decay):
        envelope = sum(np.minimum(age / 0.0004, 1) * np.exp(-age / decay) for age in map(self.age, onsets))
        return envelope * self.hiss(lambda hz, _: 1 / (1 + (np.log((hz + 1) / centre) / 0.6) ** 4))

    def hall(self, sound, seconds, wet):
        t = np.arange(round(seconds * self.slower * RATE)) / (RATE * self.slower)
        echoes = self.air.standard_normal(len(t)) * np.exp(-6.9 * t / seconds) * (t > 0.015)
        return sound + fftconvolve(sound, echoes * wet / np.linalg.norm(echoes))[: len(sound)]

    def onsets(self, shortest, longest):
        times = 0.1 + np.append(0, np.cumsum(self.rng.uniform(shortest, longest, 30)))
        return times[times < LENGTH - 0.35]

    def below(self, fewest, most):
        """A gain of so many dB down."""
        return 10 ** (-self.rng.uniform(fewest, most) / 20)


def flute(take):
    body = take.body(3, 200, corner=500)
    tone = take.harmonics(take.melody(take.between(350, 900), 6, 0.015, 0.12), body, 7000) * (1 + 0.12 * take.wander(6))
    return tone * take.swell(), take.hiss(body) * take.below(12, 24) * take.swell(0.07)


def clarinet(take):
    body = take.body(6, 80)
    tone = take.harmonics(take.melody(take.between(150, 400), 9, 0.01, 0), body, odd=True)
    return tone * take.swell(), take.hiss(body) * take.below(22, 34) * take.swell()


def bass_singer(take):
    body = take.body(5, 60, 0.15)
    tone = take.harmonics(take.melody(take.between(75, 130), 4, 0.12, 0.5, 0.1), body, 7000)
    return tone * take.swell(), take.hiss(body) * take.below(18, 30) * take.swell()


def speaker(take):
    body, starts = take.body(5, 60, 0.25), take.onsets(0.25, 0.4)
    pitch = take.between(90, 220) * 2 ** ((2.5 * take.wander(4) + 0.1 * take.wander(25)) / 12)
    vowels = sum(take.swell(at + 0.07, at + 0.25, 0.02) for at in starts)
    centre = take.between(2500, 7000)
    ess = take.hiss(lambda hz, _: 1 / np.hypot(1, (hz - centre) / 400)) * sum(
        take.swell(at, at + 0.07, 0.02) for at in starts
    )
    return take.harmonics(pitch, body, 8000) * vowels, ess * take.below(8, 18) + take.hiss(body) * vowels * take.below(
        22, 32
    )


def wind(take):
    return take.silence, take.hiss(take.body(4, take.between(40, 150), 0.12)) * np.exp(
        0.4 * take.wander(2)
    ) * take.swell()


def whisperer(take):
    grid, width = np.linspace(0, LENGTH, 400), take.between(50, 130)
    formants = [hz * take.between(0.8, 1.25) * np.exp(0.2 * take.wander(1.5, grid)) for hz in (500, 1200, 2500, 3800)]

    def mouth(hz, t):
        peaks = (
            0.45**i / (1 + ((hz - np.interp(t, grid, path)) / (width + 0.02 * hz)) ** 2)
            for i, path in enumerate(formants)
        )
        return sum(peaks) * hz / (hz + 300)

    return take.silence, take.hiss(mouth) * np.exp(take.between(0.05, 0.8) * take.wander(5)) * take.swell()


def rumble(take):
    """A narrow noise with steep sides, and nothing else."""
    top, width, slope = take.between(80, 900), take.between(2, 6), take.between(1.5, 5)
    noise = take.hiss(lambda hz, _: 1 / np.hypot(1, (hz / top) ** slope + (top / width / (hz + 1)) ** slope), 8192)
    return take.silence, noise * take.swell(fade=0.1)


def whistle(take):
    """One sine, which may fill the recording from end to end."""
    pitch = take.melody(
        take.between(100, 2500), take.rng.integers(1, 5), 0.06, take.between(0.05, 1.5), take.between(0.001, 0.1)
    )
    level = np.exp(take.between(0.002, 0.3) * take.wander(5)) * take.swell(*take.rng.choice([[-1, 9], [0.1, 2.4]]))
    air = take.hiss(lambda hz, _: 1 / np.sqrt(hz + 100)) * take.below(25, 120)
    return level * np.cos(2 * np.pi * take.higher * np.cumsum(pitch) / RATE), air


def taps(take):
    """Bursts of noise that do not ring."""
    onsets = take.onsets(0.1, 0.3)
    kinds = (take.thuds(onsets[i::3], take.between(400, 7000), take.between(0.002, 0.02)) for i in range(3))
    return take.silence, sum(kinds)


def over_rumble(take):
    tone = take.harmonics(take.melody(take.between(200, 600), 3, 0.05, 0.2), take.body(3, 150), 6000) * take.swell(0.4)
    corner = take.between(50, 200)
    return tone, take.hiss(lambda hz, _: hz / (hz + 30) / (1 + (hz / corner) ** 2), 8192) * take.below(5, 22)


def guitar(take):
    k, onsets, root = np.arange(1, 31), take.onsets(0.15, 0.4), take.between(82, 130)
    strings = take.silence
    for onset in onsets:
        hz = root * 2 ** (take.rng.choice([0, 7, 12, 15, 19, 22, 24, 27]) / 12) * k * np.sqrt(1 + 4e-5 * k**2)
        levels = np.sin(np.pi * k * take.rng.uniform(0.1, 0.25)) / k**1.3
        strings = strings + take.modes(onset, hz, levels, 0.7 / (1 + hz / 900))
    noise = 0.1 * take.thuds(onsets, 2000, 0.005) + take.hiss(lambda hz, _: 1 / np.sqrt(hz + 50)) * take.below(45, 65)
    return strings * take.swell(-1), noise


def marimba(take):
    onsets, bars = take.onsets(0.09, 0.3), take.silence
    for onset in onsets:
        hz = 200 * 2 ** (take.rng.integers(0, 25) / 12) * np.array([1, 3.98, 9.9])
        bars = bars + take.modes(onset, hz, [1, 0.4, 0.15], [0.2, 0.07, 0.025], 0.0015)
    return bars * take.swell(-1), 0.15 * take.thuds(onsets, 900, 0.008) + take.hiss(
        lambda hz, _: 1 / (hz + 200)
    ) * take.below(40, 60)


def gong(take):
    hz = np.sort(take.between(70, 6000, 70))
    metal = take.modes(0.1, hz, take.between(0.1, 1, 70) * (hz / 70) ** -0.5, 1.5 / (1 + hz / 1500), 0.003)
    return metal * take.swell(-1), take.thuds([0.1], 3000, 0.3) * take.below(25, 45)


def bird(take):
    starts = take.onsets(0.12, 0.3)
    pitch = take.between(2000, 3800) * 2 ** (0.2 * take.wander(take.between(8, 30)))
    song = take.harmonics(pitch, lambda hz, _: (hz / 1000) ** -3, 12000) * sum(
        take.swell(at, at + 0.1, 0.012) for at in starts
    )
    return song, take.hiss(lambda hz, _: 1 / np.sqrt(hz + 100)) * take.below(18, 40)


def warbler(take):
    """Sweeps with a buzz in them, among trees."""
    buzz = take.between(0.01, 0.15) * np.sin(2 * np.pi * take.between(30, 120) * take.t) * (1 + 0.5 * take.wander(5))
    pitch = take.between(2500, 7000) * 2 ** (0.15 * take.wander(8) + buzz)
    calls = sum(take.swell(at, at + 0.16, 0.02) for at in take.onsets(0.2, 0.4)) * np.exp(0.4 * take.wander(40))
    song = take.hall(np.cos(2 * np.pi * take.higher * np.cumsum(pitch) / RATE) * calls, 0.6, take.below(3, 16))
    return song, take.hiss(lambda hz, _: 1 / np.sqrt(hz + 100)) * take.below(25, 45)


def hand_drums(take):
    onsets, skins = take.onsets(0.1, 0.3), take.silence
    for onset in onsets:
        hz = take.between(90, 300) * np.array([1, 1.59, 2.14, 2.3, 2.65])
        skins = skins + take.modes(onset, hz, take.between(0.1, 1, 5), take.between(0.02, 0.1, 5))
    return skins, 0.3 * take.thuds(onsets, take.between(800, 5000), take.between(0.01, 0.06))


def singer_and_guitar(take):
    body = take.body(4, 80, 0.1)
    voice = take.harmonics(take.melody(take.between(180, 400), 4, 0.08, 0.4), body) * take.swell(0.3)
    strings, picks = guitar(take)
    return 0.6 * voice + strings, picks + take.hiss(body) * take.swell(0.3) * take.below(24, 34)


def violin_in_a_room(take):
    """A room's answer to a tone is neither sine nor noise. Here it counts with the sines."""
    body = take.body(12, 30, corner=1500)
    dry = take.harmonics(take.melody(take.between(250, 600), 5, 0.02, 0.2), body) * take.swell(end=LENGTH - 0.4)
    return take.hall(dry, 0.8, take.below(6, 14)) * take.swell(-1), take.hiss(body) * take.below(28, 38) * take.swell()


def choir(take):
    root = take.between(110, 160)
    singers = (root * 2 ** (key / 12) * take.melody(1, 1, 1, 0.2, 0.06) for key in (0, 0, 7, 7, 16, 16, 24))
    body = take.body(4, 90)
    dry = sum(take.harmonics(pitch, body, 5000) for pitch in singers) * take.swell(end=LENGTH - 0.4, fade=0.1)
    return take.hall(dry, 1.4, 0.4) * take.swell(-1), take.hiss(body) * take.below(16, 26) * take.swell()


def orchestra(take):
    dry = take.silence
    for low in (50, 75, 100, 150, 200, 260, 330, 450, 600):
        player = take.harmonics(take.melody(low * take.between(1, 1.2), 5, 0.03, 0.1), take.body(3, 100), 4000)
        dry = dry + player * np.exp(0.7 * take.wander(3)) * take.swell(end=LENGTH - 0.4)
    return take.hall(dry, 1.8, take.between(0.5, 2)) * take.swell(-1), take.hiss(
        lambda hz, _: 1 / (hz + 300)
    ) * take.below(5, 20)


KINDS = (flute, clarinet, bass_singer, speaker, wind, over_rumble, guitar, marimba, gong, bird, hand_drums)
KINDS += (singer_and_guitar, violin_in_a_room, choir, warbler, orchestra, whisperer, rumble, taps, whistle)


# Nothing was fitted or tuned on the kinds below. Keep it so: they show how far the figures hold for other sounds.


def soprano(take):
    body = take.body(4, 110, 0.08, 1200)
    tone = take.harmonics(take.melody(take.between(380, 620), 3, 0.09, 0.9, 0.06), body)
    return tone * take.swell(fade=0.15), take.hiss(body) * take.below(13, 20) * take.swell(0.05)


def trombone(take):
    """Tongued notes, each brighter as it gets louder."""
    starts, bell = take.onsets(0.4, 0.6), take.body(2, 300)
    breath = sum(take.swell(at, at + 0.34, 0.05) for at in starts) * np.exp(0.25 * take.wander(2))

    def body(hz, t):
        return bell(hz, t) * np.exp(-hz / (300 + 2500 * np.interp(t, take.t, breath)))

    tone = take.harmonics(take.melody(take.between(90, 230), 5, 0.1, 0.05), body, 8000)
    return tone * breath, take.hiss(bell) * breath * take.below(28, 36)


def murmurer(take):
    """A rough, falling voice that fades into a whisper and back."""
    body, voiced = take.body(5, 70, 0.3), (1 + np.tanh(2 * take.wander(2) + 1)) / 2
    pitch = take.between(100, 190) * 2 ** ((1.5 * take.wander(3) + 0.3 * take.wander(40) - 2 * take.t) / 12)
    return take.harmonics(pitch, body, 6000) * voiced * take.swell(), take.hiss(body) * (
        1.2 - voiced
    ) * take.swell() / 3


def reeds_in_a_church(take):
    low = take.between(130, 220)
    players = ((take.melody(low * ratio, 4, 0.02, 0.08), take.body(4, 120)) for ratio in (1, 1.5, 2.52))
    dry = sum(take.harmonics(*player, 6000) for player in players) * take.swell(end=LENGTH - 0.6)
    return take.hall(dry, 2.2, 0.7) * take.swell(-1), take.hiss(lambda hz, _: 1 / (hz + 100)) * take.below(25, 35)


def dulcimer(take):
    """Pairs of stiff strings, a little out of tune with each other, that are never damped."""
    k, onsets, strings = np.tile(np.arange(1, 13), 2), take.onsets(0.18, 0.35), take.silence
    for onset in onsets:
        hz = 147 * 2 ** (take.rng.choice([0, 5, 7, 9, 12, 14, 16, 19]) / 12) * k * np.sqrt(1 + 2e-4 * k**2)
        hz[12:] *= 1 + take.between(0.0005, 0.003)
        strings = strings + take.modes(onset, hz, take.between(0.3, 1, 24) / k, 1.2 / (1 + hz / 1200))
    return strings * take.swell(-1), 0.4 * take.thuds(onsets, 1200, 0.006)


def chimes(take):
    onsets, rods = take.onsets(0.2, 0.6), take.silence
    for onset in onsets:
        hz = take.between(450, 1400) * np.array([1, 2.76, 5.4, 8.93])
        rods = rods + take.modes(onset, hz, take.between(0.2, 1, 4), [1.5, 0.7, 0.3, 0.1], 0.0004)
    return rods * take.swell(-1), 0.2 * take.thuds(onsets, 6000, 0.003)


def drum_kit(take):
    onsets = take.onsets(0.17, 0.22)
    kicks = sum(
        take.modes(at, take.between(50, 65) * np.array([1, 1.7]), [1, 0.25], [0.12, 0.05]) for at in onsets[::3]
    )
    return kicks, 0.3 * take.thuds(onsets[1::3], 1800, 0.07) + 0.08 * take.thuds(onsets, 8000, 0.15)


def brook(take):
    """Bubbles, which ring for a few milliseconds, in rushing water."""
    bubbles = sum(take.modes(at, take.between(600, 4000, 1), [1], [0.012], 0.002) for at in take.onsets(0.02, 0.13))
    return bubbles, take.hiss(take.body(3, 400, 0.2, 2000)) * np.exp(0.3 * take.wander(9)) * take.below(16, 24)


def two_violins(take):
    """In thirds, each with a vibrato of its own, in a small room."""
    low = take.between(290, 400)
    players = ((take.melody(low * ratio, 5, 0.03, 0.3), take.body(10, 40, corner=1500)) for ratio in (1, 1.22))
    dry = sum(take.harmonics(*player) for player in players) * take.swell(end=LENGTH - 0.3)
    return take.hall(dry, 0.5, 0.25) * take.swell(-1), take.hiss(lambda hz, _: 1 / (hz + 900)) * take.below(25, 32)


def kalimba(take):
    """A few tines, plucked again while they ring, on a buzzing box."""
    onsets, tines, low = take.onsets(0.09, 0.17), take.silence, take.between(240, 330)
    for onset in onsets:
        hz = low * 2 ** (take.rng.choice([0, 2, 4, 7, 9, 12, 14]) / 12) * np.array([1, 6.27, 17.5])
        tines = tines + take.modes(onset, hz, take.between(0.5, 1) * np.array([1, 0.2, 0.05]), [0.5, 0.1, 0.03])
    return take.hall(tines, 0.6, 0.2) * take.swell(-1), 0.08 * take.thuds(onsets, 2500, 0.01)


def cello_and_chimes(take):
    body = take.body(10, 30)
    bowed = take.harmonics(take.melody(take.between(90, 180), 4, 0.06, 0.35), body, 8000) * take.swell(0.2, fade=0.1)
    rods, clicks = chimes(take)
    return 0.5 * bowed + rods, clicks + take.hiss(body) * take.swell(0.2) * take.below(28, 36)


def steel_band(take):
    """Pans with nearly true octaves, two at a time, over a shaker, out of doors."""
    onsets, pans = take.onsets(0.14, 0.26), take.silence
    for onset in np.repeat(onsets, 2):
        hz = 196 * 2 ** (take.rng.integers(0, 20) / 12) * np.array([1, 2, 3, 4.1]) * take.between(0.997, 1.003, 4)
        pans = pans + take.modes(onset, hz, take.between(0.2, 1, 4), [0.35, 0.25, 0.12, 0.06], 0.003)
    return take.hall(pans, 0.4, 0.15) * take.swell(-1), 0.1 * take.thuds(0.1 + 0.125 * np.arange(17), 7000, 0.02)


HELD_OUT = (soprano, trombone, murmurer, reeds_in_a_church, dulcimer, chimes, drum_kit, brook)
HELD_OUT_TOGETHER = (two_violins, kalimba, cello_and_chimes, steel_band)
STRUCK = (guitar, marimba, gong, hand_drums, taps)  # of `KINDS`


def layers(kind, seed, **changes):
    """The sines and the rest, scaled so that their sum has an RMS of 0.05."""
    both = np.array(kind(Take(seed, **changes)))
    return both * 0.05 / both.sum(axis=0).std()
