# The code of the ParaView plugin. scripts/paraview-plugin.mjs puts it into each of the plugin's sources, where it runs
# inside a function and with NumPy's versions of any, all, min, max and sum in place of Python's.
# A source holds its File Name as ProgressText and its Trabecula Command as CheckNeedsUpdateScript: that file says why.
import os
import shutil
import subprocess
import tempfile

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkDataObject, vtkImageData, vtkMultiBlockDataSet
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader, vtkXMLUnstructuredGridReader

FILE_ORDER = ["XX", "YY", "ZZ", "YZ", "ZX", "XY"]
# ParaView's name for each of its components, and where the file has it.
PARAVIEW_ORDER = [("XX", 0), ("YY", 1), ("ZZ", 2), ("XY", 5), ("YZ", 3), ("XZ", 4)]
SET_KINDS = {"Constraints": "model_constraint_", "Node sets": "model_node_set_", "Element sets": "model_element_set_"}
SCRIPT_IN_PACKAGE = os.path.join("trabecula", "dist", "node", "trabecula.js")


class Failure(Exception):
    """A cause, and what the user can do about it."""


def find_trabecula(setting: str) -> list:
    """The words that start trabecula without a shell."""
    wanted = os.path.expanduser(setting or os.environ.get("TRABECULA_COMMAND") or "trabecula")
    found = wanted if os.path.dirname(wanted) and os.path.isfile(wanted) else shutil.which(wanted)
    if not found:
        raise Failure(
            f'The command "{wanted}" was not found. Install Trabecula, or give the path of trabecula in the '
            '"Trabecula Command" property or in the TRABECULA_COMMAND environment variable.'
        )
    folder = os.path.dirname(os.path.abspath(found))
    # On Windows npm installs a batch file, which a shell would run, so the script behind it is looked up.
    scripts = [os.path.realpath(found)] + [os.path.join(folder, up, SCRIPT_IN_PACKAGE) for up in ("node_modules", "..")]
    scripts = [path for path in scripts if path.endswith(".js") and os.path.isfile(path)]
    if not scripts:
        if found.lower().endswith((".cmd", ".bat")):
            raise Failure(f'{found} is a batch file. Give the path of trabecula.js as the "Trabecula Command".')
        return [found]
    # A ParaView started from the desktop often lacks the terminal's PATH, and Node is usually beside the command.
    node = shutil.which("node", path=folder) or shutil.which("node")
    if not node:
        raise Failure(f"Node.js was found neither in {folder} nor on the PATH. Start ParaView from a terminal.")
    return [node, scripts[0]]


def run_trabecula(source: object, words: list, shown_as: dict) -> None:
    """`shown_as` maps temporary paths to the names that the user knows."""
    command = find_trabecula(source.GetCheckNeedsUpdateScript())
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    done = subprocess.run(command + words, check=False, creationflags=no_window, **streams)
    said = done.stderr.decode("utf-8", "replace")
    for path, name in shown_as.items():
        said = said.replace(path, name)
    lines = said.splitlines()
    if done.returncode != 0:
        errors = [line[len("Error: ") :] for line in lines if line.startswith("Error: ")]
        raise Failure(" ".join(errors) or f"{command[-1]} ended with status {done.returncode}. {said.strip()}")
    for line in lines:
        # That a VTK file has no place for materials or logs is no news to one who only looks.
        if line.startswith("Warning: ") and not line.startswith("Warning: Left out"):
            vtkOutputWindow.GetInstance().DisplayWarningText(f"Trabecula: {line[len('Warning: ') :]}\n")


def reorder_tensors(arrays: object) -> None:
    """Names alone will not do: ParaView's calculator and tensor filters go by the position of a component."""
    for stored in [arrays.GetArray(index) for index in range(arrays.GetNumberOfArrays())]:
        if [stored.GetComponentName(index) for index in range(stored.GetNumberOfComponents())] != FILE_ORDER:
            continue
        original = stored.NewInstance()
        original.DeepCopy(stored)
        for index, (name, place) in enumerate(PARAVIEW_ORDER):
            stored.CopyComponent(index, original, place)
            stored.SetComponentName(index, name)
        # The filters take tensor shears. The new name keeps them from being taken for the reports' engineering shears.
        if stored.GetName().endswith("Strain"):
            vtk_to_numpy(stored)[:, 3:] *= 0.5
            stored.SetName(stored.GetName() + "Tensor")


def read_vtk(reader: object, path: str) -> object:
    errors = []
    reader.AddObserver("ErrorEvent", lambda *_: errors.append(path))
    reader.SetFileName(path)
    reader.Update()
    if errors:
        raise Failure("ParaView could not read the converted file. Check that there is enough free memory.")
    data = reader.GetOutput()
    reorder_tensors(data.GetPointData())
    reorder_tensors(data.GetCellData())
    return data


def converted(source: object, path: str, folder: str, name: str, reader: object) -> object:
    target = os.path.join(folder, name)
    run_trabecula(source, ["convert", path, target], {})
    return read_vtk(reader, target)


def add_block(parent: object, name: str, block: object) -> None:
    index = parent.GetNumberOfBlocks()
    parent.SetBlock(index, block)
    parent.GetMetaData(index).Set(vtkCompositeDataSet.NAME(), name)


def sets_of(source: object, path: str, folder: str) -> object:
    # n88extractsets writes beside its input. Windows lets few users make links.
    model = os.path.join(folder, "model.n88model")
    try:
        os.symlink(path, model)
    except OSError:
        shutil.copyfile(path, model)
    run_trabecula(source, ["n88extractsets", model], {model: path})
    kinds = vtkMultiBlockDataSet()
    for kind, prefix in SET_KINDS.items():
        blocks = vtkMultiBlockDataSet()
        for name in sorted(name for name in os.listdir(folder) if name.startswith(prefix)):
            data = read_vtk(vtkXMLPolyDataReader(), os.path.join(folder, name))
            add_block(blocks, name[len(prefix) : -len(".vtp")], data)
        add_block(kinds, kind, blocks)
    return kinds


def load(source: object, read: object) -> object:
    """Gives what `read(path, temporary_folder)` does, or reports its failure and gives None."""
    try:
        if not source.GetProgressText():
            raise Failure('No file is chosen. Choose one in the "File Name" property.')
        with tempfile.TemporaryDirectory(prefix="trabecula-") as folder:
            return read(os.path.abspath(source.GetProgressText()), folder)
    except (Failure, OSError) as failure:
        vtkOutputWindow.GetInstance().DisplayErrorText(f"Trabecula: {failure}\n")
        return None


def put_out(source: object, data: object) -> None:
    source.GetOutputDataObject(0).Initialize()
    if data is not None:
        source.GetOutputDataObject(0).ShallowCopy(data)


def read_model(source: object) -> None:
    reader = vtkXMLUnstructuredGridReader()
    put_out(source, load(source, lambda path, folder: converted(source, path, folder, "model.vtu", reader)))


def read_sets(source: object) -> None:
    put_out(source, load(source, lambda path, folder: sets_of(source, path, folder)))


def describe_image(source: object) -> None:
    """ParaView asks for an image's extent, often twice, before its voxels. So it is read now, and kept until then."""
    settings = (source.GetProgressText(), source.GetCheckNeedsUpdateScript())
    if getattr(source, "described", None) != settings:
        read = load(source, lambda path, folder: converted(source, path, folder, "image.vti", vtkXMLImageDataReader()))
        source.image, source.described = vtkImageData() if read is None else read, settings
    image = source.image
    information = source.GetOutputInformation(0)
    information.Set(vtkStreamingDemandDrivenPipeline.WHOLE_EXTENT(), image.GetExtent(), 6)
    information.Set(vtkDataObject.SPACING(), image.GetSpacing(), 3)
    information.Set(vtkDataObject.ORIGIN(), image.GetOrigin(), 3)


def read_image(source: object) -> None:
    put_out(source, source.image)
    source.described = None
