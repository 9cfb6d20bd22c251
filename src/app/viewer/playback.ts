/* The load steps of a nonlinear solve as one scene, with one colour scale and one scale of deformation for all. */
import type { Model } from "../../model/model.js";
import type { Solution } from "../../model/solution.js";
import { Latest } from "./newest.js";
import { largestDisplacement, Scene } from "./scene.js";
import type {
  CurveStep,
  Probe,
  ProbeRequest,
  Range,
  SceneDescription,
  SceneExtras,
  Surface,
  SurfaceRequest,
} from "./types.js";

export interface SolvedStep extends CurveStep {
  readonly fields: Solution;
}

export class Playback {
  /** The last step, with all its fields. */
  readonly last: Scene;
  private readonly extras: SceneExtras;
  private readonly current = new Latest<Scene>();
  private readonly range = new Latest<Range>();

  constructor(
    private readonly model: Model,
    solution: Solution,
    extras: SceneExtras,
    private readonly steps: readonly SolvedStep[],
  ) {
    // The steps are in single precision, and may round up.
    const sizes = [solution, ...steps.map(({ fields }) => fields)].map(largestDisplacement);
    this.extras = { ...extras, largestDisplacement: Math.max(...sizes) };
    this.last = new Scene(model, solution, this.extras);
  }

  describe(): SceneDescription {
    const { colourings, subsets, overlays } = this.sceneOf(0).describe();
    return {
      ...this.last.describe(),
      curve: {
        steps: this.steps.map(({ fields: _, ...step }) => step),
        choices: [...colourings, ...subsets, ...overlays].map(({ id }) => id),
      },
    };
  }

  surface(request: SurfaceRequest): Surface {
    const surface = this.sceneAt(request.step).surface(request);
    if (surface.scale.kind !== "field") return surface;
    const usual = this.range.get([request.colouring, request.subset], () => this.sharedRange(request));
    return { ...surface, scale: { ...surface.scale, usual } };
  }

  probe(request: ProbeRequest): Probe | null {
    return this.sceneAt(request.surface.step).probe(request);
  }

  /** Stresses are largest at the peak, and strains at the end. */
  private sharedRange(request: SurfaceRequest): Range {
    const peak = this.steps.findIndex(({ isPeak }) => isPeak);
    const scenes = [this.last, ...(peak < 0 ? [] : [this.sceneOf(peak)])].filter((scene) => scene.offers(request));
    const ends = scenes.map((scene) => scene.colouringOf(request).scale).flatMap((s) => ("usual" in s ? s.usual : []));
    return [Math.min(...ends), Math.max(...ends)];
  }

  private sceneOf(step: number): Scene {
    return new Scene(this.model, this.steps[step].fields, this.extras);
  }

  private sceneAt(step: number | undefined): Scene {
    return step === undefined ? this.last : this.current.get(step, () => this.sceneOf(step));
  }
}
