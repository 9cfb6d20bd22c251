/* The server of `trabecula view`. Its files are listed before it starts, so no request becomes a path on disk. */
import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { open } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import sirv from "sirv";
import { TrabeculaError } from "../../model/errors.js";
import { inputPaths, requireBuilt } from "./site.js";

export interface SiteServer {
  readonly url: string;
  /** Leads to `url` once. This is the one to put on a command line, which other users of the computer can read. */
  readonly singleUseUrl: string;
  close(): Promise<unknown>;
}

const LOOPBACK = "127.0.0.1";

/** A page elsewhere can point its own name at loopback, but cannot send these. Any port passes, for SSH tunnels. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const HEADERS = {
  // These two isolate the page, which lets the solver's threads share memory.
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "X-Frame-Options": "DENY",
  "Referrer-Policy": "no-referrer",
  "Cache-Control": "no-store",
};

const TEXT = "text/plain; charset=utf-8";

const secretPath = (): string => `/${randomBytes(16).toString("hex")}/`;

/** Takes the same time however much of the secret was guessed. */
function startsWithSecret(path: string, secret: string): boolean {
  const [given, wanted] = [Buffer.from(path).subarray(0, secret.length), Buffer.from(secret)];
  return given.length === wanted.length && timingSafeEqual(given, wanted);
}

function sendText(response: ServerResponse, status: number, text: string, headers: object = {}): void {
  response.writeHead(status, { "Content-Type": TEXT, "Content-Length": Buffer.byteLength(text), ...headers }).end(text);
}

/** Not by sirv, which has the browser unpack a .gz file, and ends the process if a file has been removed. */
async function sendInput(response: ServerResponse, path: string): Promise<void> {
  const file = await open(path);
  try {
    const status = await file.stat();
    if (!status.isFile()) throw new Error("It is no longer a file.");
    response.writeHead(200, { "Content-Type": "application/octet-stream", "Content-Length": status.size });
    if (response.req.method === "HEAD" || status.size === 0) return void response.end();
    const stream = file.createReadStream({ end: status.size - 1, autoClose: false });
    await pipeline(stream, response, { end: false });
    if (stream.bytesRead < status.size) throw new Error("It shrank while it was being read.");
    response.end();
  } finally {
    await file.close();
  }
}

function listeningFailure({ code, message }: NodeJS.ErrnoException, port: number): TrabeculaError {
  const advice = "Choose another with --port, or leave the option out for a free one.";
  if (code === "EADDRINUSE") return new TrabeculaError(`Port ${port} is in use. ${advice}`);
  if (code === "EACCES") return new TrabeculaError(`Port ${port} is reserved by the system. ${advice}`);
  return new TrabeculaError(`The server could not start (${message}). Check that ${LOOPBACK} is available.`);
}

/** Serves the app on loopback. An input puts it all under a random path, and has the page open it. Port 0 is any. */
export async function serveApp(appFolder: string, input: string | undefined, port: number): Promise<SiteServer> {
  const paths = input === undefined ? [] : await inputPaths(input);
  await requireBuilt(join(appFolder, "index.html"));
  // The licences are UTF-8, which sirv does not say of plain text.
  const sendAppFile = sirv(appFolder, {
    setHeaders: (to, path) => /txt$/.test(path) && to.setHeader("Content-Type", TEXT),
  });
  // Addresses are numbers, so that a name, which may be a patient's, needs no escaping and enters no log.
  const files = paths.map((path, index) => ({ name: basename(path), url: `input/${index}` }));
  const [root, ticket] = [input === undefined ? "/" : secretPath(), secretPath()];
  let isTicketUsed = false;

  const answer = (request: IncomingMessage, response: ServerResponse): void => {
    const { method, url = "", headers } = request;
    const [path] = url.split("?");
    const address = path.slice(root.length);
    const inputPath = paths[files.findIndex((file) => file.url === address)];
    const notFound = (): void =>
      sendText(response, 404, "Nothing is here. Open the whole address that trabecula view printed.\n");
    response.setHeaders(new Headers(HEADERS));
    if (!OWN_HOST.test(headers.host ?? "")) {
      sendText(response, 403, `This server answers only as ${LOOPBACK} or localhost.\n`);
    } else if (method !== "GET" && method !== "HEAD") {
      sendText(response, 405, "This server only hands out files.\n", { Allow: "GET, HEAD" });
    } else if (!isTicketUsed && startsWithSecret(path, ticket)) {
      isTicketUsed = method === "GET";
      sendText(response, 302, "", { Location: root });
    } else if (!startsWithSecret(`${path}/`, root)) notFound();
    else if (path.length < root.length) sendText(response, 302, "", { Location: root });
    else if (address === "config.json" && files.length > 0) {
      sendText(response, 200, JSON.stringify({ files }), { "Content-Type": "application/json" });
    } else if (inputPath) {
      sendInput(response, inputPath).catch(() => {
        if (response.headersSent) response.destroy();
        else sendText(response, 404, "The file has been moved, or can no longer be read.\n");
      });
    } else {
      // sirv throws at a range that runs backwards, and the page asks for none.
      delete headers.range;
      sendAppFile(Object.assign(request, { url: `/${address}` }), response, notFound);
    }
  };

  const server = createServer(answer).listen(port, LOOPBACK);
  await once(server, "listening").catch((error) => Promise.reject(listeningFailure(error, port)));
  const origin = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
  return {
    url: origin + root,
    singleUseUrl: origin + ticket,
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
}
