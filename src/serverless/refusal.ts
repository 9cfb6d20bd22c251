import { UsageError } from "../model/errors.js";

/** A request that gets no result: its HTTP status, and one line that is safe to show to any client. */
export class Refusal extends Error {
  override name = "Refusal";

  constructor(
    readonly status: number,
    message: string,
    /** The name of the limit that was passed. */
    readonly limit?: string,
  ) {
    super(message);
  }
}

const RETRY_SECONDS = 5;
const EXTRA_HEADERS: Readonly<Record<number, Record<string, string>>> = {
  405: { allow: "POST" },
  503: { "retry-after": String(RETRY_SECONDS) },
};

export function busy(): Refusal {
  return new Refusal(503, "The server is busy with other scans. Try again shortly.");
}

export function jsonResponse(status: number, body: unknown): Response {
  return new Response(`${JSON.stringify(body)}\n`, {
    status,
    headers: {
      "content-type": "application/json; charset=utf-8",
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
      ...EXTRA_HEADERS[status],
    },
  });
}

/** Any other failure may name the server's files, so it goes to the log alone. */
export function errorResponse(error: unknown): Response {
  if (error instanceof Refusal) return jsonResponse(error.status, { error: error.message, limit: error.limit });
  if (error instanceof UsageError) return jsonResponse(400, { error: error.message });
  console.error(error);
  return jsonResponse(500, { error: "The server failed. Its log has the cause." });
}
