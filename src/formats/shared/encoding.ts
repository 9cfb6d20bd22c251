// Text as people save it: UTF-8, UTF-16 with or without its mark, or Windows' own code page.
// chardet was tried, and reads "82 µm" as Polish. jschardet adds 56 MiB to every command that loads it.

const UTF8 = new TextDecoder("utf-8", { fatal: true });

/** From a file's first two bytes. "utf-8" stands for any encoding in which ASCII is itself. */
export function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}

/** As UTF-8 if the bytes are that, and otherwise as Windows-1252. */
export function decodeNarrow(bytes: Uint8Array, utf8 = UTF8): string {
  try {
    return utf8.decode(bytes);
  } catch {
    // Unless it streams, Node 20 decodes Latin-1 instead, which lacks signs such as the apostrophe.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  return encoding === "utf-8" ? decodeNarrow(bytes) : new TextDecoder(encoding).decode(bytes);
}
