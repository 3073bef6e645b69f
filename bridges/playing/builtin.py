"""Playing through the built-in synthesiser and the sound card."""

from dataclasses import replace

import numpy as np

from bridges.playing.controls import DEFAULTS, attacks_gain
from bridges.playing.soundcard import find_device, portaudio
from bridges.playing.traits import Traits
from sinusoidal import Partials, transforms
from sinusoidal.primitives.components import Components
from sinusoidal.primitives.taking import only
from sinusoidal.synthesis import Renderer

_BLOCK = 2048  # samples played at a time, and the length of the fade on Ctrl-C
_FREEZE = 60.0  # seconds: a frozen sound is a loop of this length


def under_controls(partials: Partials, morph_to: Partials | None, controls: dict[str, float]) -> Partials:
    """The sound as the controls would make it, from `position` on."""
    rate, position = controls["rate"], min(controls["position"], partials.duration)
    if morph_to is not None:
        partials = transforms.morph(partials, morph_to, controls["morph"], timing=0)
    partials = _reshaped(partials, controls)
    if rate == 0:
        partials = transforms.crop(transforms.freeze(partials, position, _FREEZE), position, position + _FREEZE)
    else:
        if 0 < position < partials.duration and not controls["loop"]:
            partials = transforms.crop(partials, *((position, None) if rate > 0 else (0, position)))
        partials = transforms.stretch(transforms.reverse(partials) if rate < 0 else partials, 1 / abs(rate))
    if controls["transpose"]:
        partials = transforms.transpose(partials, controls["transpose"], keep_formants=controls["keep_formants"] > 0)
    for name in ("shift", "tilt", "gain"):
        partials = getattr(transforms, name)(partials, controls[name]) if controls[name] else partials
    if (band := (controls["low"], controls["high"])) != (DEFAULTS["low"], DEFAULTS["high"]):
        partials = transforms.select(partials, frequency=band)
    return partials


def _reshaped(partials: Partials, controls: dict[str, float]) -> Partials:
    """Under the controls that choose partials, and that move them about the sound's own pitch."""
    asked = {name for name, value in controls.items() if value != DEFAULTS[name]}
    if asked & {"every", "offset", "stretch_spectrum"}:
        components = Components(partials)
        traits = Traits([components.merged])
        partials = only(partials, traits.chosen(controls["every"], controls["offset"], components.number))
        partials = transforms.stretch_spectrum(partials, controls["stretch_spectrum"], traits.pitch)
    if "count" in asked:
        count = int(controls["count"])
        chosen = transforms.select(partials, loudest=count) if count else _with_sines(partials, 0)
        partials = replace(chosen, noise=partials.noise, attacks=partials.attacks)
    return transforms.vibrato(partials, controls["vibrato"]) if "vibrato" in asked else partials


def play(partials: Partials, morph_to: Partials | None, controls: dict[str, float], output: str | None = None) -> None:
    """Through the built-in synthesiser. The controls are set once."""
    sound, pan = under_controls(partials, morph_to, controls), controls["pan"]
    with portaudio() as sounddevice:
        chosen = find_device(sounddevice, output, "output")
        device = sounddevice.query_devices(chosen, "output")
        renderer = Renderer(
            _with_sines(sound, controls["sines"]),
            device["default_samplerate"],
            noise=controls["noise"],
            attacks=attacks_gain(controls),
        )
        channels = min(max(sound.channels, 2), device["max_output_channels"])
        # Channels beyond the card's wrap round, and a mono sound goes to both sides.
        routing = (np.arange(sound.channels)[:, None] % channels == np.arange(channels)) | (sound.channels == 1)
        routing = routing * np.array(
            [min(1 - pan, 1), min(1 + pan, 1), *np.ones(channels)][:channels] if channels > 1 else [1]
        )
        with sounddevice.OutputStream(renderer.rate, device=chosen, channels=channels, dtype="float32") as stream:
            first = 0

            def write(gain: np.ndarray | float = 1.0) -> None:
                block = renderer.render(first, first + _BLOCK) @ routing * gain
                stream.write(block.astype(np.float32))

            try:
                while first < renderer.length:
                    write()
                    first += _BLOCK
                    if first >= renderer.length and (controls["loop"] or not controls["rate"]):
                        first = 0
            except KeyboardInterrupt:
                first += _BLOCK
                write(np.linspace(1, 0, _BLOCK)[:, None])
                raise


def _with_sines(partials: Partials, gain: float) -> Partials:
    return replace(partials, amplitude=partials.amplitude * gain)
