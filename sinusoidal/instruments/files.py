"""An instrument as TOML."""

import json
import math
import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sinusoidal.formats.files import check_output, open_input, together, write_bytes
from sinusoidal.formats.tables import decoded
from sinusoidal.instruments.instrument import Instrument, Zone, make_instrument
from sinusoidal.model.columns import require
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.partials import FilePath
from sinusoidal.model.progress import Progress
from sinusoidal.model.units import exact_name

FORMAT_VERSION = 1
_LARGEST = 1 << 22  # bytes
_HEADING = """# A Sinusoidal instrument. Change any value, or delete it to have it found again.
# A pitch is Hz, or a note with its cents. At its velocity, a sound is as loud as it was recorded.
# Times are seconds in the file. It is steady from start to stop; if both are 0 it is struck, and just rings.
"""


def preferring_partials(files: list[Path]) -> list[Path]:
    """A folder's sounds, less each recording that has an .sdif beside it, which may have been edited since."""
    analysed = {file.with_suffix("") for file in files if file.suffix.lower() == ".sdif"}
    return [file for file in files if file.suffix.lower() == ".sdif" or file.with_suffix("") not in analysed]


def save_instrument(instrument: Instrument, path: Path) -> None:
    require(path.suffix.lower() == ".toml", f"{path} does not name an instrument; end it in .toml")
    check_output(path)
    lines = [f"format = {FORMAT_VERSION}", f"formants = {str(instrument.formants).lower()}"]
    lines.append(f"damping = {instrument.damping:g}  # seconds in which a struck sound stops when it is let go, or inf")
    free = (
        name for number in range(1, 10**6) if not os.path.lexists(name := path.with_name(f"{path.stem}-{number}.sdif"))
    )
    with together():
        for zone in instrument.zones:
            if not zone._file:
                zone.sound.save(file := next(free))
            lines += ["", "[[sound]]", *_described(zone, zone._file or file, path.parent)]
        write_bytes(path, (_HEADING + "\n".join([*lines, ""])).encode(errors="replace"))


def _described(zone: Zone, file: Path, folder: Path) -> list[str]:
    try:
        name = Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another of Windows's drives
        name = file.resolve().as_posix()
    start, stop = zone.sustain or (0, 0)
    times = {"onset": zone.onset, "start": start, "stop": stop} | ({"release": zone.release} if zone.sustain else {})
    lines = [f"file = {json.dumps(name, ensure_ascii=False)}", f'pitch = "{exact_name(zone.pitch, 1)}"']
    lines.append(f"velocity = {zone.velocity:g}  # {zone.level:.1f} dB")
    return lines + [f"{point} = {round(time, 5):g}" for point, time in times.items()]


def load_instrument(path: FilePath, *, progress: Progress | None = None) -> Instrument:
    """Read what `Instrument.save` wrote, and analyse the recordings that it names.

    Args:
        path: a .toml file.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        The `Instrument`.

    Raises:
        SinusoidalError: if it, or one of its sounds, cannot be read.

    Example:
        >>> sinusoidal.make_instrument("voice.wav").save("voice.toml")
        >>> sinusoidal.load_instrument("voice.toml").zones[0].name
        'voice.wav'
    """
    return instrument_in(Path(path), Path, progress)


def instrument_in(path: Path, allowed: Callable[[Path], Path], progress: Progress | None) -> Instrument:
    """Each sound's path goes through `allowed`, which may refuse it."""
    with open_input(path) as file:
        text = decoded(file.read(_LARGEST)).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    try:
        return _instrument(tomllib.loads(text.rstrip("\x1a\0")), lambda name: allowed(path.parent / name), progress)
    except tomllib.TOMLDecodeError as error:
        raise SinusoidalError(f"{path} is not TOML ({error}); correct it, or save the instrument again") from None
    except SinusoidalError as error:
        raise SinusoidalError(f"{path}: {error}") from None


def _instrument(table: dict[str, Any], found: Callable[[str], Path], progress: Progress | None) -> Instrument:
    version, sounds = table.pop("format", 1), table.pop("sound", [])
    require(str(version) == str(FORMAT_VERSION), f"it has format {version!r}; upgrade Sinusoidal")
    formants, damping = table.pop("formants", True), table.pop("damping", None)
    require(not table, f"an instrument has no {min(table, default='')!r}; choose from formants, damping, [[sound]]")
    require(isinstance(formants, bool), f"formants cannot be {formants!r}; give true or false")
    has_files = isinstance(sounds, list) and all(isinstance(s, dict) and isinstance(s.get("file"), str) for s in sounds)
    require(has_files and bool(sounds), 'each sound needs [[sound]], and under that a line such as file = "C4.wav"')
    given = [sound | {"file": None, "sound": found(sound["file"])} for sound in sounds]
    return make_instrument(
        given, formants=formants, damping=math.inf if damping == "inf" else damping, progress=progress
    )
