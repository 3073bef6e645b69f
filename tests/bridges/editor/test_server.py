"""The editor's server and command: what they refuse, and what they write."""

import http.client
import json
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path
from urllib.parse import quote, urlsplit

import mido
import numpy as np
import pytest
import soundfile
from folders import ROOT, allowed_names, link
from programs import last_words, need, need_pdf, sinusoidal, until

from bridges.editor import document as documents
from bridges.editor.api import REQUESTS
from bridges.editor.desk import Desk
from bridges.editor.document import Document
from bridges.editor.rescue import PLACE
from bridges.editor.server import serving
from bridges.editor.telling import MOST_DROPPED
from bridges.supercollider import Server
from sinusoidal import Partial, Partials, load
from sinusoidal.formats import PARTIAL_FORMATS
from sinusoidal.settings.analysis import Settings


class Client:
    """Asks as the page does, unless told otherwise."""

    def __init__(self, address):
        parts = urlsplit(address)
        self.host, self.port, self.root = parts.netloc, parts.port, parts.path

    def send(self, method, path, body=None, **headers):
        headers = {"Host": self.host, "Origin": f"http://{self.host}"} | headers
        connection = http.client.HTTPConnection(self.host, timeout=60)
        connection.request(method, path, body, {name: value for name, value in headers.items() if value is not None})
        with connection.getresponse() as response:
            return response.status, response.read()

    def ask(self, request, **given):
        status, body = self.send("POST", f"{self.root}api/{request}", json.dumps(given))
        return status, json.loads(body)

    def change(self, request, **given):
        return self.ask(request, **{"step": self.ask("state")[1]["step"]} | given)

    def save(self, name, kind=None, **options):
        return (
            self.change("export", kind=kind, name=name, **options)
            if kind
            else self.change("save", name=name, **options)
        )

    def programme(self, source="everything", loop=None):
        heard = {"step": self.ask("state")[1]["step"], "source": source, "selection": {}, "muted": [], "soloed": []}
        return {"heard": heard, "loop": loop, "speed": 1, "transposition": 0}

    def edit(self, kind="delete", numbers="0", **options):
        return self.change("edit", kind=kind, selection={"numbers": numbers, "noise": False}, **options)


@pytest.fixture
def home(folder):
    """The editor's folder, inside another that it must leave alone."""
    (home := folder / "home").mkdir()
    Path("voice.wav").rename(home / "voice.wav")
    ramps = [Partial([0, 0.1, 0.9, 1], [hz] * 4, [0, 0.2, 0.2, 0], [0] * 4) for hz in (220, 440, 660)]
    Partials.of(ramps).save(home / "in.sdif")
    Path("outside.sdif").write_text("outside")
    return home


@pytest.fixture
def client(home):
    with serving(Desk(Document(home / "in.sdif", home / "voice.wav"))) as address:
        yield Client(address)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.parent.name != PLACE}


def test_every_address_needs_the_token(client, home):
    assert client.send("GET", client.root, Origin=None)[0] == 200
    for root in ("/", "/x/", "//", "/%C3%A9/", "/%FF/", client.root[:-2] + "/", client.root.swapcase()):
        assert {client.send("GET", root + name)[0] for name in ("", "main.js")} == {403}
        assert {client.send("POST", f"{root}api/{name}", "{}")[0] for name in (*REQUESTS, "drop?name=a.wav")} == {403}
    with serving(Desk(Document(home / "in.sdif"))) as address:
        assert Client(address).root != client.root


def test_the_host_must_be_the_servers_own(client):
    for host in ("other.test", f"other.test:{client.port}", f"localhost.other.test:{client.port}", "127.0.0.1", ""):
        assert client.send("GET", client.root, Host=host, Origin=None)[0] == 403
        assert client.send("POST", f"{client.root}api/state", "{}", Host=host, Origin=f"http://{host}")[0] == 403
    assert client.send("GET", client.root, Host=f"localhost:{client.port}", Origin=None)[0] == 200


def test_the_origin_must_be_the_pages_own(client):
    for origin in (None, "null", "http://other.test", f"http://{client.host}0", f"https://{client.host}"):
        assert client.send("POST", f"{client.root}api/state", "{}", Origin=origin)[0] == 403
    assert client.send("GET", client.root, Origin="http://other.test")[0] == 403


def test_it_listens_on_loopback_only(home, monkeypatch):
    bound, bind = [], socket.socket.bind
    monkeypatch.setattr(socket.socket, "bind", lambda self, address: bound.append(address) or bind(self, address))
    with serving(Desk(Document(home / "in.sdif"))):
        assert bound == [("127.0.0.1", 0)]


def test_only_the_page_and_its_requests_are_served(client):
    for name in ("../server.py", "..%2Fserver.py", "%2E%2E", "in.sdif"):
        assert client.send("GET", client.root + name)[0] == 404
    assert {client.send("POST", f"{client.root}api/{name}", "{}")[0] for name in ("close", "__init__")} == {404}
    for body in ("", "[", "[]", '{"step": 0}', b"\xff"):
        assert client.send("POST", f"{client.root}api/edit", body)[0] == 400


@pytest.mark.parametrize(
    ("kind", "extension"), [(None, "sdif"), ("partials", "sdif"), ("sound", "wav"), ("notes", "mid"), ("script", "py")]
)
def test_nothing_is_written_outside_the_folder(client, home, folder, kind, extension):
    Path(f"outside.{extension}").write_text("outside")
    Path("home-too").mkdir()
    links = {"up": folder, f"link.{extension}": folder / f"outside.{extension}", f"dead.{extension}": folder / "new"}
    linked = all(
        link(home / name, target) for name, target in {**links, f"loop.{extension}": home / f"loop.{extension}"}.items()
    )
    before = contents(folder)
    for stem in (
        "../new",
        "../outside",
        "../home-too/new",
        folder / "new",
        "no/../../new",
        *["up/new", "link", "dead"] * linked,
    ):
        status, answer = client.save(f"{stem}.{extension}", kind, replace=True)
        assert (status, "is not inside" in answer["error"]) == (400, True), stem
    for name in (*[f"loop.{extension}"] * linked, f"a\0.{extension}", f"{'long' * 99}.{extension}", "", ".", "new.sh"):
        assert client.save(name, kind, replace=True)[0] == 400, name
    assert contents(folder) == before


def test_a_dropped_file_lands_in_the_folder_and_replaces_nothing(client, home, folder):
    data, before = (home / "in.sdif").read_bytes(), contents(folder)

    def drop(name, body=data, **headers):
        status, answer = client.send("POST", f"{client.root}api/drop?name={quote(name)}", body, **headers)
        return status, answer.decode()

    assert drop("a.sdif", Origin="http://other.test")[0] == drop("a.sdif", Host="other.test")[0] == 403
    assert "500 MB at most" in drop("a.sdif", None, **{"Content-Length": str(MOST_DROPPED + 1)})[1]
    assert {drop(name)[0] for name in ("run.py", "", ".", "a\0.sdif", "x" * 300 + ".sdif")} == {400}
    assert drop("bad.wav", b"no sound")[0] == 400 and drop("in.sdif")[0] == 200 and contents(folder) == before
    odd = allowed_names("é <b>.sdif", "é &b;.sdif")[0]
    assert {drop(name)[0] for name in ("../outside.sdif", f"..\\{odd}", "voice.wav")} == {200}
    added = {path.relative_to(home).as_posix() for path in contents(folder).keys() - before.keys()}
    assert added == {"outside.sdif", odd, "voice-2.wav"} and before.items() <= contents(folder).items()


def test_other_sounds_tunings_and_patches_keep_to_the_folder(client, home, folder):
    Path("far.scl").write_text("just\n1\n2/1\n")
    (home / "patch").mkdir()
    linked = link(home / "patch" / "play.scd", folder / "outside.sdif")
    before, nothing = contents(folder), {"numbers": "", "noise": False}
    assert "not inside" in client.ask("open", name="../outside.sdif")[1]["error"]
    for name, text in (
        ("scala", "../far.scl"),
        ("tune", "../far.scl"),
        ("follow", "../outside.sdif"),
        ("mix", "../outside.sdif"),
        ("mix", "7"),
    ):
        assert client.change("transform", name=name, text=text, modifiers={"read": 1}, selection=nothing)[0] == 400
    assert {client.save(name, "supercollider", replace=True)[0] for name in ("../new", ".", *["patch"] * linked)} == {
        400
    }
    assert contents(folder) == before


@pytest.mark.live
def test_the_sound_is_played_in_supercollider_until_it_is_stopped(client, jack):
    need("scsynth")
    with Server.boot() as server:
        where = {"target": "supercollider", "position": 0, "address": str(server.address[1])}
        going, ended = ({"goesOn": goes_on, "problem": "", "warnings": []} for goes_on in (True, False))
        assert client.ask("send", **where, repeat=True, **client.programme()) == (200, going)
        client.edit()
        assert client.ask("send_on", **client.programme(loop=[0.2, 0.4])) == (200, going)
        time.sleep(1)
        assert client.ask("sending")[1] == going and client.ask("sending", stop=True)[1] == ended
    assert client.ask("send", **where | {"address": ""}, repeat=False, **client.programme())[0] == 200
    until(lambda: client.ask("sending")[1] == ended)


def test_a_recording_can_be_named_only_inside_the_folder(home, folder):
    (folder / "far.wav").write_bytes((home / "voice.wav").read_bytes())
    link(home / "link.wav", folder / "far.wav")
    with serving(Desk(Document(home / "in.sdif"))) as address:
        client = Client(address)
        assert client.ask("files")[1]["sounds"] == ["voice.wav"]
        statuses = [client.ask("name_recording", name=name)[0] for name in ("../far.wav", "link.wav", "voice.wav")]
        assert statuses == [400, 400, 200]


def test_no_file_is_replaced_unasked_and_the_recording_never(client, home):
    (home / "other.sdif").write_text("other")
    linked = link(home / "soft.sdif", "in.sdif") and link(home / "voice.sdif", "voice.wav")
    (home / "hard.sdif").hardlink_to(home / "in.sdif")
    client.edit()
    before = contents(home)
    assert client.save("other.sdif", replace="no") == (409, {"error": "other.sdif exists already"})
    for name in ("in.sdif", "./in.sdif", "../home/in.sdif", "hard.sdif", *["soft.sdif"] * linked):
        assert client.save(name) == (409, {"error": f"{name} is the file that you opened"})
    for name, kind in (("voice.wav", "sound"), *[("voice.sdif", "partials")] * linked):
        assert "recording" in client.save(name, kind, replace=True)[1]["error"]
    assert contents(home) == before
    assert client.save("in.sdif", replace=True)[1]["unsaved"] is False
    assert len(load(home / "in.sdif")) == 2


def test_the_formats_and_methods_on_offer_are_the_engines(client, home):
    state = client.ask("state")[1]
    assert {s["name"]: s["choices"] for s in state["settings"][1:] if s["choices"]} == {
        s.name: list(s.metadata["choices"]) for s in fields(Settings) if "choices" in s.metadata
    }
    assert state["extensions"]["partials"] == list(PARTIAL_FORMATS)
    need_pdf()
    for kind, extensions in state["extensions"].items():
        for extension in extensions:
            assert client.save(f"{kind}{extension}", kind != "saved" and kind)[0] == 200, extension
            assert (home / f"{kind}{extension}").stat().st_size > 60
    for variant in state["variants"][".sdif"]:
        assert client.save(f"{variant}.sdif", "partials", variant=variant)[0] == 200, variant


def test_exports_hold_the_edited_sound_and_leave_it_unsaved(client, home):
    client.edit()
    for way in ("partials", "chords"):
        assert client.save(f"{way}.mid", "notes", notes=way, style="plain")[1]["unsaved"]
        assert {m.note for m in mido.MidiFile(home / f"{way}.mid") if m.type == "note_on"} == {69, 76}
    client.edit(numbers="1")
    client.save("melody.mid", "notes", notes="melody")
    assert {m.note for m in mido.MidiFile(home / "melody.mid") if m.type == "note_on"} == {69}
    client.edit("gain", amount=20)
    assert "would have clipped" in client.save("out.wav", "sound")[1]["warnings"][0]
    assert np.abs(np.fft.rfft(soundfile.read(home / "out.wav")[0])).argmax() == 440


def test_edits_can_still_be_saved_after_the_recording_has_gone(client, home):
    client.change("analyze", settings={"quality": "draft"})
    (home / "voice.wav").unlink()
    assert (client.change("go", position=0)[0], client.edit()[0], client.save("safe.sdif")[0]) == (200, 200, 200)


def test_an_edit_from_a_window_that_is_behind_is_refused(client):
    step = client.ask("state")[1]["step"]
    assert client.edit(step=step)[0] == 200
    assert "another window" in client.edit(step=step)[1]["error"]
    assert client.ask("state")[1]["position"] == 1


def test_what_is_playing_can_still_be_fetched_after_an_edit(client):
    asked = json.dumps({"heard": client.programme()["heard"], "first": 9000, "count": 100})
    before = client.send("POST", f"{client.root}api/samples", asked)
    client.edit()
    assert before[0] == 200 and client.send("POST", f"{client.root}api/samples", asked) == before


def test_a_slow_analysis_reports_its_progress_and_can_be_stopped(client, monkeypatch):
    release = threading.Event()

    def slow(path, progress, **settings):
        progress(0.25)
        release.wait(30)
        return Partials.of([])

    monkeypatch.setattr(documents.sinusoidal, "analyze", slow)
    with ThreadPoolExecutor() as pool:
        analysis = pool.submit(client.change, "analyze", settings={})
        until(lambda: client.ask("progress")[1]["done"] == 0.25)
        client.ask("cancel")
        assert client.save("meanwhile.sdif")[0] == 200
        release.set()
        assert "stopped" in analysis.result()[1]["error"]
    assert len(client.ask("state")[1]["history"]) == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("missing.sdif", "does not exist"),
        ("home", "is a folder"),
        ("outside.sdif", "outside.sdif"),
        ("home/in.sdif --sound missing.wav", "does not exist"),
        ("home/voice.wav --sound home/voice.wav", "leave --sound out"),
        ("home/in.sdif --folder nowhere", "no folder"),
        ("home/in.sdif --port {port}", "cannot be used"),
    ],
)
def test_bad_input_gets_one_line(client, run, arguments, words):
    status, out, (line,) = run(f"edit {arguments.format(port=client.port)} --no-browser")
    assert (status, out, words in line) == (1, "", True)


@pytest.mark.skipif(sys.platform == "win32", reason="its browser is a shell script")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGHUP", "SIGTERM", "SIGKILL"])
def test_the_command_opens_a_browser_and_unsaved_edits_outlive_it(home, monkeypatch, ending):
    Path("browser").write_text('#!/bin/sh\necho "$1" > opening && mv opening opened\n')
    Path("browser").chmod(0o755)
    monkeypatch.setenv("BROWSER", "./browser")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with sinusoidal("edit", "home/in.sdif", "--sound", "home/voice.wav", stdout=subprocess.PIPE) as process:
        address = process.stdout.readline().decode()
        until(Path("opened").exists)
        assert Path("opened").read_text() == address
        Client(address.strip()).edit()
        if ending == "SIGKILL":
            until(lambda: list(home.glob(f"{PLACE}/*.sdif")))
        process.send_signal(getattr(signal, ending))
        assert ending == "SIGKILL" or "offered at the next start" in " ".join(last_words(process)[1])
    with serving(Desk(Document(home / "in.sdif"))) as address:
        client = Client(address)
        ((name, stem, _),) = client.ask("state")[1]["left"]
        state = client.ask("recover", name=name, keep=True)[1]
    assert (stem, state["name"], state["count"], state["recording"]) == ("in", "in-recovered.sdif", 2, "voice.wav")
    assert len(load(home / "in.sdif")) == 3 and not (home / PLACE).exists()
