"""A dash for standard input or output. Sound is read twice and may be written twice, so each goes through a file."""

import gc
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from bridges.cli import console

_INPUT, _OUTPUT = "standard input", "standard output"
_WRITTEN = "output", "residual", "rest"  # the options that can name a sound file to write
_folders: list[tempfile.TemporaryDirectory[str]] = []


class Piped(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value != "-" or not (param and ctx):
            return super().convert(value, param, ctx)
        is_output = param.name in _WRITTEN or param.name == "destination"
        stream, name = (sys.stdout, _OUTPUT) if is_output else (sys.stdin, _INPUT)
        if not is_output and param.name in ("folder", "picture"):
            self.fail("it cannot be a dash; give a name", param, ctx)
        if stream.isatty() or name in ctx.meta:
            self.fail(
                f"a dash is {name}, which {'is in use' if name in ctx.meta else 'is a terminal'}; use a pipe or a file",
                param,
                ctx,
            )
        ctx.meta[name] = path = ctx.with_resource(_standing_for(name))
        if not is_output:
            with path.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
        return self.coerce_path_result(str(path))


def is_standard_input(path: Path) -> bool:
    return console.aliases.get(str(path)) == _INPUT


@contextmanager
def _standing_for(name: str) -> Iterator[Path]:
    """What has been written there goes to standard output at the end."""
    _folders.append(folder := tempfile.TemporaryDirectory(prefix="sinusoidal-", ignore_cleanup_errors=True))
    path = Path(folder.name, name + ".wav" * (name == _OUTPUT))
    console.aliases[str(path)] = name
    yield path
    if name == _OUTPUT and path.exists():
        with path.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)


def tidy() -> None:
    """Once the command and its error are gone: until then a reader may have a file open, which Windows won't delete."""
    while _folders:
        gc.collect()
        _folders.pop().cleanup()
