/* What the page does: open, prepare, solve, download. */
import { listAdapters } from "../../engine/webgpu/adapters.js";
import { counted } from "../../model/numbers.js";
import type { Vec3 } from "../../model/vector.js";
import { adapterText } from "../../reports/adapter.js";
import { inFormWords } from "../wording.js";
import type { DownloadRequest } from "../worker/downloads.js";
import type { InputFacts } from "../worker/input.js";
import type { Controls, Preview } from "../worker/workbench.js";
import { Activity } from "./activity.js";
import { ConvergencePlot } from "./convergence.js";
import { byId, download, element, onPress, setAvailable } from "./dom.js";
import { type Entries, SettingsForm } from "./form.js";
import { acceptDrops, chosenFiles, fetchFiles, type GivenFiles, hostedFiles } from "./inputs.js";
import { fieldAtFault, linkedText } from "./messages.js";
import { RememberedSettings } from "./remembered.js";
import { type Findings, ResultPanel } from "./result-panel.js";
import { Stage } from "./stage.js";
import { Thresholds } from "./thresholds.js";
import { WorkerLink } from "./worker-link.js";

interface OpenInput extends Findings {
  readonly link: WorkerLink;
  /** Whether there is a model to look at, though it was refused. */
  readonly isSketched?: boolean;
}

const UNSOLVED = { preview: undefined, outcome: undefined, isSketched: false, fileWarnings: [] };

/** A pause in typing, after which the model is made anew. */
const SETTLING_MILLISECONDS = 400;

export class App {
  readonly #form = new SettingsForm(byId("options"), () => this.#settingsChanged());
  readonly #thresholds = new Thresholds(this.#form);
  readonly #stage = new Stage(this.#thresholds.root, (crop) => this.#form.set({ crop }));
  readonly #plot = new ConvergencePlot();
  readonly #panel = new ResultPanel(
    (request) => this.#download(request),
    (visit) => this.#stage.showInViewer(visit),
    (message) => linkedText(message, this.#form),
  );
  readonly #activity = new Activity((error) => {
    this.#showError(error);
    this.#showActivity();
  });
  readonly #remembered = new RememberedSettings(this.#form);
  /** Whether the job follows an edit, whose field or slice must then stay in view. */
  #isEditing = false;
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
    this.#remembered.recall();
    for (const [button, id] of Object.entries({ open: "files", "open-folder": "folder" })) {
      const chooser = byId<HTMLInputElement>(id);
      onPress(byId(button), () => chooser.click());
      chooser.addEventListener("change", () => {
        if (chooser.files?.length) this.#open(chosenFiles([...chooser.files]));
        chooser.value = "";
      });
    }
    onPress(byId("sample"), () => this.#open("sample"));
    acceptDrops((files) => this.#open(files));
    byId("settings").addEventListener("submit", (event) => {
      event.preventDefault();
      if (byId("solve").ariaDisabled === "false" && this.#remembered.mayDoWithoutLost()) this.#solve();
    });
    onPress(byId("undo"), () => {
      this.#form.restore(this.#solvedWith as Entries);
      this.#settingsChanged();
    });
    onPress(byId("apply"), () => this.#check() && this.#startAfresh(0));
    onPress(byId("reset"), () => this.#remembered.reset());
    onPress(byId("cancel"), () => (this.#opening ? this.#endOpening() : this.#activity.cancel()));
    addEventListener("beforeunload", (event) => this.#solvedWith && event.preventDefault());
    const hosted = await hostedFiles();
    if (hosted.length > 0) this.#open(fetchFiles(hosted));
    const [adapter] = await listAdapters().catch(() => []);
    if (adapter) this.#form.offerWebGpu(adapterText(adapter.name, adapter.isSoftware));
  }

  /** Shows what is wrong with the form, and tells whether it is in order. */
  #check(isEditing = false): boolean {
    this.#isEditing = isEditing;
    try {
      this.#form.read();
      this.#showError("");
      return true;
    } catch (error) {
      this.#showError((error as Error).message);
      return false;
    }
  }

  /** Without the file's name, unless there are two scans that it could be about. */
  #causeOf(message: string): string {
    const prefix = `${this.#input?.facts.name}: `;
    return message.startsWith(prefix) && !this.#form.value("followup") ? message.slice(prefix.length) : message;
  }

  #showError(message: string): void {
    const text = this.#causeOf(message);
    byId("error").replaceChildren(...(text ? linkedText(text, this.#form) : []));
    const name = fieldAtFault(text, this.#form);
    this.#form.blame(name);
    const isBusy = this.#isEditing && document.activeElement?.matches("[type=text], #stage *");
    if (name && !isBusy) this.#form.reveal(name);
  }

  /** The histogram and the slices follow the form at once, with no wait for a model. */
  #followForm(): void {
    const crop = this.#form.value("crop") as string | undefined;
    const pose = JSON.stringify(["align", "rotate"].map((name) => this.#form.value(name)));
    this.#stage.slices.follow({ ...this.#thresholds.refresh(), crop, pose });
    byId("solve").textContent = this.#form.value("followup") ? "Compare" : "Solve";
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
    if (input?.facts.subject.kind === "image" && !input.preview && !input.isSketched && !isEdited) {
      this.#stage.cover(isRunning ? "Making the model…" : "There is no model for these settings yet.");
      if (!isRunning) {
        this.#showScan();
        this.#stage.fallBackOnSlices();
      }
    }
  }

  #showScan(): void {
    this.#stage.showScan(this.#form.value("spacing") as Vec3 | undefined);
  }

  #update(changes: Partial<OpenInput>): void {
    const before = this.#shown;
    this.#input = { ...this.#input, ...changes } as OpenInput;
    const edits = this.#edits();
    const input = edits.length > 0 ? { ...this.#input, ...UNSOLVED } : this.#input;
    this.#shown = input;
    this.#panel.show(input);
    this.#panel.showEdits(edits, this.#input.outcome ? "result" : "solve");
    const { link, facts, preview, outcome } = input;
    const isNew = link !== before?.link || outcome !== before.outcome;
    if (preview) this.#form.showFound({ ...preview.settings, ...this.#thresholds.adopt(preview.settings) });
    this.#followForm();
    if (outcome) {
      if (isNew) this.#stage.show([...outcome.visits.keys()], this.#panel.visit);
    } else if (facts.subject.kind === "model") {
      if (isNew) this.#stage.show(["stored"]);
    } else if (preview || input.isSketched) this.#stage.show(["prepared"]);
    else if (edits.length > 0) this.#stage.cover("The settings have changed. Apply them, or undo the change.");
  }

  /** Whatever the old settings made is off the page before this returns. */
  #settingsChanged(): void {
    this.#remembered.save();
    if (this.#solvedWith) {
      this.#check(true);
      this.#update({});
      this.#showActivity();
    } else if (this.#input) this.#startAfresh(SETTLING_MILLISECONDS);
    else this.#check(true);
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
  async #open(given: Promise<GivenFiles> | "sample"): Promise<void> {
    this.#opening?.end();
    const link = new WorkerLink();
    this.#opening = link;
    byId("refused").textContent = "";
    byId("reading").hidden = false;
    setAvailable(byId("cancel"), true);
    try {
      const { files, folder } = given === "sample" ? { files: given, folder: undefined } : await given;
      const facts = await link.call("open", {}, files, folder);
      const before = this.#input;
      const work = before?.outcome ? "result" : "running solve";
      if (this.#solvedWith && !confirm(`Open ${facts.name}, and discard the ${work} of ${before?.facts.name}?`)) return;
      this.#opening = undefined;
      this.#adopt(link, facts);
      before?.link.end();
    } catch (error) {
      if (this.#opening === link) byId("refused").textContent = inFormWords((error as Error).message);
    } finally {
      if (!this.#opening || this.#opening === link) this.#endOpening();
    }
  }

  #adopt(link: WorkerLink, facts: InputFacts): void {
    this.#remembered.turnTo(facts);
    this.#form.setSubject(facts.subject);
    this.#thresholds.setScan(facts.scan);
    this.#stage.open(link, facts);
    byId("input-name").replaceChildren(facts.name, element("small", {}, ` · ${facts.format}`));
    byId("stored-note").hidden = facts.subject.kind === "image";
    this.#startAfresh(0, { link, facts });
    this.#showScan();
  }

  #endOpening(): void {
    this.#opening?.end();
    this.#opening = undefined;
    byId("reading").hidden = true;
    setAvailable(byId("cancel"), this.#activity.isRunning);
  }

  async #preview(input: OpenInput, controls: Controls): Promise<Preview> {
    const given = this.#form.read();
    const suggested = this.#thresholds.suggest(await input.link.call("suggest", controls, given));
    this.#form.showFound(suggested);
    this.#followForm();
    const options = { ...given, ...suggested };
    const preview = await input.link.call("prepare", controls, options).catch(async (error: Error) => {
      if (error.name !== "WrongModelError") throw error;
      // A bone that is being turned or cropped seldom has flat ends yet, and must be seen to get them.
      if (/\b(top|bottom)_surface\b/.test(error.message)) {
        await input.link.call("sketch", controls, options).then(
          () => this.#update({ isSketched: true }),
          () => {},
        );
      }
      if (!this.#thresholds.mayBeWholeBone) throw error;
      throw new Error(
        `For a vertebra or a femur, set protocol. With the suggested threshold: ${this.#causeOf(error.message)}`,
      );
    });
    this.#update({ preview });
    return preview;
  }

  #prepare(delay: number): void {
    const input = this.#input as OpenInput;
    this.#job = "prepare";
    this.#isEditing = delay > 0;
    this.#activity.run("Making the model…", async (controls) => {
      await new Promise((resolve) => setTimeout(resolve, delay));
      controls.signal.throwIfAborted();
      await this.#preview(input, controls);
      if (input.facts.isSolved) {
        return "The viewer shows the fields stored in the file. Solve to find the stiffness and failure load.";
      }
      return `Ready. Check ${input.facts.scan?.greyUnit ? "the segmentation in the slices, and in 3D " : ""}the marked surfaces.`;
    });
  }

  #solve(): void {
    if (this.#solvedWith) {
      // A mistyped value is no reason to give up the result.
      if (!this.#check()) return;
      this.#discard();
    } else if (this.#input?.isSketched) this.#discard();
    const input = this.#input as OpenInput;
    this.#job = "solve";
    this.#isEditing = false;
    this.#solvedWith = this.#form.entries();
    byId("refused").textContent = "";
    this.#plot.clear();
    this.#activity.run("Solving…", async ({ signal, onProgress }) => {
      const { settings } = input.preview ?? (await this.#preview(input, { signal, onProgress }));
      const tolerance = settings.plastic_convergence_tolerance ?? settings.convergence_tolerance;
      const outcome = await input.link.call("solve", {
        signal,
        onProgress: (progress) => {
          onProgress(progress);
          this.#plot.add(progress, tolerance);
        },
      });
      this.#update({ outcome });
      byId("summary").scrollIntoView({ block: "nearest" });
      const { threads, device } = outcome.visits[0].result.solver;
      const seconds = outcome.visits.reduce((sum, { result }) => sum + result.solver.seconds, 0);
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
