"""The tune, the bass, the beat and the chords of made-up songs, and the time that a long one takes. Needs mir_eval.

python benchmarks/songs.py SOUNDFONT [--each N] [--fitted] [--speed]

The styles are those of arrangements.py that nothing was fitted on, or with --fitted the others. The band, with its
drums, is as loud as the tune, in a small room. Frames are right within 50 cents, notes within that and 50 ms, and beats
within 70 ms. Chords are the share of the time with the right root and third, and then with the right symbol.
librosa's beats are judged too, if it is installed. It has no downbeats, so its strongest place in the bar is taken.
"""

import argparse
import timeit
from importlib.util import find_spec

import arrangements
import mir_eval
import numpy as np
import scipy.signal

import sinusoidal
from sinusoidal.model.backing import KINDS
from sinusoidal.model.units import key_to_hertz

RATE, SECONDS = 22050, 24


def mixes(font, songs, seconds, rng):
    for tune, band, drums in arrangements.stems(font, songs, seconds, RATE).transpose(1, 0, 2):
        backing = band / band.std() + 0.6 * drums / (drums.std() + 1e-9)
        room = rng.standard_normal(RATE // 2) * np.exp(-np.arange(RATE // 2) / (0.07 * RATE))
        dry = tune / tune.std() + backing / backing.std()
        yield 0.05 * (dry + 0.3 * scipy.signal.fftconvolve(dry, room / np.linalg.norm(room))[: len(dry)])


def of_notes(part, notes):
    found = np.reshape([(n.onset, n.offset, n.frequency) for n in notes], (-1, 3))
    truth = part.notes[:, :2], key_to_hertz(part.notes[:, 2])
    return mir_eval.transcription.precision_recall_f1_overlap(*truth, found[:, :2], found[:, 2], offset_ratio=None)[2]


def of_frames(part, track):
    hertz = np.zeros(len(track.time))
    for onset, offset, key, _ in part.notes:
        hertz[(onset <= track.time) & (track.time < offset)] = key_to_hertz(key)
    return mir_eval.melody.evaluate(track.time, hertz, track.time, track.frequency[:, 0])["Overall Accuracy"]


def of_beats(song, beats, downbeats):
    return mir_eval.beat.f_measure(song.beats, beats), mir_eval.beat.f_measure(song.beats[:: song.in_a_bar], downbeats)


def of_chords(song, chords):
    plain, whole = [], []
    for time in np.arange(song.beats[0], SECONDS - 0.3, 0.1):
        _, root, kind, bass = [chord for chord in song.chords if chord[0] <= time + 1e-6][-1]
        heard = [(c.root, KINDS[c.kind][0], c.bass) for c in chords if c.onset <= time < c.offset]
        plain.append([(r, tones[1]) for r, tones, _ in heard] == [(root, arrangements.KINDS[kind][1])])
        whole.append(heard == [(root, arrangements.KINDS[kind], bass)])
    return np.mean(plain), np.mean(whole)


def by_librosa(song, sound):
    import librosa

    strength = librosa.onset.onset_strength(y=sound, sr=RATE)
    frames = librosa.beat.beat_track(onset_envelope=strength, sr=RATE)[1]
    beats, count = librosa.frames_to_time(frames, sr=RATE), song.in_a_bar
    first = np.argmax([strength[frames[i::count]].mean() for i in range(count)])
    return of_beats(song, beats, beats[first::count])


def judged(song, sound):
    notes = sinusoidal.transcribe(sound, RATE)
    backing, bars = notes._backing, notes.bars()
    row = {"frames": of_frames(song.tune, sinusoidal.track_pitch(sound, RATE)), "notes": of_notes(song.tune, notes)}
    row["bass"] = of_notes(song.band[0], sinusoidal.transcribe(sound, RATE, bass=True))
    row["beats"], row["downbeats"] = of_beats(song, backing.beats if backing else np.zeros(0), bars.barlines)
    row["triads"], row["symbols"] = of_chords(song, backing.chords if backing else ())
    if find_spec("librosa"):
        row["librosa"], row["its downs"] = by_librosa(song, sound)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("soundfont")
    parser.add_argument("--each", type=int, default=4, help="songs of a style")
    parser.add_argument("--fitted", action="store_true")
    parser.add_argument("--speed", action="store_true", help="only time a song of three minutes")
    given, rng = parser.parse_args(), np.random.default_rng(1)
    if given.speed:
        [sound] = mixes(given.soundfont, [arrangements.song("pop", 180, rng)], 180, rng)
        seconds = min(timeit.repeat(lambda: sinusoidal.transcribe(sound, RATE).bars(), number=1, repeat=2))
        print(f"three minutes take {seconds:.0f} s, which is {180 / seconds:.0f} times real time")
        return
    styles = [name for name in arrangements.STYLES if (name in arrangements.HELD_OUT) != given.fitted]
    songs = [arrangements.song(name, SECONDS, rng) for name in styles for _ in range(given.each)]
    rows = [judged(*pair) for pair in zip(songs, mixes(given.soundfont, songs, SECONDS, rng), strict=True)]
    table = np.reshape([list(row.values()) for row in rows], (len(styles), given.each, -1)).mean(axis=1)
    print(f"{'':8}" + "".join(f"{name:>10}" for name in rows[0]))
    for name, row in zip([*styles, "all"], [*table, table.mean(axis=0)], strict=True):
        print(f"{name:8}" + "".join(f"{value:10.2f}" for value in row))


if __name__ == "__main__":
    main()
