/* One input, and all that is made of it. It lives in a worker: the page gets only numbers, faces, slices and files. */
import type { MorphometryResult } from "../../analysis/morphometry/measures.js";
import { encodeAim } from "../../formats/aim/write.js";
import { sampleImage } from "../../image/sample.js";
import { type PreparedAnalysis, prepareAnalysis } from "../../jobs/analyze/prepare.js";
import { describeMesh } from "../../jobs/analyze/result.js";
import { solvePrepared } from "../../jobs/analyze/solve.js";
import { type CompareProgress, compareVisits } from "../../jobs/compare/visits.js";
import { type AddedImage, solverFieldsFor } from "../../jobs/fields/options.js";
import { withSpacing } from "../../jobs/specimen/build-model.js";
import type { ImageSettings } from "../../jobs/specimen/image-options.js";
import { collectWarnings, TrabeculaError } from "../../model/errors.js";
import type { Vec3 } from "../../model/vector.js";
import { VERSION } from "../../model/version.js";
import type { Comparison } from "../../reports/comparison.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import type { AnalysisResult, AnalysisSettings } from "../../reports/result.js";
import { SAMPLE_NAME } from "../command-line.js";
import { greySlice } from "../slices/cut.js";
import { framesOf } from "../slices/frames.js";
import type { Slice, SliceRequest, SlicesDescription } from "../slices/types.js";
import type { SceneSource } from "../viewer/types.js";
import { type DownloadRequest, downloadOf, fieldNames } from "./downloads.js";
import { type ChosenFiles, type InputFacts, openFiles } from "./input.js";
import { type GivenOptions, optionsOf, type Plan, planOf } from "./job-files.js";
import { lacksThreshold, suggestedThreshold } from "./scan-facts.js";
import { stepFieldsFor, TOO_LARGE_TO_PLAY } from "./steps.js";
import { preparedViews, solvedViews, storedViews, type Views } from "./views.js";

export type Progress = Omit<CompareProgress, "visit">;

export interface Controls {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** A model file as it is stored, an image's model before the solve, or a visit's after it, with 0 for the baseline. */
export type ViewName = "stored" | "prepared" | number;

export interface Preview extends Pick<Plan, "command" | "commandNote">, Partial<MorphometryResult> {
  readonly mesh: AnalysisResult["mesh"];
  readonly settings: AnalysisSettings & ImageSettings;
  readonly isComparison: boolean;
  readonly warnings: readonly string[];
}

export interface Outcome {
  /** One, or those of a comparison. `fields` can be saved as images. */
  readonly visits: readonly {
    readonly name: string;
    readonly result: AnalysisResult;
    readonly fields: readonly string[];
  }[];
  readonly comparison?: Comparison;
}

/** For the viewer and the field images. */
const FIELDS = ["displacement", "strain", "stress", "plastic_strain"];

/** To choose the default surfaces accepts them, however little bone they touch. */
const ANY_ENDS = { top_surface: "intersection", bottom_surface: "intersection" } as const;

function required<T>(value: T | undefined): T {
  if (value === undefined) throw new TrabeculaError("The settings have changed. Solve again.");
  return value;
}

export class Workbench {
  #input?: ChosenFiles;
  #isSample = false;
  #suggestion?: number;
  #plan?: Plan;
  #prepared?: PreparedAnalysis;
  #details: AnalysisDetail[] = [];
  #comparison?: Comparison;
  readonly #views = new Map<ViewName, Views>();

  async open(_: Controls, files: readonly File[] | "sample", folderName?: string): Promise<InputFacts> {
    this.#isSample = files === "sample";
    this.#input = await openFiles(
      files === "sample" ? [new File([encodeAim(sampleImage()) as Uint8Array<ArrayBuffer>], SAMPLE_NAME)] : files,
      ".",
      folderName,
    );
    if (this.#input.stored) this.#views.set("stored", storedViews(this.#input.stored));
    return this.#input.facts;
  }

  /** A threshold as a stored value, if the scan is grey and these options do not segment it. */
  async suggest(_: Controls, given: GivenOptions): Promise<number | undefined> {
    const input = required(this.#input);
    if (!(input.image && input.facts.scan?.greyUnit)) return undefined;
    if (!(await lacksThreshold(input.image, optionsOf(input, given)))) return undefined;
    this.#suggestion ??= suggestedThreshold(input.image);
    return this.#suggestion;
  }

  async prepare(controls: Controls, given: GivenOptions): Promise<Preview> {
    const input = required(this.#input);
    this.#plan = this.#prepared = this.#comparison = undefined;
    this.#details = [];
    for (const name of this.#views.keys()) if (name !== "stored") this.#views.delete(name);
    const plan = await planOf(input, given, this.#isSample);
    const prepared = await prepareAnalysis(input.source, { ...plan.visits[0].options, ...controls });
    const { settings, warnings, measured } = prepared;
    [this.#plan, this.#prepared] = [plan, prepared];
    if (input.image) this.#views.set("prepared", preparedViews(prepared));
    return {
      mesh: describeMesh(prepared),
      settings,
      morphometry: measured?.morphometry,
      notMeasured: measured?.notMeasured,
      isComparison: plan.visits.length > 1,
      command: plan.command,
      commandNote: plan.commandNote,
      warnings: [...warnings, ...(stepFieldsFor(prepared).length > 0 ? [] : [TOO_LARGE_TO_PLAY])],
    };
  }

  /** Makes the view of a model that was refused for its ends. It cannot be solved. */
  async sketch(controls: Controls, given: GivenOptions): Promise<void> {
    const input = required(this.#input);
    const options = { ...ANY_ENDS, ...optionsOf(input, given), morphometry: false };
    const prepared = await prepareAnalysis(input.source, { ...options, ...controls });
    this.#views.set("prepared", preparedViews(prepared, "This model is refused: see the message"));
  }

  async solve(controls: Controls): Promise<Outcome> {
    const { visits } = required(this.#plan);
    if (visits.length > 1) await this.#compare(controls);
    else {
      const prepared = required(this.#prepared);
      const [fields, stepFields] = [solverFieldsFor(FIELDS), stepFieldsFor(prepared)];
      const detail = await solvePrepared(prepared, { ...controls, fields, stepFields });
      this.#details = [detail];
      this.#views.set(0, solvedViews(detail));
    }
    return {
      visits: this.#details.map((detail, at) => ({
        name: visits[at].input.facts.name,
        result: detail.result,
        fields: fieldNames(detail),
      })),
      comparison: this.#comparison,
    };
  }

  async #compare(controls: Controls): Promise<void> {
    const { visits, leastCorrelation } = required(this.#plan);
    const tasks = visits.map(({ input: { source, facts }, options }) => {
      return { input: source, name: facts.name, options, leastCorrelation, output: { fields: FIELDS } };
    });
    const solved: { detail: AnalysisDetail; added?: readonly AddedImage[] }[] = [];
    const results = await compareVisits(tasks, {
      ...controls,
      onDetail: (detail, added) => solved.push({ detail, added }),
    });
    this.#details = solved.map(({ detail }, at) => ({ ...detail, result: results[at] }));
    this.#comparison = { schema: 1, version: VERSION, visits: results };
    const [baseline, later] = solved;
    const visit = {
      maps: later.added?.map(({ draw }) => draw()) ?? [],
      toBaseline: required(baseline.detail.pose).toScan,
    };
    for (const [at, detail] of this.#details.entries()) this.#views.set(at, solvedViews(detail, visit));
  }

  async download(controls: Controls, request: DownloadRequest): Promise<{ file: File; warnings: string[] }> {
    const { warnings, warn: onWarning } = collectWarnings();
    const { visits } = required(this.#plan);
    const stems = visits.map(({ input }) => input.facts.stem);
    const stem = stems[request.visit] + (request.visit > 0 && stems[0] === stems[1] ? "_followup" : "");
    const [prepared, detail] = [required(this.#prepared), required(this.#details[request.visit])];
    const file = await downloadOf(request, stem, prepared, detail, { ...controls, onWarning }, this.#comparison);
    return { file, warnings };
  }

  scene(_: Controls, name: ViewName, method: keyof SceneSource, request?: unknown): unknown {
    return required(this.#views.get(name)).scene[method](request as never);
  }

  /** With no name, of the scan alone, whose voxel size `spacing` may replace. */
  slices(_: Controls, name?: ViewName, spacing?: Vec3): SlicesDescription {
    if (name !== undefined) {
      return { ...required(this.#views.get(name)).slicer.describe(), header: this.#inputOf(name).facts.scan };
    }
    const frames = framesOf(withSpacing(required(this.#input?.image), { spacing }));
    return { frames, overlays: [], initial: "", isSolved: false, hasContours: false };
  }

  slice(_: Controls, name: ViewName | undefined, request: SliceRequest): Slice {
    const { image } = this.#inputOf(name);
    const hasModel = name !== undefined && (request.overlay || request.hasContours);
    return {
      grey: image && greySlice(image, request),
      ...(hasModel && required(this.#views.get(name)).slicer.slice(request)),
    };
  }

  #inputOf(name: ViewName | undefined): ChosenFiles {
    return required(typeof name === "number" && name > 0 ? this.#plan?.visits[name].input : this.#input);
  }
}
