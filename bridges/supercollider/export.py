"""Writing a sound for the quark, and installing the quark."""

import contextlib
import hashlib
import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np

from bridges.keeping import keeping
from bridges.supercollider import places
from bridges.supercollider.banks import SLOTS, Bank
from bridges.supercollider.layout import BLOCK, Layout, save_table, tables_of
from bridges.supercollider.notes import Packed, is_one_note, packed
from sinusoidal import Instrument, Partials, SinusoidalError, Zone, make_instrument
from sinusoidal.formats.files import make_folder, together, write_bytes
from sinusoidal.instruments.points import HOP
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.partials import ATTACK, FilePath
from sinusoidal.primitives.components import Components
from sinusoidal.settings.hearing import hertz_of
from sinusoidal.synthesis import USUAL_RATE
from sinusoidal.transforms import crop

FORMAT_VERSION = 3  # added the pitch, the traits, the envelope, the leading partials and the light banks
_OPENING = 30.0  # seconds: a longer sound is no single note
_SLOWEST_SERVER = 44100  # Hz
_LETTERS, _ENVELOPE = {"first": "a", "second": "b", "traits": "t"}, "bank-envelope.wav"


@takes_partials
def export(
    partials: Partials | Instrument,
    folder: FilePath,
    *,
    morph_to: Partials | None = None,
    block: int = BLOCK,
    replace: bool = False,
    pitch: float | str | None = None,
) -> None:
    """Write a folder that the quark's `SinusoidalSound.read` loads, with an example, play.scd, unless it has one.

    Args:
        partials: the sound, or an `Instrument`.
        folder: it is made if need be.
        morph_to: a second sound, for the `morph` control. The two are paired in the first one's timing.
        block: the largest block size, in samples at 44.1 kHz, of a server on which the phases are to be true; 64 by
            default. A larger one follows fast changes less closely.
        replace: whether to write over files there that are not the unedited results of an export; not by default.
        pitch: from which a note is transposed, as Hz or as a name such as "C4". By default it is the one that is heard.

    Example:
        >>> supercollider.export(voice, "voice", morph_to=bell)
    """
    exported(partials, Path(folder), morph_to, block, replace, pitch)


def exported(
    sound: Partials | Instrument,
    folder: Path,
    morph_to: Partials | None,
    block: int,
    replace: bool,
    pitch: float | str | None,
) -> float:
    """Returns its pitch."""
    require(isinstance(block, int) and SLOTS <= block <= 2048, f"block cannot be {block}; give {SLOTS} to 2048 samples")
    require(pitch is None or isinstance(sound, Partials), "an instrument has its own pitches; change them in its file")
    with keeping(folder, "export", replace), together():
        if isinstance(sound, Instrument):
            middle = sound.zones[len(sound.zones) // 2]
            return _write(middle.sound, folder, morph_to, block, _as_a_note(middle), packed(sound))
        return _write_sound(sound, folder, morph_to, block, hertz_of(pitch, "pitch") or None)


def _write_sound(partials: Partials, folder: Path, morph_to: Partials | None, block: int, pitch: float | None) -> float:
    """A single note is an instrument too, which takes far less of the server."""
    facts, notes = {"pitch": pitch} if pitch else dict[str, Any](), None
    with contextlib.suppress(SinusoidalError):  # it may be silent
        opening = crop(partials, 0, _OPENING) if partials.duration > _OPENING else partials
        instrument = make_instrument({"sound": opening, "velocity": 127})
        facts["onset"] = instrument.zones[0].onset
        if partials.duration <= _OPENING and is_one_note(instrument):
            facts = _as_a_note(instrument.zones[0]) | facts
            notes = packed(instrument, as_recorded=True) if partials.channels == 1 else None
    return _write(partials, folder, morph_to, block, facts, notes)


def _as_a_note(zone: Zone) -> dict[str, Any]:
    turns = zone.onset + HOP * zone._outline.table.turns
    return {"pitch": zone.pitch, "onset": zone.onset} | ({"hold": turns[[0, -1]].tolist()} if len(turns) else {})


def _write(
    partials: Partials, folder: Path, morph_to: Partials | None, block: int, facts: dict[str, Any], notes: Packed | None
) -> float:
    numbers, saved = itertools.count(), dict[bytes, str]()
    layout = Layout(partials, morph_to, partials.rate or USUAL_RATE, block / _SLOWEST_SERVER, small=True)
    make_folder(folder)

    def written(bank: Bank, only: str = "fine") -> dict[str, Any]:
        number, tables = next(numbers), tables_of(bank)
        names = {}
        for key, table in tables.items():  # the channels of a bank have the same traits
            names[key] = saved.setdefault(
                hashlib.sha256(table.tobytes() + repr(table.shape).encode()).digest(),
                name := f"bank-{number}{_LETTERS[key]}.wav",
            )
            if names[key] == name:
                save_table(folder / name, table)
        more = {name: getattr(bank, name) for name in ("edges", "controls") if getattr(bank, name)}
        more |= {"only": only} if bank.traits is None else {}
        return {"synthdef": bank.synthdef, "channel": bank.channel, "second": names["first"], **names, **more}

    banks = [*map(written, layout.banks()), *(written(bank, "light") for bank in layout.light_banks())]
    save_table(folder / _ENVELOPE, layout.envelope())
    partials = Components(partials).merged
    rows_left = np.repeat(partials.offsets[1:], np.diff(partials.offsets)) - np.arange(len(partials.time))
    save_table(
        folder / "partials.wav", np.column_stack([partials.time, partials.frequency, partials.amplitude, rows_left])
    )
    description = {
        "format": FORMAT_VERSION,
        "duration": layout.duration,
        "channels": layout.channels,
        "row_rate": 1 / layout.span.hop,
        "rows": layout.span.rows,
        "attacks": [marker.time for marker in partials.markers if marker.name == ATTACK],
        "pitch": layout.pitch,
        "banks": banks,
        "leading": list(map(written, layout.leading())),
        "envelope": _ENVELOPE,
        "envelope_step": layout.envelope_step,
        **facts,
    }
    if notes:
        files = {name: f"bank-notes-{name}.wav" for name in notes.buffers}
        description["notes"] = notes.described() | {"files": files}
        for name, table in notes.buffers.items():
            save_table(folder / files[name], table)
    write_bytes(folder / "sound.json", json.dumps(description, indent=1).encode())
    if not (folder / "play.scd").exists():
        write_bytes(folder / "play.scd", (places.QUARK / "Examples" / "play.scd").read_bytes())
    return facts.get("pitch", layout.pitch)


def install_quark(extensions: Path | None = None, replace: bool = False) -> Path:
    """Copy the quark into the Extensions folder, and return where it went."""
    source, target = places.QUARK, (extensions or places.extensions()) / "Sinusoidal"
    with keeping(target, "install-quark", replace), together():
        for path in filter(Path.is_file, sorted(source.rglob("*"))):
            copy = target / path.relative_to(source)
            make_folder(copy.parent)
            write_bytes(copy, path.read_bytes())
    return target
