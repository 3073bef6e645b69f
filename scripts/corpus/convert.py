"""Make the folder that the shipped models are trained on, from the public data sets as they are downloaded.

    python scripts/corpus/convert.py DOWNLOADS CORPUS [--only PATTERN]

DOWNLOADS holds a clone of each repository, as OWNER/NAME. If files are missing, this prints the commands that fetch
them, and converts nothing. files.tsv lists every clip, and docs/training.md says whose they are.
"""

import argparse
import csv
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from labels import READERS

TABLE = Path(__file__).with_name("files.tsv")
COLUMNS = {"f0": "time,frequency", "notes": "onset,offset,frequency", "uncertain": "time"}
KEELE_SOUND = {"format": "RAW", "subtype": "PCM_16", "endian": "LITTLE", "samplerate": 20000, "channels": 1}


class Clip(NamedTuple):
    name: str  # in the corpus, without .flac
    used_by: str
    repository: str  # on GitHub
    commit: str  # where it is known
    sound: str
    channel: str  # left, right, mean or both
    start: str  # seconds
    end: str  # empty for the sound's own
    labels: str  # the sound itself where its name is the label, and empty where none are needed


def clips():
    with TABLE.open(encoding="utf-8", newline="") as table:
        return [Clip(**row) for row in csv.DictReader(table, delimiter="\t")]


def check_downloads(chosen, downloads):
    missing = {}
    for clip in chosen:
        for path in filter(None, (clip.sound, clip.labels)):
            if not (downloads / clip.repository / path).is_file():
                missing.setdefault((clip.repository, clip.commit), path)
    for (repository, commit), path in missing.items():
        folder = shlex.quote((downloads / repository).as_posix())
        if (downloads / repository).exists():
            print(f"# {folder} has no {path}; remove that folder, and then:")
        print(f"git clone https://github.com/{repository} {folder}")
        if commit:
            print(f"git -C {folder} checkout {commit}")
    if missing:
        raise SystemExit(f"files are missing from {len(missing)} of the repositories; the commands above fetch them")


def read_sound(path, channel):
    samples, rate = soundfile.read(path, always_2d=True, **(KEELE_SOUND if path.suffix == ".pes" else {}))
    return {"left": samples[:, 0], "right": samples[:, -1], "mean": samples.mean(axis=1), "both": samples}[
        channel
    ], rate


def within(table, kind, start, seconds):
    """The rows that begin in a cut, with their times from its start."""
    table = np.array(table, float).reshape(-1, COLUMNS[kind].count(",") + 1)
    times = slice(2 if kind == "notes" else 1)
    table[:, times] = np.round(table[:, times] - start, 6) + 0.0  # and never -0
    if kind == "notes":
        table[:, 1] = np.minimum(table[:, 1], seconds)
        table[:, 0] = np.where(table[:, 1] > 0, table[:, 0].clip(0), -1)  # one that the cut begins in is kept
    return np.reshape(sorted(table[(table[:, 0] >= 0) & (table[:, 0] < seconds)].tolist()), (-1, table.shape[1]))


def convert(clip, downloads, corpus):
    source, target = downloads / clip.repository, corpus / f"{clip.name}.flac"
    samples, rate = read_sound(source / clip.sound, clip.channel)
    start, end = float(clip.start), float(clip.end or len(samples) / rate)
    if not start < end < len(samples) / rate + 0.01:
        raise ValueError(f"the sound lasts only {len(samples) / rate:.2f} s")
    tables = READERS[target.stem.split("_")[0]](source / clip.labels, target.stem, samples, rate) if clip.labels else {}
    if not all(len(table) for kind, table in tables.items() if kind != "uncertain"):
        raise ValueError(f"{clip.labels} holds no labels")
    cut = samples[round(start * rate) : round(end * rate)]
    target.parent.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        if len(rows := within(table, kind, start, len(cut) / rate)):
            np.savetxt(target.with_suffix(f".{kind}.csv"), rows, "%.6f", ",", header=COLUMNS[kind], comments="")
    soundfile.write(target, cut / max(1, np.abs(cut).max()), rate)  # a decoded MP3 can pass full scale


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("downloads", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", default="", help="only the clips whose names match, such as keele or kalman")
    arguments = parser.parse_args()
    try:
        chosen = [clip for clip in clips() if re.search(arguments.only, clip.name)]
    except re.error:
        chosen = []
    if not chosen:
        raise SystemExit(f"no clip's name matches {arguments.only}; they are in the first column of {TABLE}")
    check_downloads(chosen, arguments.downloads)
    for clip in chosen:
        try:
            convert(clip, arguments.downloads, arguments.corpus)
        except Exception as error:  # each of the libraries has its own kinds for a damaged file
            reason = " ".join(str(error).split()) or type(error).__name__
            raise SystemExit(f"cannot make {clip.name} from {clip.repository}/{clip.sound}: {reason}") from None
    print(f"{len(chosen)} clips are in {arguments.corpus}")


if __name__ == "__main__":
    main()
