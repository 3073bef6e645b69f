"""Making one sound of several."""

from dataclasses import replace

import numpy as np

from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.limits import check_breakpoints, check_length
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partials
from sinusoidal.primitives.joining import joined
from sinusoidal.primitives.noises import like, summed
from sinusoidal.primitives.taking import changed
from sinusoidal.transforms.level import fade
from sinusoidal.transforms.timing import delay

_JOINT = 0.002  # seconds of fade on each side of a joint


@takes_partials
def mix(*sounds: Partials) -> Partials:
    """Play sounds at once. A mono sound goes to every channel.

    Args:
        sounds: one or more.

    Returns:
        One sound, as long as the longest, with the `settings` of the first that has any.

    Example:
        >>> fifths = tf.mix(voice, tf.transpose(voice, 7))
    """
    _check(sounds)
    channels = max(sound.channels for sound in sounds)
    check_breakpoints(sum(len(sound.time) * (channels if sound.channels == 1 else 1) for sound in sounds))
    return joined([on_channels(sound, channels) for sound in sounds])


@takes_partials
def concatenate(*sounds: Partials) -> Partials:
    """Play sounds one after another, with 2 ms of fade at each joint.

    Args:
        sounds: one or more.

    Returns:
        One sound.

    Example:
        >>> tf.concatenate(voice, voice).duration
        2.0
    """
    _check(sounds)
    check_length(sum(sound.duration for sound in sounds), "the result")
    parts, start = [], 0.0
    for index, sound in enumerate(sounds):
        joint = min(_JOINT, sound.duration / 2)
        parts.append(delay(fade(sound, joint * (index > 0), joint * (index < len(sounds) - 1)), start))
        start += sound.duration
    return mix(*parts)


def on_channels(sound: Partials, channels: int) -> Partials:
    """A mono sound on every channel; any other on its own, with the rest silent."""
    if sound.channels > 1 or channels == 1:
        return replace(sound, channels=channels)
    copies = [
        changed(
            sound,
            channel=np.full(len(sound), c, np.int32),
            noise=(),
            attacks=tuple(replace(attack, channel=c) for attack in sound.attacks),
            channels=channels,
        )
        for c in range(channels)
    ]
    noise = tuple(_in_centre(each, c) for each in summed(sound.noise) for c in range(channels))
    return replace(joined(copies), noise=noise)


def _in_centre(noise: Noise, channel: int) -> Noise:
    coherence = np.ones(noise.level.shape, np.complex64) if channel else None
    return like(replace(noise, channel=channel, coherence=coherence), noise)


def _check(sounds: tuple[Partials, ...]) -> None:
    require(len(sounds) > 0, "give one or more Partials, each as its own argument")
