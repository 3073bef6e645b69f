"""Writing a sound for the quark, and installing the quark."""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np

from bridges.keeping import keeping
from bridges.supercollider import places
from bridges.supercollider.banks import SLOTS, Bank
from bridges.supercollider.layout import BLOCK, Layout, save_table, tables_of
from sinusoidal import Partials
from sinusoidal.formats.files import make_folder, together, write_bytes
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.partials import ATTACK, FilePath
from sinusoidal.primitives.components import Components
from sinusoidal.synthesis import USUAL_RATE

FORMAT_VERSION = 3  # added the pitch, the traits, the envelope, the leading partials and the light banks
_SLOWEST_SERVER = 44100  # Hz
_LETTERS, _ENVELOPE = {"first": "a", "second": "b", "traits": "t"}, "bank-envelope.wav"


@takes_partials
def export(
    partials: Partials, folder: FilePath, *, morph_to: Partials | None = None, block: int = BLOCK, replace: bool = False
) -> None:
    """Write a folder that the quark's `SinusoidalSound.read` loads, with an example, play.scd, unless it has one.

    Args:
        partials: the sound.
        folder: it is made if need be.
        morph_to: a second sound, for the `morph` control. The two are paired in the first one's timing.
        block: the largest block size, in samples at 44.1 kHz, of a server on which the phases are to be true; 64 by
            default. A larger one follows fast changes less closely.
        replace: whether to write over files there that are not the unedited results of an export; not by default.

    Example:
        >>> supercollider.export(voice, "voice", morph_to=bell)
    """
    require(isinstance(block, int) and SLOTS <= block <= 2048, f"block cannot be {block}; give {SLOTS} to 2048 samples")
    with keeping(Path(folder), "export", replace), together():
        _write(partials, Path(folder), morph_to, block)


def _write(partials: Partials, folder: Path, morph_to: Partials | None, block: int) -> None:
    numbers = itertools.count()
    layout = Layout(partials, morph_to, partials.rate or USUAL_RATE, block / _SLOWEST_SERVER)
    make_folder(folder)

    def written(bank: Bank, only: str = "fine") -> dict[str, Any]:
        number, tables = next(numbers), tables_of(bank)
        names = {key: f"bank-{number}{_LETTERS[key]}.wav" for key in tables}
        for key, table in tables.items():
            save_table(folder / names[key], table)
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
    }
    write_bytes(folder / "sound.json", json.dumps(description, indent=1).encode())
    if not (folder / "play.scd").exists():
        write_bytes(folder / "play.scd", (places.QUARK / "Examples" / "play.scd").read_bytes())


def install_quark(extensions: Path | None = None, replace: bool = False) -> Path:
    """Copy the quark into the Extensions folder, and return where it went."""
    source, target = places.QUARK, (extensions or places.extensions()) / "Sinusoidal"
    with keeping(target, "install-quark", replace), together():
        for path in filter(Path.is_file, sorted(source.rglob("*"))):
            copy = target / path.relative_to(source)
            make_folder(copy.parent)
            write_bytes(copy, path.read_bytes())
    return target
