"""The server's requests that touch files. They may take long, so they run beside the stream, one after another."""

from pathlib import Path
from typing import Any

from bridges.supercollider import export
from sinusoidal import Instrument, Partials, SinusoidalError, analyze, make_instrument
from sinusoidal.formats import holds_partials, load_workable
from sinusoidal.formats.audio import SOUND_SUFFIXES
from sinusoidal.instruments.files import instrument_in, preferring_partials


class Library:
    """The files under one folder."""

    def __init__(self, folder: Path, replace: bool = False, **settings: Any) -> None:
        """`settings` are for analysing its recordings. With `replace`, an export writes over edited files."""
        if not folder.is_dir():
            raise SinusoidalError(f"{folder} is not a folder; name the one that holds your sounds")
        self.folder, self._replace, self._settings = folder.resolve(), replace, settings

    def inside(self, name: str | Path) -> Path:
        """Links are followed first, so that none leads out."""
        try:
            path = (self.folder / name).resolve()
        except (OSError, ValueError, RuntimeError):
            raise SinusoidalError(f"{str(name)[:200]!r} is no file name; give one within the served folder") from None
        if not path.is_relative_to(self.folder) or path == self.folder:
            raise SinusoidalError(f"{str(name)[:200]} is not within the served folder; move it there, or serve another")
        return path

    def read(self, name: str) -> Partials:
        path = self.inside(name)
        if holds_partials(path):
            return load_workable(path, "salvage" in self._settings)
        return analyze(path, **self._settings)

    def analyze(self, name: str, settings: list[Any]) -> Partials:
        names = settings[::2]
        if len(settings) % 2 or not all(
            isinstance(key, str) and key not in ("sound", "rate", "progress") for key in names
        ):
            raise SinusoidalError(
                "the settings are not names and values in turn; send them as in: quality best spacing 50"
            )
        return analyze(self.inside(name), **self._settings | dict(zip(names, settings[1::2], strict=True)))

    def instrument(self, name: str) -> Instrument:
        """From its own file, one sound, or a folder of them."""
        if (path := self.inside(name)).suffix.lower() == ".toml":
            return instrument_in(path, self.inside, None)
        if not path.is_dir():
            return make_instrument([self.read(str(path))])
        files = [each for each in sorted(path.glob("[!.]*")) if each.suffix.lower() in (*SOUND_SUFFIXES, ".sdif")]
        return make_instrument([self.read(str(each)) for each in preferring_partials(files)])

    def export(self, name: str) -> Path:
        """For the quark, into a folder beside the file."""
        partials, source = self.read(name), self.inside(name)
        folder = self.inside(source.with_name(source.name + "-supercollider"))
        for path in folder.glob("*"):
            self.inside(path)
        export(partials, folder, replace=self._replace)
        return folder
