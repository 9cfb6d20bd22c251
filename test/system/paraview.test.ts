// The plugin in a real ParaView, loaded and used as in a user's script. ParaView starts once.
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { writeImage } from "../../src/formats/image-output.js";
import { writeModel } from "../../src/formats/model-output.js";
import { meshImage } from "../../src/image/mesh.js";
import { nodeCoordinates } from "../../src/model/cells.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";
import { askVtk } from "../support/vtk.js";

const folder = scratchFolder();
const ODD = `-it's "µ" $(touch hit) & 100%; \\n`;
const FILES = [`${ODD}.n88model`, "UPPER.N88MODEL", `${ODD}.aim`, "SCAN.AIM", "SCAN.AIM;1", "bad.n88model", "bad.aim"];
const image = imageOf([3, 2, 1], [0.5, 0.25, 2], (x, y) => 1 + x + 3 * y);
const STRESS = { XX: 11, YY: 22, ZZ: 33, YZ: 23, XZ: 31, XY: 12 };

async function writeFiles() {
  const { mesh } = await meshImage(imageOf([2, 1, 1], [0.5, 0.25, 2], (x) => 10 + x));
  const { XX, YY, ZZ, YZ, XZ, XY } = STRESS;
  const tensor = (scale) => ({
    components: 6,
    values: Float32Array.from([1, 2].flatMap((cell) => [XX, YY, ZZ, YZ, XZ, XY].map((value) => scale * cell * value))),
  });
  const top = { nodes: Uint32Array.of(6, 11), senses: Uint8Array.of(2, 2), values: Float64Array.of(-0.5, -0.25) };
  const model = {
    mesh,
    materials: new Map(),
    constraints: new Map([["top", { type: "displacement", ...top }]]),
    nodeSets: new Map([["corner", Uint32Array.of(2)]]),
    elementSets: new Map([["second", Uint32Array.of(1)]]),
    solution: {
      nodeFields: new Map([["Displacement", { components: 3, values: nodeCoordinates(mesh) }]]),
      elementFields: new Map(Object.entries({ Stress: tensor(1), Strain: tensor(1 / 1024) })),
    },
  };
  for (const name of FILES) {
    const path = join(folder, name);
    if (name.startsWith("bad")) writeFileSync(path, "no scan");
    else await (/aim/i.test(name) ? writeImage(path, image) : writeModel(path, model));
  }
  for (const name of ["tmp", "o'brien"]) mkdirSync(join(folder, name));
  // What npm leaves on Unix, and on Windows.
  symlinkSync(fromRoot("dist/node/trabecula.js"), join(folder, "o'brien", "trabecula"));
  symlinkSync(process.execPath, join(folder, "o'brien", "node"));
  mkdirSync(join(folder, "o'brien", "node_modules"));
  symlinkSync(fromRoot("."), join(folder, "o'brien", "node_modules", "trabecula"));
  writeFileSync(join(folder, "o'brien", "trabecula.cmd"), "@echo off");
}

const session = (plugin) => `
import os, tempfile
from paraview.simple import *
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
files = json.loads(${JSON.stringify(JSON.stringify(FILES))})
installed, tempfile.tempdir = os.path.abspath("o'brien"), os.path.abspath("tmp")
os.environ["PATH"] = installed
os.environ.pop("TRABECULA_COMMAND", None)
LoadPlugin(${JSON.stringify(plugin)}, ns=globals())

def values(array):
    return [array.GetValue(i) for i in range(array.GetNumberOfValues())]

def arrays(data):
    return {data.GetArrayName(i): values(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}

def describe(data):
    if data.IsA("vtkMultiBlockDataSet"):
        return {data.GetMetaData(i).Get(data.NAME()): describe(data.GetBlock(i)) for i in range(data.GetNumberOfBlocks())}
    return {"type": data.GetClassName(), "cells": data.GetNumberOfCells(), "bounds": data.GetBounds(),
            **arrays(data.GetPointData()), **arrays(data.GetCellData())}

def look(make):
    messages, usual = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    vtkOutputWindow.SetInstance(messages)
    try:
        source = make()
        source.UpdatePipeline()
    finally:
        vtkOutputWindow.SetInstance(usual)
    return {"said": messages.GetOutput().strip(), **describe(source.GetClientSideObject().GetOutputDataObject(0))}

def changed(source, **properties):
    SetProperties(source, **properties)
    return source

result = {"model": look(lambda: OpenDataFile(files[0]))}
model = GetActiveSource()
stress = model.CellData["Stress"]
result["named"] = {stress.GetComponentName(i): stress.GetRange(i)[0] for i in range(6)}
result["calculated"] = {
    name: look(lambda: Calculator(Input=model, AttributeType="Cell Data", Function="Stress_" + name))["Result"][0]
    for name in result["named"]}
result.update({name: look(lambda: OpenDataFile(name)) for name in files[1:]})
result["sets"] = look(lambda: TrabeculaSets(FileName=files[0]))
result["badSets"] = look(lambda: TrabeculaSets(FileName="bad.n88model"))
result["switched"] = look(lambda: changed(model, FileName="bad.n88model"))

os.environ["PATH"] = tempfile.tempdir
result["missing"] = look(lambda: changed(model, FileName=files[1]))
result["property"] = look(lambda: changed(model, TrabeculaCommand=os.path.join(installed, "trabecula")))
os.environ["TRABECULA_COMMAND"] = os.path.join(installed, "trabecula.cmd")
result["variable"] = look(lambda: changed(model, TrabeculaCommand=""))
`;

let asked: Promise<object> | undefined;
function seen() {
  asked ??= writeFiles().then(async () => {
    const { stdout } = await trabecula(["view", "--paraview"]);
    return askVtk(folder, session(stdout.trim()));
  });
  return asked;
}

describe("the ParaView plugin", { timeout: 120_000 }, () => {
  const test = testWith("pvpython");

  test("opens a model under any name", async () => {
    const { model, "UPPER.N88MODEL": upper } = await seen();
    expect(model).toMatchObject({ said: "", type: "vtkUnstructuredGrid", cells: 2, MaterialID: [10, 11] });
    expect(model.bounds).toEqual([0, 1, 0, 0.25, 0, 2]);
    expect(model.Displacement.slice(-3)).toEqual([1, 0.25, 2]);
    expect(upper).toEqual(model);
  });

  test("gives each tensor component its own value, by position, by label and in the calculator", async () => {
    const { model, named, calculated } = await seen();
    expect(model.Stress).toEqual([11, 22, 33, 12, 23, 31, 22, 44, 66, 24, 46, 62]);
    expect(model.StrainTensor).toEqual(model.Stress.map((value, at) => value / (at % 6 < 3 ? 1024 : 2048)));
    expect(named).toEqual(STRESS);
    expect(calculated).toEqual(STRESS);
  });

  test.for(FILES.slice(2, 5))("opens the image %s", async (name) => {
    const { bounds, ...opened } = (await seen())[name];
    expect(opened).toEqual({ said: "", type: "vtkImageData", cells: 6, ImageScalars: [1, 2, 3, 4, 5, 6] });
    expect(bounds).toEqual([0, 1.5, 0, 0.5, 0, 2].map((bound) => expect.closeTo(bound, 6)));
  });

  test("shows constraints and sets as named blocks", async () => {
    expect((await seen()).sets).toMatchObject({
      said: "",
      Constraints: { top: { cells: 2, VALUES: [0, 0, -0.5, 0, 0, -0.25], bounds: [0, 1, 0, 0.25, 2, 2] } },
      "Node sets": { corner: { cells: 1, bounds: [1, 1, 0, 0, 0, 0] } },
      "Element sets": { second: { cells: 6, Stress: Array(6).fill([22, 44, 66, 24, 46, 62]).flat() } },
    });
  });

  test("names a bad file in one line, and shows nothing of the one before", async () => {
    const result = await seen();
    for (const name of ["bad.n88model", "bad.aim", "switched"]) {
      expect(result[name].said, name).toMatch(/^Trabecula: \S+bad\.\w+: this is neither an image.*$/);
      expect(result[name].cells).toBe(0);
    }
    expect(result.badSets).toEqual({ said: expect.stringMatching(/^Trabecula: \S+bad\.n88model: this is not.*$/) });
  });

  test("says how to point it to trabecula, and takes either way", async () => {
    const { missing, property, variable, model } = await seen();
    expect(missing.said).toMatch(/^Trabecula: The command "trabecula" was not found.*TRABECULA_COMMAND.*$/);
    expect(property).toEqual(model);
    expect(variable).toEqual(model);
  });

  test("leaves no file behind", async () => {
    await seen();
    expect(readdirSync(join(folder, "tmp"))).toEqual([]);
    expect(readdirSync(folder).sort()).toEqual([...FILES, "ask.py", "o'brien", "tmp"].sort());
  });
});
