import struct
from pathlib import Path

import numpy as np
import pytest
from sounds import RATE, mcaulay_quatieri, random_partials, snr, sung, white

from sinusoidal import Marker, Noise, Partial, Partials, SinusoidalError, analyze, load


@pytest.fixture(scope="module")
def voice():
    return analyze(sung() + white(RATE, 0.003), RATE, floor=-80)


def saved(partials, folder):
    partials.save(folder / "a.sdif")
    return folder / "a.sdif"


def frames(path):
    """Type, time, stream and body of each frame, stepping by the size field as CNMAT's reader does."""
    data, position = path.read_bytes(), 16
    assert struct.unpack(">4siii", data[:16]) == (b"SDIF", 8, 3, 1)
    while position < len(data):
        kind, size, time, stream, _ = struct.unpack_from(">4sidii", data, position)
        assert size % 8 == 0
        yield kind, time, stream, data[position + 24 : position + 8 + size]
        position += 8 + size
    assert position == len(data)


def assert_same(loaded, partials):
    for name in ("time", "offsets", "label", "channel"):
        assert np.array_equal(getattr(loaded, name), getattr(partials, name))
    for name in ("duration", "rate", "channels", "markers", "settings"):
        assert getattr(loaded, name) == getattr(partials, name)
    assert snr(partials.synthesize(RATE), loaded.synthesize(RATE)) > 80


def test_an_analysis_comes_back_whole(voice, tmp_path):
    loaded = load(saved(voice, tmp_path))
    assert_same(loaded, voice)
    assert np.array_equal(loaded.noise[0].level, voice.noise[0].level)
    assert loaded.settings["floor"] == -80


@pytest.mark.parametrize("seed", range(12))
def test_any_partials_come_back_whole(seed, tmp_path):
    channels = 1 + seed % 3
    partials = random_partials(
        seed,
        count=[1, 8, 200][seed // 4],
        channels=channels,
        grid=0.005 if seed % 2 else None,
        markers=[Marker(0.25, 'é\t"x"\n\0}')],
        noise=[Noise([0.1, 0.9], [100, 900, 4000], [[0.01, 0.02], [0, 0.03]], channels - 1)],
    )
    assert_same(load(saved(partials, tmp_path)), partials)


def test_silence_comes_back_with_its_length(tmp_path):
    loaded = load(saved(analyze(np.zeros((RATE, 2)), RATE, channels="all"), tmp_path))
    assert loaded.synthesize().shape == (RATE, 2)


def test_the_file_is_plain_1trc_with_every_live_partial_in_every_frame(voice, tmp_path):
    found = list(frames(saved(voice, tmp_path)))
    assert found[0][0] == b"1NVT"
    assert b"SinusoidalFormat\t1\n" in found[0][3]
    assert np.all(np.diff([time for _, time, *_ in found]) >= 0)
    assert {(kind == b"1TRC", stream == 0) for kind, _, stream, _ in found} == {(True, True), (False, False)}
    births, deaths = voice.time[voice.offsets[:-1]], voice.time[voice.offsets[1:] - 1]
    for kind, time, _, body in found:
        if kind == b"1TRC":
            live = np.flatnonzero((births <= time) & (time <= deaths)) + 1
            assert struct.unpack(">4siii", body[:16]) == (b"1TRC", 4, len(live), 4)
            assert np.frombuffer(body[16:], ">f4")[::4].tolist() == live.tolist()


def test_loristrck_reads_the_same_sound(voice, tmp_path):
    loristrck = pytest.importorskip("loristrck")
    theirs, _ = loristrck.read_sdif(str(saved(voice, tmp_path)))
    assert len(theirs) == len(voice)
    samples = mcaulay_quatieri([Partial(*rows[:, :4].T) for rows in theirs], RATE, RATE)
    assert snr(voice.synthesize(noise=0), samples) > 80


def test_plain_1trc_from_another_program(tmp_path):
    data = b"SDIF" + struct.pack(">iii", 8, 3, 1)
    for time, indices in enumerate([[7, 2], [2, 7], [2], [7]]):
        rows = np.array([[index, 100 * index, 0.1, 0] for index in indices], ">f8")
        data += struct.pack(">4sidii4siii", b"1TRC", 32 + rows.nbytes, time, 1, 1, b"1TRC", 8, *rows.shape)
        data += rows.tobytes()
    (tmp_path / "a.sdif").write_bytes(data)
    found = [(p.frequency[0], p.time.tolist()) for p in load(tmp_path / "a.sdif")]
    assert found == [(200, [0, 1, 2]), (700, [0, 1]), (700, [3])]


def test_format_1_still_opens():
    partials = load(Path(__file__).parent / "data" / "format-1.sdif")
    assert [(p.time.tolist(), p.frequency.tolist(), p.amplitude.tolist(), p.label, p.channel) for p in partials] == [
        ([0, 0.25, 1], [440, 442, 440], [0, 0.5, 0], 1, 0),
        ([0.125, 0.5, 0.75], [880, 880, 870], [0, 0.25, 0], 2, 1),
    ]
    assert partials[1].phase.tolist() == [0, 1, -2]
    assert (partials.duration, partials.rate, partials.markers) == (1.5, 48000, (Marker(0.125, "attack"),))
    assert partials.settings == {"quality": "best"}
    (noise,) = partials.noise
    assert (noise.time.tolist(), noise.edges.tolist(), noise.channel) == ([0, 1.25], [100, 1000, 8000], 1)
    assert noise.level.tolist() == [[0.125, 0], [0, 0.0625]]


def test_a_newer_format_is_refused(tmp_path):
    path = saved(random_partials(0), tmp_path)
    path.write_bytes(path.read_bytes().replace(b"Format\t1", b"Format\t9"))
    with pytest.raises(SinusoidalError, match="upgrade"):
        load(path)


def test_a_file_cut_anywhere_is_refused(tmp_path):
    data = saved(random_partials(0, count=2), tmp_path).read_bytes()
    for length in range(0, len(data), 8):
        (tmp_path / "cut.sdif").write_bytes(data[:length])
        with pytest.raises(SinusoidalError):
            load(tmp_path / "cut.sdif")


def test_damage_is_refused_or_harmless(tmp_path):
    partials = random_partials(0, count=2, noise=[Noise([0, 1], [100, 200], [[0.1], [0.1]])])
    data, rng, refused = saved(partials, tmp_path).read_bytes(), np.random.default_rng(0), 0
    for _ in range(600):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[rng.integers(len(data), size=2)] = rng.integers(256, size=2)
        (tmp_path / "damaged.sdif").write_bytes(damaged.tobytes())
        try:
            assert isinstance(load(tmp_path / "damaged.sdif"), Partials)
        except SinusoidalError as error:
            refused += 1
            assert "damaged.sdif" in str(error)
    assert refused > 100


def test_a_failed_save_leaves_the_old_file(voice, tmp_path, monkeypatch):
    path = saved(random_partials(0), tmp_path)
    before = path.read_bytes()

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(SinusoidalError, match="No space left"):
        voice.save(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]
