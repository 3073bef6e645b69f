"""The editor's edits, history and script, without a browser."""

import functools
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from folders import allowed_names
from sounds import RATE, burst, energy, level, sine, snr, strike, sung, white

import sinusoidal
from bridges.editor import display, history
from bridges.editor.desk import Desk
from bridges.editor.document import Document
from bridges.editor.edits import Edit, apply
from bridges.editor.listening import Heard
from bridges.editor.saving import Saver
from bridges.editor.selection import Selection, harmonics_of_partial
from bridges.steps import NEED_NOTES, STEPS, example_of
from sinusoidal import Marker, Noise, Partial, Partials, SinusoidalError
from sinusoidal import transforms as tf

AMOUNTS = {"delete": 0, "keep": 0, "gain": -4.5, "transpose": 0.1 + 0.2, "shift": 33, "move": 0.25, "stretch": 1.7}


def tone(hertz, start=0.5, end=1.5, amplitude=0.1):
    time = np.linspace(start, end, 11)
    return Partial(time, np.full(11, hertz), np.full(11, amplitude), 2 * np.pi * hertz * time)


def three_tones():
    noise = Noise([0, 2], [100, 8000], np.full((2, 1), 0.01))
    tones = [tone(200), tone(330, 0.8, 1.2), tone(1000)]
    return Partials.of(
        tones, noise=(noise,), markers=(Marker(1, "here"),), rate=RATE, settings={"start": 0.0}, attacks=[strike(0.6)]
    )


def outline(sound):
    return [(p.time[0], p.time[-1], p.frequency.mean(), p.amplitude.max()) for p in sound]


@functools.cache
def saver(document):
    return Saver(document, lambda: [document.recording])


def save(document, name, replace=False):
    saver(document).save(name, replace)


def voice(document, source, selection):
    return document.voice(document.take, Heard(source, selection))


@pytest.fixture
def document(folder):
    three_tones().save("tones.sdif")
    return Document(Path("tones.sdif"))


@pytest.mark.parametrize(
    ("kind", "amount", "expected"),
    [
        ("gain", 20, (0.8, 1.2, 330, 1)),
        ("transpose", 12, (0.8, 1.2, 660, 0.1)),
        ("shift", -30, (0.8, 1.2, 300, 0.1)),
        ("move", 0.5, (1.3, 1.7, 330, 0.1)),
        ("move", -0.8, (0, 0.4, 330, 0.1)),
        ("stretch", 2.5, (0.8, 1.8, 330, 0.1)),
    ],
)
def test_an_edit_changes_the_selection_and_nothing_else(kind, amount, expected):
    before = three_tones()
    after, selection, _ = apply(Edit(kind, Selection("1"), amount), before)
    assert np.allclose(outline(after), [*outline(before)[::2], expected])
    assert selection == Selection("2")
    assert (after.noise, after.markers, after.duration) == (before.noise, before.markers, 2)
    assert after.settings == before.settings


@pytest.mark.parametrize(
    ("kind", "selection", "pitches", "noises"),
    [
        ("delete", Selection("0 2"), [330], 1),
        ("delete", Selection("", True), [200, 330, 1000], 0),
        ("delete", Selection("0-2", True), [], 0),
        ("keep", Selection("1"), [330], 0),
        ("keep", Selection("0-1", True), [200, 330], 1),
    ],
)
def test_the_noise_is_selected_like_a_partial(kind, selection, pitches, noises):
    after = apply(Edit(kind, selection), three_tones()).sound
    assert ([p.frequency[0] for p in after], len(after.noise), after.duration) == (pitches, noises, 2)


@pytest.mark.parametrize("kind", list(AMOUNTS)[2:])
def test_the_noise_alone_takes_every_edit(kind):
    before = three_tones()
    after = apply(Edit(kind, Selection("", True), AMOUNTS[kind]), before).sound
    assert outline(after) == outline(before)
    assert not all(
        np.array_equal(vars(after.noise[0])[k], vars(before.noise[0])[k]) for k in ("time", "edges", "level")
    )


@pytest.mark.parametrize("kind", AMOUNTS)
def test_attacks_go_with_the_noise(kind):
    before = replace(three_tones(), noise=())
    without, with_noise = (
        apply(Edit(kind, Selection.checked(before, "1", noise), AMOUNTS[kind]), before).sound for noise in (False, True)
    )
    assert without.attacks == before.attacks * (kind != "keep")
    time, gain = {"move": 0.85, "stretch": 1.02}.get(kind, 0.6), -4.5 * (kind == "gain")
    expected = [pytest.approx((time, energy(burst()) + gain), abs=0.01)] * (kind != "delete")
    assert [(attack.time, energy(attack.samples, attack.rate)) for attack in with_noise.attacks] == expected


def test_attacks_are_played_and_saved(document):
    replace(three_tones(), noise=()).save("dry.sdif")
    heard = voice(Document(Path("dry.sdif")), "selection", Selection("", True)).stereo(round(0.598 * RATE), RATE)
    assert snr(burst()[:-1], heard[0, :1190]) > 100
    document.history.edit(Edit("delete", Selection("1")))
    save(document, "edited.sdif")
    assert snr(burst(), sinusoidal.load("edited.sdif").attacks[0].samples) > 100


def test_an_edit_of_everything_is_the_plain_transform_and_moves_the_markers():
    after, _, code = apply(Edit("stretch", Selection("0-2", True), 3.0), three_tones())
    assert (code, after.markers, after.duration) == ("sound = tf.stretch(sound, 3.0)", (Marker(3, "here"),), 6)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (Edit("move", Selection("1"), -0.9), "starts at 0.800 s"),
        (Edit("stretch", Selection("1"), 0.0), "stretch cannot be 0"),
        (Edit("gain", Selection("1"), float("nan")), "gain"),
        (Edit("gain", Selection()), "nothing is selected"),
        (Edit("reverse", Selection("1")), "no edit called"),
    ],
)
def test_a_bad_edit_changes_nothing(document, edit, words):
    with pytest.raises(SinusoidalError, match=words):
        document.history.edit(edit)
    assert (len(document.history.steps), document.unsaved) == (1, False)


@pytest.mark.parametrize(
    "numbers", ["3", "0-3", "2-1", "1 1", "-1", "1.0", '0"); print("', "\N{ARABIC-INDIC DIGIT ONE}"]
)
def test_only_rising_numbers_of_partials_make_a_selection(numbers):
    with pytest.raises(SinusoidalError, match="select again"):
        Selection.checked(three_tones(), numbers, False)


def edit_at_random(document, seed):
    rng, sounds = np.random.default_rng(seed), [document.history.sound]
    for kind in rng.permutation(list(AMOUNTS)).tolist():
        sound = document.history.sound
        chosen = np.flatnonzero(rng.random(len(sound)) < {"keep": 0.9, "delete": 0.2}.get(kind, rng.choice([0.5, 1])))
        selection = Selection.checked(sound, " ".join(map(str, chosen)) or "0", kind == "keep" or seed % 2)
        document.history.edit(Edit(kind, selection, AMOUNTS[kind], keep_formants=seed % 3 == 0))
        sounds.append(document.history.sound)
    return sounds


@pytest.mark.filterwarnings("ignore:(?s).*mixed to mono")
@pytest.mark.parametrize(
    ("seed", "name"),
    list(enumerate(allowed_names("plain", 'it\'s """ \\n {0} %s', "line\nbreak # pick(", "-é 声 🎻", "latin-\udce9"))),
)
def test_the_script_reproduces_the_saved_file_byte_for_byte(folder, seed, name):
    (home := folder / name).mkdir()
    soundfile.write("loud.wav", np.column_stack([sung(), sine()]) + white(RATE, 0.02)[:, None], RATE)
    source = Path("loud.wav").rename(home / f"{name}.wav")
    if seed % 2:
        sinusoidal.analyze(source, channels="all").save(source := home / f"{name}.sdif")
    document = Document(source)
    if seed == 2:
        document.history.edit(Edit("delete", Selection("0")))
        document.history.start_afresh(document.analysis({"spacing": 70, "estimator": "parabolic"}, None))
    edit_at_random(document, seed)
    document.history.go(document.history.position - 1)
    save(document, f"{name} 2.sdif")
    saved = (home / f"{name} 2.sdif").rename("saved.sdif")

    saver(document).export("script", "edits.py", False, lambda done: None)
    runpy.run_path(str(home / "edits.py"))
    assert (home / f"{name} 2.sdif").read_bytes() == saved.read_bytes()


def test_a_long_selection_is_wrapped_in_the_script(folder):
    Partials.of([tone(100 + 10 * n) for n in range(300)]).save("many.sdif")
    document = Document(Path("many.sdif"))
    document.history.edit(Edit("keep", Selection(" ".join(f"{n}-{n + 1}" for n in range(0, 300, 3)))))
    exec(script := saver(document).script(), {})
    assert max(len(line) for line in script.splitlines() if "sdif" not in line) <= 120
    kept = [p.frequency[0] for p in sinusoidal.load("many-edited.sdif")]
    assert kept == [100 + 10 * n for n in range(300) if n % 3 < 2]


def test_the_script_never_saves_over_another_result_or_the_input(document):
    document.history.edit(Edit("delete", Selection("0")))
    save(document, "tones-edited.sdif")
    document.history.edit(Edit("delete", Selection("0")))
    assert saver(document).script().endswith("tones-edited-2.sdif')\n")
    save(document, "tones.sdif", replace=True)
    assert saver(document).script().endswith("tones-edited-2.sdif')\n")
    assert "has since been saved over" in saver(document).script()


@pytest.mark.parametrize("room", [0, 10**7])
def test_undo_and_redo_are_exact_whether_results_are_kept_or_worked_out_again(folder, monkeypatch, room):
    monkeypatch.setattr(history, "_MOST_KEPT", room)
    document = Document(Path("voice.wav"))
    sounds = edit_at_random(document, 1)
    for position in np.random.default_rng(0).permutation(len(sounds)).tolist():
        document.history.go(position)
        for column in ("time", "frequency", "amplitude", "phase", "offsets"):
            assert np.array_equal(getattr(document.history.sound, column), getattr(sounds[position], column))
        assert document.unsaved == (position > 0)


def test_the_four_things_to_hear(folder):
    recording = soundfile.read("voice.wav")[0]
    document = Document(Path("voice.wav"))
    sines = document.history.sound.synthesize(noise=0)
    document.history.edit(Edit("transpose", Selection.span(0, len(document.history.sound), True), 12))
    sound = document.history.sound
    loudest = int(np.argmax([p.amplitude.max() for p in sound]))

    def heard(source):
        own = voice(document, source, Selection(str(loudest)))
        return np.hstack([own.stereo(first, 10000) for first in range(0, RATE, 10000)])[0, :RATE]

    assert np.array_equal(heard("everything"), sound.synthesize())
    assert snr(Partials.of([sound[loudest]], duration=1).synthesize(RATE), heard("selection")) > 100
    assert snr(recording, heard("original")) > 100
    assert snr(recording - sines, heard("residual")) > 60
    assert level(heard("residual")) < level(recording) - 30


def test_a_partial_file_has_no_original_until_its_recording_is_named(document):
    with pytest.raises(SinusoidalError, match="name the recording"):
        voice(document, "original", Selection())
    with pytest.raises(SinusoidalError, match="holds partials"):
        document.name_recording(Path("tones.sdif"))
    with pytest.warns(sinusoidal.SinusoidalWarning, match="lasts 1.00 s and the partials 2.00 s"):
        document.name_recording(Path("voice.wav"))
    assert voice(document, "original", Selection()).length == RATE


def test_the_harmonics_of_a_partial_are_those_that_sound_with_it():
    sound = Partials.of([tone(200), tone(400), tone(500), tone(600, 0.6, 0.9), tone(800, 2, 3)])
    assert harmonics_of_partial(sound, 0).tolist() == [1, 2, 0, 3, 0]


@pytest.mark.parametrize("edges", [np.geomspace(20, 30000, 301), np.linspace(950, 1100, 301)])
def test_the_spectrogram_shows_a_sine_where_it_is_and_nothing_after_it(edges):
    picture = display.spectrogram(sine(1000)[:, None], RATE, np.linspace(0, 2, 40), edges)
    shades = np.frombuffer(picture, np.uint8).reshape(300, 40)[::-1]
    brightest = np.flatnonzero(shades[:, 10] == shades[:, 10].max())
    assert edges[round(brightest.mean())] == pytest.approx(1000, rel=0.025)
    assert (shades[:, 10].max() > 250, shades[:, 21:].max()) == (True, 0)


@pytest.mark.filterwarnings("ignore::sinusoidal.SinusoidalWarning")
@pytest.mark.parametrize(
    "selection",
    [Selection(), Selection("0-2", True, ((True, 0.1, 0.95, 100, 1200),)), Selection(notes=(0,))],
    ids=["all", "region", "note"],
)
@pytest.mark.parametrize("name", STEPS)
def test_every_step_of_the_command_line_works_as_it_is_offered_and_is_scripted(folder, name, selection):
    sound = tf.concatenate(
        *[sinusoidal.analyze("voice.wav", voices=1 if name in NEED_NOTES or selection.notes else None)] * 2
    )
    sound.save("voice.sdif")
    sinusoidal.transcribe("voice.wav").save("a.mid")
    three_tones().save("tones.sdif")
    Path("a.scl").write_text("just\n2\n3/2\n2/1\n")
    desk = Desk(Document(Path("tones.sdif")))
    desk.document.history.edit(Edit("gain", Selection("0"), -3))
    desk.show(desk.opened("voice.sdif", lambda done: None))
    text = {"scala": "a.scl", "follow": "a.mid"}.get(name, "0" if STEPS[name].metavar == "FILE" else example_of(name))
    if name in NEED_NOTES and selection.regions:
        with pytest.raises(SinusoidalError, match="works on notes"):
            desk.transforming(name, text, {}, selection)
        return
    desk.document.history.edit(desk.transforming(name, text, {"tempo": "100"}, selection))
    save(desk.document, "made.sdif")
    saved = Path("made.sdif").rename("saved.sdif")
    exec(saver(desk.document).script(), {})
    assert Path("made.sdif").read_bytes() == saved.read_bytes()


def test_a_withdrawn_trial_leaves_what_could_be_redone(document):
    document.history.edit(Edit("delete", Selection("0")))
    document.history.go(0)
    document.history.edit(Edit("gain", Selection("1"), 3), trial=True)
    document.history.end_trial(keep=False)
    assert [step.title for step in document.history.steps] == ["Open", "Delete"] and not document.unsaved
