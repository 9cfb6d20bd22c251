/* The one job that the page runs at a time, with its progress, its end and its failure. */
import type { Controls, Progress } from "../worker/workbench.js";
import { byId } from "./dom.js";

function stepText({ stage, iteration, loadFactor }: Progress): string {
  if (stage === "register" || stage === "remodelling") return "Registering the visits";
  if (stage === "fields" || stage === "analysis") return "Computing stresses";
  if (stage !== "iterate" || iteration === 0) return "";
  return `Iteration ${iteration}${loadFactor === undefined ? "" : `, at ${Math.round(100 * loadFactor)} % of the load`}`;
}

export class Activity {
  readonly #bar = byId<HTMLProgressElement>("progress");
  #running?: AbortController;

  /** `onChange` hears when a job starts or ends, and of its failure. */
  constructor(private readonly onChange: (error: string) => void) {}

  cancel(): void {
    this.#end("Cancelled.");
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  /** Gives up any other job. `job` resolves with what to say of its end. */
  async run(title: string, job: (controls: Required<Controls>) => Promise<string>): Promise<void> {
    this.#running?.abort();
    const controller = new AbortController();
    this.#running = controller;
    this.#display(title);
    const onProgress = (progress: Progress): void => {
      if (progress.stage !== "read" && progress.stage !== "mesh") this.#bar.value = progress.fraction;
      byId("step").textContent = stepText(progress);
    };
    try {
      const ending = await job({ signal: controller.signal, onProgress });
      if (this.#running === controller) this.#end(ending);
    } catch (error) {
      if (this.#running === controller) this.#end("", (error as Error).message);
    }
  }

  #end(status: string, error?: string): void {
    this.#running?.abort();
    this.#running = undefined;
    this.#display(status, error);
  }

  #display(status: string, error = ""): void {
    byId("status").textContent = status;
    byId("step").textContent = "";
    this.#bar.removeAttribute("value");
    this.#bar.hidden = !this.isRunning;
    this.onChange(error);
  }
}
