/* AWS Lambda: function URLs, and API Gateway with payload version 1.0 or 2.0. */
import { type Handler, handler, timeIsUp } from "./handler.js";
import { hostedRequest } from "./hosted.js";
import { errorResponse, Refusal } from "./refusal.js";

export interface LambdaEvent {
  readonly body?: string | null;
  readonly isBase64Encoded?: boolean;
  /** Version 2.0. */
  readonly rawQueryString?: string;
  readonly requestContext?: { readonly http?: { readonly method: string } };
  /** Version 1.0, whose queries come decoded. */
  readonly httpMethod?: string;
  readonly queryStringParameters?: Readonly<Record<string, string | undefined>> | null;
  readonly multiValueQueryStringParameters?: Readonly<Record<string, readonly string[] | undefined>> | null;
}

export interface LambdaContext {
  getRemainingTimeInMillis(): number;
}

export interface LambdaResult {
  statusCode: number;
  headers: Record<string, string>;
  body: string;
  isBase64Encoded: false;
}

export type LambdaHandler = (event: LambdaEvent, context?: LambdaContext) => Promise<LambdaResult>;

/** For ending the threads and answering: this long, or this share of the time if that is less. */
const SPARE = { ms: 1000, share: 0.25 };
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function queryOf(event: LambdaEvent): string {
  if (event.rawQueryString !== undefined) return event.rawQueryString;
  const entries = Object.entries(event.multiValueQueryStringParameters ?? event.queryStringParameters ?? {});
  return String(
    new URLSearchParams(entries.flatMap(([name, texts]) => [texts ?? []].flat().map((text) => [name, text]))),
  );
}

function bodyOf({ body, isBase64Encoded }: LambdaEvent): Uint8Array<ArrayBuffer> {
  const text = body ?? "";
  if (isBase64Encoded) {
    // Buffer would pass over other characters, and shift every voxel after them.
    if (/[^\w+/=\s-]/.test(text)) throw new Refusal(400, "The body is not valid base64. Send it again.");
    return Buffer.from(text, "base64");
  }
  if (text.includes("\ufffd")) {
    throw new Refusal(
      400,
      "The image was damaged by being passed on as text. Send it as application/octet-stream, " +
        "and in a REST API add that to the binary media types.",
    );
  }
  return Buffer.from(text);
}

/** Adapts a handler to Lambda. It gives up before the invocation's time does. */
export function forLambda(handle: Handler = handler): LambdaHandler {
  const respond = async (event: LambdaEvent, signal: AbortSignal): Promise<Response> => {
    const method = event?.requestContext?.http?.method ?? event?.httpMethod;
    if (!method) throw new Refusal(400, "The event is no HTTP request. Call a function URL or an API Gateway.");
    return handle(hostedRequest(method, queryOf(event), method === "POST" ? [bodyOf(event)] : [], { signal }));
  };
  return async (event, context) => {
    const stop = new AbortController();
    const left = Math.min(context?.getRemainingTimeInMillis?.() ?? LONGEST_TIMER_MS, LONGEST_TIMER_MS);
    const deadline = setTimeout(() => stop.abort(timeIsUp()), left - Math.min(SPARE.ms, SPARE.share * left));
    const response = await respond(event, stop.signal).catch(errorResponse);
    clearTimeout(deadline);
    const headers = Object.fromEntries(response.headers);
    return { statusCode: response.status, headers, body: await response.text(), isBase64Encoded: false };
  };
}
