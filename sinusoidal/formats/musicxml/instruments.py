"""General MIDI's programs as instruments that notation programs know, by MusicXML's standard sounds."""

# The last program of each run that is one instrument. Synthesisers and effects get a general name.
_RUNS = {
    4: ("Piano", "keyboard.piano"),
    6: ("Electric Piano", "keyboard.piano.electric"),
    7: ("Harpsichord", "keyboard.harpsichord"),
    8: ("Clavichord", "keyboard.clavichord"),
    9: ("Celesta", "keyboard.celesta"),
    11: ("Glockenspiel", "pitched-percussion.glockenspiel"),
    12: ("Vibraphone", "pitched-percussion.vibraphone"),
    13: ("Marimba", "pitched-percussion.marimba"),
    14: ("Xylophone", "pitched-percussion.xylophone"),
    15: ("Tubular Bells", "pitched-percussion.tubular-bells"),
    16: ("Dulcimer", "pitched-percussion.hammer-dulcimer"),
    21: ("Organ", "keyboard.organ"),
    24: ("Accordion", "keyboard.accordion"),
    26: ("Guitar", "pluck.guitar.acoustic"),
    32: ("Electric Guitar", "pluck.guitar.electric"),
    40: ("Bass", "pluck.bass"),
    41: ("Violin", "strings.violin"),
    42: ("Viola", "strings.viola"),
    43: ("Violoncello", "strings.cello"),
    44: ("Contrabass", "strings.contrabass"),
    46: ("Strings", "strings.group"),
    47: ("Harp", "pluck.harp"),
    48: ("Timpani", "drum.timpani"),
    52: ("Strings", "strings.group"),
    56: ("Voice", "voice.vocals"),
    57: ("Trumpet", "brass.trumpet"),
    58: ("Trombone", "brass.trombone"),
    59: ("Tuba", "brass.tuba"),
    60: ("Trumpet", "brass.trumpet"),
    61: ("Horn", "brass.french-horn"),
    64: ("Brass", "brass.group"),
    65: ("Soprano Saxophone", "wind.reed.saxophone.soprano"),
    66: ("Alto Saxophone", "wind.reed.saxophone.alto"),
    67: ("Tenor Saxophone", "wind.reed.saxophone.tenor"),
    68: ("Baritone Saxophone", "wind.reed.saxophone.baritone"),
    69: ("Oboe", "wind.reed.oboe"),
    70: ("English Horn", "wind.reed.english-horn"),
    71: ("Bassoon", "wind.reed.bassoon"),
    72: ("Clarinet", "wind.reed.clarinet"),
    73: ("Piccolo", "wind.flutes.flute.piccolo"),
    74: ("Flute", "wind.flutes.flute"),
    75: ("Recorder", "wind.flutes.recorder"),
    80: ("Pan Flute", "wind.flutes.panpipes"),
    128: ("Synthesizer", "synth.effects"),
}


def instrument_of(program: int) -> tuple[str, str]:
    """Its name, and its sound."""
    return next(instrument for last, instrument in _RUNS.items() if program <= last)
