import { UsageError } from "../errors.js";
import type * as InNode from "../runtime.js";

function needsNode(): never {
  throw new UsageError(
    "A browser has no paths, folders or processes. Read a File or bytes, write with modelBlob or imageBlob, or run this in Node.",
  );
}

export const IS_BROWSER: typeof InNode.IS_BROWSER = true;

export const nodeModule = async (): Promise<never> => needsNode();

export const bundledFile: typeof InNode.bundledFile = needsNode;

export const canShareMemory: typeof InNode.canShareMemory = () => globalThis.crossOriginIsolated === true;

/** A browser's own digest takes all the bytes at once, and only HTTPS and localhost have it. */
export const startSha256: typeof InNode.startSha256 = async () =>
  (await import("@noble/hashes/sha2.js")).sha256.create();
