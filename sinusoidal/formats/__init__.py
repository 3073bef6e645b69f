"""Partial files and sound files."""

import warnings
from pathlib import Path

from sinusoidal.formats import csv
from sinusoidal.formats.catalog import NAMED_FORMATS, PARTIAL_FORMATS, Format, Reader
from sinusoidal.formats.files import check_output, open_input, replacing
from sinusoidal.formats.notes import kind_of_notes
from sinusoidal.formats.reading.damage import Damage, Source
from sinusoidal.formats.reading.text import HEAD
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.errors import SinusoidalError, SinusoidalWarning
from sinusoidal.model.limits import check_workable
from sinusoidal.model.partials import FilePath, Partials


def _contents_of(path: Path) -> Reader | str | None:
    """What reads its partials, or what its kind of notes is called."""
    with open_input(path) as file:
        head = file.read(HEAD)
    reader = next((format.reader for format in NAMED_FORMATS.values() if format.reader.recognises(head)), None)
    return (reader in (None, csv) and kind_of_notes(head)) or reader


def _reader_of(path: Path) -> Reader | None:
    if isinstance(found := _contents_of(path), str):
        taker = (
            "a score editor"
            if found == "MusicXML"
            else "sinusoidal analyze --notes or transcribe (in Python, load_notes)"
        )
        raise SinusoidalError(f"{path} holds notes ({found}), not sound or partials; give it to {taker}")
    return found


def holds_notes(path: Path) -> bool:
    return isinstance(_contents_of(path), str)


def holds_partials(path: Path) -> bool:
    """Judged by content, not by name. Notes are refused, since whoever asks wants partials or sound."""
    return _reader_of(path) is not None


def check_partials_output(path: Path, format: str | None = None) -> Format:
    """The format that `save` would write. A named one may have any extension but another format's."""
    own = PARTIAL_FORMATS.get(path.suffix.lower(), ())
    if format is None:
        require(bool(own), f"{path} does not name a format for partials; end it in {', '.join(PARTIAL_FORMATS)}")
        chosen = own[0]
    elif (name := str(format).lower()) in NAMED_FORMATS:
        chosen = NAMED_FORMATS[name]
        suffix = next(suffix for suffix, formats in PARTIAL_FORMATS.items() if chosen in formats)
        require(not own or chosen in own, f"{path} is no name for the format {name}; end it in {suffix}")
    else:
        raise SinusoidalError(f"format cannot be {format!r}; use one of {', '.join(NAMED_FORMATS)}")
    check_output(path)
    return chosen


def load(path: FilePath, *, salvage: bool = False) -> Partials:
    """Read SDIF, SPEAR text, ATS, CSV or JSON, whatever the file's name.

    Args:
        path: the file.
        salvage: if it is truncated or damaged, keep what comes before the damage, with a `SinusoidalWarning`. By
            default it is refused.

    Returns:
        Its `Partials`.

    Raises:
        SinusoidalError: if it cannot be read, or holds no partials.

    Example:
        >>> voice.save("voice.sdif")
        >>> len(sinusoidal.load("voice.sdif")) == len(voice)
        True
    """
    path = Path(path)
    if (reader := _reader_of(path)) is None:
        raise SinusoidalError(
            f"{path} is not an SDIF file, nor SPEAR text, ATS, CSV or JSON; if it is a recording, analyze it first"
        )
    with open_input(path) as file:
        source = Source(path, file, salvage)
        try:
            partials = reader.read(source)
            if source.damage and not (len(partials) or partials.noise or partials.attacks):
                raise source.damage
        except Damage as damage:
            remedy = "nothing before that can be salvaged" if salvage else "or try --salvage (in Python, salvage=True)"
            raise SinusoidalError(f"{path}: {damage}; mend it or copy it again, {'as ' * salvage}{remedy}") from None
        except SinusoidalError as error:
            raise SinusoidalError(f"{path}: {error}") from None
        except OSError as error:
            raise SinusoidalError(f"{path} cannot be read ({error.strerror}); copy it again") from None
    if source.damage:
        source.note(f"{source.damage}; salvaged what comes before, up to {partials.duration:.2f} s")
    return partials


def load_workable(path: Path, salvage: bool = False) -> Partials:
    """For a command: one that is too long is refused by name. `load` opens it, so that a program can crop it."""
    partials = load(path, salvage=salvage)
    check_workable(partials, str(path))
    return partials


@takes_partials
def save(partials: Partials, path: FilePath, *, format: str | None = None) -> None:
    """Write a partial file.

    A `SinusoidalWarning` says what the format cannot hold. An older file of that name stays whole until the new one is.

    Args:
        partials: the sound.
        path: its extension picks the format: .sdif, .txt for SPEAR, .ats, .csv or .json.
        format: where an extension has several: "1trc" (the default), "rbep", "1hrm", "1fq0" or "chords" for .sdif;
            "spear-partials" (the default) or "spear-frames" for .txt.

    Example:
        >>> sinusoidal.save(voice, "voice.json")
    """
    path = Path(path)
    chosen = check_partials_output(path, format)
    with replacing(path) as temporary, temporary.open("wb") as file:
        lost = chosen.write(partials, file) + chosen.lacks(partials)
    if lost:
        listed = " or ".join(filter(None, [", ".join(lost[:-1]), lost[-1]]))
        message = f"{path}: {chosen.title} cannot hold {listed}; a plain .sdif or .json file keeps everything"
        warnings.warn(message, SinusoidalWarning, stacklevel=3)
