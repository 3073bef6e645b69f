"""The state of a MIDI channel's wheel and pedal, for files and for ports alike."""

from dataclasses import dataclass, field
from typing import Any

PEDAL, _COARSE, _FINE, _RESET = 64, 6, 38, 121
_PARAMETER, _OTHER_PARAMETER, _ALL_OFF = (100, 101), (98, 99), (120, 123)
_BEND_RANGE, _ZONE, _NO_PARAMETER = (0, 0), (6, 0), (127, 127)  # registered parameters, fine and coarse
USUAL_REACH, MPE_REACH = 2.0, 48.0


def lifts_every_key(message: Any) -> bool:
    return message.type == "control_change" and message.control in _ALL_OFF


@dataclass
class Controllers:
    reach: float = USUAL_REACH  # semitones of a full bend
    bend: float = 0.0  # semitones
    pedal: bool = False
    manages_zone: bool = False  # of MPE
    _parameter: tuple[int, int] = field(default=_NO_PARAMETER, init=False)

    def take(self, message: Any) -> None:
        """Any of mido's messages for this channel."""
        if message.type == "pitchwheel":
            self.bend = message.pitch / 8192 * self.reach
        elif message.type == "control_change":
            self._control(message.control, message.value)

    def _control(self, number: int, value: int) -> None:
        if number == PEDAL:
            self.pedal = value >= 64
        elif number in _PARAMETER:
            self._parameter = (value, self._parameter[1]) if number == _PARAMETER[0] else (self._parameter[0], value)
        elif number in _OTHER_PARAMETER:
            self._parameter = _NO_PARAMETER
        elif number in (_COARSE, _FINE) and self._parameter == _BEND_RANGE:
            self.reach = value if number == _COARSE else int(self.reach) + value / 100
        elif number == _COARSE and self._parameter == _ZONE:
            self.manages_zone = value > 0
        elif number == _RESET:
            self.pedal, self.bend = False, 0.0
