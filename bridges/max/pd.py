"""The Pure Data patch, of vanilla objects, with an abstraction for a voice and one for a band of noise."""

from bridges.max.graph import PARTNER, RAMP, SOUND, Graph, instructions, slider_ranges
from bridges.osc.options import PRESETS
from bridges.osc.playhead import NOISE_CENTRES

_VOICES, _BANDS = PRESETS["pd"]["voices"], len(NOISE_CENTRES)
_LOOK = "0 12 #dfdfdf #000000 #000000"  # font, its size, and three colours


def files(duration: float, morphs: bool, port: int, stream_port: int) -> dict[str, str]:
    main = Graph()
    _controls(main, duration, morphs, port, stream_port)
    _synthesiser(main, stream_port)
    return {"sinusoidal.pd": _text(main), "sinusoidal-voice.pd": _text(_voice()), "sinusoidal-band.pd": _text(_band())}


def _controls(graph: Graph, duration: float, morphs: bool, port: int, stream_port: int) -> None:
    """Each control also answers to the receive name sinusoidal-NAME."""
    graph.add(instructions("pd", port), 20, 10, "comment")
    rows = {name: f"bng 20 250 50 0 empty sinusoidal-{name} {name} 26 10 {_LOOK}" for name in ("load", "start", "stop")}
    rows["loop"] = f"tgl 20 0 empty sinusoidal-loop loop 26 10 {_LOOK} 0 1"
    for name, (low, high, default) in slider_ranges(max(duration, 0.001)).items():
        place = round(20000 * (default - low) / (high - low))
        rows[name] = f"hsl 201 20 {low:g} {high:g} 0 0 empty sinusoidal-{name} {name} 208 10 {_LOOK} {place} 1"
    out = graph.add("list prepend send", 380, 590)
    sender = graph.chain(out, "list trim", "netsend -u -b")
    graph.chain(
        graph.chain(sender, "oscparse", outlet=1), "list trim", "route sinusoidal", "route error", "print sinusoidal"
    )
    for row, (name, text) in enumerate(rows.items()):
        y = 60 + 36 * row
        control = graph.add(text, 20, y)
        if name != "load":
            graph.join(graph.join(control, graph.add(f"oscformat sinusoidal {name}", 380, y)), out)
            continue
        requests = [("to", str(stream_port)), ("load", f"list {SOUND}"), *[("morph_to", f"list {PARTNER}")] * morphs]
        steps = graph.join(control, graph.add("t" + " b" * (len(requests) + 1), 600, y))
        graph.join(graph.chain(steps, f"[disconnect, connect 127.0.0.1 {port}]", x=1060, outlet=len(requests)), sender)
        for index, (request, argument) in enumerate(requests):
            outlet = len(requests) - 1 - index
            graph.join(
                graph.chain(
                    steps, f"[{argument}]", f"oscformat sinusoidal {request}", x=600 + 150 * outlet, outlet=outlet
                ),
                out,
            )
    defaults = "".join(f"; sinusoidal-{name} set {default:g}" for name, (*_, default) in slider_ranges(1).items())
    graph.chain(graph.add("loadbang", 20, 590), f"[; pd dsp 1{defaults}]")


def _synthesiser(graph: Graph, stream_port: int) -> None:
    graph.add(f"table $0-voices {2 * _VOICES}", 900, 190)
    graph.add(f"table $0-bands {_BANDS}", 900, 218)
    chain = (
        f"[listen {stream_port} 127.0.0.1]",
        "netreceive -u -b",
        "oscparse",
        "list trim",
        "route sinusoidal",
        "route frame noise pan",
    )
    kinds = graph.chain(graph.add("loadbang", 620, 190), *chain)

    frame = graph.chain(kinds, "t b l l")
    table = graph.chain(graph.chain(frame, "list split 1", x=690, outlet=1), "array set $0-voices", outlet=1)
    graph.join(graph.chain(frame, "unpack f", "* 2", x=840, outlet=2), table, inlet=1)
    voices = graph.join(graph.chain(frame, "[all bang]"), graph.add(f"clone sinusoidal-voice {_VOICES} $0", 620, 500))
    levels = graph.chain(kinds, "t b l", x=930, outlet=1)
    graph.chain(levels, "array set $0-bands", x=1010, outlet=1)
    bands = graph.join(graph.chain(levels, "[all bang]"), graph.add(f"clone sinusoidal-band {_BANDS} $0", 930, 500))

    pan, output = graph.join(kinds, graph.add("f", 620, 560), outlet=2), graph.add("dac~", 620, 730)
    graph.join(graph.add("loadbang", 700, 532), pan)
    for side, sign in enumerate("-+"):
        level = graph.chain(pan, f"expr min(1, 1 {sign} $f1)", f"pack f {3 * RAMP}", "line~", x=620 + 200 * side)
        product = graph.join(level, graph.add("*~", 620 + 200 * side, 690), inlet=1)
        for source in (voices, bands):
            graph.join(source, product)
        graph.join(product, output, inlet=side)


def _voice() -> Graph:
    """$1 is the slot, and $2 the main patch's $0."""
    graph = Graph()
    index = graph.chain(graph.add("inlet", 20, 20), "f $1", "* 2")
    ramp = "tabread $2-voices", f"pack f {RAMP}", "line~"
    product = graph.chain(index, "+ 0", *ramp, "osc~", "*~")
    graph.join(graph.chain(index, "+ 1", *ramp, x=200), product, inlet=1)
    graph.chain(product, "outlet~")
    return graph


def _band() -> Graph:
    """Noise through two low-pass filters, times a sine at the band's centre."""
    graph = Graph()
    first = graph.chain(graph.add("noise~", 20, 160), "lop~")
    second = graph.chain(first, "lop~")
    shifted = graph.chain(second, "*~")
    product = graph.chain(shifted, "*~")
    graph.chain(product, "outlet~")
    centre = graph.chain(graph.add("loadbang", 160, 20), "f $1", f"expr {NOISE_CENTRES[0]:g} * pow(2, $f1 / 3.)")
    graph.join(graph.chain(centre, "osc~"), shifted, inlet=1)
    cutoff = graph.chain(centre, "* 0.15", x=260)
    graph.join(cutoff, first, inlet=1)
    graph.join(cutoff, second, inlet=1)

    # The gain that brings this to an RMS of 1, from the filters' pole.
    order = graph.chain(cutoff, "t f b", x=360)
    pole = graph.join(order, graph.add("expr 1 - 6.2832 * $f1 / $f2", 360, 200))
    graph.join(graph.chain(order, "samplerate~", x=480, outlet=1), pole, inlet=1)
    gain = graph.chain(pole, "expr sqrt(6 * pow(1 + $f1, 3) / ((1 - $f1) * (1 + $f1 * $f1)))")
    level = graph.chain(graph.add("inlet", 200, 230), "f $1", "tabread $2-bands", "*")
    graph.join(gain, level, inlet=1)
    graph.join(graph.chain(level, f"pack f {RAMP}", "line~"), product, inlet=1)
    return graph


def _text(graph: Graph) -> str:
    kinds = {"object": "obj", "message": "msg", "comment": "text"}
    escapes = str.maketrans({"$": r"\$", ",": r" \,", ";": r" \;"})
    lines = ["#N canvas 40 40 1320 820 12;"]
    lines += [f"#X {kinds[kind]} {x} {y} {text.translate(escapes)};" for kind, text, x, y in graph.boxes]
    return "\n".join(lines + ["#X connect {} {} {} {};".format(*cord) for cord in graph.cords]) + "\n"
