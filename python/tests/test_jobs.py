import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shapes import SPACING, block, bracket

import trabecula

UNIAXIAL = {"spacing": SPACING, "test": "uniaxial"}
# Of the block, per MPa.
AREA_OVER_HEIGHT = 0.5 * 0.75 / 2.5


def test_a_result_is_its_json_and_its_files_are_its_fields():
    scan = trabecula.Image(bracket(), SPACING)
    result = trabecula.analyze(scan, fields=["sed"], out="out", field_format="nrrd", report=True)
    stored = json.loads(Path("out/result.json").read_text(encoding="utf-8"))
    assert result.to_dict() == stored
    assert result.field_means.von_mises_stress.mean == stored["fields"]["vonMisesStress"]["mean"]
    assert result["reaction_force"].shape == (3,)
    assert all(hasattr(result, name) for name in trabecula.Analysis.__annotations__)
    assert_array_equal(trabecula.read_image("out/sed.nrrd").array, result.fields["sed"])
    assert "Stiffness" in repr(result)
    assert "data:image/png" in result._repr_html_()
    again = pickle.loads(pickle.dumps(result))
    assert (again, again.fields.keys()) == (result, {"sed"})
    with pytest.raises(AttributeError, match="failure_load"):
        _ = result.failure_lode


def test_a_results_settings_repeat_it():
    first = trabecula.analyze(block(), spacing=np.array(SPACING), youngs_modulus=np.float32(500), test="uniaxial")
    assert first.stiffness == pytest.approx(500 * AREA_OVER_HEIGHT, rel=1e-5)
    assert trabecula.analyze(block(), **first.settings).stiffness == first.stiffness
    assert trabecula.analyze(block(), spacing=SPACING, protocol=first).stiffness == first.stiffness


def test_materials_and_loads_may_be_dictionaries():
    materials = {
        "MaterialDefinitions": {"Bone": {"Type": "LinearIsotropic", "E": np.float64(2000), "nu": 0}},
        "MaterialTable": {np.uint8(1): "Bone"},
    }
    loads = {
        "supports": {"base": {"region": {"visible": "-z"}}},
        "loads": {"top": {"region": {"visible": "z"}, "displacement": {"z": -0.01}}},
    }
    result = trabecula.analyze(block(), spacing=SPACING, material_definitions=materials, load_file=loads)
    assert result.stiffness == pytest.approx(2000 * AREA_OVER_HEIGHT, rel=1e-5)


def test_direct_mechanics_of_a_solid_gives_its_material():
    result = trabecula.direct_mechanics(block(), spacing=SPACING, youngs_modulus=1000, poissons_ratio=0.25)
    expected = np.diag([800.0] * 3 + [400] * 3)
    expected[:3, :3] += 400
    assert_allclose(result.specimen.stiffness, expected, atol=0.01)
    assert result.specimen.constants.Exx == pytest.approx(1000, rel=1e-5)


def test_measure_gives_a_tubes_wall_on_its_voxels():
    y, x = np.mgrid[:44, :50]
    radius = np.hypot(x - 26, y - 21)
    tube = np.tile((radius < 18) & (radius >= 12), (16, 1, 1))
    cavity = np.tile(radius < 12, (16, 1, 1))
    bone = tube | (cavity & (abs(x - 26) < 2))
    result = trabecula.measure(bone, spacing=0.05, cortical_mask=tube, trabecular_mask=cavity, fields=["ct_th"])
    assert result.morphometry.ct_ar == pytest.approx(tube[0].sum() * 0.05**2)
    assert result.morphometry.ct_th == pytest.approx(0.3, rel=0.1)
    assert_array_equal(result.fields["ct_th"] > 0, tube)


def test_compare_finds_a_shifted_bone_unchanged():
    bone = trabecula.sample_image(size=32)
    baseline, followup = (np.pad(bone.array, [(0, 0), (3, 3), pads]) for pads in [(2, 6), (5, 3)])
    scans = [trabecula.Image(baseline, bone.spacing).to_nibabel(), trabecula.Image(followup, bone.spacing).to_nibabel()]
    first, second = trabecula.compare(scans, fields=["label"]).visits
    assert second.transform.shift == pytest.approx(3 * bone.spacing[0], rel=0.02)
    assert second.change.stiffness == pytest.approx(0, abs=1e-3)
    assert_array_equal(np.roll(first.fields["label"], 3, axis=0), second.fields["label"])
    assert second.fields["resorption"].shape == baseline.T.shape


def test_a_batch_is_a_table_of_files_and_images_and_goes_on_without_pandas(monkeypatch):
    trabecula.write_image("block.nrrd", block(), spacing=SPACING)
    scans = {"007": Path("block.nrrd"), "wide": trabecula.Image(block(), np.multiply(SPACING, (2, 1, 1)))}
    options = {"test": "uniaxial", "youngs_modulus": 1000, "jobs": 1}
    table = trabecula.batch(scans, "cohort", **options)
    assert list(table.file) == ["007", "wide"]
    assert_allclose(table.stiffness, np.array([1000, 2000]) * AREA_OVER_HEIGHT, rtol=1e-5)
    assert table.yield_load.dtype == float

    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.warns(trabecula.TrabeculaWarning, match="gone.aim: it failed"):
        rows = trabecula.batch({**scans, "gone": "gone.aim"}, "cohort", **options)
    assert [row["stiffness"] for row in rows] == [*table.stiffness, None]


def test_a_batch_saves_the_calibration_and_site_but_no_name_and_replaces_no_input():
    scan = trabecula.sample_image(size=16, visit="baseline")
    scan.log = "Patient Name  Doe\nSite   38\n"
    Path("inputs").mkdir()
    trabecula.write_image("inputs/image.aim", scan)
    original = Path("inputs/image.aim").read_bytes()
    in_mu = scan.with_array(scan.array / scan.calibration["mu_scaling"])
    in_mu.calibration = {key: value for key, value in scan.calibration.items() if key != "mu_scaling"}
    scans = {"image": scan, "bytes": original, "mu": in_mu, "labels": scan.with_array(scan.array > 3000)}
    with pytest.raises(trabecula.UsageError, match="threshold_unit"):
        trabecula.batch(scans, ".", threshold_unit="furlongs")
    for name, calibration in zip(scans, [scan.calibration, scan.calibration, in_mu.calibration, None], strict=True):
        saved = trabecula.read_image(f"saved-from-python/{name}.aim")
        assert saved.calibration == calibration
        assert "Site   38" in saved.log
        assert "Doe" not in saved.log
    assert Path("inputs/image.aim").read_bytes() == original


def test_a_batch_knows_a_small_tibia_by_its_log():
    scan = trabecula.sample_image(size=64, visit="baseline")
    scan.log = "Site   38\n"
    trabecula.batch([scan], "cohort")
    (result,) = Path("cohort").rglob("result.json")
    assert json.loads(result.read_bytes())["settings"]["site"] == "tibia"


@pytest.mark.parametrize(
    ("scans", "cause"),
    [
        ([trabecula.Image(block(), 1, calibration={"is_hounsfield": True})], "its unit, HU"),
        ([trabecula.Image(block(), 1, direction=-np.eye(3), calibration={"mu_scaling": 1})], "its direction"),
        ([trabecula.Image(block(), 1, _header={"segments": [{"name": "Femur", "label": 1}]})], "its segments"),
        ({"left": "a.aim", "right": "./a.aim"}, "one file"),
        (block(), "several scans"),
    ],
)
def test_a_batch_refuses_what_it_would_lose(scans, cause):
    with pytest.raises(trabecula.UsageError, match=cause):
        trabecula.batch(scans, "cohort", labels=1)


def test_an_empty_list_asks_for_no_fields():
    assert trabecula.analyze(block(), **UNIAXIAL, fields=[]).fields == {}


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    trabecula.write_image("~/a.nrrd", block(), spacing=SPACING)
    trabecula.analyze("~/a.nrrd", mask=Path("~/a.nrrd"), out="~/out")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.nrrd", "out"]


def test_progress_is_a_bar_only_on_request_or_on_a_terminal(capsys):
    trabecula.analyze(block(), **UNIAXIAL)
    assert capsys.readouterr().err == ""
    trabecula.analyze(block(), **UNIAXIAL, progress=True)
    assert " %|" in capsys.readouterr().err
