"""The analysis settings: one table, which feeds the checks, the command line and its help."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from sinusoidal.methods._method import Method
from sinusoidal.methods._table import ESTIMATORS, TRACKERS
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.rules import check_fields, choice, count, number

_BINS_A_SPACING = 4  # the width of a Hann window's main lobe
_LONGEST = 86400  # seconds


class Quality(NamedTuple):
    """What a `quality` trades against time and breakpoints."""

    overlap: float  # frames a window
    prominence: float  # least power of a peak, over the noise
    evidence: float  # least sum of log prominence along a track, taken once a window
    faintest: float  # tolerances a second: the least squared amplitude that is refined at all
    subdivisions: int  # rounds of adding breakpoints to strong partials, each followed by a pass of refinement
    shortest: float  # seconds between added breakpoints, at least
    clarity: float  # least energy of a segment between added breakpoints, over the noise floor
    tolerance: float  # seconds' worth of the sound's power by which dropping one breakpoint may change it
    passes: int  # of refinement, once the breakpoints are settled
    chance: float  # times what noise alone would gain, which a step of the first pass must beat; 0 lets it fit noise
    surprise: float  # the same for later passes, whose closer breakpoints would follow noise more easily
    tones: int  # at once, whose harmonics are measured together
    searches: int  # for players amid other sound, each in what the last has left
    patience: int  # from 0 to 2: how far windows grow in a crowd
    rounds: int  # in which notes are parted


QUALITIES = {
    "draft": Quality(3, 8, 2.5, 5e4, 0, 0.004, 10, 3e-8, 0, 0.6, 3, 0, 0, 1, 2),
    "standard": Quality(4, 4, 2.3, 1e4, 2, 0.002, 10, 3e-9, 0, 0.6, 3, 2, 2, 1, 4),
    "best": Quality(4, 4, 2.3, 100, 2, 0.002, 10, 1e-9, 1, 0.6, 3, 3, 5, 2, 7),
    "waveform": Quality(4, 3, 2.0, 0, 3, 0.001, 0.5, 5e-10, 3, 0, 0, 0, 0, 0, 4),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """An estimator or a tracker may be given as its options, which are then kept beside its name."""

    expects_crowds: ClassVar[bool] = True

    quality: str = choice(
        "standard", tuple(QUALITIES), "Speed against how it sounds when changed; or the closest waveform."
    )
    estimator: str = choice("ddm", tuple(ESTIMATORS), "How peaks are measured.")
    tracker: str = choice("assignment", tuple(TRACKERS), "How peaks are linked into partials.")
    channels: str = choice("mix", ("mix", "all"), "Mix to mono, or analyse each channel.")
    spacing: float | None = number(None, 2, 2000, "Hz", "Smallest gap between partials; sets the window.")
    window: float | None = number(None, 0.002, 2, "seconds", "Window length; chosen from the sound if not given.")
    hop: float | None = number(None, 0.0005, 0.5, "seconds", "Time between frames, and the least between breakpoints.")
    floor: float = number(-90.0, -160, 0, "dB", "Quietest partial, relative to the sound's peak.")
    min_frequency: float = number(20.0, 0, 96000, "Hz", "Lowest frequency analysed.")
    max_frequency: float = number(20000.0, 1, 192000, "Hz", "Highest frequency analysed.")
    min_duration: float = number(0.0, 0, 60, "seconds", "Shortest partial; shorter ones become noise.")
    max_partials: int | None = count(None, 1, 100000, "partials", "Most partials at once; the quietest are dropped.")
    start: float = number(0.0, 0, _LONGEST, "seconds", "Where to start in the recording; this becomes time 0.")
    end: float | None = number(None, 0, _LONGEST, "seconds", "Where to stop in the recording.")
    audio_track: int | None = count(None, 1, 1000, "", "Of a video with several; by default the first in use.")

    def __post_init__(self) -> None:
        for name, table in (("estimator", ESTIMATORS), ("tracker", TRACKERS)):
            if type(method := getattr(self, name)) in table.values():
                self.__dict__.update({name: method.name, f"{name}_options": method})
        check_fields(self)
        if self.spacing is not None and self.window is not None:
            raise SinusoidalError("spacing and window both set the window's length; give only one of them")
        if self.min_frequency >= self.max_frequency:
            raise SinusoidalError(f"min_frequency must be below max_frequency ({self.max_frequency:g} Hz); lower it")
        if self.end is not None and self.end <= self.start:
            raise SinusoidalError(f"end must be after start ({self.start:g} s); give a later end")
        window = self.fixed_window
        if window and self.hop and not window / 100 <= self.hop <= window:
            raise SinusoidalError(f"hop does not suit the window; give {window / 100:g} to {window:g} seconds")

    @cached_property
    def estimator_options(self) -> Method:
        return ESTIMATORS[self.estimator]()

    @cached_property
    def tracker_options(self) -> Method:
        return TRACKERS[self.tracker]()

    def recorded(self) -> dict[str, Any]:
        """As they are kept with the partials."""
        options = asdict(self.estimator_options) | asdict(self.tracker_options)
        own = {name: value for name, value in asdict(self).items() if value or name != "audio_track"}
        return own | ({"options": options} if options else {})

    @property
    def separates(self) -> bool:
        """Whether tracks are told from noise, and smoothed. A published method's tracks are left as it gives them."""
        return self.quality != "waveform" and (self.estimator, self.tracker) == (Settings.estimator, Settings.tracker)

    @property
    def tones(self) -> int:
        """A tone's harmonics have windows and times of their own, so none is looked for if those are given."""
        return QUALITIES[self.quality].tones if self.separates and not (self.fixed_window or self.hop) else 0

    @property
    def fixed_window(self) -> float | None:
        return _BINS_A_SPACING / self.spacing if self.spacing else self.window


class SoloSettings(Settings):
    """For what is known to be one line. The many harmonics of a low voice could pass for a crowd."""

    expects_crowds = False

    @classmethod
    def like(cls, settings: Settings) -> "SoloSettings":
        solo = cls()
        solo.__dict__.update(vars(settings))
        return solo
