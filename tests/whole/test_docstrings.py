"""Every public function and class explains its arguments and its result, and has an example that runs."""

import doctest
import inspect
import re
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from programs import need
from sounds import RATE, struck, sung, times, white

import sinusoidal
from bridges import supercollider
from sinusoidal.settings.analysis import Settings

MODULES = ("sinusoidal", "sinusoidal.transforms", "sinusoidal.methods", "bridges.supercollider")


def public():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield name, (value := getattr(module, name))
            for member in vars(value) if inspect.isclass(value) else ():
                if member[0] != "_" and inspect.isroutine(method := getattr(value, member)) and callable(method):
                    yield f"{name}.{member}", method


PUBLIC = dict(public())
PLAYING = [name for name in PUBLIC if name.startswith(("Player", "Server"))]


@pytest.mark.parametrize("name", PUBLIC)
def test_arguments_and_results_are_explained(name):
    value, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    if inspect.isclass(value) and issubclass(value, BaseException):
        return
    signature = inspect.signature(value)
    arguments = [p.name for p in signature.parameters.values() if p.name != "self" and "Never" not in str(p.annotation)]
    arguments = [argument for argument in arguments if argument[0] != "_"]
    assert [argument for argument in arguments if not re.search(rf"^ +{argument}: ", text, re.MULTILINE)] == []
    assert inspect.isclass(value) or ("Returns:" in text) == (signature.return_annotation is not None)


@pytest.fixture(scope="module")
def names():
    voice, bell = (sinusoidal.analyze(s, RATE) for s in (sung() + white(RATE, 1e-3), struck(times(2), 0.1)))
    modules = {"tf": sinusoidal.transforms, "methods": sinusoidal.methods, "supercollider": supercollider}
    modules["sung"] = sinusoidal.analyze(sung() + white(RATE, 1e-3), RATE, voices=1)
    return {"sinusoidal": sinusoidal, "np": np, "voice": voice, "bell": bell, **modules}


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.live] * (n in PLAYING)) for n in PUBLIC])
def test_the_example_runs(name, names, folder, request):
    if name in (*PLAYING, "render"):
        need("scsynth")
    if name in PLAYING:
        request.getfixturevalue("jack")
    Path("just.scl").write_text("just\n3\n5/4\n3/2\n2/1\n")
    Path("voice.notes.csv").write_text("0.05,0.95,330\n")
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), dict(names), name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


def test_analyze_names_every_setting_with_its_default_and_its_choices():
    given = inspect.signature(sinusoidal.analyze).parameters
    for setting in fields(Settings):
        assert given[setting.name].default == setting.default
        if choices := setting.metadata.get("choices"):
            listed = get_args(given[setting.name].annotation)
            assert choices in (listed, get_args(listed[0]))
