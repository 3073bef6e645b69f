"""The converter, on small made-up files in each data set's layout."""

import json
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import mido
import numpy as np
import pytest
import scipy.io
import soundfile
from folders import ROOT
from linking import run_script

from sinusoidal.pitch.examples import read_example

RATE, A3 = 8000, 57


def script(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend((ROOT / path).parent)
        before, names = set(sys.modules), runpy.run_path(str(ROOT / path))
        for name in {file.stem for file in (ROOT / path).parent.glob("*.py")} - before:
            sys.modules.pop(name, None)  # their plain names could be another test's
    return SimpleNamespace(**names)


CLIPS = script("scripts/corpus/convert.py").clips()


def cell(items):
    cells = np.empty((len(items), 1), object)
    for row, item in enumerate(items):
        cells[row, 0] = item
    return cells


def write_labels(clip, path):
    """Each says that 220 Hz sounds from 0.5 to 1 s into the clip. Bach10's parts go down from there by octaves."""
    start = float(clip.start)

    def sounding(first, hop):
        time = first + hop * np.arange(round((start + 2) / hop)) - start
        return (time > 0.499) & (time < 1.001)

    match Path(clip.name).name.split("_")[0]:
        case "bach10":
            frames, keys = 1 + np.flatnonzero(sounding(0.023, 0.01)), A3 - 12 * np.arange(4.0)
            scipy.io.savemat(path, {"GTNotes": cell([cell([np.array([frames, 0 * frames + key])]) for key in keys])})
            scipy.io.savemat(str(path).replace("GTNotes", "GTF0s"), {"GTF0s": np.outer(keys, sounding(0.023, 0.01))})
        case "crepenotes":
            messages = [mido.Message("note_on", note=A3, velocity=velocity, time=480) for velocity in (80, 0)]
            mido.MidiFile(tracks=[mido.MidiTrack(messages)]).save(path)
        case "fda":
            np.savetxt(path, 220 * sounding(0, 0.015))
        case "guitarset":
            notes = {"namespace": "note_midi", "data": [{"time": 0.5, "duration": 0.5, "value": A3}]}
            path.write_text(json.dumps({"annotations": [{"namespace": "pitch_contour", "data": {"time": []}}, notes]}))
        case "keele":
            periods = np.append(91 * sounding(0, 0.01), -91)
            np.savetxt(path, periods, "%d ", header="LHD : V1\nSAM : 100\nLBD : ", footer="ELF :", comments="")
        case "mir1k":
            hertz = 220 * np.repeat(sounding(0.02, 0.02), 2)
            np.savetxt(path, np.column_stack([0.01 * (1 + np.arange(len(hertz))), hertz]), "%g\t")
        case "mirqbsh":
            np.savetxt(path, A3 * sounding(0.016, 0.032), "%g ")
        case "ssvd":
            path.write_text(f"{start + 0.5}\t{start + 1}\t{A3 + 0.3}\n")  # sharp, as the published ones are
        case "vocadito":
            path.write_text("0.5,220,0.5\n20,220,1")
            (folder := path.parents[1] / "F0").mkdir()
            f0 = np.column_stack([0.01 * np.arange(200), 220 * sounding(0, 0.01)])
            np.savetxt(folder / "vocadito_1_f0.csv", f0, delimiter=",")


def download(clip, downloads):
    sound, labels = (downloads / clip.repository / path for path in (clip.sound, clip.labels))
    sound.parent.mkdir(parents=True, exist_ok=True)
    labels.parent.mkdir(parents=True, exist_ok=True)
    start, rate = float(clip.start), 20000 if sound.suffix == ".pes" else RATE
    time = np.arange(round((float(clip.end or start + 2) + 0.5) * rate)) / rate - start
    tone = sum(0.3 / k * np.sin(2 * np.pi * 220 * k * time) for k in (1, 2, 3)) * (time >= 0.5) * (time < 1)
    if sound.suffix == ".pes":
        (32768 * tone).astype("<i2").tofile(sound)
    else:
        sides = {"left": [tone, 0 * tone], "right": [0 * tone, tone], "mean": [tone], "both": [tone, tone]}[
            clip.channel
        ]
        soundfile.write(sound, np.column_stack(sides), rate)
    write_labels(clip, labels)


def convert(folder, *options):
    run_script("scripts/corpus/convert.py", folder / "downloads", folder / "corpus", *options)


def converted(name, folder):
    (clip,) = (clip for clip in CLIPS if clip.name == name)
    download(clip, folder / "downloads")
    convert(folder, "--only", f"{name}$")
    return folder / "corpus" / f"{name}.flac"


@pytest.mark.parametrize(
    ("name", "hertz"),
    [
        ("melody/bach10_02_violin", [220]),
        ("melody/bach10_01_saxophone", [55]),
        ("poly/bach10_01", [27.5, 55, 110, 220]),
        ("melody/crepenotes_sax_fast", [220]),
        ("poly/guitarset_00_BN1-129-Eb_comp", [220]),
        ("melody/mir1k_Ani_1_02", [220]),
        ("melody/vocadito_1a", [220]),
        ("speech/fda_rl002", [220]),
        ("speech/keele_f1b", [220]),
        ("training/mirqbsh_p01_00001", [220]),
        ("training/ssvd_g100946_test100946", [220]),
        ("notes/tonejs_bass-electric_Cs2", [69.3]),
        ("notes/vcsl_vibraphone_A5", [880]),
        ("notes/freesound_glockenspiel_C7", [2096.57]),
    ],
)
def test_training_finds_the_labels_where_the_sound_is(name, hertz, tmp_path):
    example = read_example(converted(name, tmp_path))
    assert sorted(example.pitch[75]) == pytest.approx(hertz, rel=0.002)
    labelled = np.flatnonzero(example.pitch[:, 0] > 0) / 100
    loud = np.flatnonzero(np.abs(example.samples) > 0.3 * example.samples.max()) / 16000
    slack = 0.04 if "vcsl" in name else 0.025  # an MP3 smears the end
    assert [*labelled[[0, -1]], *loud[[0, -1]]] == pytest.approx([0.5, 1, 0.5, 1], abs=slack)
    assert np.isnan(example.pitch).sum() == ("keele" in name)


def test_a_clip_is_cut_and_needs_no_labels_for_the_kalman_tracker(tmp_path):
    sound = converted("kalman/decaying/bell", tmp_path)
    assert (soundfile.info(sound).duration, list(sound.parent.iterdir())) == (8, [sound])


def test_training_reads_just_the_clips_that_the_table_says(tmp_path):
    for clip in CLIPS:
        (tmp_path / clip.name).parent.mkdir(parents=True, exist_ok=True)
        for suffix in (".flac", ".f0.csv")[: 1 + bool(clip.labels)]:
            (tmp_path / f"{clip.name}{suffix}").touch()
    material = script("scripts/pitch_model/material.py")
    read = list(material.recordings(tmp_path))
    assert sorted(read) == sorted(f"{clip.name}.flac" for clip in CLIPS if "pitch" in clip.used_by)
    assert {name.split("_")[0] for name in read} >= material.NEEDED


def test_the_manual_credits_every_repository():
    manual = (ROOT / "docs" / "training.md").read_text("utf-8")
    assert [clip.repository for clip in CLIPS if f"github.com/{clip.repository})" not in manual] == []


def test_missing_downloads_are_named_with_the_commands_that_fetch_them(tmp_path, capsys):
    with pytest.raises(SystemExit, match="missing from 1 of"):
        convert(tmp_path, "--only", "ssvd")
    clone, checkout = capsys.readouterr().out.splitlines()
    assert "clone https://github.com/xk-wang/SSVD-v2.0 " in clone and checkout.endswith("checkout 93d36acd28cc")
    assert not (tmp_path / "corpus").exists()


@pytest.mark.parametrize("pattern", ["nothing", "("])
def test_a_pattern_must_match(pattern, tmp_path):
    with pytest.raises(SystemExit, match="no clip's name matches"):
        convert(tmp_path, "--only", pattern)


@pytest.mark.parametrize("file", ["*.wav", "*GTNotes.mat", "*GTF0s.mat"])
def test_a_damaged_download_gets_one_line(file, tmp_path):
    converted("melody/bach10_01_violin", tmp_path)
    next((tmp_path / "downloads").rglob(file)).write_text("<html>Not found</html>")
    with pytest.raises(SystemExit, match=r"^cannot make melody/bach10_01_violin from flippy-fyp/[^\n]+$"):
        convert(tmp_path, "--only", "bach10_01_violin")
