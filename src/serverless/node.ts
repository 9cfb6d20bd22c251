/* Node's own request and response, as `http.createServer`, Express and Google's Functions Framework give them. */
// biome-ignore lint/suspicious/noTsIgnore: the error arises only in a user's project.
/** @ts-ignore In this form it reaches the declarations, so that a project without Node's types still compiles. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { type Handler, handler } from "./handler.js";
import { hostedRequest } from "./hosted.js";
import { errorResponse } from "./refusal.js";

/** A host that has already read the body leaves its bytes in one of these. */
export type NodeRequest = IncomingMessage & { readonly rawBody?: Uint8Array; readonly body?: unknown };

export type NodeHandler = (request: NodeRequest, response: ServerResponse) => Promise<void>;

/** What the handler leaves is discarded. To destroy the socket, as `Readable.toWeb` does, would lose the refusal too. */
async function* bodyOf(request: NodeRequest): AsyncGenerator<Uint8Array> {
  const read = request.rawBody ?? request.body;
  try {
    if (read instanceof Uint8Array) yield read;
    else if (!request.readableEnded) yield* request.iterator({ destroyOnReturn: false });
  } finally {
    request.resume();
  }
}

// @hono/node-server was tried: it cuts off a slow upload before its refusal is read, and ignores `body`.
/** Adapts a handler to Node's servers. It gives up when the client hangs up. */
export function forNode(handle: Handler = handler): NodeHandler {
  const respond = async (request: NodeRequest, signal: AbortSignal): Promise<Response> => {
    const { method = "GET", url = "" } = request;
    const headers = { "content-length": request.headers["content-length"] ?? "" };
    return handle(hostedRequest(method, /\?.*/.exec(url)?.[0] ?? "", bodyOf(request), { signal, headers }));
  };
  return async (request, response) => {
    const stop = new AbortController();
    response.once("close", () => stop.abort());
    if (response.destroyed) stop.abort();
    const answer = await respond(request, stop.signal).catch(errorResponse);
    const body = new Uint8Array(await answer.arrayBuffer());
    if (response.headersSent || response.destroyed) return;
    response
      .writeHead(answer.status, { ...Object.fromEntries(answer.headers), "content-length": body.length })
      .end(body);
  };
}
