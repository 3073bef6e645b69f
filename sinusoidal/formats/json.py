"""JSON that holds everything, with every digit."""

import json
import re
from typing import Any, BinaryIO

import numpy as np

from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.formats.about import ABOUT, about_text, note_from, notes_text
from sinusoidal.formats.reading.damage import Source, sound_rows
from sinusoidal.formats.reading.gathering import Rows
from sinusoidal.formats.reading.json_stream import JsonStream
from sinusoidal.formats.reading.text import as_text, head_text, is_in_a_code_page
from sinusoidal.model.attack import Attack
from sinusoidal.model.columns import frozen, require
from sinusoidal.model.noise import Noise, waveform_of, with_waveform
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import MOST_CHANNELS, Partials
from sinusoidal.model.rates import checked_rate
from sinusoidal.model.waveform import PIECE, Waveform

_VERSION = 3  # added notes. A sound that has none is written as version 2, which older releases open.


def recognises(head: bytes) -> bool:
    """Below a title, only if it is plainly ours."""
    text = head_text(head)
    start = re.search(r'^[ \t]*\{\s*["}]', text, re.MULTILINE)
    return bool(start and (not text[: start.start()].strip() or 'partials"' in text))


def write(partials: Partials, file: BinaryIO) -> list[str]:
    """A line for each partial, each frame of noise and each attack."""
    about, version = about_text(partials)[1:-1], _VERSION if partials.notes else 2
    file.write(f'{{"format": "sinusoidal-partials", "version": {version}, {about},\n"partials": ['.encode())
    for index, partial in enumerate(partials):
        columns = {name: getattr(partial, name).tolist() for name in Breakpoints._fields}
        own = {"note": partial.note} if partials.notes else {}
        text = json.dumps({"label": partial.label, "channel": partial.channel, **own, **columns})
        file.write(f"{',' * (index > 0)}\n{text}".encode())
    file.write(b'\n],\n"noise": [')
    for index, noise in enumerate(partials.noise):
        text = json.dumps({"channel": int(noise.channel), "edges": noise.edges.tolist(), "time": noise.time.tolist()})
        file.write(f"{',' * (index > 0)}\n{text[:-1]}".encode())
        _write_table(file, "level", noise.level)
        if noise.coherence is not None:
            _write_table(file, "coherence", noise.coherence.view(np.float32))
        if waveform := waveform_of(noise):
            _write_waveform(file, waveform)
        file.write(b"}")
    file.write(b'\n],\n"attacks": [')
    for index, attack in enumerate(partials.attacks):
        text = json.dumps({name: getattr(attack, name) for name in ("time", "channel", "rate", "lead")})
        file.write(f'{"," * (index > 0)}\n{text[:-1]}, "samples": [{_listed(attack.samples)}]}}'.encode())
    file.write(f"\n],\n{notes_text(partials.notes)[1:]}\n".encode() if partials.notes else b"\n]}\n")
    return []


def _listed(samples: np.ndarray) -> str:
    return ", ".join(["%.9g"] * len(samples)) % tuple(samples.tolist())


def _write_waveform(file: BinaryIO, waveform: Waveform) -> None:
    text = json.dumps({"rate": float(waveform.rate), "start": waveform.start})
    file.write(f', "waveform": {text[:-1]}, "pieces": ['.encode())
    for index, (number, piece) in enumerate(sorted(waveform.pieces.items())):
        samples = _listed(np.trim_zeros(piece, "b"))
        file.write(f'{"," * (index > 0)}\n{{"first": {number * PIECE}, "samples": [{samples}]}}'.encode())
    file.write(b"\n]}")


def _write_table(file: BinaryIO, name: str, table: np.ndarray) -> None:
    file.write(f', "{name}": ['.encode())
    form = b"\n[" + b", ".join([b"%.9g"] * table.shape[1]) + b"]"  # every digit of a float32
    file.writelines(b"," * (frame > 0) + form % tuple(row.tolist()) for frame, row in enumerate(table))
    file.write(b"\n]")


def read(source: Source) -> Partials:
    rows, noise, attacks, keys = Rows(), [], [], set()
    about: dict[str, Any] = {}
    notes, owners, tuning = [], [], 0.0
    if is_old := is_in_a_code_page(source.file):
        source.note(
            "it is not in UTF-8, so it was read as Windows' Western code page; if names look wrong, save it as UTF-8"
        )
    with as_text(source.file, "cp1252" if is_old else None) as text, source.salvaging():
        parser = JsonStream(text)
        parser.skip_title()
        for key in parser.members():
            keys.add(key)
            if key == "partials" and parser.peek() == "[":
                for index in parser.items():
                    with parser.checking("a partial"):
                        columns, owner = _columns(partial := parser.value()), partial.get("note")
                        rows.add(index=index, **columns)
                        owners.append(owner if isinstance(owner, int) and 0 <= owner < 2**31 else -1)
            elif key == "notes" and parser.peek() == "[":
                for _ in parser.items():
                    with parser.checking("a note"):
                        notes.append(note_from(parser.value()))
            elif key == "tuning" and parser.peek() in "-0123456789":
                with parser.checking(key):
                    tuning = frozen("the tuning", [parser.value()]).item()
            elif key == "noise":
                for _ in parser.items():
                    noise.append(_read_noise(parser))
            elif key == "attacks":
                for _ in parser.items():
                    with parser.checking("an attack"):
                        attacks.append(_attack(parser.value()))
            elif key in ABOUT:
                with parser.checking(key):
                    about |= _checked(key, parser.value())
            else:
                value = parser.value()
                require(key != "partials", "it is JSON, but its partials are no list; use convert to see the form")
                newer = key == "version" and isinstance(value, int) and value > _VERSION
                require(not newer, f"it is in version {value}, which is newer than this program; upgrade Sinusoidal")
        if "partials" not in keys:
            raise parser.fault('the JSON ends with no list named "partials"')
        if parser.peek() not in ("", "`"):  # the end of a pasted block of code
            raise parser.fault("something follows the end of the JSON")
    if source.damage:
        about.pop("duration", None)
    tracks = rows.grouped()
    if notes and not source.damage:  # they may have been written in any order
        place = np.argsort(np.lexsort(([note.frequency for note in notes], [note.onset for note in notes])))
        require(max(owners, default=0) < len(notes), f"a partial's note is not among its {len(notes)} notes; mend it")
        about |= {
            "notes": Notes(tuple(notes), tuning),
            "note": np.append(place, -1)[np.array(owners, int)[tracks.number]],
        }
    return tracks.as_partials(true_zeros=True, noise=noise, attacks=attacks, **about)


def _checked(key: str, value: Any) -> dict[str, Any]:
    """Raises whatever `Partials` would, while the line is still known."""
    if value is None:
        return {}
    about = {key: float(value) if key in ("duration", "channels", "rate") else value}
    Partials.of([], **about)
    return about


def _columns(partial: dict[str, Any]) -> dict[str, Any]:
    partial = {key.lower(): value for key, value in partial.items()}
    names = Breakpoints._fields if partial.get("phase") is not None else Breakpoints._fields[:3]
    table = np.array([partial[name] for name in names], float)
    label, channel = (int(partial.get(name) or 0) for name in ("label", "channel"))
    require(table.ndim == 2 and sound_rows(table) == len(table), "it holds an impossible number")
    require(0 <= channel < MOST_CHANNELS and abs(label) < 2**31, "its label or channel is impossible")
    return {"phase": np.nan, "label": label, "stream": channel, **dict(zip(names, table, strict=True))}


def _attack(fields: dict[str, Any]) -> Attack:
    fields = {key.lower(): value for key, value in fields.items()}
    channel = int(fields.get("channel", 0))
    require(channel < MOST_CHANNELS, "its channel is impossible")
    return Attack(fields["time"], fields["samples"], fields["rate"], fields.get("lead", 0), channel)


def _read_noise(parser: JsonStream) -> Noise:
    with parser.checking("a noise"):
        fields, tables, waveform = {}, {"level": bytearray()}, None
        for key in parser.members():
            if key == "waveform" and parser.peek() == "{":
                waveform = _read_waveform(parser)
                continue
            if key not in ("level", "coherence") or parser.peek() != "[":
                fields[key] = parser.value()
                continue
            table = tables[key] = bytearray()
            for _ in parser.items():
                table.extend(np.array(parser.value(), np.float32).data)
        shape = len(fields["time"]), len(fields["edges"]) - 1
        level = np.frombuffer(tables["level"], np.float32).reshape(shape)
        coherence = np.frombuffer(tables["coherence"], np.complex64).reshape(shape) if "coherence" in tables else None
        noise = Noise(fields["time"], fields["edges"], level, int(fields.get("channel", 0)), coherence)
        require(noise.channel < MOST_CHANNELS, "its channel is impossible")
        return with_waveform(noise, waveform)


def _read_waveform(parser: JsonStream) -> Waveform:
    fields, waveform = {}, Waveform(1, 0, {})
    for key in parser.members():
        if key != "pieces":
            fields[key] = parser.value()
            continue
        for _ in parser.items():
            piece = parser.value()
            require(abs(piece["first"]) < 2**44, "its waveform is impossible")
            waveform.add(int(piece["first"]), frozen("its waveform", piece["samples"], np.float32))
    start = frozen("its waveform's start", [fields.get("start", 0)]).item()
    return waveform._replace(rate=checked_rate(fields["rate"]), start=start)
