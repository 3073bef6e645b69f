"""Playing what the page hears through SuperCollider or an OSC synth."""

import queue
import threading
from contextlib import ExitStack
from typing import Any, NamedTuple

from bridges.editor.timeline import Timeline
from bridges.osc.encoder import Encoder
from bridges.osc.options import PRESETS, StreamOptions
from bridges.osc.packets import endpoint
from bridges.osc.playhead import Playhead, Sound
from bridges.osc.sender import Sender
from bridges.osc.stream import Pacer, ending_in_silence
from bridges.supercollider import Player, Server
from sinusoidal import Partials, SinusoidalError
from sinusoidal.model.columns import require

_GLANCE = 0.02  # seconds


class Sent(NamedTuple):
    sound: Partials
    timeline: Timeline
    loop: tuple[float, ...] | None  # in the sound's own seconds
    controls: dict[str, float]


class _ToSuperCollider:
    def __init__(self, stack: ExitStack, address: str, channels: int) -> None:
        self._server = stack.enter_context(
            Server.connect(address) if address else Server.boot(channels=max(2, channels))
        )
        self._players: list[Player] = []
        stack.callback(self._keep, 0)

    def prepared(self, sound: Partials) -> Partials:
        return sound

    def load(self, sound: Partials, controls: dict[str, float]) -> None:
        self._players.append(Player(self._server, sound, **controls))  # type: ignore[arg-type]
        self._keep(1)

    def _keep(self, count: int) -> None:
        while len(self._players) > count:
            self._players.pop(0).stop()

    def set(self, **controls: float) -> None:
        self._players[-1].set(**controls)

    @property
    def position(self) -> float:
        return self._players[-1].position

    def advance(self) -> bool:
        """Whether it has ended."""
        return self._players[-1].wait(_GLANCE)


class _ToOsc:
    def __init__(self, stack: ExitStack, address: str, options: StreamOptions) -> None:
        self._options, self._encoder = options, Encoder(options)
        self._sender, self._pacers = stack.enter_context(Sender(endpoint(address))), list[Pacer]()
        stack.enter_context(ending_in_silence(self._sender, self._encoder, 1 / options.frame_rate))

    def prepared(self, sound: Partials) -> Sound:
        return Sound(sound, None, self._options.frame_rate)

    def load(self, sound: Sound, controls: dict[str, float]) -> None:
        self._playhead = Playhead(sound, **controls)
        self._pacers = self._pacers or [Pacer(self._playhead, self._options, self._encoder)]
        self._pacers[0].playhead = self._playhead

    def set(self, **controls: float) -> None:
        self._playhead.set(**controls)

    @property
    def position(self) -> float:
        return self._playhead.controls["position"]

    def advance(self) -> bool:
        self._pacers[0].send_frame(self._sender.send)
        return self._playhead.at_end


class Sending:
    """Starts at once, or raises. It then plays in a thread, to its end or until it is stopped."""

    def __init__(self, sent: Sent, target: str, address: str, position: float, repeat: bool) -> None:
        """`target` is "supercollider", which is booted if there is no `address`; "osc"; or one of OSC's presets."""
        require(target in ("supercollider", "osc", *PRESETS), f"nothing can be sent to {target!r}; reload the page")
        self.problem, self._sent, self._repeat = "", sent, float(repeat)
        self._stopped, self._next = threading.Event(), queue.SimpleQueue[tuple[Sent, Any]]()
        self._output: Any
        with ExitStack() as stack:
            self._output = (
                _ToSuperCollider(stack, address, sent.sound.channels)
                if target == "supercollider"
                else _ToOsc(stack, address, StreamOptions(**PRESETS.get(target, {})))
            )
            self._output.load(self._output.prepared(sent.sound), self._controls(position))
            self._thread = threading.Thread(target=self._run, args=[stack.pop_all()], daemon=True)
        self._thread.start()

    @property
    def goes_on(self) -> bool:
        return self._thread.is_alive()

    def follow(self, sent: Sent) -> None:
        """It carries on from the same place in the music."""
        self._next.put(
            (sent, None if sent.sound is self._sent.sound and self._next.empty() else self._output.prepared(sent.sound))
        )

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _controls(self, position: float) -> dict[str, float]:
        position = position if position < self._sent.sound.duration else 0
        return self._sent.controls | {"position": position, "loop": max(self._repeat, bool(self._sent.loop))}

    def _change(self, sent: Sent, prepared: object) -> None:
        old, self._sent, position = self._sent, sent, self._output.position
        if old.timeline != sent.timeline:
            position = float(sent.timeline.from_recording(old.timeline.to_recording(position)))
        if prepared is not None:
            self._output.load(prepared, self._controls(position))
        else:
            self._output.set(**{name: value for name, value in self._controls(0).items() if name != "position"})

    def _run(self, stack: ExitStack) -> None:
        try:
            with stack:
                while not (self._stopped.is_set() or self._output.advance()):
                    while not self._next.empty():
                        self._change(*self._next.get())
                    if (loop := self._sent.loop) and not loop[0] - _GLANCE <= self._output.position < loop[1]:
                        self._output.set(position=loop[0])
        except SinusoidalError as error:
            self.problem = str(error)
