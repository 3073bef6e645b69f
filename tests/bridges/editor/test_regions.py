"""A region has edges of its own, which every edit respects: on an analysed sound, by its samples."""

import numpy as np
import pytest
import soundfile
from editing import recorded, strength
from sounds import RATE, level, snr

from bridges.editor.desk import Desk
from bridges.editor.document import Document
from bridges.editor.edits import Edit
from bridges.editor.selection import HIGHEST, Selection

START, END = 0.95, 1.5  # it begins in a rest of the upper voice


def within(samples, start, end):
    return samples[round(start * RATE) : round(end * RATE)]


@pytest.fixture
def desk(folder):
    samples = recorded()
    samples[round(1.2 * RATE)] += 0.8  # an attack
    soundfile.write("duet.wav", samples, RATE, "FLOAT")
    return Desk(Document(folder / "duet.wav"))


def region(desk, start=START, end=END):
    return Selection.span(0, len(desk.document.history.sound), True, [(True, start, end, 0, HIGHEST)])


def heard(desk):
    return desk.document.history.sound.synthesize()


def transform(desk, name, text=""):
    before = heard(desk)
    desk.document.history.edit(desk.transforming(name, text, {}, region(desk)))
    return before, heard(desk)


def untouched(before, after, start, end):
    outside = np.r_[: round((start - 0.001) * RATE), round((end + 0.001) * RATE) : len(before)]
    return len(before) == len(after) and snr(before[outside], after[outside]) > 60


def test_it_is_reversed_where_it_lies(desk):
    before, after = transform(desk, "reverse")
    inner = START + 0.005, END - 0.005
    assert (
        untouched(before, after, START, END)
        and max(snr(within(before, *inner)[::-1], within(np.roll(after, k), *inner)) for k in (-1, 0, 1)) > 30
    )


def test_it_fades_at_both_of_its_edges(desk):
    before, after = transform(desk, "fade", "0.2:0.2")
    assert untouched(before, after, START, END)
    for start in (START + 0.01, END - 0.04):
        assert level(within(after, start, start + 0.03)) < level(within(before, start, start + 0.03)) - 12


@pytest.mark.parametrize(
    ("name", "text", "end"),
    [
        ("duration", "2", START + 2),
        ("stretch", "2", 2.05),
        ("crop", "0.2:0.4", END),
        ("freeze", "0.4:1", END + 1),
        ("warp", "0.2:0.7", END + 0.5),
        ("transpose", "5", END),
    ],
)
def test_its_times_count_from_its_start_and_nothing_else_moves(desk, name, text, end):
    before, after = transform(desk, name, text)
    assert (
        untouched(before, after, START, end) and snr(within(before, end - 0.1, end), within(after, end - 0.1, end)) < 20
    )
    new_end = START + 0.2 if name == "crop" else end
    assert desk.document.history.selection.regions[0][1:3] == pytest.approx((START, new_end), abs=1e-3)


def test_it_is_cut_and_pasted_back_in_place(desk):
    before, history = heard(desk), desk.document.history
    desk.copy(region(desk))
    history.edit(Edit("delete", region(desk)))
    assert level(within(heard(desk), START + 0.005, END - 0.005)) < -90
    history.edit(desk.pasting(desk.clipboard.start))
    assert snr(before, heard(desk)) > 60


def test_its_noise_goes_with_it_through_every_edit_of_a_chain(desk):
    before, history = heard(desk), desk.document.history
    history.edit(Edit("move", region(desk), 1.0))
    for kind, amount in (("gain", -6), ("move", -0.4), ("move", -0.6), ("gain", 6)):
        history.edit(Edit(kind, history.selection, amount))
    assert snr(before, heard(desk)) > 60
    history.edit(Edit("delete", history.selection))
    assert level(within(heard(desk), START + 0.005, END - 0.005)) < -90 and untouched(before, heard(desk), START, END)
    exec(desk.saver.script(), made := {})
    assert np.array_equal(made["sound"].synthesize(), heard(desk))


def test_regions_add_subtract_and_invert_in_the_page(opened):
    whole = recorded()
    editor = opened("duet.wav")
    editor.region(0.3, 0.8)
    editor.region(0.7, 1.6, "Shift")
    editor.region(3, 3.5, "Shift")
    editor.drag((1.1, 580), (1.5, 470), holding="Alt")
    editor.press("Delete")
    after = editor.sound.synthesize()
    assert max(level(within(after, *span)) for span in ((0.32, 1.05), (3.02, 3.48))) < -80
    assert strength(after, 1.15, 1.45, 72) > strength(whole, 1.15, 1.45, 72) - 1 > strength(after, 1.15, 1.45, 53) + 40
    assert snr(within(whole, 1.7, 2.9), within(after, 1.7, 2.9)) > 50
    editor.press("Control+z", "i", "Delete")
    assert snr(whole, after + editor.sound.synthesize()) > 45
    editor.check_script()


def test_a_cut_leaves_the_cursor_where_pasting_puts_it_back(opened):
    whole = recorded()
    editor = opened("duet.wav")
    editor.region(0.03, 0.6)
    editor.press("Control+x", "Control+v")
    assert snr(whole, editor.sound.synthesize()) > 50
