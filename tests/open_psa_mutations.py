"""Small Open-PSA models, and seeded changes to their structure. All figures are made up."""

import copy
import random
from xml.etree import ElementTree

FAULT_TREE = """<opsa-mef name="plant"><define-fault-tree name="FT"><label>Cooling</label>
<attributes><attribute name="room" value="2"/></attributes>
<define-gate name="top"><or><gate name="C.vote"/><and><event name="h" type="house-event"/>
<basic-event name="a"/><not><event name="b"/></not></and>
<cardinality min="1" max="1"><event name="b"/>
<event name="c"/></cardinality><xor><event name="d"/><constant value="false"/></xor></or>
</define-gate><define-component name="C" role="private"><define-gate name="vote">
<atleast min="2"><basic-event name="m"/><basic-event name="n"/><event name="o"/></atleast>
</define-gate></define-component><define-CCF-group name="pumps" model="MGL"><members>
<basic-event name="m"/><basic-event name="n"/><basic-event name="o"/></members><distribution>
<exponential><parameter name="rate"/><system-mission-time/></exponential></distribution><factors>
<factor level="2"><float value="0.1"/></factor><factor level="3"><parameter name="share"/></factor>
</factors></define-CCF-group></define-fault-tree><model-data>
<define-house-event name="h"><constant value="true"/></define-house-event>
<define-parameter name="rate" unit="hours-1"><lognormal-deviate><float value="1e-5"/>
<int value="3"/><float value="0.95"/></lognormal-deviate></define-parameter>
<define-parameter name="share"><beta-deviate><int value="2"/><int value="9"/></beta-deviate>
</define-parameter><define-basic-event name="a"><label>Valve</label><GLM><float value="0.1"/>
<parameter name="rate" unit="hours-1"/><float value="0.02"/><system-mission-time/></GLM>
</define-basic-event><define-basic-event name="b"><Weibull><int value="90000"/><float value="2"/>
<int value="100"/><system-mission-time/></Weibull></define-basic-event>
<define-basic-event name="c"><periodic-test><float value="1e-5"/><float value="0.1"/>
<int value="4000"/><int value="300"/><mission-time/></periodic-test></define-basic-event>
<define-basic-event name="d"><mul><histogram><int value="0"/><bin><float value="0.1"/>
<int value="3"/></bin></histogram><switch><case><lt><parameter name="share"/><pi/></lt>
<uniform-deviate><float value="0.1"/><float value="0.3"/></uniform-deviate></case><int value="1"/>
</switch></mul></define-basic-event></model-data></opsa-mef>"""

EVENT_TREE = """<opsa-mef><define-initiating-event name="leak" event-tree="T"><frequency>
<parameter name="often"/></frequency></define-initiating-event>
<define-rule name="R"><if><test-functional-event name="F" state="failure"/><block>
<set-house-event name="h"><constant value="true"/></set-house-event></block>
<collect-expression><float value="0.5"/></collect-expression></if></define-rule>
<define-event-tree name="T"><label>Leak</label><define-functional-event name="F"/>
<define-functional-event name="G"><label>Gas</label></define-functional-event>
<define-sequence name="safe"/><define-sequence name="on"><event-tree name="U"/></define-sequence>
<define-branch name="B"><fork functional-event="G"><path state="yes"><collect-expression>
<parameter name="p"/></collect-expression><sequence name="safe"/></path><path state="no">
<collect-expression><sub><int value="1"/><parameter name="p"/></sub></collect-expression>
<sequence name="on"/></path></fork></define-branch><initial-state><fork functional-event="F">
<path state="success"><collect-formula><not><gate name="FT.g"/></not></collect-formula>
<sequence name="safe"/></path><path state="failure"><collect-formula><gate name="FT.g"/>
</collect-formula><rule name="R"/><branch name="B"/></path></fork></initial-state>
</define-event-tree><define-event-tree name="U"><define-sequence name="fire"/><initial-state>
<if><test-initiating-event name="leak"/><collect-formula><gate name="FT.g"/></collect-formula></if>
<sequence name="fire"/></initial-state></define-event-tree>
<define-fault-tree name="FT"><define-gate name="g" role="private"><or><basic-event name="a"/>
<and><house-event name="h"/><basic-event name="b"/></and></or></define-gate></define-fault-tree>
<define-CCF-group name="pair" model="alpha-factor"><members><basic-event name="a"/>
<basic-event name="b"/></members><distribution><float value="0.1"/></distribution><factors>
<factor><float value="0.9"/></factor><factor><float value="0.1"/></factor></factors>
</define-CCF-group><model-data><define-house-event name="h"/><define-parameter name="p">
<float value="0.3"/></define-parameter><define-parameter name="often" unit="years-1">
<gamma-deviate><int value="2"/><float value="0.1"/></gamma-deviate></define-parameter></model-data>
</opsa-mef>"""

# What rgraph writes for this carries statements, so that those are changed too.
CARRIED = """mission 1 y
param tau = 6 mo
event A, B { rate = 2 /1e6h, test = tau, test_coverage = 90% }
event `P-1.a` { probability = 5%, info = { room: "2" } }
ccf both { members = [A, B], beta = 5% }
rbd pair = series(parallel(A, B), `P-1.a`)
event_tree T { frequency = 1 /y, pair works -> fine, pair fails -> lost }
require pfd(pair) < 0.1"""

NUMBERS = [
    *("0", "-0", "1", "-1", "2", "0.5", "1e-320", "1e-30", "1e30", "1e308", "1e999", "-1e999"),
    *("nan", "INF", "1,5", "0x10", "1_0", "\u0663", "9" * 400, " 1 ", "", "true"),
]
WORDS = [
    *("", " ", "a.b", "T.1", "T.safe", "1", "in", "or", "a`b", "a'b", "a b", "a\nb", '"', "\u5f01"),
    *("mission_time", "x" * 300, "a#b", "a\u2028b", "private", "hours", "fit", "bool", "years"),
    *("beta-factor", "phi-factor", "rgraph-name", "rgraph-units", "rgraph-mission"),
]
TAGS = [
    *("add", "div", "pow", "neg", "log", "sqrt", "exp", "mod", "min", "mean", "ite", "ceil"),
    *("nand", "iff", "imply", "true", "bool", "normal-deviate", "include", "label", "attributes"),
]


def mutated(text, seed):
    """The document after one to three changes. It is still well-formed."""
    rng, root = random.Random(seed), ElementTree.fromstring(text)
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        if places := [(parent, child) for parent in root.iter() for child in parent]:
            _change(rng, places)
    return ElementTree.tostring(root, encoding="unicode")


def _change(rng, places):
    (parent, node), (_, other) = rng.choice(places), rng.choice(places)
    index = list(parent).index(node)
    match rng.randrange(12):
        case 0:
            parent.remove(node)
        case 1:
            parent.insert(index, copy.deepcopy(node))
        case 2:
            parent.remove(node)
            parent.insert(rng.randint(0, len(parent)), node)
        case 3:
            parent[index] = copy.deepcopy(other)
        case 4:
            node.insert(rng.randint(0, len(node)), copy.deepcopy(other))
        case 5:
            node.tag = rng.choice([other.tag, rng.choice(TAGS)])
        case 6:
            tag = rng.choice([parent.tag, node.tag, rng.choice(TAGS)])
            for _ in range(rng.choice([1, 1, 2, 49, 98, 150])):
                inner, parent[index] = parent[index], ElementTree.Element(tag)
                parent[index].append(inner)
        case 7:
            parent[index : index + 1] = list(node)
        case 8:
            node.attrib = rng.choice([{}, node.attrib | other.attrib])
        case 9:
            nodes = [x for _, x in places if x.attrib]
            node, other = rng.choice(nodes or [node]), rng.choice(nodes or [node])
            name = rng.choice([*node.attrib] or ["name"])
            node.set(name, rng.choice([rng.choice(WORDS), other.get(name, "b")]))
        case 10:
            names = [x.get("name") for _, x in places if x.get("name")]
            old, new = rng.choice(names or [""]), rng.choice([*WORDS, *names])
            for _, each in places:
                each.attrib = {k: new if v == old else v for k, v in each.attrib.items()}
        case _:
            numbers = [(x, k) for _, x in places for k, v in x.attrib.items() if v[:1].isdigit()]
            node, name = rng.choice(numbers or [(node, "value")])
            node.set(name, rng.choice(NUMBERS))
