"""What a user is likely to give in the place of partials works, or gets a `SinusoidalError` that says what to do."""

import inspect
from pathlib import Path

import mido
import numpy as np
import pytest
from sounds import keys_of, steady

import sinusoidal
from bridges import supercollider
from sinusoidal import Note, Notes, Partials, SinusoidalError
from sinusoidal import transforms as tf

NOTES = Notes(tuple(Note(n / 2, n / 2 + 0.4, 220 * 2 ** (n / 12)) for n in range(6)), tuning=7)
PUBLIC = [getattr(module, name) for module in (sinusoidal, tf, supercollider) for name in module.__all__]
TAKERS = [
    (function, parameter.name)
    for function in filter(inspect.isfunction, PUBLIC)
    for parameter in inspect.signature(function).parameters.values()
    if parameter.annotation in (Partials, Partials | None, Partials | sinusoidal.Instrument)
]


@pytest.mark.parametrize(("function", "name"), TAKERS, ids=lambda each: getattr(each, "__name__", each))
def test_every_function_that_takes_partials_names_what_it_got_instead(function, name, tmp_path):
    tone, parameters = steady([440]), inspect.signature(function).parameters
    for wrong, remedy in (("bell.flac", "analyze"), (NOTES, "not notes"), (np.zeros(9), "not nd"), ([*tone], r"\.of")):
        with pytest.raises(SinusoidalError, match=f"{function.__name__} takes partials.*{remedy}"):
            if parameters[name].kind is inspect.Parameter.VAR_POSITIONAL:
                function(tone, wrong)
            else:
                function(
                    **({"partials": tone, "folder": tmp_path} if function is supercollider.export else {})
                    | {name: wrong}
                )


def test_some_of_the_notes_are_notes(tmp_path):
    NOTES[1:4].save(tmp_path / "a.mid")
    assert [m.note for m in mido.MidiFile(tmp_path / "a.mid") if m.type == "note_on"] == [58, 59, 60]
    assert keys_of(joined := (NOTES[0],) + NOTES[4:] + NOTES[2:3]) == [57, 59, 61, 62] and joined.tuning == 7  # noqa: RUF005


def test_python_takes_what_the_command_line_takes(tmp_path):
    tone = steady([220, 440, 660, 880])
    assert [p.frequency[0] for p in tf.select(tone, harmonics="1,3-30")] == [220, 660, 880]
    assert [p.frequency[0] for p in tf.select(tone, frequency="500:")] == [660, 880]
    tone.save(tmp_path / "a.sdif")
    for sound in (tone, tmp_path / "a.sdif"):
        assert keys_of(sinusoidal.transcribe(sound)) == [57]
        assert np.median(sinusoidal.track_pitch(sound).frequency) == pytest.approx(220, abs=1)
    for function, wrong, words in ((sinusoidal.analyze, tone, "synthesize"), (sinusoidal.transcribe, NOTES, "notes")):
        with pytest.raises(SinusoidalError, match=words):
            function(wrong)


@pytest.mark.parametrize("name", ["a.mid", "a.csv", "a.musicxml"])
def test_a_file_of_notes_is_called_that(run, name):
    NOTES.save(name)
    for function in (sinusoidal.load, sinusoidal.analyze, sinusoidal.transcribe):
        with pytest.raises(SinusoidalError, match=r"holds notes.*give it to"):
            function(name)
    status, _, (line,) = run(f"synth {name} -o out.wav")
    assert status == 1 and "holds notes" in line and not Path("out.wav").exists()
