"""No field of a sound is lost on the way. The fields are found by looking, so a new one is tested too."""

from dataclasses import MISSING, dataclass, fields, is_dataclass, replace

import numpy as np
import pytest
from every_transform import EVERY
from sounds import RATE, hiss, steady, strike

from sinusoidal import Marker, Note, Notes, Partials, load
from sinusoidal import transforms as tf
from sinusoidal.model.partials import DEFAULTS
from sinusoidal.transforms import Curve

# What a transform is asked to leave out.
LEFT_OUT = {"normalize": {"label", "channel", "noise", "note", "notes"}}


def full():
    """With every field, of the sound and of its parts, away from its default."""
    tones, [left] = steady([220, 440, 660]), hiss(1).noise
    twins = [
        replace(partial, label=k, channel=channel, note=0) for channel in (0, 1) for k, partial in enumerate(tones, 1)
    ]
    return Partials.of(
        twins,
        noise=(left, replace(left, channel=1, coherence=np.full(left.level.shape, 0.5j))),
        attacks=(strike(0.5), strike(0.5, channel=1)),
        markers=(Marker(0.5, "turn"),),
        duration=1,
        rate=RATE,
        settings={"quality": "best"},
        notes=Notes(
            (Note(0.1, 0.9, 220, 70, 1, pitch=Curve([0.1, 0.9], [220, 220]), loudness=Curve([0.1, 0.9], [70, 60])),), 3
        ),
    )


def in_use(value, prefix=""):
    """The names of the optional fields that hold more than their default, each with whether it does."""
    found = {}
    for each in fields(value):
        held = getattr(value, each.name)
        if isinstance(held, tuple) and held and is_dataclass(held[0]):
            for part in held:
                for name, used in in_use(part, f"{prefix}{each.name}.").items():
                    found[name] = found.get(name) or used
        if each.default is not MISSING or each.default_factory is not MISSING:
            default = each.default_factory() if each.default is MISSING else each.default
            if isinstance(held, np.ndarray):
                found[prefix + each.name] = (held != DEFAULTS.get(each.name, 0)).any()
            else:
                found[prefix + each.name] = len(held) > 0 if isinstance(held, Notes) else held != default
    return found


def assert_alike(one, other, name="sound"):
    if is_dataclass(one):
        for each in fields(one):
            assert_alike(getattr(one, each.name), getattr(other, each.name), f"{name}.{each.name}")
    elif isinstance(one, tuple):
        assert len(one) == len(other), name
        for pair in zip(one, other, strict=True):
            assert_alike(*pair, name)
    elif name.endswith("phase"):
        assert np.allclose(np.exp(1j * one), np.exp(1j * other), atol=1e-5)
    elif isinstance(one, np.ndarray | float):
        assert np.allclose(one, other, rtol=1e-6, atol=1e-12), name
    else:
        assert one == other, name


def test_the_sound_that_these_tests_use_has_every_field():
    assert [name for name, used in in_use(full()).items() if not used] == []


@pytest.mark.parametrize("rows_a_piece", [4, 1 << 20])
@pytest.mark.parametrize("name", EVERY)
def test_every_transform_keeps_every_field(name, rows_a_piece, monkeypatch):
    monkeypatch.setattr("sinusoidal.primitives.piecewise._ROWS_A_PIECE", rows_a_piece)
    after = in_use(EVERY[name][0](full()))
    lost = {field.partition(".")[0] for field in in_use(full()) if not after.get(field)}
    assert lost == LEFT_OUT.get(name, set())


@pytest.mark.parametrize("suffix", [".sdif", ".json"])
def test_our_own_files_keep_every_field(suffix, tmp_path):
    full().save(path := tmp_path / f"sound{suffix}")
    assert_alike(full(), load(path))


@pytest.mark.parametrize(
    "there_and_back",
    [
        lambda sound: tf.reverse(tf.reverse(sound)),
        lambda sound: tf.crop(tf.delay(sound, 0.25), 0.25),
        lambda sound: tf.mix(Partials.of([], channels=2), sound),
    ],
)
def test_what_is_undone_gives_every_field_back(there_and_back):
    assert_alike(full(), there_and_back(full()))


@pytest.mark.parametrize("work", [tf.reverse, lambda sound: tf.mix(sound, sound)])
def test_a_new_field_without_a_rule_is_an_error(work, monkeypatch):
    @dataclass(frozen=True, eq=False)
    class Richer(Partials):
        lyrics: str = ""

    for module in ("joining", "retiming"):
        monkeypatch.setattr(f"sinusoidal.primitives.{module}.Partials", Richer)
    with pytest.raises(KeyError, match="lyrics"):
        work(Richer(**vars(full()), lyrics="la"))
