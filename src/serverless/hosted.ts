/* What the adapters share. */

export type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The body goes in as a stream, which `Request` does not copy. It cannot hold some methods, so all but POST become GET. */
export function hostedRequest(method: string, query: string, pieces: Pieces, init: RequestInit): Request {
  const url = Object.assign(new URL("http://localhost/"), { search: query });
  if (method !== "POST") return new Request(url, init);
  const body = (ReadableStream as unknown as { from(pieces: Pieces): ReadableStream }).from(pieces);
  return new Request(url, { ...init, method, body, duplex: "half" } as RequestInit);
}
