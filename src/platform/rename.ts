/* On Windows and its shares, a file cannot be renamed while a virus scanner, an indexer or a viewer has it open. */
import { TrabeculaError } from "./errors.js";
import { nodeModule } from "./runtime.js";

/** The new content could not take the file's place, and is whole under another name. */
export class SavedAsideError extends TrabeculaError {}

/** Pauses double from the first, and add up to about 10 s. */
const PAUSE_MS = { first: 10, longest: 5200 };

export function isHeld(error: unknown): boolean {
  return ["EPERM", "EACCES", "EBUSY"].includes((error as NodeJS.ErrnoException).code ?? "");
}

/** Replaces any file at `to`, and waits for a program that holds either. Rejects with the system's own error. */
export async function renameFile(from: string, to: string): Promise<void> {
  const [fs, { setTimeout }] = await Promise.all([nodeModule("fs/promises"), nodeModule("timers/promises")]);
  for (let pause = PAUSE_MS.first; ; pause *= 2) {
    try {
      return await fs.rename(from, to);
    } catch (error) {
      if (!isHeld(error) || pause > PAUSE_MS.longest) throw error;
    }
    await setTimeout(pause);
  }
}

/** Gives the file the first free name of NAME_saved1.EXT, NAME_saved2.EXT and so on. One that is held is copied. */
export async function moveAside(temporary: string, target: string): Promise<string> {
  const fs = await nodeModule("fs/promises");
  for (let number = 1; ; number++) {
    const path = target.replace(/(?<=[^/\\])(\.[^./\\]*(\.gz)?)?$/, `_saved${number}$&`);
    try {
      await fs.writeFile(path, "", { flag: "wx" });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "EEXIST") continue;
      throw error;
    }
    await fs.rename(temporary, path).catch(() => fs.copyFile(temporary, path));
    return path;
  }
}
