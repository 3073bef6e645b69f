from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bridges.cli.console import working
from bridges.cli.inputs import PATH, protect, read_partials, recording_options, was_typed
from bridges.cli.outputs import RESULT_HELP, check_result, write_result
from bridges.steps import MODIFIES, STEPS
from sinusoidal import SinusoidalError


class _InOrder(click.Command):
    """Notes the order in which the steps were typed, which click forgets."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        typed = self.make_parser(ctx).parse_args(list(args))[2]
        ctx.meta["steps"] = [name for option in typed if (name := option.opts[0].removeprefix("--")) in STEPS]
        return super().parse_args(ctx, args)


def _step_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, step in reversed(STEPS.items()):
        kind: dict[str, Any] = {"metavar": step.metavar, "multiple": True} if step.metavar else {"is_flag": True}
        command = click.option(f"--{name}", help=step.help, **kind)(command)
    return command


@click.command(cls=_InOrder, short_help="Stretch, transpose, retune, filter and select partials.")
@click.argument("source", metavar="IN", type=PATH)
@click.option("-o", "--output", metavar="FILE", required=True, type=PATH, help=RESULT_HELP)
@_step_options
@click.option("--keep-formants", is_flag=True, help="With --transpose: leave the spectral envelope where it is.")
@click.option(
    "--keep-attacks/--no-keep-attacks", default=True, help="Whether stretched attacks keep their speed.  [default: yes]"
)
@click.option("--stretch-attacks", is_flag=True, hidden=True)  # another name for --no-keep-attacks
@click.option("--amount", metavar="0..1", default="1", help="How far to retune, equalize or imprint.  [default: 1]")
@click.option("--root", metavar="PITCH", default="C4", show_default=True, help="Where --equal and --scala start.")
@click.option("--centre", metavar="PITCH", help="What --invert and --stretch-spectrum leave in place.")
@click.option("--fundamental", metavar="PITCH", help="For --label-harmonics.  [default: found]")
@click.option("--rest", metavar="FILE", type=PATH, help="Also write what the selections left out.")
@recording_options
@click.pass_context
def transform(context: click.Context, source: Path, output: Path, **options: Any) -> None:
    """Transform a partial file, or a sound file, which is analysed first. Steps apply in the order typed.

    An amount is a number, or a curve of TIME:VALUE points such as 0:1,2:8. Either end of a range may be left out.
    A PITCH is Hz, or a note such as C4.

    \b
    Examples:
      sinusoidal transform piano.flac -o slow.wav --stretch 8
      sinusoidal transform voice.sdif -o fifth.sdif --transpose 7 --keep-formants
      sinusoidal transform bell.flac -o chord.wav --freeze 0.3:6 --select-loudest 8 --equal 24 --fade 0:3
      sinusoidal transform cello.sdif -o odd.sdif --select-harmonics odd --rest even.sdif
    """
    from sinusoidal import transforms

    names, rest = context.meta["steps"], options["rest"]
    if not names:
        raise click.UsageError("Give at least one step, such as --stretch 2")
    for modifier, steps in MODIFIES.items():
        if was_typed(modifier) and not set(steps) & set(names):
            raise click.UsageError(f"--{modifier.replace('_', '-')} does nothing without --{' or --'.join(steps)}")
    inputs = [source, *(Path(v) for name, step in STEPS.items() if step.metavar == "FILE" for v in options[name])]
    for path in filter(None, (output, rest)):
        protect(path, *inputs)
        check_result(path)
    if rest and rest.resolve() == output.resolve():
        raise SinusoidalError(f"{rest} is the output too; give --rest another name")

    partials, leftovers = read_partials(source), []
    texts = {name: iter(options[name.replace("-", "_")]) for name in names if STEPS[name].metavar}
    modifiers = options | {"read": lambda name: read_partials(Path(name))}
    for done, name in enumerate(names):
        try:
            call = STEPS[name].call(next(texts[name]) if name in texts else "", modifiers)
            with working(f"--{name}") as progress:
                progress(done / len(names))
                if call.function == "select" and rest:
                    leftovers.append(transforms.split(partials, **call.keywords)[1])
                partials = call.on(partials).run()
        except SinusoidalError as error:
            raise SinusoidalError(f"--{name}: {str(error).removeprefix(name + ': ')}") from None
    write_result(partials, output)
    if rest:
        write_result(transforms.mix(*leftovers), rest)
