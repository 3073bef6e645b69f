"""Would pip take only wheels for the main install, on each Mac and on Windows? Exits with 1 if the README is wrong.

python scripts/platforms/wheels.py

`pip download --platform` finds the wheels. But a user's pip would take the source of any newer release that is allowed,
and need a compiler, so those are looked for too.
"""

import email
import functools
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename
from packaging.version import Version
from requirements import PLATFORMS, requirements

PYTHONS = "3.11", "3.12", "3.13", "3.14", "3.15"
ANY_PYTHON = "macosx_14_0_arm64", "win_amd64"  # for the others, the README says to use 3.13 or earlier
DOWNLOADS = Path(__file__).parents[2] / ".platforms" / "wheels"


def pip(*arguments):
    return subprocess.run([sys.executable, "-m", "pip", *map(str, arguments)], capture_output=True, text=True)


@functools.cache
def releases(name, python):
    listing = pip("index", "versions", name, "--python-version", python).stdout
    return list(map(Version, re.search("Available versions: (.*)", listing)[1].split(", ")))


def needs_of(wheel, environment):
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if re.fullmatch(r"[^/]*\.dist-info/METADATA", name))
        listed = map(Requirement, email.message_from_bytes(archive.read(name)).get_all("Requires-Dist", []))
    return [need for need in listed if not need.marker or need.marker.evaluate(environment)]


def faults(platform, python):
    needs = requirements(platform, python)
    done = pip(
        "download", "--only-binary=:all:", "--platform", platform, "--python-version", python, "-d", DOWNLOADS, *needs
    )
    if done.returncode:
        return [done.stderr.splitlines()[-1]]
    names = set(re.search("Successfully downloaded (.*)", done.stdout)[1].split())
    met = sorted(
        set(re.findall(r"[\w.+-]+\.whl", done.stdout)), key=lambda wheel: parse_wheel_filename(wheel)[1], reverse=True
    )
    # Where pip has tried several releases, it kept the oldest.
    wheels = {parse_wheel_filename(wheel)[0]: wheel for wheel in met}
    wheels = {name: wheels[name] for name in map(canonicalize_name, names)}
    for wheel in wheels.values():
        needs += needs_of(
            DOWNLOADS / wheel,
            PLATFORMS[platform] | {"python_version": python, "python_full_version": f"{python}.0", "extra": ""},
        )
    found = []
    for name, wheel in wheels.items():
        if not wheel.endswith("-none-any.whl"):
            bounds = [need.specifier for need in needs if canonicalize_name(need.name) == name]
            newest = max(release for release in releases(name, python) if all(release in bound for bound in bounds))
            found += [f"{name} {newest} has no wheel"] * (newest > parse_wheel_filename(wheel)[1])
    return found


def main():
    wrong = False
    for platform in (name for name in PLATFORMS if not name.startswith("linux")):
        for python in PYTHONS:
            found = faults(platform, python)
            print(f"{platform:20}{python:6}{'; '.join(found) or 'only wheels'}", flush=True)
            wrong |= bool(found) and (platform in ANY_PYTHON or Version(python) <= Version("3.13"))
    return wrong


if __name__ == "__main__":
    sys.exit(main())
