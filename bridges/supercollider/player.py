"""One sound playing on a server."""

import contextlib
import time
import warnings
from typing import Self

from bridges.osc.packets import IMMEDIATELY, bundle, bundles, message
from bridges.playing.controls import DEFAULTS, checked
from bridges.supercollider.banks import SLOTS
from bridges.supercollider.layout import STATE, Layout, new_clock, new_synth, tables_of
from bridges.supercollider.server import Server, spare_node
from sinusoidal import Partials, SinusoidalError, SinusoidalWarning
from sinusoidal.model.arguments import takes_partials

_FADE = 0.12  # seconds: the SynthDefs' fade, and the sound card's buffer
_POLL = 0.05  # seconds


class Player:
    """Loads a sound on a server, and starts it. It has `position` and `duration`, in seconds.

    Args:
        server: where it plays.
        partials: the sound.
        morph_to: a second sound, for the `morph` control. The two are paired in the first one's timing.
        controls: any of rate (times), position (seconds), loop (0 or 1), transpose (semitones), shift (Hz), morph (0 to
            1), sines, noise and attacks (gains), tilt (dB an octave), gain (dB), pan (-1 to 1), out (a bus), count,
            every and offset (partials), low and high (Hz), stretch_spectrum and vibrato (times), keep_formants (0 to 1)
            and speakers (a number).

    Example:
        >>> with supercollider.Server.boot() as server:
        ...     player = supercollider.Player(server, voice, rate=2)
        ...     player.wait()
        True
    """

    @takes_partials
    def __init__(
        self, server: Server, partials: Partials, *, morph_to: Partials | None = None, **controls: float
    ) -> None:
        self._server, self._controls = server, DEFAULTS | checked(controls)
        layout = Layout(partials, morph_to, server.rate, server._block / server.rate)
        if server._block < SLOTS:
            remedy = f"boot it with a block size of {SLOTS} or more"
            warnings.warn(f"this server's blocks are too short for true phases; {remedy}", SinusoidalWarning, 2)
        self.duration = layout.duration
        if self._controls["rate"] < 0 and "position" not in controls:
            self._controls["position"] = self.duration
        self._group, self._started = spare_node(), False
        self._buffers: list[int] = []
        server._players.append(self)
        try:
            self._start(layout)
        except BaseException:
            self.stop()
            raise

    def _start(self, layout: Layout) -> None:
        server, synths = self._server, []
        shared = server._load({"state": STATE, "envelope": layout.envelope()}, self._buffers)
        for bank in layout.banks():
            buffers = server._load(tables_of(bank), self._buffers)
            synths.append(new_synth(bank, self._group, **shared, **buffers, spread=layout.channels == 1))
        shape = {"pitch": layout.pitch, "envelopeStep": layout.envelope_step, "state": shared["state"]}
        # The group is paused while it fills, so that all its oscillators start in one block. At the head of the
        # server's nodes, it comes before any effects that read its bus.
        self._started = True
        making, clock = new_clock(layout.span, self._group, **shape, **self._controls)
        server._exchange([bundle(IMMEDIATELY, [making, message("/n_run", self._group, 0), clock])])
        for packet in bundles(IMMEDIATELY, synths):
            server._exchange([packet], tolerant=True)
        if len(server._children(self._group)) <= len(synths):
            raise SinusoidalError(
                "the server has no room for this sound; raise its memSize and maxNodes, or select fewer partials"
            )
        position = message("/b_set", shared["state"], 0, self._controls["position"])
        server._exchange([position, message("/n_run", self._group, 1)])

    def set(self, **controls: float) -> None:
        """Change controls. That takes about 50 ms, and does not click.

        Args:
            controls: any of those that `Player` takes.

        Example:
            >>> with supercollider.Server.boot() as server:
            ...     player = supercollider.Player(server, voice)
            ...     player.set(rate=0, transpose=-5)
        """
        changes = checked(controls)
        self._require_playing()
        self._controls |= changes
        pairs = [item for pair in (changes | ({"seek": 1.0} if "position" in changes else {})).items() for item in pair]
        self._server._send(_quietly(message("/n_set", self._group, *pairs)))

    @property
    def position(self) -> float:
        """Where the sound is now, in seconds."""
        if (position := self._position()) is None:
            self.stop()
            raise SinusoidalError("this player has been stopped on the server; make a new one")
        return position

    def _position(self) -> float | None:
        """None once its synths have been freed by someone else, as by Cmd-period."""
        self._require_playing()
        asking = _quietly(message("/s_get", self._group + 1, "gate"), message("/b_get", self._buffers[0], 0))
        replies = dict(self._server._exchange([asking], tolerant=True))
        return min(max(replies["/b_set"][2], 0.0), self.duration) if {"/n_set", "/b_set"} <= set(replies) else None

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the sound has run to its end, which a looped or frozen one never does, or is freed on the server.

        Args:
            timeout: the most seconds; by default there is no limit.

        Returns:
            False if the time ran out.

        Example:
            >>> with supercollider.Server.boot() as server:
            ...     player = supercollider.Player(server, voice, loop=1)
            ...     player.wait(0.1)
            False
        """
        deadline = None if timeout is None else time.monotonic() + timeout
        while deadline is None or time.monotonic() < deadline:
            time.sleep(_POLL if deadline is None else min(_POLL, max(deadline - time.monotonic(), 0)))
            position, rate = self._position(), self._controls["rate"]
            if position is None:
                self.stop()
                return True
            if not self._controls["loop"] and (
                (rate > 0 and position >= self.duration) or (rate < 0 and position <= 0)
            ):
                return True
        return False

    def stop(self) -> None:
        """Fade out, and free the player's nodes and buffers.

        Example:
            >>> with supercollider.Server.boot() as server:
            ...     player = supercollider.Player(server, voice)
            ...     player.stop()
        """
        server = self._server
        if self not in server._players:
            return
        server._players.remove(self)
        if server._lost:
            return
        frees = [message("/b_free", number) for number in self._buffers]
        with contextlib.suppress(SinusoidalError):  # the server, or the group, may be gone already
            try:
                if self._started:
                    frees.insert(0, message("/n_free", self._group))
                    server._send(_quietly(message("/n_set", self._group, "gate", 0.0)))
                    time.sleep(_FADE)
            finally:
                server._exchange(_quietly(*frees[at : at + 128]) for at in range(0, len(frees), 128))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _require_playing(self) -> None:
        if self not in self._server._players:
            raise SinusoidalError("this player has been stopped; make a new one")


def _quietly(*messages: bytes) -> bytes:
    """For nodes that may have gone, of which the server's user need not hear."""
    return bundle(IMMEDIATELY, [message("/error", -1), *messages])
