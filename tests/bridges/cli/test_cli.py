import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from folders import allowed_names
from matplotlib.image import imread
from programs import Peer
from sounds import RATE, hiss, peak_frequency, sine, snr, steady, strike, strikes

from bridges.cli import _commands
from bridges.pictures.drawing import draw
from bridges.supercollider import places
from sinusoidal import Partial, Partials, load, transforms


def test_the_main_job(run):
    status, out, (summary,) = run("analyze voice.wav -o voice.sdif --residual rest.wav")
    assert (status, out) == (0, "")
    form = r"voice.sdif: (\d+) partials; (?:100.0|99.9)% sines, <0.1% noise, \S+% attacks; in [\d.]+ s"
    count, reported = re.fullmatch(form, summary)[1], re.search(r"R-SNR +([\d.]+) dB", run("info voice.sdif")[1])[1]
    assert f"{reported} dB" in run("info voice.wav")[1]
    assert run("synth voice.sdif -o sines.wav --noise 0")[0] == 0
    original, sines, rest = (soundfile.read(f"{name}.wav")[0] for name in ("voice", "sines", "rest"))
    assert int(count) == len(load("voice.sdif"))
    assert float(reported) == pytest.approx(snr(original, sines), abs=0.06)
    assert snr(original, sines) > 40
    assert snr(original, sines + rest) > 100


@pytest.mark.parametrize("suffix", ["wav", "aiff", "flac", "ogg", "mp3", "caf"])
def test_synth_writes_the_format_and_rate_asked_for(run, suffix):
    soundfile.write("sine.wav", sine(), RATE)
    assert run(f"synth sine.wav -o out.{suffix} --rate 32000")[0] == 0
    samples, rate = soundfile.read(f"out.{suffix}")
    assert (rate, soundfile.info(f"out.{suffix}").format) == (32000, suffix.upper())
    assert peak_frequency(samples, rate) == pytest.approx(400, abs=0.2)


def test_synth_turns_down_what_would_clip_and_says_so(run):
    Partials.of([Partial([0, 1], [400, 400], [2, 2], [-np.pi / 2] * 2)]).save("loud.sdif")
    _, _, lines = run("synth loud.sdif -o loud.wav --rate 44100")
    assert "turned down by 6.1 dB" in lines[0]
    assert snr(sine(amplitude=0.99), soundfile.read("loud.wav")[0]) > 70


def test_stereo(run):
    soundfile.write("stereo.wav", np.column_stack([sine(400), sine(600)]), RATE)
    assert "mixed to mono" in run("analyze stereo.wav")[2][0]
    assert len(run("analyze stereo.wav --channels all")[2]) == 1
    run("synth stereo.sdif -o again.wav")
    assert [peak_frequency(channel) for channel in soundfile.read("again.wav")[0].T] == pytest.approx([400, 600])


def test_info_shows_what_was_chosen(run):
    run("analyze voice.wav --spacing 100")
    assert re.search(r"window +40.0 ms", run("info voice.sdif")[1])
    facts = json.loads(run("info voice.sdif --json")[1])
    assert (facts["duration"], facts["partials"], facts["settings"]["spacing"]) == (1, len(load("voice.sdif")), 100)
    assert facts["most_at_once"] >= 8


def test_info_gives_the_shares_of_the_energy(run):
    layers = steady([300, 500], seconds=2), hiss(2), strikes(strike(0.1, np.full(900, 0.9)))
    transforms.mix(*layers).save("a.sdif")
    energies = np.array([np.sum(layer.synthesize() ** 2) for layer in layers])
    facts = json.loads(run("info a.sdif --json")[1])
    assert list(facts["shares"].values()) == pytest.approx(energies / energies.sum(), rel=0.02)
    assert re.search(r"energy +57.0% sines, 23.6% noise, 19.5% attacks\n(.|\n)*attacks +1\n", run("info a.sdif")[1])
    assert run("plot a.sdif -o a.png")[0] == 0
    Partials.of([], duration=1).save("nothing.sdif")
    assert re.search("energy +silent", run("info nothing.sdif")[1])


def test_info_shows_a_methods_options_as_they_are_typed(run):
    run("analyze voice.wav --end 0.2 --tracker kalman --option max-gap=0.05")
    assert re.search(r"^options .*max-gap=0.05", run("info voice.sdif")[1], re.MULTILINE)


def test_keep_attacks_is_named_as_in_python_and_its_old_name_works(run):
    transforms.mark(steady([400]), 0.5).save("a.sdif")
    for flag, keep in (
        ("", True),
        ("--keep-attacks", True),
        ("--no-keep-attacks", False),
        ("--stretch-attacks", False),
    ):
        run(f"transform a.sdif -o b.sdif --stretch 4 {flag}")
        same = [
            np.array_equal(load("b.sdif").time, transforms.stretch(load("a.sdif"), 4, keep_attacks=k).time)
            for k in (keep, not keep)
        ]
        assert same == [True, False]


def test_the_closing_line_counts_the_notes_that_got_a_channel(run):
    steady(200 * 1.2 ** np.arange(20)).save("a.sdif")
    _, _, (note, closing) = run("chords a.sdif -o a.mid --partials --count 20 --mpe")
    assert ("5 quietest of 20" in note, closing) == (True, "a.mid: 15 notes")


@pytest.mark.parametrize("command", ["transcribe voice.wav", "stream voice.wav --format notes --preset pd"])
def test_playing_notes_ends_with_a_line(run, command):
    with Peer() as peer:
        assert run(f"{command} --to {peer.port}")[2] == [f"voice.wav: 1 note sent to 127.0.0.1:{peer.port}"]


def test_scsynth_is_looked_for_without_a_home(monkeypatch, run):
    monkeypatch.setattr("os.path.expanduser", lambda path: str(path))  # as it answers when it finds none
    for name in ("PATH", "XDG_DATA_HOME", "LOCALAPPDATA", "SINUSOIDAL_SCSYNTH"):
        monkeypatch.setenv(name, "")
    monkeypatch.setattr(places, "_UNIX_FOLDERS", [Path.cwd()])
    Path("scsynth").touch()
    assert places.find_scsynth() == Path("scsynth").absolute()
    assert run("install-quark")[::2] == (1, ["error: you have no home folder; name the Extensions folder with -o"])


@pytest.mark.parametrize("options", ["", "--axis linear --max-frequency 3000", "--sound voice.wav"])
def test_plot_draws_coloured_partials(run, options):
    name = allowed_names("$\\x{ é$.sdif", "$^_{ é$.sdif")[0]  # no formula, for all its looks
    run(f"analyze voice.wav -o '{name}'")
    assert run(f"plot '{name}' -o voice.png {options}")[:2] == (0, "")
    inside = imread("voice.png")[100:800, 200:1400, :3]
    assert np.mean(np.ptp(inside, axis=2) > 0.3) > 0.01


@pytest.mark.parametrize("scale", ["log", "linear"])
def test_the_spectrogram_and_the_note_names_line_up_with_the_axis(scale):
    partials = Partials.of([Partial([0, 1], [440, 440], [0.5, 0.5], [0, 0])])
    figure = draw(partials, [sine(440)[:, None]], RATE, title="", scale=scale, min_frequency=200, max_frequency=1000)
    axes = figure.axes[0]
    rows = axes.images[0].get_array()[:, 800]
    height = np.flatnonzero(rows == rows.max()).mean() / len(rows)
    assert (axes.transAxes - axes.transData).transform((0, height))[1] == pytest.approx(440, abs=6)
    notes = {label.get_text(): label.get_position()[1] for label in axes.child_axes[0].get_yticklabels()}
    assert notes["A4"] == pytest.approx(440)


@pytest.mark.parametrize("samples", [np.zeros(RATE), sine()[:5]], ids=["silence", "tiny"])
def test_every_command_takes_next_to_nothing(run, samples):
    soundfile.write("a.wav", samples, RATE)
    for command in ("analyze a.wav", "info a.sdif", "synth a.sdif -o b.wav", "plot a.sdif -o a.png"):
        status, _, lines = run(command)
        assert status == 0
        assert len(lines) <= 1


def test_demo(run):
    assert run("demo -o new/place")[0] == 0
    assert snr(*(soundfile.read(f"new/place/{name}.wav")[0] for name in ("demo", "demo-again"))) > 30
    assert len(load("new/place/demo.sdif")) > 30
    assert imread("new/place/demo.png").shape[1] > 1000


def test_a_batch_finishes_the_other_files_and_fails(run):
    Path("sounds/inner").mkdir(parents=True)
    for name in ("a.wav", "a.flac", "inner/b.wav", "z.wav"):
        shutil.copy("voice.wav", Path("sounds", name))
    for name in ("bad.wav", "notes.txt", "._a.wav"):
        Path("sounds", name).write_text("no sound")
    status, _, lines = run("analyze missing.wav sounds -o out")
    assert (status, lines[-1]) == (1, "4 of 6 analysed, 2 failed")
    made = sorted(path.relative_to("out").as_posix() for path in Path("out").rglob("*.sdif"))
    assert made == ["a.flac.sdif", "a.wav.sdif", "inner/b.sdif", "z.sdif"]


def test_an_implied_name_does_not_replace_another_programs_file(run):
    Path("voice.sdif").write_bytes(b"SDIF from elsewhere")
    assert run("analyze voice.wav")[0] == 1
    assert Path("voice.sdif").read_bytes() == b"SDIF from elsewhere"
    assert run("analyze voice.wav -o voice.sdif")[0] == run("analyze voice.wav")[0] == 0


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("analyze missing.wav", "does not exist"),
        ("analyze 'two\nlines.wav'", "lines.wav"),
        (f"analyze {'x' * 300}.wav", "check"),
        ("analyze voice.wav -o a.doc", "end it in .sdif"),
        ("analyze voice.wav -o nowhere/a.sdif", "no folder nowhere"),
        ("analyze voice.wav -o voice.wav", "also an input"),
        ("analyze voice.wav --residual link.wav", "also an input"),
        ("analyze voice.wav link.wav -o a.sdif", "give -o a folder"),
        ("analyze voice.wav link.wav -o a.CSV", "give -o a folder"),
        ("analyze voice.wav --residual rest.wav --skip-done", "leave one of the two out"),
        ("serve --format notes", "not one of"),
        ("transform voice.wav -o a.wav --gain 1 --no-keep-attacks", "nothing without --stretch"),
        ("analyze voice.wav --spacing -3", "give 2 to 2000 Hz"),
        ("analyze voice.wav --spacing wide", "not a valid float"),
        ("analyze voice.wav --quality superb", "not one of"),
        ("synth voice.wav", "Missing option"),
        ("synth voice.wav -o ./voice.wav", "also an input"),
        ("synth voice.wav -o a.xyz", "does not name a sound format"),
        ("synth voice.wav -o a.wav --rate 0", "rate cannot be 0"),
        ("synth voice.wav -o a.mp3 --rate 96000", "cannot hold"),
        ("synth voice.wav -o a.ogg --rate 768000", "cannot hold"),
        ("synth voice.wav -o a.wav --noise nan", "noise cannot be nan"),
        ("synth voice.wav -o a.wav --noise 1e300", "noise cannot be"),
        ("plot voice.wav -o a.doc", "does not name a picture format"),
        ("plot voice.wav -o a.png --min-frequency 900 --max-frequency 100", "must be below"),
        ("info .", "is a folder"),
        ("demo -o voice.wav", "cannot be made"),
        ("analyse voice.wav", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_loses_nothing(run, folder, command, cause):
    Path("link.wav").hardlink_to("voice.wav")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, out, (line,) = run(command)
    assert (status != 0, out) == (True, "")
    assert line.startswith("error: ")
    assert cause in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_help_has_examples_and_does_not_load_the_engine():
    script = (
        "import sys; from bridges.cli import main\n"
        "from bridges.cli import _commands\n"
        "for command in '', *_commands.commands: main([*command.split(), '--help'])\n"
        "assert not {'numpy', 'numba'} & set(sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True).count("Examples:")
        == len(_commands.commands) + 1
    )


def test_every_option_that_is_shown_says_what_it_does():
    options = [option for command in _commands.commands.values() for option in command.params]
    shown = [option for option in options if option.param_type_name == "option" and not option.hidden]
    assert [option.name for option in shown if (option.help or "[").startswith("[")] == []


def test_only_the_first_run_says_that_it_is_compiling(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    Partials.of([Partial([0, 1], [400, 400], [0.5, 0.5], [0, 0])]).save("a.sdif")
    command = [sys.executable, "-m", "bridges.cli", "synth", "a.sdif", "-o", "a.wav"]
    runs = [subprocess.run(command, capture_output=True, text=True, check=True).stderr for _ in range(2)]
    assert [text.count("compiling") for text in runs] == [1, 0]
