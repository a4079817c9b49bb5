import pytest

import rgraph
from rgraph.engine.importance import conditional

RATIOS = ("birnbaum", "criticality", "diagnostic", "raw", "rrw")


def pairs(count, joint):
    lines = [
        f"event A{i}, B{i} {{ probability = {0.01 * (i + 1)} }}\n"
        f"event C{i} {{ probability = 0.003 }}\n"
        f"ccf g{i} {{ members = [A{i}, B{i}], beta = 10% }}\n"
        f"gate p{i} = A{i} and (B{i} or C{i})"
        for i in range(count)
    ]
    return rgraph.loads("\n".join([*lines, f"gate top = {joint}"]))


@pytest.mark.parametrize("joint", ["p0 or p1 or p2", "p0 and (p1 or p2)", "atleast(2, p0, p1, p2)"])
def test_a_group_in_a_module_of_its_own_ranks_as_on_the_whole_diagram(joint, monkeypatch):
    homes, holding = [], conditional.Parts.holding
    monkeypatch.setattr(
        conditional.Parts, "holding", lambda *a: homes.append(holding(*a)) or homes[-1]
    )
    found = rgraph.importance(pairs(3, joint))
    assert sum(map(bool, homes)) >= 2
    monkeypatch.setattr(conditional.Parts, "holding", lambda *_: None)
    whole = rgraph.importance(pairs(3, joint))
    for ours, theirs in zip(found.events + found.groups, whole.events + whole.groups, strict=True):
        expected = [getattr(theirs, ratio) for ratio in RATIOS]
        assert [getattr(ours, ratio) for ratio in RATIOS] == pytest.approx(expected, rel=1e-10)


def test_the_closed_form_of_a_group_in_series():
    down = [q * 0.1 + (1 - q * 0.1) * q * 0.9 * (1 - (1 - q * 0.9) * 0.997) for q in (0.01, 0.02)]
    groups = {g.name: g for g in rgraph.importance(pairs(2, "p0 or p1")).groups}
    assert groups["g0"].raw == pytest.approx(1 / (1 - (1 - down[0]) * (1 - down[1])))
    alone = 0.009 * (1 - 0.991 * 0.997)
    assert groups["g0"].birnbaum == pytest.approx((1 - alone) * (1 - down[1]))


def test_a_group_with_phi_factors_is_drawn():
    model = rgraph.loads(
        "event A, B { probability = 0.1 }\nccf g { members = [A, B], phi = [0.9, 0.1] }\n"
        "gate top = A and B"
    )
    assert "phi factors" in rgraph.draw(model).svg
