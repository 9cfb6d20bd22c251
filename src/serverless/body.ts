import { type Limits, requireWithin } from "./limits.js";
import type { Place } from "./queue.js";
import { Refusal } from "./refusal.js";

/** Gives the body in a buffer of its own. The pieces are not kept, since tiny ones take far more than their bytes. */
export async function readBody(
  request: Request,
  limits: Limits,
  place: Place,
  signal: AbortSignal,
): Promise<Uint8Array<ArrayBuffer>> {
  let file = new Uint8Array(0);
  let bytes = 0;
  const write = (piece: Uint8Array): void => {
    const end = bytes + piece.length;
    requireWithin(limits, "bodyBytes", end);
    place.hold(piece.length);
    if (end > file.length) {
      const grown = new Uint8Array(Math.max(end, 2 * file.length));
      grown.set(file.subarray(0, bytes));
      file = grown;
    }
    file.set(piece, bytes);
    bytes = end;
  };
  // Cancelling here would wait for a client that may send no more.
  await request.body?.pipeTo(new WritableStream({ write }), { signal, preventCancel: true }).catch((error: unknown) => {
    throw error instanceof Refusal ? error : new Refusal(400, "The body broke off. Send it again.");
  });
  if (bytes === 0) throw new Refusal(400, "The body is empty. Send the bytes of an image file.");
  return file.subarray(0, bytes);
}
