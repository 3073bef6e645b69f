"""What holds for every format: round trips, notes, damage, salvage and the commands."""

import re
import subprocess
import sys
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from folders import ROOT
from sounds import (
    RATE,
    burst,
    energy,
    fine_noise,
    peak_frequency,
    random_partials,
    snr,
    sounding,
    steady,
    strike,
    strikes,
)

from sinusoidal import Marker, Noise, Partial, Partials, SinusoidalError, SinusoidalWarning, load
from sinusoidal.formats import PARTIAL_FORMATS, holds_partials

pytestmark = pytest.mark.filterwarnings("ignore::sinusoidal.SinusoidalWarning")

SUFFIXES = {format.name: suffix for suffix, formats in PARTIAL_FORMATS.items() for format in formats}
NOISE = Noise([0.1, 0.9], [100, 900, 4000], [[0.01, 0.02], [0, 0.03]])
MARKERS = [Marker(0.25, 'é "x"'), Marker(0.5, "")]


def saved(partials, name, folder):
    path = folder / f"{name}{SUFFIXES[name]}"
    partials.save(path, format=name)
    return path


def numbered(seed, count=6, **options):
    """With each partial on a harmonic number of its own."""
    return replace(random_partials(seed, count, **options), label=np.arange(count) + 1, rate=48000)


def notes(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work()
    return [str(warning.message) for warning in caught]


@pytest.fixture(params=["whole", "in small pieces"])
def pieces(request, monkeypatch):
    """Long sounds are streamed. Tiny pieces put every seam into a short one."""
    if request.param != "whole":
        for name, size in {
            "batches.ROWS_AT_ONCE": 37,
            "ats.ROWS_AT_ONCE": 150,
            "sdif.scanning._BLOCK": 200,
            "reading.json_stream._CHARACTERS_AT_ONCE": 70,
            "csv.reader._CHARACTERS_AT_ONCE": 300,
        }.items():
            monkeypatch.setattr(f"sinusoidal.formats.{name}", size)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("name", "error", "kept"),
    [
        ("json", 0, "phase label channel channels markers rate duration settings"),
        ("1trc", 1e-3, "label channel channels markers rate duration settings"),
        ("csv", 0, "phase label channel"),
        ("rbep", 1e-12, "phase label markers rate channels"),
        ("spear-partials", 5.1e-7, ""),
    ],
)
def test_every_breakpoint_comes_back(name, error, kept, seed, pieces, tmp_path):
    options = {"channels": 1 + seed % 3, "grid": 0.005 * (seed % 2), "markers": MARKERS, "settings": {"a": [1, None]}}
    partials = random_partials(seed, [1, 9, 60, 30][seed], noise=[NOISE], rate=48000, **options)
    loaded = load(saved(partials, name, tmp_path))
    ours, theirs = (sorted(side, key=lambda p: p.frequency[0]) for side in (partials, loaded))
    for one, other in zip(ours, theirs, strict=True):
        for column in ("time", "frequency", "amplitude", *{"phase", "label", "channel"}.intersection(kept.split())):
            assert np.abs(getattr(one, column) - getattr(other, column)).max() <= error
    for attribute in set(kept.split()) - {"phase", "label", "channel"}:
        assert getattr(loaded, attribute) == getattr(partials, attribute)
    if "phase" in kept:
        assert snr(partials.synthesize(noise=0)[:9000], loaded.synthesize(48000, noise=0)[:9000]) > 90
    if "settings" in kept:
        assert np.array_equal(loaded.noise[0].level, NOISE.level)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["1hrm", "spear-frames", "ats"])
def test_formats_of_frames_give_back_the_same_curves(name, seed, pieces, tmp_path):
    partials = numbered(seed, grid=0.005, channels=1 + seed % 2)
    loaded = load(saved(partials, name, tmp_path))
    assert len(loaded) == len(partials)
    for partial in partials:
        for time, frequency, amplitude in list(zip(partial.time, partial.frequency, partial.amplitude, strict=True))[
            1:-1
        ]:
            found = sounding(loaded, time, 0)
            assert (
                np.abs(found.T / [frequency, max(amplitude, 1e-3)] - [1, min(amplitude / 1e-3, 1)]).max(axis=1).min()
                < 1e-3
            )
    if name == "1hrm":
        assert snr(partials.synthesize()[:15000], loaded.synthesize()[:15000]) > 70
        assert sorted(zip(loaded.label, loaded.channel, strict=True)) == list(
            zip(partials.label, partials.channel, strict=True)
        )


@pytest.mark.parametrize("seed", range(4))
def test_chords_hold_each_partial_with_its_energy(seed, pieces, tmp_path):
    partials = random_partials(seed, channels=1 + seed % 2, grid=0.05 * seed / 100)
    loaded = sorted(load(saved(partials, "chords", tmp_path)), key=lambda p: p.frequency[0])
    for partial, held in zip(sorted(partials, key=lambda p: p.frequency.mean()), loaded, strict=True):
        fine = np.linspace(*partial.time[[0, -1]], 4000)
        power = np.interp(fine, partial.time, partial.amplitude) ** 2
        assert (held.time.tolist(), held.channel) == (partial.time[[0, -1]].tolist(), partial.channel)
        assert held.amplitude == pytest.approx([np.sqrt(power.mean())] * 2, rel=1e-3)
        pitch = np.average(np.interp(fine, partial.time, partial.frequency), weights=power)
        assert held.frequency == pytest.approx([pitch] * 2, abs=5)


@pytest.mark.parametrize("seed", range(3))
def test_the_fundamental_comes_back_even_if_it_is_missing(seed, pieces, tmp_path):
    pitch = np.random.default_rng(seed).uniform(80, 800)
    partials = replace(steady([2 * pitch, 3 * pitch, 1234], [0.3, 0.4, 0.1]), label=[2, 3, 0])
    with pytest.warns(SinusoidalWarning, match="only a fundamental"):
        (found,) = load(saved(partials, "1fq0", tmp_path))
    assert (found.frequency.tolist(), found.label) == (pytest.approx([pitch] * 2), 1)
    assert found.amplitude == pytest.approx([0.5] * 2)


@pytest.mark.parametrize("name", SUFFIXES)
def test_next_to_nothing_comes_back_under_any_name(name, tmp_path):
    for partials in (Partials.of([]), Partials.of([Partial([0.5], [400], [0.1], [1], label=1)])):
        path = saved(partials, name, tmp_path).replace(tmp_path / "misnamed.wav")
        assert load(path).amplitude.max(initial=0) == pytest.approx(0.1 * len(partials))


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("1trc", None),
        ("json", None),
        ("rbep", "noise"),
        ("csv", "noise or markers"),
        ("1hrm", "partials that are no harmonic, two partials on one harmonic, noise or markers"),
        ("1fq0", "anything but the fundamental, noise, phases or markers"),
        ("chords", "changes within a partial, noise, labels or markers"),
        ("spear-partials", "noise, phases, separate channels, labels or markers"),
        ("spear-frames", "noise, phases, separate channels, labels or markers"),
        ("ats", "noise bands other than its own 25, separate channels, labels or markers"),
    ],
)
def test_saving_says_what_is_lost(name, lost, tmp_path):
    partials = replace(steady([200, 400, 500]), label=[1, 1, 0], noise=[NOISE], markers=MARKERS, channels=2)
    said = notes(lambda: saved(partials, name, tmp_path))
    assert [re.search("cannot hold (.*);", note)[1] for note in said] == [lost] * bool(lost)


@pytest.mark.parametrize("name", SUFFIXES)
def test_attacks_come_back_whole_or_saving_says_so(name, pieces, tmp_path):
    partials = numbered(0, 2, attacks=[strike(1 / 3), strike(0.5, burst(1, rate=96000), 1, 96000)])
    said = notes(lambda: saved(partials, name, tmp_path))
    if name in ("1trc", "json"):
        loaded = load(saved(partials, name, tmp_path))
        assert np.array_equal(*(replace(s, amplitude=s.amplitude * 0).synthesize() for s in (partials, loaded)))
    assert any("attacks" in note.split("cannot hold")[1] for note in said) == (name not in ("1trc", "json"))


@pytest.mark.parametrize("time", [0.1, 0.1012, 0.1025])
def test_ats_gets_the_energy_of_a_click_wherever_it_falls(time, tmp_path):
    click = burst(decay=0.0005)
    loaded = load(saved(strikes(strike(time, click)), "ats", tmp_path))
    takes = np.array([loaded.synthesize(seed=seed) for seed in range(20)])
    assert energy(takes[:, 4000:5000]) == pytest.approx(energy([click] * 20), abs=0.7)


def test_ats_merges_fine_noise_into_its_bands(tmp_path):
    (noise,) = load(saved(fine_noise(), "ats", tmp_path)).noise
    assert noise.level[10, noise.edges[:-1] == 920] == pytest.approx([0.1], rel=0.01)


@pytest.mark.parametrize("name", ["1hrm", "spear-frames", "ats"])
def test_saving_says_when_breakpoints_are_moved(name, tmp_path):
    assert "between its frames" in notes(lambda: saved(numbered(0, 80), name, tmp_path))[0]


@pytest.mark.parametrize("name", SUFFIXES)
def test_damage_is_placed_or_harmless(name, tmp_path):
    data = saved(
        numbered(1, 2, grid=0.005, noise=[NOISE], markers=MARKERS, attacks=[strike(0.1, [0.5, 0.1])]), name, tmp_path
    ).read_bytes()
    rng, path, refused = np.random.default_rng(0), tmp_path / "damaged", 0
    load(tmp_path / f"{name}{SUFFIXES[name]}")  # so that loading the kernels does not count as memory
    tracemalloc.start()
    for trial in range(160):
        damaged, at = bytearray(data), int(rng.integers(len(data) if trial % 3 else min(len(data), 700)))
        words = [b"\x7f\xff\xff\xff", b"\xff" * 8, bytes(4), b"\x41\xd0", b"9e99", b"-", b"\n", b"nan", b""]
        word = words[rng.integers(len(words))] if trial % 2 else rng.bytes(1)
        at -= at % 4 * (len(word) > 1)
        damaged[at : at + (len(word) or 8)] = word
        path.write_bytes(damaged[: rng.integers(1, len(data))] if trial % 5 == 0 else damaged)
        try:
            load(path, salvage=trial % 7 == 0)
        except SinusoidalError as error:
            refused += 1
            assert re.search(
                r"damaged(: at (byte|line) \d+| is not an SDIF|: it has no partials|: it is in)", str(error)
            )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refused > 15
    assert peak < 50e6


@pytest.mark.parametrize("name", SUFFIXES)
def test_salvage_keeps_the_start_of_a_truncated_file(name, pieces, tmp_path):
    time = np.arange(41) * 0.005
    notes = [Partial(time + k / 4, time * 0 + 100 * k, time * 0 + 0.1, time * 0, label=k) for k in range(1, 21)]
    path = saved(Partials.of(notes, rate=48000), name, tmp_path)
    whole, data = load(path), path.read_bytes()
    path.write_bytes(data[: len(data) // 2 + 3])
    with pytest.raises(SinusoidalError, match=r"at (byte|line) \d+, .*truncated.*--salvage"):
        load(path)
    with pytest.warns(SinusoidalWarning, match="salvaged"):
        rescued = load(path, salvage=True)
    assert 2 < rescued.duration < 3
    assert sounding(rescued, 1.85) == pytest.approx(sounding(whole, 1.85))
    assert sounding(rescued, 1.85)[1] == pytest.approx([0.1])


@pytest.mark.parametrize("suffix", PARTIAL_FORMATS)
def test_commands_take_and_write_every_format(suffix, run):
    steady([220, 440]).save("a.sdif")
    assert run(f"convert a.sdif b{suffix}")[0] == 0
    assert run(f"transform b{suffix} -o c{suffix} --transpose 12")[0] == 0
    assert run(f"morph b{suffix} c{suffix} -o d{suffix} --amount 1")[0] == 0
    assert peak_frequency(load(f"d{suffix}").synthesize(RATE)) == pytest.approx(440, abs=0.5)
    assert re.search("partials +2,", run(f"info c{suffix}")[1])
    assert run(f"analyze voice.wav -o e{suffix} --quality draft")[0] == 0
    assert sounding(load(f"e{suffix}"), 0.5, 0.15)[0] == pytest.approx([330], rel=0.04)


def test_convert_finds_harmonics_and_says_what_is_lost(run):
    steady([220, 440, 660, 880], noise=[NOISE]).save("a.sdif")
    status, _, (found, lost, _) = run("convert a.sdif b.sdif --format 1HRM")
    assert (status, load("b.sdif").label.tolist()) == (0, [1, 2, 3, 4])
    assert found.startswith("note: a.sdif has no labels")
    assert lost.startswith("note: b.sdif: SDIF 1HRM cannot hold noise;")
    with pytest.raises(SinusoidalError, match="label_harmonics"):
        load("a.sdif").save("c.sdif", format="1hrm")
    Partials.of([Partial([0, 1], [400, 400], [0, 0], [0, 0])]).save("silent.sdif")
    assert "has no harmonics" in run("convert silent.sdif c.sdif --format 1fq0")[2][0]


def test_convert_salvages(run):
    steady([220], noise=[NOISE]).save("a.sdif")
    Path("a.sdif").write_bytes(Path("a.sdif").read_bytes()[:-20])
    assert run("convert a.sdif b.sdif")[0] == 1
    assert "salvaged" in run("convert a.sdif b.sdif --salvage")[2][0]
    assert (load("b.sdif").frequency.tolist(), len(load("b.sdif").noise)) == ([220] * 4, 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.sdif --format loris", "use one of 1trc, rbep"),
        ("a.csv --format rbep", "end it in .sdif"),
        ("a.wav --format csv", "is for partials"),
        ("a.doc", "does not name a format"),
        ("voice.wav", "also an input"),
    ],
)
def test_convert_refuses_in_one_line(arguments, cause, run):
    status, _, (line,) = run(f"convert voice.wav {arguments}")
    assert (status, cause in line) == (1, True)


def test_commands_take_odd_files_calmly(run):
    Path("a.json").write_text('{"duration": "2", "rate": null, "settings": {"chosen": 5}, "partials": []}')
    assert "2.000 s" in run("info a.json")[1]
    Path("a.txt").write_text("a shopping list")
    assert "neither partials nor sound" in run("info a.txt")[2][0]
    assert run(f"info {Path('voice.wav').rename('voice.csv')}")[0] == 0


def test_compressed_sound_is_never_taken_for_text(tmp_path):
    for seed in range(20):
        (tmp_path / "a.mp3").write_bytes(b"\xff\xfb" + np.random.default_rng(seed).bytes(1 << 16))
        assert not holds_partials(tmp_path / "a.mp3")


def test_the_help_and_the_manual_name_every_format(run):
    manual = (ROOT / "docs" / "formats.md").read_text("utf-8")
    help = re.sub(r"-\s+", "-", run("convert --help")[1])
    assert [name for name in SUFFIXES if name not in help or f"`{name}`" not in manual] == []


def test_the_benchmark_runs():
    pytest.importorskip("loristrck")
    script = ROOT / "benchmarks" / "formats_speed.py"
    assert "read rbep" in subprocess.check_output([sys.executable, script, "--breakpoints", "3000"], text=True)
