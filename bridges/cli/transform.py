import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bridges.cli.batch import batch_options, existing, one_file, run_batch
from bridges.cli.console import working
from bridges.cli.inputs import (
    FILE_OR_FOLDER,
    PATH,
    note_options,
    note_settings,
    protect,
    read_partials,
    recording_options,
    recording_settings,
    was_typed,
)
from bridges.cli.outputs import RESULT_HELP, check_result, sound_options, write_result
from bridges.steps import BY_NOTES, MODIFIES, NEED_NOTES, NOTE_BY_NOTE, STEPS, Call, voices_in
from sinusoidal import SinusoidalError

if TYPE_CHECKING:
    from sinusoidal import Partials

_CHOOSERS = ("on", "on-voice")


class _InOrder(click.Command):
    """Notes the order in which the steps were typed, which click forgets."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        typed = self.make_parser(ctx).parse_args(list(args))[2]
        names = [name for option in typed if (name := option.opts[0].removeprefix("--")) in (*STEPS, *_CHOOSERS)]
        steps = [name for name in names if name in STEPS]
        # Notes that are named only after the last step are meant for all of them.
        ctx.meta["steps"] = [*names[len(steps) :], *steps] if names[: len(steps)] == steps else names
        return super().parse_args(ctx, args)


def _step_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, step in reversed(STEPS.items()):
        kind: dict[str, Any] = {"metavar": step.metavar, "multiple": True} if step.metavar else {"is_flag": True}
        command = click.option(f"--{name}", help=step.help, **kind)(command)
    return command


@click.command(cls=_InOrder, short_help="Stretch, transpose, retune, filter and select partials.")
@click.argument("source", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option(
    "-o", "--output", metavar="FILE_OR_DIR", required=True, type=FILE_OR_FOLDER, help=f"{RESULT_HELP} Or a folder."
)
@click.option(
    "--on", metavar="WHICH", multiple=True, help="The next steps change these notes alone: as --select-notes, or all."
)
@click.option("--on-voice", metavar="N,...", multiple=True, help="The same for voices.")
@_step_options
@click.option("--keep-formants", is_flag=True, help="With --transpose: leave the spectral envelope where it is.")
@click.option(
    "--keep-attacks/--no-keep-attacks", default=True, help="Whether stretched attacks keep their speed.  [default: yes]"
)
@click.option("--stretch-attacks", is_flag=True, hidden=True)  # another name for --no-keep-attacks
@click.option("--amount", metavar="0..1", default="1", help="How far to tune, quantize, morph and so on.  [default: 1]")
@click.option("--drift", metavar="0..1", default="0", help="With --tune: how far to straighten drift within a note.")
@click.option("--key", metavar="TUNING", default="auto", help="For --move-steps and --harmony.  [default: found]")
@click.option("--tempo", metavar="BPM", help="For --quantize.  [default: the beat that is found]")
@click.option("--root", metavar="PITCH", default="C4", show_default=True, help="Where --equal and --scala start.")
@click.option("--centre", metavar="PITCH", help="What --invert and --stretch-spectrum leave in place.")
@click.option("--fundamental", metavar="PITCH", help="For --label-harmonics.  [default: found]")
@click.option("--rest", metavar="FILE", type=PATH, help="Also write what the selections left out.")
@click.option("--kbm", metavar="FILE", type=PATH, help="With --scala: a keyboard map, in place of --root.")
@sound_options("--noise", "--noise-gain")
@batch_options("wav", "flac", "aiff", "sdif")
@note_options
@recording_options
@click.pass_context
def transform(context: click.Context, source: tuple[Path, ...], output: str, **options: Any) -> int:
    """Transform a partial file, or a sound file, which is analysed first. Steps apply in the order typed.

    An amount is a number, or a curve of TIME:VALUE points such as 0:1,2:8. Either end of a range may be left out.
    A PITCH is Hz, or a note such as C4. Several files, or a folder, each get a file in the folder that -o names.

    \b
    Examples:
      sinusoidal transform piano.flac -o slow.wav --stretch 8
      sinusoidal transform voice.sdif -o fifth.sdif --transpose 7 --keep-formants
      sinusoidal transform bell.flac -o chord.wav --freeze 0.3:6 --select-loudest 8 --equal 24 --fade 0:3
      sinusoidal transform samples -o lower --transpose -12 --format flac
      sinusoidal transform cello.sdif -o odd.sdif --select-harmonics odd --rest even.sdif
      sinusoidal transform duet.flac -o lower.wav --select-voice 1 --rest upper.wav
      sinusoidal transform voice.flac -o tuned.wav --tune auto --harmony 3
      sinusoidal transform duet.flac -o changed.wav --on-voice 0 --move 2 --gain -3
    """
    from sinusoidal import transforms
    from sinusoidal.formats import PARTIAL_FORMATS
    from sinusoidal.formats.audio import SOUND_FORMATS, SOUND_SUFFIXES

    names, rest, sound = (
        context.meta["steps"],
        options["rest"],
        {name: options[name] for name in ("rate", "noise_gain")},
    )
    if not names or names[-1] in _CHOOSERS:
        raise click.UsageError("Give at least one step, such as --stretch 2")
    for modifier, steps in MODIFIES.items():
        if was_typed(modifier) and not set(steps) & set(names):
            raise click.UsageError(f"--{modifier.replace('_', '-')} does nothing without --{' or --'.join(steps)}")
    others = [
        options["kbm"],
        *(Path(v) for name, step in STEPS.items() if step.metavar == "FILE" for v in options[name]),
        *(Path(v) for v in (*options["tune"], options["key"]) if v.lower().endswith(".scl")),
    ]
    modifiers = options | {"read": functools.cache(lambda name: read_partials(Path(name)))}

    def work(file: Path, result: Path, _: object = None) -> str:
        with context.scope(cleanup=False):  # for another thread
            for path in filter(None, (result, rest)):
                protect(path, file, *others)
                check_result(path, **sound)
            partials, leftovers = _transformed(read_partials(file, **_notes_for(file, names)), names, modifiers)
            write_result(partials, result, **sound)
            if rest:
                write_result(transforms.mix(*leftovers), rest, **sound)
        return ""

    if target := one_file(source, output, [*PARTIAL_FORMATS, *SOUND_FORMATS], always=not was_typed("format")):
        if rest and rest.resolve() == target.resolve():
            raise SinusoidalError(f"{rest} is the output too; give --rest another name")
        work(source[0], target)
        return 0
    if rest:
        raise SinusoidalError("--rest names one file; transform one sound at a time with it")
    if "notes" in note_settings():
        raise SinusoidalError("--notes are those of one sound; transform one at a time with it")
    # Other steps make another piece, which this one must not take the place of.
    typed = {
        name: value
        for name, value in sorted(options.items())
        if was_typed(name) and name not in ("replace", "skip_done")
    } | note_settings()
    there = existing(f"transform {names} {typed}", options["replace"], options["skip_done"])
    suffixes = {*SOUND_SUFFIXES, ".sdif", ".ats"}
    return run_batch(
        source, Path(output), f".{options['format']}", ("transforming", "transformed"), there, work, suffixes
    )


def _notes_for(file: Path, names: list[str]) -> dict[str, Any]:
    """Some steps manage with a partial file that has no notes. Harmonics need them only in a chord."""
    from sinusoidal import transcribe
    from sinusoidal.formats import holds_partials

    settings = note_settings(needed=bool({*NEED_NOTES, *_CHOOSERS}.intersection(names)))
    if settings or not {"vibrato", "select-harmonics", "label-harmonics"}.intersection(names) or holds_partials(file):
        return settings
    if "vibrato" in names:
        return {"voices": "auto"}
    with working(f"listening to {file.name}") as progress:
        known = {name: value for name, value in recording_settings().items() if name != "quality"}
        heard = transcribe(file, voices="auto", progress=progress, **known)
    return {"voices": "auto"} if any(note.voice for note in heard) else {}


def _transformed(
    partials: "Partials", names: list[str], options: dict[str, Any]
) -> tuple["Partials", list["Partials"]]:
    """And what each selection left out, if that is wanted."""
    from sinusoidal import transforms
    from sinusoidal.primitives.naming import indices_of, same_notes

    with_text = (name for name in names if name in _CHOOSERS or STEPS[name].metavar)
    texts, leftovers = {name: iter(options[name.replace("-", "_")]) for name in with_text}, []
    chosen: list[int] | None = None
    for done, name in enumerate(names):
        try:
            text = next(texts[name]) if name in texts else ""
            if name in _CHOOSERS:  # one straight after another narrows it
                which = {"on": (text, None), "on-voice": (None, text)}[name] if text != "all" else (None, None)
                named = indices_of(partials.notes, which[0], voices_in(which[1]) if which[1] is not None else None)
                narrows = chosen is not None and names[done - 1] in _CHOOSERS
                chosen = sorted(set(chosen or ()) & set(named)) if narrows else None if text == "all" else named
                if chosen == []:
                    raise SinusoidalError(
                        "none of those notes is in those voices; see them with sinusoidal info --list-notes"
                    )
                continue
            call, before = STEPS[name].call(text, options), partials
            with working(f"--{name}") as progress:
                progress(done / len(names))
                if call.function == "select" and options["rest"]:
                    part = partials if chosen is None else transforms.select(partials, notes=chosen)
                    leftovers.append(transforms.split(part, **call.keywords)[1])
                partials = _on(chosen, name, call, partials)
            chosen = chosen and same_notes(chosen, before.notes, partials.notes)
        except SinusoidalError as error:
            raise SinusoidalError(f"--{name}: {str(error).removeprefix(name + ': ')}") from None
    return partials, leftovers


def _on(chosen: list[int] | None, name: str, call: Call, partials: "Partials") -> "Partials":
    from sinusoidal import transforms

    if chosen is None:
        return call.on(partials).run()
    if name in (*BY_NOTES, "vibrato"):
        return call._replace(keywords=call.keywords | {"notes": chosen}).on(partials).run()
    return transforms.on_notes(partials, lambda part: call.on(part).run(), each=name in NOTE_BY_NOTE, notes=chosen)
