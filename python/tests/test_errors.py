import inspect
import json
import pickle
import pydoc
import subprocess
import typing
import warnings

import numpy as np
import pytest
import SimpleITK as sitk
from shapes import SPACING, block, bracket

import trabecula
from trabecula import _node

GREY = np.arange(20**3).reshape(20, 20, 20) % 999


@pytest.mark.parametrize(
    ("scan", "options", "kind", "cause"),
    [
        (block(), {"spacing": None}, trabecula.MissingSpacingError, "spacing="),
        (block(), {"spacing": (0.1, 0.1)}, trabecula.UsageError, "spacing"),
        (block(), {"spacing": set(SPACING)}, trabecula.UsageError, "no order"),
        (block(), {"spacing": {"x": 1}}, trabecula.UsageError, "spacing takes no dict"),
        (trabecula.Image(block(), 1, direction=np.tri(3)), {}, trabecula.TrabeculaError, "^The scan: its axes"),
        (block(), {"spacing": 0}, ValueError, "spacing"),
        (block(), {"youngs_modulus": np.nan}, trabecula.UsageError, "youngs_modulus"),
        (block(), {"youngs_modulus": True}, trabecula.UsageError, "youngs_modulus"),
        (block(), {"youngs_moduls": 1}, TypeError, "youngs_moduls"),
        (block(), {"fields": ["sde"]}, trabecula.UsageError, "sde"),
        (block()[0], {}, trabecula.UsageError, "three axes"),
        (block() * 1j, {}, trabecula.UsageError, "complex"),
        (np.ma.masked_equal(block(), 0), {}, trabecula.UsageError, "masked"),
        (None, {}, trabecula.UsageError, "NoneType"),
        (sitk.Image([3, 3, 3], sitk.sitkVectorUInt8), {}, trabecula.UsageError, "one grey value"),
        (GREY, {}, trabecula.WrongModelError, "grey-scale"),
        (GREY, {"spacing": 0.0607}, trabecula.WrongModelError, "give the Image from read_image"),
        ("absent é.aim", {}, FileNotFoundError, "absent é.aim: no such file"),
    ],
)
def test_bad_input_names_its_cause(scan, options, kind, cause):
    with pytest.raises(kind, match=cause):
        trabecula.analyze(scan, **{"spacing": SPACING, **options})


def test_an_image_names_a_bad_spacing():
    with pytest.raises(trabecula.UsageError, match="spacing must be three numbers"):
        trabecula.Image(block(), set(SPACING))


@pytest.mark.parametrize("kind", [trabecula.Image, trabecula.Model])
def test_help_does_not_spell_out_numpys_types(kind):
    assert "numpy._typing" not in pydoc.render_doc(kind)


def test_a_solvers_error_has_its_details_and_can_cross_processes():
    model = trabecula.create_model(block(), spacing=SPACING, plasticity="vonmises,5")
    model.add_fixed_nodes("base", "face_z0")
    model.add_element_load("top", "face_z1", on="z1", total={"z": -4})
    with pytest.raises(trabecula.NotConvergedError) as caught:
        trabecula.analyze(model, steps=4)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.reason) == (trabecula.LoadNotCarriedError, "collapse")
    assert error.curve[1].force == pytest.approx(-1, rel=1e-4)


def test_every_error_of_the_library_has_its_class():
    script = "import(require('url').pathToFileURL(process.argv[1])).then(all => console.log(JSON.stringify(Object.keys(all))))"
    node, library = _node.node_command("index")
    names = json.loads(subprocess.run([node, "-e", script, library], capture_output=True, check=True).stdout)
    # Only a signal that Python never sends interrupts a batch.
    assert {name for name in names if name.endswith("Error")} - set(trabecula.__all__) == {"InterruptedError"}


def test_a_warning_names_the_callers_line_each_time():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        results = [trabecula.analyze(bracket(), spacing=SPACING, youngs_modulus=8.7) for _ in range(2)]
    assert [str(warning.message) for warning in caught] == [result.warnings[0] for result in results]
    assert {(warning.category, warning.filename) for warning in caught} == {(trabecula.TrabeculaWarning, __file__)}


def test_a_field_that_the_model_lacks_warns_and_is_absent():
    with pytest.warns(trabecula.TrabeculaWarning, match="no material is elastoplastic"):
        fields = trabecula.analyze(block(), spacing=SPACING, fields="sed,plastic_strain").fields
    with pytest.raises(KeyError, match="There are sed"):
        fields["plastic_strain_xx"]


def test_analyze_has_the_commands_options_with_their_types_and_help():
    printed = subprocess.run([*_node.node_command("trabecula"), "analyze", "--help"], capture_output=True, check=True)
    flags = {word[2:].rstrip(",") for word in printed.stdout.decode().split() if word.startswith("--")}
    keywords = set(inspect.signature(trabecula.analyze).parameters)
    assert flags - keywords == {"input_file", "config", "json", "mpi", "quiet", "help", "version"}
    assert typing.get_type_hints(trabecula.analyze)["test_axis"] == typing.Literal["x", "y", "z"] | None
    assert "Poisson's ratio of the tissue (default: 0.3)." in trabecula.analyze.__doc__
