"""Which sounds a list of files and folders means, and where each one's partials go."""

from collections import Counter
from pathlib import Path

from sinusoidal import SinusoidalError

_SOUND_SUFFIXES = {".wav", ".wave", ".aif", ".aiff", ".aifc", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".caf", ".w64"}


def sounds_in(folder: Path) -> list[Path]:
    """The sound files in a folder and its subfolders, leaving out hidden ones."""
    found = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _SOUND_SUFFIXES
        and not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )
    if not found:
        raise SinusoidalError(f"{folder} holds no sound files; name a folder that does, or the files themselves")
    return found


def output_names(sounds: dict[Path, Path], folder: Path | None) -> dict[Path, Path]:
    """A different SDIF file for each sound: beside it, or in `folder` under its relative name from `sounds`."""
    places = {sound: sound if folder is None else folder / relative for sound, relative in sounds.items()}
    stems = Counter(str(place.parent / place.stem).casefold() for place in places.values())
    names, taken = {}, set()
    for sound, place in places.items():
        stem = place.name if stems[str(place.parent / place.stem).casefold()] > 1 else place.stem
        name, copy = place.parent / f"{stem}.sdif", 1
        while str(name).casefold() in taken:
            copy += 1
            name = place.parent / f"{stem}-{copy}.sdif"
        taken.add(str(name).casefold())
        names[sound] = name
    return names
