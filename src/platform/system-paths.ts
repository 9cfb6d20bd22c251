/*
 * A file's name is any bytes, and those from older systems are Latin-1, which Node would read as UTF-8 and lose.
 * Such a name's bytes above 127 are kept as the lone surrogates U+DC80 to U+DCFF, as Python does.
 */

const ESCAPE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/gu;

export function pathFromBytes(bytes: Buffer): string {
  const text = bytes.toString();
  if (Buffer.from(text).equals(bytes)) return text;
  return bytes.toString("latin1").replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(ESCAPE + byte.charCodeAt(0)));
}

/** As Node's file functions must be given it. */
export function systemPath(path: string): string | Buffer {
  const parts = path.split(ESCAPED_BYTE);
  if (parts.length === 1) return path;
  return Buffer.concat(parts.map((part, at) => (at % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE) : Buffer.from(part))));
}

/** For people to read, with such bytes taken as Latin-1. */
export function readablePath(path: string): string {
  return path.replace(ESCAPED_BYTE, (byte) => String.fromCharCode(byte.charCodeAt(0) - ESCAPE));
}
