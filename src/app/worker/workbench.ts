/* One input, and all that is made of it. It lives in a worker: the page gets only numbers, faces and files. */
import { encodeAim } from "../../formats/aim/write.js";
import { sampleImage } from "../../image/sample.js";
import { type AnalyzeControls, type PreparedAnalysis, prepareAnalysis } from "../../jobs/analyze/prepare.js";
import { solvePrepared } from "../../jobs/analyze/solve.js";
import { collectWarnings, TrabeculaError } from "../../model/errors.js";
import { meshExtent } from "../../model/mesh.js";
import type { FieldName } from "../../model/solution.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import type { AnalysisResult } from "../../reports/result.js";
import { commandLine, SAMPLE_NAME } from "../command-line.js";
import { Scene } from "../viewer/scene.js";
import type { SceneSource } from "../viewer/types.js";
import { type DownloadRequest, downloadOf, fieldNames } from "./downloads.js";
import { type ChosenFiles, type InputFacts, openFiles, withFileNames } from "./input.js";

export type Controls = Pick<AnalyzeControls, "signal" | "onProgress">;

/** A model file as it is stored, an image's model before the solve, or either after it. */
export type SceneName = "stored" | "prepared" | "solved";

export interface Preview {
  readonly mesh: AnalysisResult["mesh"];
  readonly tolerance: number;
  readonly command: string;
  readonly warnings: readonly string[];
}

export interface Outcome {
  readonly result: AnalysisResult;
  /** Those that can be saved as images. */
  readonly fields: readonly string[];
}

/** For the viewer and the field images. */
const FIELDS: readonly FieldName[] = ["Displacement", "Strain", "Stress", "PlasticStrain"];

function required<T>(value: T | undefined): T {
  if (value === undefined) throw new TrabeculaError("The settings have changed. Solve again.");
  return value;
}

export class Workbench {
  #input?: ChosenFiles;
  #isSample = false;
  #prepared?: PreparedAnalysis;
  #detail?: AnalysisDetail;
  readonly #scenes = new Map<SceneName, Scene>();

  async open(_: Controls, files: readonly File[] | "sample"): Promise<InputFacts> {
    this.#isSample = files === "sample";
    const { stored, ...input } = await openFiles(
      files === "sample" ? [new File([encodeAim(sampleImage()) as Uint8Array<ArrayBuffer>], SAMPLE_NAME)] : files,
    );
    this.#input = input;
    if (stored) this.#scenes.set("stored", new Scene(stored, stored.solution));
    return input.facts;
  }

  async prepare(controls: Controls, given: Readonly<Record<string, unknown>>): Promise<Preview> {
    const input = required(this.#input);
    const { source, path, facts } = input;
    this.#prepared = this.#detail = undefined;
    this.#scenes.delete("prepared");
    this.#scenes.delete("solved");
    const options = withFileNames(input, given);
    const prepared = await prepareAnalysis(source, { ...options, ...controls });
    const { model, droppedVoxels, settings, warnings, capIds, labels } = prepared;
    const { elements, nodes, spacing } = model.mesh;
    this.#prepared = prepared;
    if (facts.subject.kind === "image") this.#scenes.set("prepared", new Scene(model, undefined, { capIds, labels }));
    return {
      mesh: { elements: elements.count, nodes: nodes.count, droppedVoxels, spacing, extent: meshExtent(model.mesh) },
      tolerance: settings.plastic_convergence_tolerance ?? settings.convergence_tolerance,
      command: commandLine(path, options, this.#isSample),
      warnings,
    };
  }

  async solve(controls: Controls): Promise<Outcome> {
    const detail = await solvePrepared(required(this.#prepared), { ...controls, fields: FIELDS });
    const { model, solution, capIds, labels, result } = detail;
    const criticalVolume = result.settings.critical_volume;
    this.#detail = detail;
    this.#scenes.set("solved", new Scene(model, solution, { capIds, labels, criticalVolume }));
    return { result, fields: fieldNames(detail) };
  }

  async download(controls: Controls, request: DownloadRequest): Promise<{ file: File; warnings: string[] }> {
    const { warnings, warn: onWarning } = collectWarnings();
    const [{ facts }, prepared, detail] = [required(this.#input), required(this.#prepared), required(this.#detail)];
    return { file: await downloadOf(request, facts.stem, prepared, detail, { ...controls, onWarning }), warnings };
  }

  scene(_: Controls, name: SceneName, method: keyof SceneSource, request?: unknown): unknown {
    return required(this.#scenes.get(name))[method](request as never);
  }
}
