// Generates the Python package's public functions. Their keywords, types and docstrings come from the option tables.
import { readFileSync } from "node:fs";
import { loadDefinitions } from "./definitions.mjs";
import { fromRoot, replaceFile } from "./process.mjs";

export const PYTHON_SOURCE = "python/src/trabecula";

const SCAN = ["scan", "Scan", "A path, an Image, a SimpleITK or nibabel image, or an array [z, y, x] with spacing"];
const MODEL = ["model", "Model", "From create_model, standard_model or read_model"];
const MODEL_FILE = ["path", "Path", "An n88model, Abaqus, Faim 5 or ParOSol file"];

/** Each calls its namesake in `module`. An argument is its name, type and meaning, and perhaps a default. */
const FUNCTIONS = {
  read_image: { takes: [SCAN], gives: "Image", does: "Reads a scan in any format, with its geometry and calibration" },
  write_image: {
    takes: [["path", "Path", "Ends in .aim, .mha, .mhd, .nii, .nii.gz, .nrrd or .vti"], SCAN],
    gives: "None",
    does: "Writes an image in the format that the path's extension names",
  },
  sample_image: { takes: [], gives: "Image", does: "A bone-like image to try the package on" },
  segment: { takes: [SCAN], gives: "Segmentation", does: "Segments and contours a scan, as analyze would" },
  analyze: {
    takes: [["scan", "Scan | Model", `${SCAN[2]}. A Model, or its file, is solved as it stands`]],
    gives: "Analysis",
    does: "Finds the stiffness and failure load of a scan or a model",
  },
  measure: { takes: [SCAN], gives: "Measurement", does: "Measures a scan's densities and structure, with no solve" },
  compare: {
    takes: [["scans", "Sequence[Scan]", "The baseline, then its follow-ups"]],
    gives: "Comparison",
    does: "Registers scans of one bone, and gives each visit's change over their common region",
  },
  batch: {
    module: "_batch",
    takes: [
      ["scans", "Path | Iterable[Scan] | Mapping[str, Scan]", "Files, folders, wildcards, a CSV manifest, or images"],
      ["out", "Path", "The folder for results.csv, index.html and each scan's files"],
    ],
    gives: "Any",
    does: "Analyses many scans into one table: a pandas DataFrame, or without pandas a list of dicts",
  },
  direct_mechanics: {
    takes: [SCAN],
    gives: "DirectMechanics",
    does: "Finds a segmented block's apparent stiffness matrix and its best orthotropic axes",
  },
  create_model: {
    takes: [SCAN],
    gives: "Model",
    does: "Meshes a scan as analyze would, with the sets face_x0 to face_z1 and no supports or loads",
  },
  standard_model: { takes: [SCAN], gives: "Model", does: "The model that analyze would solve, with its test" },
  solve: {
    module: "_model",
    takes: [MODEL, ["start", "Solution | None", "A solution to go on from, with its plastic strain", "None"]],
    gives: "Solution",
    does: "Solves a model under any supports and loads",
  },
  read_model: { module: "_model", takes: [MODEL_FILE], gives: "Model", does: "Reads a model" },
  read_solution: { module: "_model", takes: [MODEL_FILE], gives: "Solution", does: "Reads a solved model's solution" },
  write_model: {
    module: "_model",
    takes: [["path", "Path", "Ends in .n88model, .inp or .vtu"], MODEL],
    gives: "None",
    does: "Writes a model in the format that the path's extension names",
  },
};

const HEAD = `"""Generated from the option tables by scripts/python-api.mjs. An option that is None is not given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from . import _batch, _jobs, _model
from ._image import Image
from ._model import Model, Solution
from ._results import Analysis, Comparison, DirectMechanics, Measurement, Segmentation
from ._types import Array, Document, Numbers, Path, Scan
`;

const SCALARS = { flag: "bool", switch: "bool", number: "float", integer: "int", text: "str" };

const literals = (words) => (words ? [`Literal[${words.map((word) => JSON.stringify(word)).join(", ")}]`] : []);

function typesOf(name, option) {
  if (option.forEachVisit) return ["Sequence[Scan]"];
  switch (option.type) {
    case "text":
      if (option.orImage) return ["Scan"];
      if (option.orBlob || name === "load_case") return ["Document"];
      return [name === "out" ? "Path" : "str"];
    case "choice":
      return [...literals(option.choices), ...(option.choices.includes("on") ? ["bool"] : [])];
    case "vector":
    case "pair":
      return [...(option.orNumber ? ["float"] : []), "Numbers", ...literals(option.words)];
    case "list": {
      const item = SCALARS[option.of] + (option.orNames ? " | str" : "");
      return [...(option.length ? [] : [item]), `Sequence[${item}]`, ...(option.of === "text" ? [] : ["Array"])];
    }
    default:
      return [SCALARS[option.type], ...literals(option.words)];
  }
}

function pythonValue(value) {
  if (typeof value === "boolean") return value ? "True" : "False";
  return Array.isArray(value) ? `(${value.map(pythonValue).join(", ")})` : JSON.stringify(value);
}

function docstring(does, entries) {
  const lines = entries.flatMap(([name, type, meaning]) => [
    `${name} : ${type}`,
    ...`${meaning}.`.match(/\S.{0,99}(?=\s|$)/g).map((line) => `    ${line}`),
  ]);
  const text = ["Parameters", "----------", ...lines].map((line) => `    ${line}\n`).join("");
  return `"""${does}.\n\n${text.replaceAll("\\", "\\\\")}    """`;
}

function functionSource(name, table, optionMeaning) {
  const { module = "_jobs", takes, gives, does } = FUNCTIONS[name];
  const keywords = Object.entries(table).map(([keyword, option]) => {
    const usual = option.default === undefined ? "" : ` (default: ${pythonValue(option.default)})`;
    return [keyword, [...typesOf(keyword, option), "None"].join(" | "), optionMeaning(option) + usual, "None"];
  });
  const declared = ([argument, type, , usual]) => `${argument}: ${type}${usual ? ` = ${usual}` : ""}`;
  const parameters = [...takes.map(declared), ...(keywords.length > 0 ? ["*"] : []), ...keywords.map(declared)];
  const isMask = (keyword) => Boolean(table[keyword].orImage || table[keyword].forEachVisit);
  const [options, masks] = [false, true].map((wanted) => {
    const chosen = Object.keys(table).filter((keyword) => isMask(keyword) === wanted);
    return `{${chosen.map((keyword) => `\n            "${keyword}": ${keyword},`).join("")}\n        }`;
  });
  const values = [...takes.map(([argument]) => argument), options, masks];
  return `
def ${name}(
${parameters.map((parameter) => `    ${parameter},\n`).join("")}) -> ${gives}:
    ${docstring(does, [...takes, ...keywords])}
    ${gives === "None" ? "" : "return "}${module}.${name}(
${values.map((value) => `        ${value},\n`).join("")}    )
`;
}

/** Gives the path of the file. */
export async function writePythonApi() {
  const { PYTHON_TABLES, optionMeaning } = await loadDefinitions();
  const { version } = JSON.parse(readFileSync(fromRoot("package.json"), "utf8"));
  const functions = Object.entries(PYTHON_TABLES).map(([name, table]) => functionSource(name, table, optionMeaning));
  const path = fromRoot(PYTHON_SOURCE, "_api.py");
  replaceFile(path, [HEAD, `__version__ = "${version}"\n`, ...functions].join("\n"));
  return path;
}
