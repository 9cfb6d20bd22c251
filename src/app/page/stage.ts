/* The middle of the page: the viewer, or what stands in its place. */
import type { SceneSource } from "../viewer/types.js";
import { Viewer } from "../viewer/viewer.js";
import type { SceneName } from "../worker/workbench.js";
import { byId } from "./dom.js";
import type { WorkerLink } from "./worker-link.js";

function sourceOf(link: WorkerLink, name: SceneName): SceneSource {
  const forward = (method: keyof SceneSource) => (request?: unknown) =>
    link.call("scene", {}, name, method, request) as Promise<never>;
  return { describe: forward("describe"), surface: forward("surface"), probe: forward("probe") };
}

export class Stage {
  readonly #container = byId("viewer");
  readonly #veil = byId("veil");
  #viewer?: Viewer;
  #turn = 0;

  /** What was there stays hidden until the new scene is drawn. */
  async show(link: WorkerLink, name: SceneName, pictureName: string): Promise<void> {
    this.cover("Drawing…");
    const turn = this.#turn;
    try {
      this.#container.hidden = false;
      this.#viewer ??= new Viewer(this.#container);
      await this.#viewer.show(sourceOf(link, name), pictureName);
      if (turn !== this.#turn) return;
      this.#veil.hidden = true;
      this.#container.inert = false;
    } catch (error) {
      if (turn === this.#turn) this.cover(`The model cannot be drawn. ${(error as Error).message}`);
    }
  }

  cover(reason: string): void {
    this.#turn++;
    this.#viewer?.clear();
    byId("welcome").hidden = true;
    this.#container.inert = true;
    this.#veil.hidden = false;
    this.#veil.textContent = reason;
  }
}
