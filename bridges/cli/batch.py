"""Many sounds at once: which a folder holds, where each one's result goes, and working on them side by side."""

import os
import threading
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

import click

from bridges.cli.console import counted, say, working
from bridges.cli.outputs import replace_option
from bridges.cli.pipes import is_standard_input
from bridges.keeping import keeping
from sinusoidal import SinusoidalError

_NAMED = 12  # files that are passed over
_LARGE = 50e6  # bytes: such a sound has the cores to itself, since several at once could use up the memory

_Progress = Callable[[float], None]
_Command = Callable[..., Any]


def sounds_in(folder: Path, suffixes: Collection[str] = (), outputs: str = "") -> list[Path]:
    """The sound files in a folder and its subfolders. A line names the rest, but those with the suffix `outputs`."""
    from sinusoidal.formats.audio import SOUND_SUFFIXES

    files = sorted(path for path in folder.rglob("*") if not path.is_dir())
    hidden = [path for path in files if any(part.startswith(".") for part in path.relative_to(folder).parts)]
    shown, suffixes = sorted(set(files) - set(hidden)), suffixes or SOUND_SUFFIXES
    found = [path for path in shown if path.suffix.lower() in suffixes]
    if not found:
        raise SinusoidalError(f"{folder} holds no sound files; name a folder that does, or the files themselves")
    for why, passed in (
        ("not named as sound", [path for path in shown if path.suffix.lower() not in (*suffixes, outputs)]),
        ("hidden", [path for path in hidden if path.suffix.lower() in suffixes]),
    ):
        if passed:
            names = ", ".join(str(path.relative_to(folder)) for path in passed[:_NAMED])
            more = f" and {len(passed) - _NAMED:,} more" * (len(passed) > _NAMED)
            say(f"note: {folder}: passed over {counted(len(passed), 'file')}, {why}: {names}{more}")
    return found


def batch_options(*formats: str) -> Callable[[_Command], _Command]:
    """The command gets `format`, `replace` and `skip_done`."""

    def decorate(command: _Command) -> _Command:
        click.option("--skip-done", is_flag=True, help="With a folder: skip sounds that have an output.")(command)
        replace_option(command)
        meaning = "With a folder: what is written for each sound."
        click.option("--format", type=click.Choice(formats), default=formats[0], show_default=True, help=meaning)(
            command
        )
        return command

    return decorate


class Existing(NamedTuple):
    """What becomes of outputs that are there already."""

    command: str  # whose unedited results may be replaced
    replace: bool
    is_done: Callable[[Path, Path], bool] | None  # of a sound and its output, if those that are done are skipped


def existing(command: str, replace: bool, skip_done: bool) -> Existing:
    """For a command to which any output counts as done."""
    if replace and skip_done:
        raise click.UsageError("Give --replace or --skip-done, not both")
    return Existing(command, replace, (lambda _, output: os.path.isfile(output)) if skip_done else None)


def is_single(inputs: tuple[Path, ...]) -> bool:
    return len(inputs) == 1 and not os.path.isdir(inputs[0])


def one_file(
    inputs: tuple[Path, ...], output: str | None, formats: Collection[str], always: bool = False
) -> Path | None:
    """The output, if it is one file and not a folder. `formats` are the suffixes that a folder would not have.

    One input's output is taken for a folder if it has no suffix, unless it is `always` a file.
    """
    if not output or not (Path(output).suffix or always) or output.endswith(("/", os.sep)) or os.path.isdir(output):
        return None
    if not is_single(inputs) and Path(output).suffix.lower() in formats:
        raise SinusoidalError(f"{output} names one file, for several sounds; give -o a folder")
    return Path(output) if is_single(inputs) else None


def run_batch(
    inputs: tuple[Path, ...],
    folder: Path | None,
    suffix: str,
    verbs: tuple[str, str],
    there: Existing,
    work: Callable[[Path, Path, _Progress], str],
    suffixes: Collection[str] = (),
) -> int:
    """Does `work` from each sound to its output, says how that went, and returns the exit status.

    `verbs` name the work, as it goes and when it is over.
    """
    from sinusoidal.formats.files import make_folder

    if not folder and any(map(is_standard_input, inputs)):
        raise SinusoidalError("standard input has no name for its output to take; give -o FILE")
    sounds: dict[Path, Path] = {}
    outcomes: list[str] = []
    for path in inputs:
        try:
            is_folder = os.path.isdir(path)
            sounds |= (
                {s: s.relative_to(path) for s in sounds_in(path, suffixes, suffix)}
                if is_folder
                else {path: Path(path.name)}
            )
        except SinusoidalError as error:
            say(f"error: {error}")
            outcomes.append("failed")
    names, places = output_names(sounds, folder, suffix), set(map(os.path.realpath, sounds))

    def attempt(sound: Path, progress: _Progress) -> str:
        try:
            if os.path.realpath(name := names[sound]) in places:
                raise SinusoidalError(f"{name} is also an input, and would be overwritten; give -o another folder")
            if there.is_done and there.is_done(sound, name):
                return "done already"
            if folder and os.path.isfile(sound):
                make_folder(name.parent)
            with keeping(name, f"{there.command} {sound.name}", there.replace):
                line = work(sound, name, progress)
            if line:
                say(line)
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
