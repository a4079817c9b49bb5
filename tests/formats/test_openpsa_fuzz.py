"""Changed Open-PSA files are refused at a place, or else analysed and converted without loss."""

from contextlib import suppress
from functools import cache
from xml.etree import ElementTree

import pytest
from open_psa_mutations import CARRIED, EVENT_TREE, FAULT_TREE, mutated

import rgraph
from rgraph.api.convert import dumps

KINDS = ["fault tree", "event tree", "carried"]


@cache
def sample(kind):
    carried = dumps(rgraph.loads(CARRIED), "xml")[0]
    return dict(zip(KINDS, [FAULT_TREE, EVENT_TREE, carried], strict=True))[kind]


def probabilities(model):
    with suppress(rgraph.RgraphError):
        found = [rgraph.probability(model, top=top) for top in model.tops]
        for tree in model.names("event_tree"):
            found += rgraph.sequences(model, top=tree).sequences
        return sorted(result.probability for result in found)
    return []


@pytest.mark.parametrize("kind", KINDS)
def test_mutations(kind):
    errors, solved = [], 0
    for seed in range(50):
        try:
            model = rgraph.loads(mutated(sample(kind), seed))
        except rgraph.ModelError as error:
            errors += error.diagnostics
            continue
        with suppress(rgraph.RgraphError):
            rgraph.analyze(model)
        expected = probabilities(model)
        solved += bool(expected)
        for format in ("rg", "xml"):
            again = rgraph.loads(dumps(model, format)[0])
            assert probabilities(again) == pytest.approx(expected, rel=1e-9, abs=0), seed
    assert solved >= 3
    assert all(error.location for error in errors)


@pytest.mark.parametrize(
    "add",
    [
        lambda node: node.append(ElementTree.Element("stray")),
        lambda node: node.set("stray", "1"),
        lambda node: setattr(node, "text", "stray"),
    ],
    ids=["element", "attribute", "text"],
)
@pytest.mark.parametrize("kind", KINDS)
def test_nothing_is_skipped(kind, add):
    nodes = ElementTree.fromstring(sample(kind)).iter()
    places = {node.tag: index for index, node in enumerate(nodes) if node.tag != "label"}
    for index in places.values():
        root = ElementTree.fromstring(sample(kind))
        add(list(root.iter())[index])
        with pytest.raises(rgraph.ModelError):
            rgraph.loads(ElementTree.tostring(root, encoding="unicode"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_character_references(encoding, tmp_path):
    declared = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    text = declared + FAULT_TREE.replace("Valve", "S\xf8r &amp; &#x5f01; <![CDATA[<1>]]>")
    (tmp_path / "model.xml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    model = rgraph.load(tmp_path / "model.xml")
    assert model.elements["a"].label == "S\xf8r & \u5f01 <1>"
    assert probabilities(model) == probabilities(rgraph.loads(FAULT_TREE)) != []


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_largest_rate_is_a_certain_failure():
    model = rgraph.loads("event A { rate = 1e30 /h, test = 1 y }\ngate top = A")
    assert rgraph.pfd(model).pfd_avg == pytest.approx(1)
