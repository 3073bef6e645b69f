"""Writing a folder that is ready to play in SuperCollider, Max or Pure Data."""

from pathlib import Path

from bridges.keeping import keeping
from bridges.max import graph, maxpat, pd
from bridges.max.tables import FIELDS, tabulated
from bridges.osc.options import SERVER_PORT, STREAM_PORT
from bridges.supercollider.export import exported
from bridges.supercollider.layout import save_table
from sinusoidal import Instrument, Partials
from sinusoidal.formats.files import make_folder, together, write_bytes
from sinusoidal.model.units import exact_name

TARGETS = "supercollider", "max", "pd"


def sounds_at_risk(folder: Path, standalone: bool) -> list[Path]:
    """The files there that an export replaces, and that could be its input."""
    names = [f"{field}.wav" for field in FIELDS] if standalone else ["partials.wav", graph.SOUND, graph.PARTNER]
    return [*folder.glob("bank-*.wav"), *(folder / name for name in names)]


def write_patch(
    target: str,
    partials: Partials | Instrument,
    folder: Path,
    partner: Partials | None = None,
    *,
    standalone: bool = False,
    port: int = SERVER_PORT,
    stream_port: int = STREAM_PORT,
    outputs: int = 2,
    block: int = 64,
    replace: bool = False,
    pitch: str | None = None,
) -> str:
    """Returns what to do next."""
    if target == "supercollider":
        heard = exact_name(exported(partials, folder, partner, block, replace, pitch))
        named = f"its pitch is {heard}; " * isinstance(partials, Partials)
        return f"{named}run sinusoidal install-quark once, and then open {folder / 'play.scd'}"
    assert isinstance(partials, Partials)
    program = maxpat if target == "max" else pd
    if standalone:
        tables = tabulated(partials, partner)
        patches, advice = program.standalone_files(tables, outputs), "press start"
    else:
        patches = program.files(partials.duration, partner is not None, port, stream_port, outputs)
        advice = f"run sinusoidal serve there with --preset {target} --port {port}"
    make_folder(folder)
    with keeping(folder, "export", replace), together():
        if standalone:
            for field, table in tables.fields.items():
                save_table(folder / f"{field}.wav", table.reshape(-1, 1))
        else:
            partials.save(folder / graph.SOUND)
            if partner is not None:
                partner.save(folder / graph.PARTNER)
        for name, text in patches.items():
            write_bytes(folder / name, text.encode())
    return f"open {next(iter(patches))} there, and {advice}"
