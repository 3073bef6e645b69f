import subprocess

import numpy as np
import pytest
from programs import Peer, last_words, sinusoidal
from sounds import RATE, gate, harmonics, hertz, legato, struck, times, vibrato, white

from bridges.playing.note_player import relay_midi
from sinusoidal import LiveTranscriber


def starts(sound, rate=RATE, **hints):
    return [event for event in LiveTranscriber(rate, **hints).process(sound) if event.velocity]


def detached(keys, rate=RATE):
    t = times(0.5, rate)
    return np.concatenate([harmonics(np.full(len(t), hertz(k)), 4, rate) * gate(t, 0.2, 0.45) for k in keys])


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_notes_come_within_sixty_milliseconds_at_any_rate(rate):
    found = starts(detached([52, 57, 64, 72, 81], rate), rate)
    assert [event.key for event in found] == [52, 57, 64, 72, 81]
    assert [event.time for event in found] == pytest.approx(0.23 + 0.5 * np.arange(5), abs=0.031)


def test_blocks_of_any_size_give_the_same_events_and_starts_and_ends_take_turns():
    sound, live = np.pad(legato([60, 62, 67, 65], 0.3), (0, RATE // 4)), LiveTranscriber(RATE)
    blocks = np.split(sound, np.sort(np.random.default_rng(0).integers(len(sound), size=200)))
    events = [event for block in blocks for event in live.process(block)]
    assert [(e.time, e.key, e.velocity) for e in events] == [
        (e.time, e.key, e.velocity) for e in LiveTranscriber(RATE).process(sound)
    ]
    assert [(event.key, event.velocity > 0) for event in events] == [(k, on) for k in (60, 62, 67, 65) for on in (1, 0)]


def test_vibrato_is_one_note_a_new_strike_is_another_and_noise_is_none():
    t = times(2)
    assert len(starts(harmonics(vibrato(t, 330, 0.4), 8) * gate(t, 0.2, 1.8))) == 1
    loud, soft = starts(struck(t, 0.2) * gate(t, -1, 1, 0.005) + 0.4 * struck(t, 1.0))
    assert loud.key == soft.key and loud.velocity > soft.velocity
    assert not starts(white(3 * RATE, 0.05)) and not starts(np.full(RATE, np.nan))


def test_what_the_user_knows_is_heeded():
    sound = detached([48, 60, 72])
    assert [event.key for event in starts(sound, lowest="G3", highest="G4")] == [60]
    assert not starts(sound, shortest=0.35) and len(starts(sound, shortest=0.1)) == 3
    assert not starts(1e-3 * sound) and len(starts(1e-3 * sound, floor=-90)) == 3


def test_a_note_that_is_sounding_when_the_input_fails_is_turned_off():
    class Port(list):
        send_message = list.append

    def events():
        yield from LiveTranscriber(RATE).process(detached([69])[: int(0.4 * RATE)])
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        relay_midi(events(), port := Port())
    assert [message[:2] for message in port[:2]] == [[0x90, 69], [0x80, 69]]


def test_listen_sends_notes_and_ends_the_last():
    options = "--raw", "float32", "--rate", RATE, "--format", "notes"
    with Peer() as peer, sinusoidal("listen", *options, "--to", peer.port, stdin=subprocess.PIPE) as listen:
        listen.stdin.write(detached([57, 64])[: int(0.9 * RATE)].astype("<f4").tobytes())
        assert last_words(listen)[0] == 0
        found = [(address.rpartition("/")[2], *values[:3]) for address, values in peer.receive("/end")]
    assert found == [
        ("note_on", 0, 0, 57),
        ("note_off", 0, 0, 57),
        ("note_on", 1, 0, 64),
        ("note_off", 1, 0, 64),
        ("end",),
    ]
