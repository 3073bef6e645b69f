"""Playing the present sound through SuperCollider or an OSC synth."""

import functools
import threading
from collections.abc import Callable
from contextlib import ExitStack

from bridges.osc.encoder import Encoder
from bridges.osc.options import PRESETS, StreamOptions
from bridges.osc.packets import endpoint
from bridges.osc.playhead import Playhead, Sound
from bridges.osc.sender import Sender
from bridges.osc.stream import Pacer, ending_in_silence
from bridges.supercollider import Player, Server
from sinusoidal import Partials, SinusoidalError
from sinusoidal.model.columns import require

_GLANCE = 0.05  # seconds


class Sending:
    """Starts at once, or raises. It then plays in a thread, to its end or until it is stopped."""

    def __init__(self, sound: Partials, target: str, address: str, controls: dict[str, float]) -> None:
        """`target` is "supercollider", which is booted if there is no `address`; "osc"; or one of OSC's presets."""
        require(target in ("supercollider", "osc", *PRESETS), f"nothing can be sent to {target!r}; reload the page")
        self.problem = ""
        self._stopped = threading.Event()
        with ExitStack() as stack:
            if target == "supercollider":
                server = Server.connect(address) if address else Server.boot(channels=max(2, sound.channels))
                player = stack.enter_context(Player(stack.enter_context(server), sound, **controls))  # type: ignore[arg-type]
                advance: Callable[[], bool] = functools.partial(player.wait, _GLANCE)
            else:
                advance = _streaming(stack, sound, StreamOptions(**PRESETS.get(target, {})), address, controls)
            self._thread = threading.Thread(target=self._run, args=[stack.pop_all(), advance], daemon=True)
        self._thread.start()

    @property
    def goes_on(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _run(self, stack: ExitStack, advance: Callable[[], bool]) -> None:
        try:
            with stack:
                while not (self._stopped.is_set() or advance()):
                    pass
        except SinusoidalError as error:
            self.problem = str(error)


def _streaming(
    stack: ExitStack, sound: Partials, options: StreamOptions, address: str, controls: dict[str, float]
) -> Callable[[], bool]:
    """Gives the function that sends a frame, and says whether that was the last."""
    playhead, encoder = Playhead(Sound(sound, None, options.frame_rate), **controls), Encoder(options)
    sender = stack.enter_context(Sender(endpoint(address)))
    stack.enter_context(ending_in_silence(sender, encoder, 1 / options.frame_rate))
    pacer = Pacer(playhead, options, encoder)

    def advance() -> bool:
        pacer.send_frame(sender.send)
        return playhead.at_end

    return advance
