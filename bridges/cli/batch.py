"""Many sounds at once: which a folder holds, where each one's result goes, and working on them side by side."""

import os
import threading
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path

from bridges.cli.console import counted, say, working
from sinusoidal import SinusoidalError

_LARGE = 50e6  # bytes: such a sound has the cores to itself, since several at once could use up the memory

_Progress = Callable[[float], None]


def sounds_in(folder: Path) -> list[Path]:
    """The sound files in a folder and its subfolders, leaving out hidden ones."""
    from sinusoidal.support.files import SOUND_SUFFIXES

    found = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in SOUND_SUFFIXES
        and not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )
    if not found:
        raise SinusoidalError(f"{folder} holds no sound files; name a folder that does, or the files themselves")
    return found


def is_single(inputs: tuple[Path, ...]) -> bool:
    return len(inputs) == 1 and not os.path.isdir(inputs[0])


def one_file(inputs: tuple[Path, ...], output: str | None, formats: Collection[str]) -> Path | None:
    """The output, if it is one file and not a folder. `formats` are the suffixes that a folder would not have."""
    if not output or not Path(output).suffix or output.endswith(("/", os.sep)) or os.path.isdir(output):
        return None
    if not is_single(inputs) and Path(output).suffix.lower() in formats:
        raise SinusoidalError(f"{output} names one file, for several sounds; give -o a folder")
    return Path(output) if is_single(inputs) else None


def run_batch(
    inputs: tuple[Path, ...],
    folder: Path | None,
    suffix: str,
    verbs: tuple[str, str],
    is_done: Callable[[Path, Path], bool],
    work: Callable[[Path, Path, _Progress], str],
) -> int:
    """Does `work` from each sound to its output, says how that went, and returns the exit status.

    `verbs` name the work, as it goes and when it is over. `is_done` raises an error for an output that must be kept.
    """
    from sinusoidal.support.files import make_folder

    sounds: dict[Path, Path] = {}
    outcomes: list[str] = []
    for path in inputs:
        try:
            is_folder = os.path.isdir(path)
            sounds |= {s: s.relative_to(path) for s in sounds_in(path)} if is_folder else {path: Path(path.name)}
        except SinusoidalError as error:
            say(f"error: {error}")
            outcomes.append("failed")
    names = output_names(sounds, folder, suffix)

    def attempt(sound: Path, progress: _Progress) -> str:
        try:
            if is_done(sound, name := names[sound]):
                return "done already"
            if folder and os.path.isfile(sound):
                make_folder(name.parent)
            say(work(sound, name, progress))
            return verbs[1]
        except SinusoidalError as error:
            say(f"error: {error}")
            return "failed"

    subject = next(iter(names)).name if len(names) == 1 else counted(len(names), "sound")
    with working(f"{verbs[0]} {subject}") as progress:
        outcomes += side_by_side(attempt, list(names), progress)
    if len(outcomes) > 1 or "done already" in outcomes:
        others = "".join(f", {outcomes.count(each)} {each}" for each in ("done already", "failed") if each in outcomes)
        say(f"{outcomes.count(verbs[1])} of {len(outcomes)} {verbs[1]}{others}")
    return int("failed" in outcomes)


def output_names(sounds: dict[Path, Path], folder: Path | None, suffix: str = ".sdif") -> dict[Path, Path]:
    """A different file for each sound: beside it, or in `folder` under its relative name from `sounds`."""
    places = {sound: sound if folder is None else folder / relative for sound, relative in sounds.items()}
    stems = Counter(str(place.parent / place.stem).casefold() for place in places.values())
    names, taken = {}, set()
    for sound, place in places.items():
        stem = place.name if stems[str(place.parent / place.stem).casefold()] > 1 else place.stem
        name, copy = place.parent / f"{stem}{suffix}", 1
        while str(name).casefold() in taken:
            copy += 1
            name = place.parent / f"{stem}-{copy}{suffix}"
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
