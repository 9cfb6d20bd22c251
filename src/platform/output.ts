import { nodeModule } from "./runtime.js";

/** Takes a file's bytes in order. A chunk may be reused once its promise has settled. */
export interface ByteSink {
  write(bytes: Uint8Array): Promise<void>;
}

/** Produces a file. */
export type Write = (sink: ByteSink) => Promise<void>;

export async function writeToPath(path: string, write: Write): Promise<void> {
  const file = await (await nodeModule("fs/promises")).open(path, "w");
  try {
    await write({ write: (bytes) => file.writeFile(bytes) });
  } finally {
    await file.close();
  }
}
