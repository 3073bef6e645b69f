"""Notes as MIDI messages, and the checks of how they are to be found and where they are to go."""

from sinusoidal.formats.midi.events import events_of
from sinusoidal.formats.midi.placing import key_of
from sinusoidal.pitch.hints import check_hearing
from sinusoidal.transcription.saving import NOTE_FORMATS, Writing, check_notes_output, save_notes

__all__ = ["NOTE_FORMATS", "Writing", "check_hearing", "check_notes_output", "events_of", "key_of", "save_notes"]
