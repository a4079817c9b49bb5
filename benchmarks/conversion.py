"""Processor time to read Open-PSA XML and to convert it, as the model grows tenfold.

python benchmarks/conversion.py [EVENTS [SHAPE...]]
"""

import sys
import time

import rgraph
from rgraph.api.convert import dumps


def event(name, value='<float value="1e-6"/>'):
    return f'<define-basic-event name="{name}">{value}</define-basic-event>'


def gate(name, events, gates=()):
    inputs = [f'<basic-event name="{each}"/>' for each in events]
    inputs += [f'<gate name="{each}"/>' for each in gates]
    return f'<define-gate name="{name}"><or>{"".join(inputs)}</or></define-gate>'


def wide(size):
    names = [f"E{n}" for n in range(size)]
    return [gate("top", names), *map(event, names)]


def deep(size):
    gates = [gate(f"G{n}", [f"E{n}"], [f"G{n + 1}"] * (n + 1 < size)) for n in range(size)]
    return [*gates, *(event(f"E{n}") for n in range(size))]


def uncertain(size):
    """Each event has a law with a random rate, and a name that SCRAM would refuse."""
    names = [f"弁{chr(0x4E00 + n // 1000)}{chr(0x4E00 + n % 1000)}" for n in range(size)]
    rate = '<float value="1e-6"/><float value="3"/><float value="0.95"/>'
    law = f"<exponential><lognormal-deviate>{rate}</lognormal-deviate><mission-time/></exponential>"
    return [gate("top", names), *(event(name, law) for name in names)]


SHAPES = {shape.__name__: shape for shape in (wide, deep, uncertain)}


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return result, f"{time.process_time() - start:8.2f} s"


def main(most="100000", *shapes):
    print(f"{'shape':10}{'events':>8}{'read':>10}{'to .rg':>10}{'to .xml':>10}")
    rgraph.loads("event A")  # the imports
    for shape in shapes or SHAPES:
        for size in (int(most) // 10, int(most)):
            text = "\n".join(["<opsa-mef>", *SHAPES[shape](size), "</opsa-mef>"])
            model, reading = timed(rgraph.loads, text)
            writing = "".join(timed(dumps, model, format)[1] for format in ("rg", "xml"))
            print(f"{shape:10}{size:8,}{reading}{writing}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
