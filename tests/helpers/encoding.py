"""Sound files as phones and cameras write them."""

import av
import numpy as np
from sounds import RATE


def encode(name, *tracks, codec="aac", rate=48000):
    """Each track is mono, at `RATE`."""
    with av.open(name, "w") as container:
        streams = [container.add_stream(codec, rate, layout="mono") for _ in tracks]
        for stream, samples in zip(streams, tracks, strict=True):
            stream.codec_context.bit_rate = 96000
            frame = av.AudioFrame.from_ndarray(np.float32([samples]), "flt", "mono")
            frame.rate, frame.pts = RATE, 0
            container.mux(stream.encode(frame) + stream.encode(None))
