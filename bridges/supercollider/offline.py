"""Rendering with scsynth, faster than real time and with no sound card."""

import os
import re
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from bridges.osc.packets import bundle, message, sized
from bridges.supercollider import places
from bridges.supercollider.attacks import attack_banks
from bridges.supercollider.banks import LEAD_IN, PLACED_SINES, SINES, Bank, Span, sine_banks
from bridges.supercollider.layout import BLOCK, STATE, new_clock, new_synth, tables_of, write_table
from bridges.supercollider.noise import noise_banks
from sinusoidal import Partials, SinusoidalError
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.progress import Progress
from sinusoidal.synthesis import Renderer, gathered

# The server holds a frequency for a whole block, and each halving of the block gains 12 dB. It also rounds frequencies,
# so phases drift: the sines are rendered a few seconds at a time.
_BLOCKS_A_SECOND = 11000
_BLOCKS_A_RUN = 1 << 15
_PATIENCE = 3600  # seconds for one run
_GROUP = 1
_HOMES = ("HOME", "XDG_DATA_HOME")  # hidden, with the plugins there: we need none, and a broken one can crash scsynth
_PLAIN = {SINES: "sinusoidal_plain_sines", PLACED_SINES: "sinusoidal_plain_placed_sines"}  # for blocks of a few samples
_COMPLAINT = re.compile(r".*(FAILURE IN SERVER|exception in (GraphDef|real time)|File .* could not be opened).*")


class OfflineRenderer:
    def __init__(
        self, partials: Partials, rate: float | None, *, noise: float = 1.0, attacks: float | None = None, seed: int = 0
    ) -> None:
        checked = Renderer(partials, rate, noise=noise, attacks=attacks, seed=seed)
        self.rate, self.length, self.channels = checked.rate, checked.length, checked.channels
        if not self.rate.is_integer():
            raise SinusoidalError(f"SuperCollider cannot render at {self.rate} Hz; give a whole number")
        self._partials, self._seed, self._program = partials, seed, places.scsynth()
        self._noise, self._attacks = noise, noise if attacks is None else attacks

    def blocks(self, progress: Progress | None = None) -> Iterator[np.ndarray]:
        size = 2 ** max(0, round(np.log2(self.rate / _BLOCKS_A_SECOND)))
        with places.scratch() as folder:
            whole = Span(BLOCK / self.rate, 0, -(-self.length // BLOCK))
            hiss = self._run(noise_banks([self._partials], whole), whole, folder / "noise.caf", self._noise)
            hits = self._run(
                attack_banks([self._partials], whole, self.rate), whole, folder / "attacks.caf", self._attacks
            )
            for first in range(0, self.length, size * _BLOCKS_A_RUN):
                count = min(size * _BLOCKS_A_RUN, self.length - first)
                span = Span(size / self.rate, first // size, -(-(first + count) // size))
                sines = self._run(sine_banks([self._partials], span), span, folder / "sines.caf")
                rest = sum(self._read(path, LEAD_IN * BLOCK + first, count) for path in (hiss, hits))
                yield self._read(sines, LEAD_IN * size, count) + rest
                if progress:
                    progress((first + count) / self.length)

    def _read(self, path: Path | None, first: int, count: int) -> np.ndarray:
        if path is None:
            return np.zeros((count, self.channels), np.float32)
        samples = soundfile.read(path, count, first, dtype="float32", always_2d=True)[0]
        if len(samples) < count:
            raise SinusoidalError("scsynth stopped before the end; check the free space in the temporary folder")
        return samples

    def _run(self, banks: Iterable[Bank], span: Span, output: Path, gain: float = 1.0) -> Path | None:
        """Render the banks to `output`, if there are any. `gain` is the `noise` control."""
        loads, starts = [message("/b_alloc", 0, *STATE.shape)], []
        for bank in banks if gain else ():
            buffers = {}
            for name, table in tables_of(bank).items():
                buffers[name] = number = len(loads)
                write_table(output.with_name(f"{number}.wav"), table)
                loads.append(message("/b_allocRead", number, f"{number}.wav"))
            plain = bank._replace(synthdef=_PLAIN.get(bank.synthdef, bank.synthdef))
            starts.append(new_synth(plain, _GROUP, **buffers, spread=0, reseed=1, seed=self._seed % 2**23 + 1))
        if not starts:
            return None
        definitions = [message("/d_recv", path.read_bytes()) for path in places.SYNTHDEFS.glob("*.scsyndef")]
        score = [
            bundle(0, [packet]) for packet in (*definitions, *loads, *new_clock(span, _GROUP, noise=gain), *starts)
        ]
        score.append(bundle(int((span.rows + 1) * span.hop * 2**32), [message("/c_set", 0, 0)]))
        output.with_name("score.osc").write_bytes(b"".join(map(sized, score)))
        options = {
            "-R": 0,
            "-D": 0,
            "-V": -1,
            "-i": 0,
            "-o": self.channels,
            "-z": round(span.hop * self.rate),
            "-m": 65536,
            "-b": len(loads) + 1,
            "-n": len(starts) + 1024,
        }
        command = [str(self._program), *(str(word) for pair in options.items() for word in pair)]
        command += ["-N", "score.osc", "_", output.name, str(round(self.rate)), "CAF", "float"]
        try:
            done = subprocess.run(
                command,
                cwd=output.parent,
                env=os.environ | dict.fromkeys(_HOMES, str(output.parent)),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_PATIENCE,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SinusoidalError(f"scsynth could not be run ({error}); check the SuperCollider installation") from None
        # It exits with 0, and renders silence, even when it rejects a SynthDef. An "ERROR" may be any plugin's.
        said = (done.stdout + done.stderr).decode(errors="replace")
        complaint = _COMPLAINT.search(said)
        if complaint or done.returncode or not output.exists():
            cause = complaint[0].strip() if complaint else f"exit status {done.returncode}"
            raise SinusoidalError(f"scsynth failed ({cause}); check the SuperCollider installation and its plugins")
        return output


@takes_partials
def render(
    partials: Partials,
    rate: float | None = None,
    *,
    noise: float = 1.0,
    attacks: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> np.ndarray:
    """As `sinusoidal.synthesize`, but made by SuperCollider's server, with no sound card.

    Args:
        partials: the sound.
        rate: the sample rate in Hz; by default that of the analysed recording.
        noise: a gain for the noise, 1 by default; 0 gives the sines alone.
        attacks: a gain for the attacks; by default that of the noise.
        seed: picks the noise, 0 by default. The same seed gives the same samples.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        float32 samples, `(n,)` for one channel and `(n, channels)` for more. They may exceed 1: nothing is clipped.

    Raises:
        SinusoidalError: if scsynth is missing, or fails.

    Example:
        >>> supercollider.render(voice, 48000).shape
        (48000,)
    """
    renderer = OfflineRenderer(partials, rate, noise=noise, attacks=attacks, seed=seed)
    return gathered(renderer.blocks(progress), renderer.length, renderer.channels)
