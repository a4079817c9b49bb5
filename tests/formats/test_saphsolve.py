"""SAPHSOLVE's files: a small plant with closed forms, and the generic PWR."""

import csv
import json
import tarfile

import pytest

import rgraph
from rgraph.api.convert import dumps

SUCCESS, PHASE = 1 << 31, 1 << 18


def event(number, name, value, calctype="1", corrgate=0):
    ids = {"id": str(number), "corrgate": str(corrgate)}
    return {**ids, "name": name, "value": value, "calctype": calctype}


def content(tree="LOOP", sequences=None, **flags):
    """AFW = PUMP or (HE-LOOP and DG). BLEED = 2 of (V1, V2, V3). Both have a gate 1."""
    values = {"PUMP": 0.1, "DG": 0.2, "V1": 0.3, "V2": 0.3, "V3": 0.3}
    events = [event(n, name, value) for n, (name, value) in enumerate(values.items(), 1)]
    events += [event(6, "HE-LOOP", 0.0, "F"), event(7, f"IE-{tree}", 0.5, "N")]
    events += [event(8, "AFW", 1.0, corrgate=1), event(9, "BLEED", 1.0, corrgate=1)]
    events += [event(10, "<TRUE>", 1.0), event(11, "<FALSE>", 0.0)]
    for each in events:
        if state := flags.get(each["name"].replace("-", "_")):
            each.update(calctype=state, value=float(state == "T"))
    gates = {
        (3, 8): [
            {"gateid": 1, "gatetype": "or", "gateinput": [2], "eventinput": [1]},
            {"gateid": 2, "gatetype": "and", "eventinput": [6, 2]},
        ],
        (4, 9): [{"gateid": 1, "gatetype": "2/3", "eventinput": [3, 4, 5]}],
    }
    return {
        "header": {"eventtree": {"name": tree, "initevent": 7}},
        "sysgatelist": [{"name": "AFW", "id": 3}, {"name": "BLEED", "id": 4}],
        "faulttreelist": [
            {"ftheader": {"ftid": number, "gtid": 1, "evid": own}, "gatelist": listed}
            for (number, own), listed in gates.items()
        ],
        "sequencelist": [
            {"seqid": number, "logiclist": [PHASE + code for code in codes]}
            for number, codes in (sequences or {1: [3, 4]}).items()
        ],
        "eventlist": events,
    }


@pytest.fixture
def write(tmp_path):
    def files(*contents):
        paths = [tmp_path / f"part{n}.JSInp" for n in range(1, len(contents) + 1)]
        for path, each in zip(paths, contents, strict=True):
            whole = {"version": "1.0", "saphiresolveinput": each}
            path.write_text(each if isinstance(each, str) else json.dumps(whole, indent=1))
        return paths

    return files


def yearly(model, tree):
    return rgraph.sequences(model, top=tree).end_states["CD"].frequency * 8760


def gate(file, tree, index):
    return file["faulttreelist"][tree]["gatelist"][index]


VOTE = 3 * 0.3**2 * 0.7 + 0.3**3
PLANT = (
    content("LOOP", {1: [3, 4]}, HE_LOOP="T"),
    content("LOOP", {2: [3 + SUCCESS, 4]}, HE_LOOP="T", V1="T"),
    content("TRANS"),
)
EXPECTED = {"LOOP": 0.5 * (0.28 * VOTE + 0.72 * (1 - 0.7**2)), "TRANS": 0.5 * 0.1 * VOTE}


def test_files_form_one_model_that_survives_conversion(write, tmp_path):
    paths = write(*PLANT)
    model = rgraph.load(*paths)
    (tmp_path / "all.rg").write_text("".join(f'import "{path.name}"\n' for path in paths))
    copies = [rgraph.loads(dumps(model, form)[0]) for form in ("rg", "xml")]
    for each in (model, rgraph.load(*reversed(paths)), rgraph.load(tmp_path / "all.rg"), *copies):
        assert {tree: yearly(each, tree) for tree in EXPECTED} == pytest.approx(EXPECTED)
        assert not each.warnings
    text = dumps(model)[0]
    assert text.count("\ngate ") == 3
    assert "    houses = { `HE-LOOP`: true }\n" in text
    assert 'AFW works, BLEED fails -> CD "Sequence 2" { houses = { V1: true } }' in text


def test_the_forms_of_other_writers(write):
    file = content()
    del file["sequencelist"], file["header"]
    file["eventlist"].append({})
    file["faulttreelist"][0]["gatelist"] = [
        {},
        {"gateid": 1, "gatetype": "AND", "compgateinput": [2], "compeventinput": [1, 11]},
        {"gateid": 2, "gatetype": "AND", "eventinput": [2, 10, 9]},  # 9 stands for BLEED
    ]
    model = rgraph.load(*write(file))
    assert rgraph.probability(model, top="AFW").probability == pytest.approx(0.9 * (1 - 0.2 * VOTE))


def test_a_tree_with_no_gates_is_its_event(write):
    file = content()
    del file["faulttreelist"][1]["gatelist"]
    file["eventlist"][8]["value"] = 0.25
    assert yearly(rgraph.load(*write(file)), "LOOP") == pytest.approx(0.5 * 0.1 * 0.25)


def test_numbers_may_be_text_or_have_a_point(write):
    file = content()
    file["eventlist"][0].update(id=1.0, value="1.000E-01")
    file["sequencelist"][0]["logiclist"] = [3.0, "4"]
    assert yearly(rgraph.load(*write(file)), "LOOP") == pytest.approx(0.05 * VOTE)


def test_a_flag_on_a_fault_tree_with_gates_is_not_dropped_in_silence(write):
    (warning,) = rgraph.load(*write(content(AFW="T"))).warnings
    assert "taken by its gates" in warning.message


def test_ids_mean_nothing_across_files(write):
    other = content("TRANS")
    other["eventlist"][0]["id"], other["eventlist"][1]["id"] = "2", "1"  # now DG stands alone
    model = rgraph.load(*write(content(), other))
    assert (yearly(model, "LOOP"), yearly(model, "TRANS")) == pytest.approx(
        (0.05 * VOTE, 0.1 * VOTE)
    )
    assert "'AFW_2'" in model.warnings[0].message


def test_sequences_that_overlap_give_their_union_and_a_warning(write):
    model = rgraph.load(*write(content(sequences={1: [3], 2: [4]})))
    for each in (model, rgraph.loads(dumps(model)[0]), model.with_mission("1 y")):
        assert yearly(each, "LOOP") == pytest.approx(0.5 * (1 - 0.9 * (1 - VOTE)))
    assert "the sequences of 'LOOP' overlap" in model.warnings[0].message


@pytest.mark.parametrize(
    ("spoil", "message", "line"),
    [
        (lambda f: gate(f, 0, 1).update(gatetype="nand"), "unknown type 'nand'", '"gateid": 2'),
        (lambda f: gate(f, 0, 1).update(eventinput=[99]), "unknown event 99", '"gateid": 2'),
        (lambda f: gate(f, 0, 1).update(gateinput=[99]), "unknown gate 99", '"gateid": 2'),
        (lambda f: gate(f, 0, 1).update(gateinput=[1]), "in a cycle", '"gateid": 2'),
        (lambda f: gate(f, 0, 1).update(eventinput=[8]), "an input of itself", '"ftid": 3'),
        (lambda f: gate(f, 0, 1).update(eventinput=[]), "has no inputs", '"gateid": 2'),
        (lambda f: gate(f, 0, 1).update(numinputs=3), "'numinputs' is 3", '"gateid": 2'),
        (lambda f: f["eventlist"][1].update(name="<PASS>"), "no probability", '"id": "2"'),
        (lambda f: gate(f, 1, 0).update(gatetype="2/4"), "2/4, and 3 inputs", '"gateid": 1'),
        (lambda f: f["eventlist"][1].update(value=0.4), "0.4 here, but 0.2 at", '"id": "2"'),
        (lambda f: f["eventlist"][1].update(value="x"), "is not a number", '"id": "2"'),
        (lambda f: f["eventlist"][6].update(value=2), "at 2.0 /y here", '"id": "7"'),
        (lambda f: f["sequencelist"][0].update(logiclist=[5]), "fault tree 5", '"seqid": 2'),
        (lambda f: f["sequencelist"][0].update(seqid=1), "count twice", '"seqid": 1'),
        (lambda f: f["sysgatelist"].pop(), "no name in 'sysgatelist'", '"ftid": 4'),
        (lambda f: f["header"]["eventtree"].update(initevent=0), "unknown event 0", "initevent"),
    ],
)
def test_an_error_has_its_file_and_place(write, spoil, message, line):
    file = content(sequences={2: [3 + SUCCESS, 4]})
    spoil(file)
    with pytest.raises(rgraph.ModelError) as caught:
        rgraph.load(*write(content(), file))
    (error,) = caught.value.diagnostics
    assert message in error.message
    assert error.location.file.endswith("part2.JSInp")
    assert line in error.location.excerpt()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"saphiresolveinput": {"header": {}', "part1.JSInp:2:35: .*cut off"),
        ("", "cut off"),
        ('{"version" 1}', "part1.JSInp:1:12: .*not valid JSON"),
        ('{"name": "a package"}', "not a model for SAPHSOLVE"),
        ("[1, 2]", "not a model for SAPHSOLVE"),
        ('{"saphiresolveinput": {}}', "no fault tree and no sequence"),
    ],
)
def test_a_file_that_is_cut_off_or_foreign(write, text, message):
    with pytest.raises(rgraph.ModelError, match=message):
        rgraph.load(*write(text))


@pytest.mark.parametrize(
    ("own", "value", "warned"),
    [
        (event(12, "RCS", 0.25, corrgate=1), 0.25, True),
        (event(12, "RCS", 0.25), 0.25, False),
        (event(12, "RCS", 1.0, "T", corrgate=1), 1.0, False),
        (event(9, "BLEED", 1.0, corrgate=1), VOTE, False),  # another tree has its gates
    ],
)
def test_a_fault_tree_with_no_gates(own, value, warned, write):
    file = content(sequences={1: [5]})
    file["eventlist"].append(own)
    file["sysgatelist"].append({"name": "RCS", "id": 5})
    file["faulttreelist"].insert(0, {"ftheader": {"ftid": 5, "gtid": 1, "evid": int(own["id"])}})
    model = rgraph.load(*write(file))
    assert yearly(model, "LOOP") == pytest.approx(0.5 * value)
    assert any("placeholder: 'RCS'" in each.message for each in model.warnings) == warned


def test_thousands_of_errors_are_counted(write):
    file = content()
    gate(file, 0, 0)["eventinput"] = list(range(100, 3100))
    with pytest.raises(rgraph.ModelError, match="2,995 more of this kind") as caught:
        rgraph.load(*write(file))
    assert len(caught.value.diagnostics) == 6


def test_a_value_of_the_wrong_type_anywhere_is_read_or_refused():
    def slots(holder):
        for key in list(holder) if isinstance(holder, dict) else range(len(holder)):
            yield holder, key
            if isinstance(holder[key], dict | list):
                yield from slots(holder[key])

    file, refused = content(), []
    for holder, key in list(slots(file)):
        sound = holder[key]
        for holder[key] in (None, "x", -1.5, [[1]], {"a": 1}):
            try:
                rgraph.loads(json.dumps({"saphiresolveinput": file}))
            except rgraph.ModelError as error:
                refused.append(error)
        holder[key] = sound
    assert len(refused) > 300
    assert all(each.location for error in refused for each in error.diagnostics)


def test_the_generic_pwr(shared, tmp_path):
    """Trees with flags on events and on paths, and with fault trees that differ between files."""
    trees = ("EQK-BIN4", "FRI-MCR", "LOCCW", "LOOPPC", "ISL-RHR-CL", "XLOCA")
    with tarfile.open(shared("pwr/saphsolve.tar.xz")) as archive:
        wanted = [x for x in archive if x.name.rpartition("/")[2].partition("_et")[0] in trees]
        archive.extractall(tmp_path, wanted, filter="data")
    model = rgraph.load(*sorted(tmp_path.rglob("*.JSInp")))
    with shared("pwr/plant.tsv").open() as table:
        rows = {row["initiator"]: row for row in csv.DictReader(table, delimiter="\t")}
    for tree in trees:
        assert yearly(model, tree) == pytest.approx(
            float(rows[tree]["exact_per_year"]), rel=1e-6, abs=0
        )
