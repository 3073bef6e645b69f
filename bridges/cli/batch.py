"""Many sounds at once: which a folder holds, where each one's partials go, and working on them side by side."""

import os
import threading
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from sinusoidal import SinusoidalError

_SOUND_SUFFIXES = {".wav", ".wave", ".aif", ".aiff", ".aifc", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".caf", ".w64"}
_LARGE = 50e6  # bytes: such a sound has the cores to itself, since several at once could use up the memory

_Progress = Callable[[float], None]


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


def side_by_side(work: Callable[[Path, _Progress], str], sounds: list[Path], progress: _Progress) -> list[str]:
    """What `work` says of each sound, in no set order. Its progress callback ends it if the batch is interrupted."""
    from sinusoidal.dsp.threads import in_parallel

    sizes = {sound: sound.stat().st_size + 1 if os.path.isfile(sound) else 1 for sound in sounds}
    whole, done = sum(sizes.values()), 0.0
    counting, stopped = threading.Lock(), threading.Event()

    def follow(sound: Path) -> str:
        reached = 0.0

        def report(share: float) -> None:
            nonlocal done, reached
            if stopped.is_set():
                raise KeyboardInterrupt
            with counting:
                done, reached = done + (share - reached) * sizes[sound], share
                progress(done / whole)

        outcome = work(sound, report)
        report(1.0)
        return outcome

    try:
        # The largest go first, so that no core is left with a long one at the end.
        small = sorted((sound for sound in sounds if sizes[sound] < _LARGE), key=sizes.__getitem__, reverse=True)
        outcomes = in_parallel(follow, small)
        return outcomes + [follow(sound) for sound in sounds if sizes[sound] >= _LARGE]
    finally:
        stopped.set()
