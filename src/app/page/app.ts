/* What the page does: open, prepare, solve, download. */
import { listAdapters } from "../../engine/webgpu/adapters.js";
import { counted } from "../../model/numbers.js";
import { adapterText } from "../../reports/adapter.js";
import type { DownloadRequest } from "../worker/downloads.js";
import type { Controls, Preview } from "../worker/workbench.js";
import { Activity } from "./activity.js";
import { ConvergencePlot } from "./convergence.js";
import { byId, download, onPress, setAvailable } from "./dom.js";
import { type Entries, SettingsForm } from "./form.js";
import { acceptDrops, fetchFiles, hostedFiles } from "./inputs.js";
import { type Findings, ResultPanel } from "./result-panel.js";
import { Stage } from "./stage.js";
import { WorkerLink } from "./worker-link.js";

interface OpenInput extends Findings {
  readonly link: WorkerLink;
}

const UNSOLVED = { preview: undefined, outcome: undefined, fileWarnings: [] };

/** A pause in typing, after which the model is made anew. */
const SETTLING_MILLISECONDS = 400;

export class App {
  readonly #form = new SettingsForm(byId("options"), () => this.#settingsChanged());
  readonly #stage = new Stage();
  readonly #plot = new ConvergencePlot();
  readonly #panel = new ResultPanel((request) => this.#download(request));
  readonly #activity = new Activity(() => this.#showActivity());
  #input?: OpenInput;
  /** As much of the input as is on the page. */
  #shown?: OpenInput;
  /** What the activity is, while there is one. */
  #job?: "prepare" | "solve" | "download";
  /** The settings of the solve that is running or has given a result. No change to the form alone discards either. */
  #solvedWith?: Entries;
  /** A file that is being read. That disturbs nothing, as it may yet prove to be the wrong one. */
  #opening?: WorkerLink;

  async start(): Promise<void> {
    const chooser = byId<HTMLInputElement>("files");
    onPress(byId("open"), () => chooser.click());
    onPress(byId("sample"), () => this.#open("sample"));
    chooser.addEventListener("change", () => {
      if (chooser.files?.length) this.#open([...chooser.files]);
      chooser.value = "";
    });
    acceptDrops((files) => this.#open(files));
    byId("settings").addEventListener("submit", (event) => {
      event.preventDefault();
      if (byId("solve").ariaDisabled === "false") this.#solve();
    });
    onPress(byId("undo"), () => {
      this.#form.restore(this.#solvedWith as Entries);
      this.#settingsChanged();
    });
    onPress(byId("apply"), () => this.#form.check() && this.#startAfresh(0));
    onPress(byId("cancel"), () => (this.#opening ? this.#endOpening() : this.#activity.cancel()));
    addEventListener("beforeunload", (event) => this.#solvedWith && event.preventDefault());
    const hosted = await hostedFiles();
    if (hosted.length > 0) this.#open(fetchFiles(hosted));
    const [adapter] = await listAdapters().catch(() => []);
    if (adapter) this.#form.offerWebGpu(adapterText(adapter.name, adapter.isSoftware));
  }

  /** What has been edited since the solve began. While there is any, its result is kept but not shown. */
  #edits(): string[] {
    return this.#solvedWith ? this.#form.changesSince(this.#solvedWith) : [];
  }

  #showActivity(): void {
    const { isRunning } = this.#activity;
    const input = this.#input;
    const isEdited = this.#edits().length > 0;
    if (this.#solvedWith && !isRunning && !input?.outcome) {
      // The solve has failed or been cancelled, so there is nothing to keep.
      this.#solvedWith = undefined;
      if (isEdited) {
        this.#startAfresh(0);
        return;
      }
    }
    const isNeeded = input !== undefined && (!input.outcome || isEdited);
    setAvailable(byId("solve"), isNeeded && (!isRunning || this.#job === "prepare"));
    setAvailable(byId("cancel"), isRunning || this.#opening !== undefined);
    this.#panel.setBusy(isRunning);
    if (input?.facts.subject.kind === "image" && !input.preview && !isEdited) {
      this.#stage.cover(isRunning ? "Making the model…" : "There is no model for these settings yet.");
    }
  }

  #update(changes: Partial<OpenInput>): void {
    const before = this.#shown;
    this.#input = { ...this.#input, ...changes } as OpenInput;
    const edits = this.#edits();
    const input = edits.length > 0 ? { ...this.#input, ...UNSOLVED } : this.#input;
    this.#shown = input;
    this.#panel.show(input, before);
    this.#panel.showEdits(edits, this.#input.outcome ? "result" : "solve");
    const { link, facts, preview, outcome } = input;
    if (outcome || facts.subject.kind === "model") {
      const isChanged = link !== before?.link || outcome !== before.outcome;
      if (isChanged) this.#stage.show(link, outcome ? "solved" : "stored", facts.stem);
    } else if (preview) this.#stage.show(link, "prepared", facts.stem);
    else if (edits.length > 0) this.#stage.cover("The settings have changed. Apply them, or undo the change.");
  }

  /** Whatever the old settings made is off the page before this returns. */
  #settingsChanged(): void {
    if (this.#solvedWith) {
      this.#form.check();
      this.#update({});
      this.#showActivity();
    } else if (this.#input) this.#startAfresh(SETTLING_MILLISECONDS);
  }

  /** Gives up the solve and its result. */
  #discard(next: Partial<OpenInput> = {}): void {
    this.#solvedWith = undefined;
    this.#plot.clear();
    this.#update({ ...next, ...UNSOLVED });
  }

  #startAfresh(delay: number, next?: Partial<OpenInput>): void {
    this.#discard(next);
    this.#prepare(delay);
  }

  /** The input that is open stays so, and its solve goes on, unless the new one can be read and is wanted. */
  async #open(files: File[] | Promise<File[]> | "sample"): Promise<void> {
    this.#opening?.end();
    const link = new WorkerLink();
    this.#opening = link;
    byId("refused").textContent = "";
    byId("reading").hidden = false;
    setAvailable(byId("cancel"), true);
    try {
      const facts = await link.call("open", {}, await files);
      const before = this.#input;
      const work = before?.outcome ? "result" : "running solve";
      if (this.#solvedWith && !confirm(`Open ${facts.name}, and discard the ${work} of ${before?.facts.name}?`)) return;
      this.#opening = undefined;
      const cleared = before ? this.#form.forgetScan() : [];
      byId("cleared").textContent =
        cleared.length > 0 ? `Cleared, as they were for ${before?.facts.name}: ${cleared.join(", ")}.` : "";
      this.#form.setSubject(facts.subject);
      byId("input-name").textContent = `${facts.name} · ${facts.format}`;
      byId("stored-note").hidden = facts.subject.kind === "image";
      this.#startAfresh(0, { link, facts });
      before?.link.end();
    } catch (error) {
      if (this.#opening === link) byId("refused").textContent = (error as Error).message;
    } finally {
      if (!this.#opening || this.#opening === link) this.#endOpening();
    }
  }

  #endOpening(): void {
    this.#opening?.end();
    this.#opening = undefined;
    byId("reading").hidden = true;
    setAvailable(byId("cancel"), this.#activity.isRunning);
  }

  async #preview(input: OpenInput, controls: Controls): Promise<Preview> {
    const preview = await input.link.call("prepare", controls, this.#form.read()).catch((error: Error) => {
      if (error.name === "MissingSpacingError") this.#form.reveal("spacing");
      else if (error.message.includes("Set labels")) this.#form.reveal("labels");
      throw error;
    });
    this.#update({ preview });
    return preview;
  }

  #prepare(delay: number): void {
    const input = this.#input as OpenInput;
    this.#job = "prepare";
    this.#activity.run("Making the model…", async (controls) => {
      await new Promise((resolve) => setTimeout(resolve, delay));
      controls.signal.throwIfAborted();
      await this.#preview(input, controls);
      return input.facts.isSolved
        ? "The viewer shows the fields stored in the file. Solve to find the stiffness and failure load."
        : "Ready. Check the marked surfaces.";
    });
  }

  #solve(): void {
    if (this.#solvedWith) {
      // A mistyped value is no reason to give up the result.
      if (!this.#form.check()) return;
      this.#discard();
    }
    const input = this.#input as OpenInput;
    this.#job = "solve";
    this.#solvedWith = this.#form.entries();
    byId("refused").textContent = "";
    this.#plot.clear();
    this.#activity.run("Solving…", async ({ signal, onProgress }) => {
      const { tolerance } = input.preview ?? (await this.#preview(input, { signal, onProgress }));
      const outcome = await input.link.call("solve", {
        signal,
        onProgress: (progress) => {
          onProgress(progress);
          this.#plot.add(progress, tolerance);
        },
      });
      this.#update({ outcome });
      const { seconds, threads, device } = outcome.result.solver;
      const engine = device ? adapterText(device.adapter, device.isSoftware) : counted(threads, "thread");
      return `Solved in ${seconds.toFixed(1)} s on ${engine}.`;
    });
  }

  #download(request: DownloadRequest): void {
    const { link } = this.#input as OpenInput;
    const title = request.kind === "model" ? "Refining the solution and writing the model…" : "Writing the file…";
    this.#job = "download";
    this.#activity.run(title, async (controls) => {
      const { file, warnings } = await link.call("download", controls, request);
      this.#update({ fileWarnings: warnings });
      download(file);
      return `${file.name} is ready.`;
    });
  }
}
