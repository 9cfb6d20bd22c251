import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shapes import SPACING, block, bracket

import trabecula

AREA, HEIGHT = 0.5 * 0.75, 2.5


def held_block(**options):
    model = trabecula.create_model(block(), spacing=SPACING, youngs_modulus=1000, poissons_ratio=0, **options)
    model.add_fixed_nodes("base", model.nodes[:, 2] < 0.6)
    return model


def test_nodes_and_elements_are_the_voxels_in_raster_order():
    model = trabecula.create_model(trabecula.Image(bracket(), SPACING, origin=(1, 2, 3)))
    corners = (1, 2, 3) + np.argwhere(bracket())[:, ::-1] * SPACING
    assert_allclose(model.nodes[model.elements[:, 0]], corners)
    assert_allclose(model.nodes[model.elements].mean(axis=1), model.centers)
    assert_array_equal(model.labels, bracket()[bracket() > 0])
    assert_array_equal(model.node_sets["face_x1"], np.flatnonzero(model.nodes[:, 0] == model.nodes[:, 0].max()))
    assert set(model.node_sets["face_z1"]) == set(model.visible_nodes((0, 0, 1), maximum_depth=0.1))
    assert model.constraints == ()


def test_a_pressure_shortens_a_block_by_f_l_over_e_a():
    model = held_block()
    model.add_element_load("top", "face_z1", on="z1", total={"z": -3})
    solution = trabecula.solve(model, fields=["stress_zz"])
    top, base = model.node_sets["face_z1"], model.node_sets["face_z0"]
    assert_allclose(solution.displacement[top, 2], -3 * HEIGHT / (1000 * AREA), rtol=1e-5)
    assert_allclose(solution.reaction_force[base].sum(axis=0), (0, 0, 3), atol=1e-4)
    assert_allclose(solution.fields["stress_zz"], -3 / AREA * block(), rtol=1e-4)
    result = trabecula.analyze(pickle.loads(pickle.dumps(model)), fields=["label"])
    assert result.stiffness == pytest.approx(1000 * AREA / HEIGHT, rel=1e-5)
    assert_array_equal(result.fields["label"], block())


def test_each_row_of_values_goes_to_its_own_node():
    model = held_block()
    moved, pushed = np.array([119, 100, 111]), np.array([70, 45, 63])
    values = np.arange(9).reshape(3, 3) / 1000
    model.add_displacement("moved", moved, values)
    model.add_nodal_load("pushed", pushed, each={"y": [1, 2, 3]})
    solution = trabecula.solve(model, convergence_tolerance=1e-12)
    assert_allclose(solution.displacement[moved], values, atol=1e-9)
    assert_allclose(solution.reaction_force[pushed], [[0, 1, 0], [0, 2, 0], [0, 3, 0]], atol=1e-4)


def test_unloading_leaves_the_plastic_strain():
    model = held_block(plasticity="vonmises,5")
    model.remove_constraint("base")
    model.add_displacement("base", "face_z0", {"z": 0})
    released = model.copy()
    model.add_displacement("top", "face_z1", {"z": 0.02 * HEIGHT})
    loaded = trabecula.solve(model, steps=2)
    unloaded = trabecula.solve(released, start=loaded)
    top = model.node_sets["face_z1"]
    assert loaded.reaction_force[top, 2].sum() == pytest.approx(5 * AREA, rel=1e-4)
    assert_allclose(unloaded.displacement[top, 2], (0.02 - 5 / 1000) * HEIGHT, rtol=1e-3)


def test_a_start_must_be_of_the_same_mesh_and_fit_its_materials():
    def pulled(array, **options):
        options = {"spacing": SPACING, "plasticity": "vonmises,5", "test": "uniaxial", "strain": 0.01, **options}
        return trabecula.standard_model(array, **options)

    hollow = np.ones((5, 3, 4), bool)
    hollow[2, 1, 1] = False
    loaded = trabecula.solve(pulled(hollow), steps=1)
    # All have as many nodes and elements.
    for other in (pulled(np.roll(hollow, 1, 2)), pulled(hollow.swapaxes(1, 2)), pulled(hollow, spacing=0.5)):
        with pytest.raises(trabecula.UsageError, match="another mesh"):
            trabecula.solve(other, start=loaded)
    with pytest.raises(trabecula.UsageError, match="the model is elastic"):
        trabecula.solve(pulled(hollow, plasticity=None), start=loaded)
    trabecula.write_model("a.n88model", loaded.model)
    again = trabecula.solve(pulled(hollow), start=trabecula.read_solution("a.n88model"))
    assert_allclose(again.reaction_force, loaded.reaction_force, atol=1e-3)


def test_a_posed_model_with_caps_gives_its_fields_on_the_scan():
    options = {"spacing": SPACING, "rotate": (90, 0, 0), "crop": "y=2:7", "end_cap_thickness": 0.5}
    direct = trabecula.analyze(bracket(), fields=["sed"], **options)
    solution = trabecula.solve(trabecula.standard_model(bracket(), **options), fields=["sed"])
    assert_allclose(solution.fields["sed"], direct.fields["sed"], rtol=1e-3)
    assert solution.fields["sed"].shape == bracket().shape


def test_a_solved_model_is_written_read_and_edited():
    model = trabecula.standard_model(bracket(), spacing=SPACING)
    solution = trabecula.solve(model, fields=["sed"])
    trabecula.write_model("a.n88model", solution.model)
    stored = trabecula.read_solution("a.n88model", fields=["sed"])
    assert_allclose(stored.displacement, solution.displacement, atol=1e-8)
    assert_allclose(stored.fields["sed"], solution.fields["sed"][1:7, 2:10, 3:12], rtol=1e-4)

    edited = trabecula.read_model("a.n88model")
    edited.add_node_set("corner", [0])
    edited.add_nodal_load("extra", "corner", total=(1, 0, 0))
    trabecula.write_model("a.n88model", edited)
    assert trabecula.read_model("a.n88model").constraints == (*model.constraints, "extra")
    with pytest.raises(trabecula.TrabeculaError, match="older than the model's loads"):
        trabecula.read_solution("a.n88model")


def test_faims_own_solution_is_read(reference_data):
    stored = trabecula.read_solution(reference_data / "bone/test25a_uniaxial_solved.n88model", fields=["sed"])
    ours = trabecula.solve(stored.model, fields=["sed"]).fields["sed"]
    # Faim's solver stops sooner than ours.
    assert np.linalg.norm(ours - stored.fields["sed"]) < 0.01 * np.linalg.norm(ours)


@pytest.mark.parametrize(
    ("nodes", "values", "cause"),
    [
        ([-1], (0, 0, 1), "no node -1"),
        ([2**32], (0, 0, 1), "no node 4294967296"),
        ([0.5], (0, 0, 1), "whole numbers"),
        ([1, 1], (0, 0, 1), "twice. Give each once, as np.unique"),
        (np.array([[0, 1, 5]]), (0, 0, 1), "whole numbers"),
        (np.where([[False, True]]), (0, 0, 1), "whole numbers"),
        (np.ma.masked_equal([1, 2], 2), (0, 0, 1), "masked"),
        ([1, 2], {"z": np.ma.masked_equal([1, 2], 2)}, "masked"),
        ([1, 2], np.ma.masked_equal([0, 1, 2], 2), "masked"),
        ([1, 2], {}, '{"z": -0.1}'),
        ([[1, 2], [3, 4]], (0, 0, 1), "whole numbers"),
        ([True, False], (0, 0, 1), "120 nodes"),
        ([], (0, 0, 1), "no nodes"),
        ("tip", (0, 0, 1), "tip"),
        ([1, 2], 0.1, "a vector"),
        ([1, 2], np.zeros((3, 3)), "3 values for 2"),
        ([1, 2], {"z": np.nan}, "nan"),
        ([1, 2], {"z": [0, np.nan]}, "NaN"),
        ([1, 2], {"Z": 1}, "Z"),
    ],
)
def test_a_bad_selection_or_value_is_refused(nodes, values, cause):
    model = trabecula.create_model(block(), spacing=SPACING)
    with pytest.raises(trabecula.TrabeculaError, match=cause):
        model.add_displacement("top", nodes, values)
    assert model.constraints == ()


@pytest.mark.parametrize("find", [np.where, np.argwhere, np.flatnonzero, np.asarray])
def test_nodes_may_come_from_any_of_numpys_searches(find):
    model = held_block()
    model.add_node_set("top", find(model.nodes[:, 2] > 2.9))
    assert_array_equal(model.node_sets["top"], range(100, 120))


def test_a_change_that_would_not_reach_the_model_is_refused():
    model = held_block()
    with pytest.raises(AttributeError, match="would not change the model"):
        model.labels = 2 * model.labels
    for each in (model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        with pytest.raises(ValueError, match="read-only"):
            each.labels[0] = 2


def test_a_name_serves_once_and_a_model_needs_a_load():
    model = held_block()
    with pytest.raises(trabecula.UsageError, match="already"):
        model.add_fixed_nodes("base", [0])
    with pytest.raises(trabecula.UsageError, match="no load"):
        trabecula.solve(model)
