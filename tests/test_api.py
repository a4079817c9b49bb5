import dataclasses
import pickle

import pytest

import rgraph
from rgraph.api.examples import example_names


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_clean(name, request):
    model = rgraph.load(request.config.rootpath / "models" / f"{name}.rg")
    assert model.title
    assert not model.warnings
    assert rgraph.check(model).passed


def test_with_params_leaves_the_model_alone_and_is_stated(bop):
    longer = rgraph.pfd(bop.with_params(tau="14 d"), method="conservative")
    assert longer.cut_sets[0].probability == pytest.approx(1e-4 * 14 / 2)
    assert "For this run, 'tau' is set to 14 d." in longer.notes
    assert rgraph.pfd(bop).period == 7 * 24


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tua": "1 d"}, "did you mean 'tau'"),
        ({"tau": 14}, "'tau' is a time, but this is a plain number"),
        ({"tau": "-1 d"}, "above 0"),
        ({"tau": "1 d +"}, "unfinished"),
        ({"tau": None}, "expected text"),
    ],
)
def test_bad_parameters(bop, values, message):
    with pytest.raises(rgraph.RgraphError, match=message):
        bop.with_params(values)


def test_models_and_results_are_immutable_and_can_be_pickled(bop):
    result = rgraph.pfd(bop, method="conservative")
    with pytest.raises(AttributeError):
        bop.mission = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.sil = 4
    assert rgraph.pfd(pickle.loads(pickle.dumps(bop)), method="conservative") == result
    assert pickle.loads(pickle.dumps(result)) == result


def test_building_in_python():
    builder = rgraph.ModelBuilder("Valves").param("tau", "1 y")
    builder.event("V-1", "V-2", rate="1e-6 /h", test="tau").house("bypass", False)
    builder.ccf("pair", ["V-1", "V-2"], beta=1).gate("top", "`V-1` and `V-2` or bypass")
    model = builder.build()
    builder.event("late")
    assert rgraph.pfd(model).pfd_avg == pytest.approx(4.36724e-3, rel=1e-5)
    assert rgraph.pfd(model.with_params(bypass=True)).pfd_avg == pytest.approx(1)
    assert "late" not in model.with_mission("1 y").graph


def test_several_tops_need_a_choice():
    model = rgraph.loads("event A\ngate one = A\ngate two = A")
    with pytest.raises(rgraph.UsageError, match="'one', 'two'"):
        rgraph.cutsets(model)


def test_frames_and_notebooks(bop):
    frame = rgraph.importance(bop).to_frame()
    assert frame.iloc[0][["name", "kind"]].tolist() == ["FCEEH", "event"]
    assert len(frame) == 39 + 12
    model = rgraph.loads('event `<b>` "<script>" { probability = 0.1 }\ngate top = `<b>`')
    page = rgraph.importance(model)._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<b>" not in page
