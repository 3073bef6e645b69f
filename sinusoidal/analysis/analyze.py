"""The public entry to analysis."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Literal, Never

import numpy as np
from numpy.typing import ArrayLike

from sinusoidal.analysis.blocks.assembly import assemble
from sinusoidal.analysis.blocks.pipeline import analyze_blocks
from sinusoidal.analysis.noise.waveform import with_waveforms
from sinusoidal.analysis.sketch import frequency_range
from sinusoidal.methods._method import Method
from sinusoidal.model.columns import require
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.notes import Note
from sinusoidal.model.partials import LONGEST, FilePath, Partials
from sinusoidal.model.progress import Progress, within
from sinusoidal.primitives.breakpoints import scaled
from sinusoidal.primitives.gates import loudest
from sinusoidal.recording.grouping import Group, groups
from sinusoidal.recording.opening import open_recording
from sinusoidal.recording.signals import signals
from sinusoidal.settings.analysis import Settings
from sinusoidal.settings.hearing import check_voices
from sinusoidal.transcription.loading import as_notes


def analyze(
    sound: FilePath | ArrayLike,
    rate: float | None = None,
    *,
    quality: Literal["draft", "standard", "best", "waveform"] = "standard",
    channels: Literal["mix", "all"] = "mix",
    estimator: Literal["ddm", "parabolic", "wigner-hough"] | Method = "ddm",
    tracker: Literal["assignment", "mq", "trajectories", "kalman", "hmm", "particle"] | Method = "assignment",
    spacing: float | None = None,
    window: float | None = None,
    hop: float | None = None,
    floor: float = -90.0,
    min_frequency: float = 20.0,
    max_frequency: float = 20000.0,
    min_duration: float = 0.0,
    max_partials: int | None = None,
    start: float = 0.0,
    end: float | None = None,
    audio_track: int | None = None,
    voices: int | Literal["auto"] | None = None,
    notes: Iterable[Note] | FilePath | None = None,
    salvage: bool = False,
    progress: Progress | None = None,
    **settings: Never,
) -> Partials:
    """Turn a recording into partials, noise and attacks. No setting is needed.

    Args:
        sound: a sound file, or samples `(n,)` or `(n, channels)`. Integer samples are scaled to full scale at 1.
            Python's own integers are taken as 16, 24 or 32 bits: the fewest that hold them.
        rate: the sample rate in Hz, for samples only.
        quality: "standard" by default. "draft" is quicker, and "best" keeps more detail. "waveform" fits the recording
            closely, for subtracting from it, but changes badly.
        channels: "mix" to mono, by default, or "all" to keep the stereo image.
        estimator: how peaks are measured: a name, by default "ddm", or one of `sinusoidal.methods` with its options.
        tracker: how peaks are linked: likewise, by default "assignment".
        spacing: the smallest gap between partials, in Hz. It sets the window to 4 / spacing.
        window: one window for the whole sound, in seconds. By default it follows the sound.
        hop: seconds between frames. By default it follows the window.
        floor: the quietest partial, in dB from the loudest sample; -90 by default.
        min_frequency: Hz below which nothing is kept; 20 by default.
        max_frequency: Hz above which nothing is kept; 20000 by default.
        min_duration: seconds under which a partial becomes noise; 0 by default.
        max_partials: the most at once; the quietest are dropped. By default all are kept.
        start: seconds into the recording, which become time 0.
        end: seconds into the recording at which to stop; by default its end.
        audio_track: which to take, from 1, if the file has several. By default it is the first that is not silent.
        voices: find the notes too, and which partials make each: the most that sound at once, from 1 to 10, or "auto".
            By default there are no notes.
        notes: those to use in place of finding them: `Notes`, or a file for `load_notes`. Their times are those of the
            whole recording, and the player may be a little early, late or out of tune.
        salvage: if the file has lost some sound, take the rest, with a `SinusoidalWarning`. By default it is refused.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        The `Partials`, with a marker named "attack" at each attack, and one for each of the file's cue points.

    Raises:
        SinusoidalError: if the sound cannot be read, a setting is impossible, or the notes do not fit the sound.

    Example:
        >>> partials = sinusoidal.analyze("voice.wav", max_frequency=8000)
        >>> partials.duration
        1.0
        >>> len(sinusoidal.analyze("voice.wav", voices="auto").notes)
        1
    """
    given, known = locals(), [setting.name for setting in fields(Settings)]
    require(not settings, f"there is no setting called {min(settings, default='')!r}; choose from {', '.join(known)}")
    checked = Settings(**{name: given[name] for name in known})
    count = None if voices is None else check_voices(voices)
    told = None if notes is None else as_notes(notes)
    recording = open_recording(
        sound, rate, checked.start, checked.end, longest=LONGEST, salvage=salvage, audio_track=checked.audio_track
    )
    lowest, highest = frequency_range(checked, recording.rate)
    if lowest >= highest:
        raise SinusoidalError(f"{recording.name} holds nothing above {highest:g} Hz; lower min_frequency")

    report = progress or (lambda done: None)
    report(0.0)
    sources = groups(signals(recording, checked.channels))
    if count is None and told is None:
        partials = _analysed(checked, sources, report)
    else:
        from sinusoidal.analysis.notes.parting import by_notes  # with all that hears pitch

        partials = by_notes(
            sources,
            told if told is not None else count or "auto",
            checked,
            _analysed,
            report,
        )
    partials = with_waveforms(partials, [signal for group in sources for signal in group.signals], checked)
    if checked.max_partials:
        partials = scaled(*loudest(partials, checked.max_partials, np.ones(len(partials), bool)))
    report(1.0)
    return partials


def _analysed(settings: Settings, sources: list[Group], progress: Progress) -> Partials:
    share = 1 / len(sources)
    blocks = [
        analyze_blocks(group, settings, within(progress, index * share, share))
        if any(s.scale for s in group.signals)
        else []
        for index, group in enumerate(sources)
    ]
    return assemble([group.signals for group in sources], blocks, settings)
