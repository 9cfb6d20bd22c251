import { type FileInput, openSource } from "./files.js";
import { startSha256 } from "./runtime.js";

const CHUNK_BYTES = 2 ** 20;

/** The SHA-256 of the parts' bytes one after another, in hexadecimal. A string is a path. */
export async function sha256(...parts: readonly FileInput[]): Promise<string> {
  const hash = await startSha256();
  for (const part of parts) {
    const { size, read, close } = await openSource(part);
    const room = new Uint8Array(Math.min(CHUNK_BYTES, size));
    try {
      for (let at = 0; at < size; at += CHUNK_BYTES)
        hash.update(await read(at, Math.min(CHUNK_BYTES, size - at), room));
    } finally {
      await close();
    }
  }
  return Array.from(hash.digest(), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function hashOfText(text: string): Promise<string> {
  return sha256(new TextEncoder().encode(text));
}
