"""What instruments and singers can play, and how it is written for them."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sinusoidal.model.columns import require

_MOST = 40  # players


class Player(NamedTuple):
    name: str
    short: str
    program: int  # of General MIDI, from 1
    sound: str  # MusicXML's standard one
    compass: tuple[int, int]  # keys, as they sound
    comfortable: tuple[int, int]
    clefs: str  # its usual one first: G, F, A for alto, T for tenor, 8 for G an octave down; or GF+ for two staves
    sounds: int = 0  # semitones higher than it is written
    pitches: str = "bends"  # "fixed" to semitones; "bends" to microtones; or "slides" freely
    hands: tuple[int, int, int] = 1, 1, 0  # how many, the notes that each takes, and the semitones that it spans

    @property
    def at_once(self) -> int:
        return self.hands[0] * self.hands[1]

    def can_hold(self, keys: Sequence[float]) -> bool:
        left, (hands, fingers, span) = sorted(keys), self.hands
        for _ in range(hands):
            left = [key for i, key in enumerate(left) if i >= fingers or key > left[0] + span]
        return not left


_KEYS, _STICKS, _FOUR_STICKS = (2, 4, 12), (2, 1, 0), (2, 2, 12)
_FLUTE, _REED, _SAX, _STRUCK = "wind.flutes.flute", "wind.reed.", "wind.reed.saxophone.", "pitched-percussion."
_ALL = (
    Player("Piccolo", "Picc.", 73, f"{_FLUTE}.piccolo", (74, 108), (79, 103), "G", 12),
    Player("Flute", "Fl.", 74, _FLUTE, (60, 96), (65, 91), "G"),
    Player("Alto Flute", "A. Fl.", 74, f"{_FLUTE}.alto", (55, 91), (57, 84), "G", -5),
    Player("Bass Flute", "B. Fl.", 74, f"{_FLUTE}.bass", (48, 84), (50, 74), "G", -12),
    Player("Recorder", "Rec.", 75, "wind.flutes.recorder", (72, 98), (74, 93), "G", 12),
    Player("Oboe", "Ob.", 69, f"{_REED}oboe", (58, 91), (62, 86), "G"),
    Player("English Horn", "E. Hn.", 70, f"{_REED}english-horn", (52, 81), (54, 77), "G", -7),
    Player("Clarinet in E♭", "E♭ Cl.", 72, f"{_REED}clarinet.eflat", (55, 94), (58, 89), "G", 3),
    Player("Clarinet in B♭", "Cl.", 72, f"{_REED}clarinet.bflat", (50, 91), (52, 84), "G", -2),
    Player("Clarinet in A", "Cl.", 72, f"{_REED}clarinet.a", (49, 90), (51, 83), "G", -3),
    Player("Bass Clarinet", "B. Cl.", 72, f"{_REED}clarinet.bass", (37, 77), (38, 70), "G", -14),
    Player("Bassoon", "Bsn.", 71, f"{_REED}bassoon", (34, 74), (36, 67), "FT"),
    Player("Contrabassoon", "Cbsn.", 71, f"{_REED}contrabassoon", (22, 57), (24, 48), "FT", -12),
    Player("Soprano Saxophone", "S. Sax.", 65, f"{_SAX}soprano", (56, 87), (60, 82), "G", -2),
    Player("Alto Saxophone", "A. Sax.", 66, f"{_SAX}alto", (49, 80), (53, 77), "G", -9),
    Player("Tenor Saxophone", "T. Sax.", 67, f"{_SAX}tenor", (44, 75), (48, 72), "G", -14),
    Player("Baritone Saxophone", "Bar. Sax.", 68, f"{_SAX}baritone", (37, 68), (39, 63), "G", -21),
    Player("Horn in F", "Hn.", 61, "brass.french-horn", (36, 77), (48, 72), "GF", -7),
    Player("Trumpet in B♭", "Tpt.", 57, "brass.trumpet.bflat", (52, 82), (57, 77), "G", -2),
    Player("Trumpet in C", "Tpt.", 57, "brass.trumpet.c", (54, 84), (59, 79), "G"),
    Player("Trombone", "Tbn.", 58, "brass.trombone", (40, 72), (43, 67), "FT", 0, "slides"),
    Player("Bass Trombone", "B. Tbn.", 58, "brass.trombone.bass", (34, 67), (36, 62), "F", 0, "slides"),
    Player("Tuba", "Tba.", 59, "brass.tuba", (26, 65), (31, 57), "F"),
    Player("Timpani", "Timp.", 48, "drum.timpani", (38, 57), (41, 53), "F", 0, "fixed"),
    Player("Glockenspiel", "Glock.", 10, f"{_STRUCK}glockenspiel", (79, 108), (79, 108), "G", 24, "fixed", _STICKS),
    Player("Xylophone", "Xyl.", 14, f"{_STRUCK}xylophone", (65, 108), (65, 103), "G", 12, "fixed", _STICKS),
    Player("Vibraphone", "Vib.", 12, f"{_STRUCK}vibraphone", (53, 89), (53, 89), "G", 0, "fixed", _FOUR_STICKS),
    Player("Marimba", "Mar.", 13, f"{_STRUCK}marimba", (45, 96), (45, 91), "GF+", 0, "fixed", _FOUR_STICKS),
    Player("Tubular Bells", "T. Bells", 15, f"{_STRUCK}tubular-bells", (60, 77), (60, 77), "G", 0, "fixed", _STICKS),
    Player("Harp", "Hp.", 47, "pluck.harp", (24, 103), (31, 96), "GF+", 0, "fixed", (2, 2, 15)),
    Player("Celesta", "Cel.", 9, "keyboard.celesta", (60, 108), (60, 105), "GF+", 12, "fixed", _KEYS),
    Player("Piano", "Pno.", 1, "keyboard.piano", (21, 108), (28, 100), "GF+", 0, "fixed", _KEYS),
    Player("Harpsichord", "Hpsd.", 7, "keyboard.harpsichord", (29, 89), (29, 89), "GF+", 0, "fixed", _KEYS),
    Player("Organ", "Org.", 20, "keyboard.organ", (36, 96), (36, 91), "GF+", 0, "fixed", _KEYS),
    Player("Accordion", "Acc.", 22, "keyboard.accordion", (53, 93), (53, 89), "G", 0, "fixed", (1, 4, 14)),
    Player("Guitar", "Gtr.", 25, "pluck.guitar.nylon-string", (40, 83), (40, 76), "8", 0, "fixed", (1, 6, 28)),
    Player("Bass Guitar", "B. Gtr.", 34, "pluck.bass.electric", (28, 63), (28, 55), "F", -12, "fixed"),
    Player("Soprano", "S.", 53, "voice.soprano", (60, 84), (62, 79), "G", 0, "slides"),
    Player("Mezzo-soprano", "Mez.", 53, "voice.mezzo-soprano", (57, 81), (60, 77), "G", 0, "slides"),
    Player("Alto", "A.", 53, "voice.alto", (53, 77), (55, 74), "G", 0, "slides"),
    Player("Tenor", "T.", 53, "voice.tenor", (48, 72), (50, 67), "8", 0, "slides"),
    Player("Baritone", "Bar.", 53, "voice.baritone", (43, 67), (45, 64), "F", 0, "slides"),
    Player("Bass", "B.", 53, "voice.bass", (38, 64), (41, 60), "F", 0, "slides"),
    Player("Violin", "Vln.", 41, "strings.violin", (55, 100), (55, 91), "G", 0, "slides"),
    Player("Viola", "Vla.", 42, "strings.viola", (48, 88), (48, 79), "AG", 0, "slides"),
    Player("Violoncello", "Vc.", 43, "strings.cello", (36, 81), (36, 72), "FTG", 0, "slides"),
    Player("Double Bass", "Db.", 44, "strings.contrabass", (28, 67), (28, 55), "FTG", -12, "slides"),
)


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", name.strip().lower().replace("♭", "b"))


PLAYERS = {_plain(player.name): player for player in _ALL}
_OTHER_NAMES = {
    "clarinet": "clarinet-in-bb",
    "trumpet": "trumpet-in-bb",
    "horn": "horn-in-f",
    "french-horn": "horn-in-f",
    "cor-anglais": "english-horn",
    "cello": "violoncello",
    "contrabass": "double-bass",
    "mezzo": "mezzo-soprano",
    "saxophone": "alto-saxophone",
    "string-quartet": "violin,violin,viola,violoncello",
    "wind-quintet": "flute,oboe,clarinet-in-bb,horn-in-f,bassoon",
    "choir": "soprano,alto,tenor,bass",
}


def players_named(names: str | Sequence[str]) -> tuple[Player, ...]:
    """Several of a kind are numbered."""
    listed = names if isinstance(names, Sequence) and not isinstance(names, str) else str(names).split(",")
    given = [re.sub("sax$", "saxophone", _plain(str(name))) for name in listed if str(name).strip()]
    known = [each for name in given for each in _OTHER_NAMES.get(name, name).split(",")]
    for name in known:
        near = difflib.get_close_matches(name, [*PLAYERS, *_OTHER_NAMES], 3, 0.7) or [*PLAYERS]
        require(name in PLAYERS, f"there is no player called {name!r}; choose from {', '.join(near)}")
    require(0 < len(known) <= _MOST, f"there must be 1 to {_MOST} players; give some such as flute,clarinet,cello")
    players, seen = [], Counter[str]()
    for name in known:
        seen[name] += 1
        player, number = PLAYERS[name], f" {seen[name]}" * (known.count(name) > 1)
        players.append(player._replace(name=player.name + number, short=player.short + number))
    return tuple(players)
