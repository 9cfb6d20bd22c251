import { analyzeOnThread } from "./analysis-thread.js";
import { readBody } from "./body.js";
import { type HandlerLimits, type Limits, requireWithin, resolveLimits } from "./limits.js";
import { optionsOfQuery } from "./query.js";
import { Place } from "./queue.js";
import { busy, errorResponse, jsonResponse, Refusal } from "./refusal.js";

export type Handler = (request: Request) => Promise<Response>;

/** The status that proxies log for a client that has gone. Nobody receives it. */
const CLIENT_GONE = 499;

/** The reason with which to abort a request whose time is up, as `AbortSignal.timeout` does. */
export function timeIsUp(): DOMException {
  return new DOMException("The deadline has come.", "TimeoutError");
}

function givingUp(reason: unknown, place: Place): Refusal {
  if ((reason as Error | undefined)?.name !== "TimeoutError") return new Refusal(CLIENT_GONE, "The client went away.");
  if (place.isWaiting) return busy();
  const message = "The analysis could not finish in the time that this server allows. Crop or coarsen the scan.";
  return new Refusal(504, message, "seconds");
}

async function respond(request: Request, limits: Limits): Promise<Response> {
  if (request.method !== "POST") throw new Refusal(405, "Only POST is allowed. Send an image file as the body.");
  const options = optionsOfQuery(new URL(request.url).searchParams, limits);
  requireWithin(limits, "bodyBytes", Number(request.headers.get("content-length")) || 0);

  const place = new Place(limits);
  const stop = new AbortController();
  const signal = AbortSignal.any([request.signal, stop.signal]);
  const deadline = setTimeout(() => stop.abort(timeIsUp()), 1000 * limits.seconds);
  try {
    const file = await readBody(request, limits, place, signal);
    const result = await place.inTurn(signal, () =>
      analyzeOnThread({ file, options, limits, reservedBytes: place.reservedBytes }, signal),
    );
    return jsonResponse(200, result);
  } catch (error) {
    throw signal.aborted ? givingUp(signal.reason, place) : error;
  } finally {
    clearTimeout(deadline);
    place.leave();
  }
}

/** A `handler` with limits of your own. Throws a `UsageError` for one that is unknown or out of range. */
export function createHandler(limits: HandlerLimits = {}): Handler {
  const resolved = resolveLimits(limits);
  return async (request) => {
    try {
      return await respond(request, await resolved());
    } catch (error) {
      request.body?.cancel().catch(() => {});
      return errorResponse(error);
    }
  };
}

/** POST an image with options in the query, and get the JSON of `analyze`. It never rejects. */
export const handler: Handler = createHandler();
