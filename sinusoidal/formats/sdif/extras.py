"""The SDIF types that carry what plain 1TRC cannot. Other programs skip them. `packing.py` says what packed means."""

FORMAT_KEY = "SinusoidalFormat"  # in the name-value table
FORMAT_VERSION = 3  # added notes. A sound that has none is written as format 2, which older releases open.

SOUND = b"XSND"  # one frame, the file's last
ABOUT = b"XINF"  # JSON: duration, channels, rate, markers and settings
PARTIALS = b"XPRT"  # a row a partial
BREAKPOINT_FLAGS = b"XBRK"  # a bit for each 1TRC row in the file: is it a breakpoint, or only filled in?
BETWEEN_TIMES = b"XOTM"  # packed: the distinct times of the breakpoints that lie between frames
BETWEEN_PLACES = b"XOIX"  # packed: for each of those breakpoints, its partial's index and the number of its time
BETWEEN_VALUES = b"XOVL"  # packed: its frequency, amplitude and phase

NOISE = b"XNSE"  # a frame for each channel's noise
NOISE_CHANNEL = b"XNCH"
NOISE_TIMES = b"XNTM"
NOISE_EDGES = b"XNED"
NOISE_LEVELS = b"XNPK"  # packed: a row a time, and a column a band
NOISE_COHERENCE = b"XNCO"  # the same, with real and imaginary parts in turn; only if the noise has a leader

ATTACKS = b"XATK"  # one frame, if there are any
ATTACK_TABLE = b"XATB"  # a row an attack
ATTACK_SAMPLES = b"XASM"  # packed: one attack after another

WAVEFORM = b"XWAV"  # frames of some pieces of one noise's waveform, or of two that lie alike
WAVEFORM_NOISES = b"XWNS"  # a row a noise: its place among the noises, from 0; its rate; the time of its sample 0
WAVEFORM_PIECES = b"XWPC"  # the number of each piece of 16,384 samples
WAVEFORM_STEPS = b"XWST"  # a column a noise: for each 4,096 samples, the power of 2 that is their unit
WAVEFORM_SAMPLES = b"XWFL"  # the length of a FLAC stream in bytes, and then the stream, which has a channel a noise

NOTES = b"XNOT"  # one frame, if there are any
NOTE_TUNING = b"XNTU"  # cents
NOTE_TABLE = b"XNTB"  # a row a note, with the number of points in each of its two curves
NOTE_CURVES = b"XNCV"  # packed: the times of every curve's points in turn, and then their values
NOTE_OWNERS = b"XNOW"  # a row a partial: the row of its note, from 0, or -1

FORMAT_1_BETWEEN = b"XOFF"  # index, frequency, amplitude, phase and time
FORMAT_1_NOISE_LEVELS = b"XNLV"  # every band at the first time, then every band at the next

_TYPES = {
    SOUND: {
        ABOUT: "Json",
        PARTIALS: "Label, Channel",
        BREAKPOINT_FLAGS: "Bits",
        BETWEEN_TIMES: "Packed",
        BETWEEN_PLACES: "Packed",
        BETWEEN_VALUES: "Packed",
    },
    NOISE: {
        NOISE_CHANNEL: "Channel",
        NOISE_TIMES: "Time",
        NOISE_EDGES: "Frequency",
        NOISE_LEVELS: "Packed",
        NOISE_COHERENCE: "Packed",
    },
    ATTACKS: {ATTACK_TABLE: "Time, Lead, Rate, Channel, Samples", ATTACK_SAMPLES: "Packed"},
    WAVEFORM: {
        WAVEFORM_NOISES: "Noise, Rate, Start",
        WAVEFORM_PIECES: "Number",
        WAVEFORM_STEPS: "Exponent",
        WAVEFORM_SAMPLES: "Flac",
    },
    NOTES: {
        NOTE_TUNING: "Cents",
        NOTE_TABLE: "Onset, Offset, Frequency, Velocity, Voice, PitchPoints, LoudnessPoints",
        NOTE_CURVES: "Packed",
        NOTE_OWNERS: "Note",
    },
}


def declarations(notes: bool = False) -> str:
    """The text of the 1TYP frame."""
    lines = []
    for frame, matrices in (each for each in _TYPES.items() if notes or each[0] != NOTES):
        lines += [f"1MTD {name.decode()} {{{columns}}}" for name, columns in matrices.items()]
        roles = " ".join(f"{name.decode()} Sinusoidal{name.decode()};" for name in matrices)
        lines.append(f"1FTD {frame.decode()} {{{roles}}}")
    return "\n".join(lines) + "\n"
