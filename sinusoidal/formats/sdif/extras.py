"""The SDIF types that carry what plain 1TRC cannot. Other programs skip them."""

FORMAT_KEY = "SinusoidalFormat"  # in the name-value table
FORMAT_VERSION = 1

SOUND = b"XSND"  # one frame, the file's last
ABOUT = b"XINF"  # JSON: duration, channels, rate, markers and settings
PARTIALS = b"XPRT"  # a row a partial
BREAKPOINT_FLAGS = b"XBRK"  # a bit for each 1TRC row in the file: is it a breakpoint, or only filled in?
BETWEEN_FRAMES = b"XOFF"  # the breakpoints that lie between frames

NOISE = b"XNSE"  # a frame for each channel's noise
NOISE_CHANNEL = b"XNCH"
NOISE_TIMES = b"XNTM"
NOISE_EDGES = b"XNED"
NOISE_LEVELS = b"XNLV"  # every band at the first time, then every band at the next

_TYPES = {
    SOUND: {
        ABOUT: "Json",
        PARTIALS: "Label, Channel",
        BREAKPOINT_FLAGS: "Bits",
        BETWEEN_FRAMES: "Index, Frequency, Amplitude, Phase, Time",
    },
    NOISE: {NOISE_CHANNEL: "Channel", NOISE_TIMES: "Time", NOISE_EDGES: "Frequency", NOISE_LEVELS: "Amplitude"},
}


def declarations() -> str:
    """The text of the 1TYP frame."""
    lines = []
    for frame, matrices in _TYPES.items():
        lines += [f"1MTD {name.decode()} {{{columns}}}" for name, columns in matrices.items()]
        roles = " ".join(f"{name.decode()} Sinusoidal{name.decode()};" for name in matrices)
        lines.append(f"1FTD {frame.decode()} {{{roles}}}")
    return "\n".join(lines) + "\n"
