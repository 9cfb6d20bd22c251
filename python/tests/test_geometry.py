"""Every kind of input gives its file's answer, and gets its fields back on its own voxels."""

import json
import subprocess
import sys

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from numpy.testing import assert_allclose, assert_array_equal
from shapes import SPACING, block, bracket

import trabecula

FIELDS = ["sed", "label", "displacement_x"]
# Left-handed and oblique.
DIRECTION = np.array([[0, 0.6, -0.8], [1, 0, 0], [0, 0.8, 0.6]]) @ np.diag([1, -1, -1])


def itk_image(array):
    image = sitk.GetImageFromArray(array)
    image.SetSpacing(SPACING)
    image.SetOrigin((3, -20, 7.5))
    image.SetDirection(DIRECTION.ravel())
    return image


def assert_same_place(image, other):
    for part in ("GetSize", "GetSpacing", "GetOrigin", "GetDirection"):
        assert_allclose(getattr(image, part)(), getattr(other, part)(), atol=1e-5)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "bracket.nii.gz"
    sitk.WriteImage(itk_image(bracket()), path)
    return path


@pytest.fixture(scope="module")
def expected(file):
    """By the command, and by another program's reader."""
    out = file.parent / "out"
    words = ["analyze", file, "--json", "--out", out, "--fields", ",".join(FIELDS)]
    printed = subprocess.run([sys.executable, "-m", "trabecula", *words], capture_output=True, check=True).stdout
    fields = {name: sitk.GetArrayFromImage(sitk.ReadImage(out / f"{name}.nii.gz")) for name in FIELDS}
    return json.loads(printed), fields


@pytest.mark.parametrize("axis", range(3))
def test_a_block_has_the_stiffness_of_its_own_edges(axis):
    edges = np.array([0.5, 0.75, 2.5])
    result = trabecula.analyze(
        block(), spacing=SPACING, test="uniaxial", test_axis="xyz"[axis], youngs_modulus=1000, fields="strain"
    )
    assert result.stiffness == pytest.approx(1000 * edges.prod() / edges[axis] ** 2, rel=1e-5)
    assert_allclose(result.fields[f"strain_{'xyz'[axis] * 2}"], -0.01 * block(), atol=1e-6)


INPUTS = {
    "path": lambda file: (file, None),
    "bytes": lambda file: (file.read_bytes(), None),
    "Image": lambda file: (trabecula.read_image(file), None),
    "array": lambda _: (bracket(), SPACING),
    "SimpleITK": lambda file: (sitk.ReadImage(file), None),
    "nibabel": lambda file: (nibabel.load(file), None),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_an_l_with_unequal_spacings_comes_back_on_its_voxels(kind, file, expected):
    scan, spacing = INPUTS[kind](file)
    result = trabecula.analyze(scan, spacing=spacing, fields=FIELDS)
    numbers, fields = expected
    assert (result.stiffness, result.failure_load) == (numbers["stiffness"], numbers["failureLoad"])
    own = scan.get_fdata() if kind == "nibabel" else bracket()
    assert_array_equal(result.fields["label"], own)
    assert_array_equal(result.fields["sed"] > 0, own > 0)
    for name in FIELDS:
        assert_array_equal(result.images[name].array, fields[name])
    if kind != "array":
        assert_same_place(result.images["sed"].to_simpleitk(), sitk.ReadImage(file))
        assert_allclose(result.images["sed"].to_nibabel().affine, nibabel.load(file).affine, atol=1e-5)


LAYOUTS = {
    "reversed": lambda array: array[::-1, :, ::-1].copy()[::-1, :, ::-1],
    "strided": lambda array: np.repeat(array, 2, axis=2)[:, :, ::2],
    "y slowest": lambda array: array.swapaxes(0, 1).copy().swapaxes(0, 1),
    "lists": lambda array: array.tolist(),
    **{name: lambda array, name=name: array.astype(name) for name in ["?", ">i2", ">f8", "i1", "i8", "u8", "f2", "g"]},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_type_and_order_in_memory_has_the_same_voxels(layout):
    array = LAYOUTS[layout](bracket())
    assert_array_equal(trabecula.read_image(array, spacing=1).array, array)


def test_fortran_order_is_indexed_alike_but_warns_of_nibabel(expected):
    with pytest.warns(trabecula.TrabeculaWarning, match="array.T"):
        result = trabecula.analyze(np.asfortranarray(bracket()), spacing=SPACING, fields=["sed"])
    assert_array_equal(result.fields["sed"], expected[1]["sed"])


def test_wide_integers_do_not_wrap_around():
    assert trabecula.read_image(np.full((1, 1, 2), 2**32 + 5), spacing=1).array.max() == 2**32 + 5


def test_fields_of_a_cropped_and_turned_scan_lie_on_the_scan():
    along_y = {"spacing": SPACING, "fields": ["sed", "strain_yy", "displacement_y"], "convergence_tolerance": 1e-12}
    posed = trabecula.analyze(bracket(), crop="y=2:7", rotate=(90, 0, 0), **along_y)
    part = bracket()
    part[:, 7:] = 0
    plain = trabecula.analyze(part, test_axis="y", **along_y)
    assert posed.stiffness == pytest.approx(plain.stiffness, rel=1e-6)
    for name, field in plain.fields.items():
        assert_allclose(posed.fields[name], field, atol=1e-4 * abs(field).max())


def test_an_array_as_a_mask_lies_on_the_scans_voxels(file):
    mask = np.zeros(bracket().shape, bool)
    mask[1:7, :6, :9] = True
    for scan, own in [(file, mask), (sitk.ReadImage(file), mask), (nibabel.load(file), mask.T)]:
        model = trabecula.create_model(scan, mask=own)
        assert len(model.centers) == np.count_nonzero(bracket()[mask])
    with pytest.raises(trabecula.UsageError, match="mask: it has 9 x 11 x 14 voxels"):
        trabecula.analyze(file, mask=mask.T.copy())


def test_a_mask_warns_where_its_shape_cannot_tell_the_order_of_its_axes():
    cube = np.ones((3, 3, 3), np.uint8)
    with pytest.warns(trabecula.TrabeculaWarning, match="Beside a nibabel image"):
        trabecula.create_model(nibabel.Nifti1Image(cube, np.eye(4)), mask=cube)
    with pytest.warns(trabecula.TrabeculaWarning, match="Fortran order"):
        trabecula.create_model(cube, spacing=1, mask=cube.T)


def test_a_mask_with_a_position_needs_a_scan_with_one_or_its_shape(file):
    whole = itk_image((bracket() == 100).astype(np.uint8))
    count = np.count_nonzero(bracket() == 100)
    assert len(trabecula.create_model(bracket(), spacing=SPACING, mask=whole).centers) == count
    assert len(trabecula.create_model(file, mask=whole[2:, 1:5, :]).centers) == count
    with pytest.raises(trabecula.UsageError, match="no position"):
        trabecula.create_model(bracket(), spacing=SPACING, mask=whole[2:, 1:5, :])


def test_spacing_replaces_an_images_own_as_it_does_a_files(file):
    first, *others = (trabecula.read_image(INPUTS[kind](file)[0], spacing=0.1) for kind in ("path", "Image", "nibabel"))
    for image in [*others, trabecula.read_image(sitk.ReadImage(file), spacing=0.1)]:
        assert image.spacing == (0.1, 0.1, 0.1)
        assert_allclose(image.origin, first.origin, atol=1e-5)


def test_nibabels_units_and_scaling_count_as_in_its_file():
    image = nibabel.Nifti1Image(bracket().T.astype(float), np.diag([20, 30, 40, 1]), dtype=np.int16)
    image.header.set_xyzt_units("micron")
    image.to_filename("stretched.nii")
    for scan in (image, nibabel.load("stretched.nii")):
        read = trabecula.read_image(scan)
        assert read.spacing == pytest.approx((0.02, 0.03, 0.04))
        assert_array_equal(read.array, bracket())


def test_nibabels_other_formats_keep_their_geometry():
    affine = np.array([[0, -0.25, 0, 4], [0.125, 0, 0, 5], [0, 0, 0.5, 6], [0, 0, 0, 1]])
    for kind in (nibabel.MGHImage, nibabel.Nifti2Image, nibabel.Nifti1Pair):
        read = trabecula.read_image(kind(bracket().T, affine))
        assert_array_equal(read.array, bracket())
        assert_allclose(read.to_nibabel().affine, affine, atol=1e-6)


def test_a_nibabel_image_with_a_fourth_axis_gets_fields_of_its_own_shape():
    image = nibabel.Nifti1Image(bracket().T[..., None], np.diag([*SPACING, 1]))
    mask = image.get_fdata() == 127
    assert_array_equal(trabecula.analyze(image, mask=mask, fields="label").fields["label"], 127 * mask)


def test_a_masked_array_inside_a_nibabel_image_is_refused():
    with pytest.raises(trabecula.UsageError, match="masked"):
        trabecula.read_image(nibabel.Nifti1Image(np.ma.masked_equal(bracket().T, 100), np.eye(4)))


def test_a_nibabel_header_with_two_voxel_sizes_is_refused():
    image = nibabel.Nifti1Image(bracket().T, np.eye(4))
    image.header.set_zooms(SPACING)
    with pytest.raises(trabecula.MissingSpacingError, match=r"pixdim.* as spacing=\(x, y, z\)"):
        trabecula.analyze(image)


@pytest.mark.parametrize("name", ["a.nii.gz", "a.nrrd", "a.mha"])
def test_written_images_lie_where_their_source_does(name, file):
    scan = trabecula.read_image(file)
    trabecula.write_image(name, scan.with_array(scan.array > 100))
    assert_same_place(sitk.ReadImage(name), sitk.ReadImage(file))
    assert_array_equal(sitk.GetArrayFromImage(sitk.ReadImage(name)), bracket() > 100)
    trabecula.write_image(name, bracket(), spacing=SPACING)
    assert sitk.ReadImage(name).GetOrigin() == (0, 0, 0)


def test_an_aim_keeps_its_position_and_calibration():
    calibration = {"mu_scaling": 8192, "mu_water": 0.25, "density_slope": 1600, "density_intercept": -390}
    calibration["mu_water"] = np.float32(0.25)
    trabecula.write_image("a.aim", trabecula.Image(bracket().astype("i2"), SPACING, (1, 2, 3), calibration=calibration))
    scan = trabecula.read_image("a.aim")
    assert (scan.spacing, scan.origin) == (SPACING, (1, 2, 3))
    assert calibration.items() <= scan.calibration.items()
    assert scan.with_array(scan.array / 2).calibration is None
    trabecula.write_image("a.nii", scan)
    assert_same_place(scan.to_simpleitk(), sitk.ReadImage("a.nii"))


def test_real_scans_agree_with_simpleitk(reference_data):
    for name in ("bone/test25a.nii", "clinical/vertebra.nii.gz"):
        theirs, ours = sitk.ReadImage(reference_data / name), trabecula.read_image(reference_data / name)
        assert_array_equal(ours.array, sitk.GetArrayViewFromImage(theirs))
        assert_same_place(ours.to_simpleitk(), theirs)
        assert trabecula.read_image(nibabel.load(reference_data / name)).origin == ours.origin
