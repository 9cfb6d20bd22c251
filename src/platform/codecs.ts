/* The image codecs' own files. Each is Emscripten's script and its WebAssembly module. */
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";

export type CodecName = "openjpeg" | "charls";

export interface CodecFiles {
  create<Library>(settings: object): Promise<Library>;
  readWasm(): Promise<BufferSource>;
}

export async function loadCodec(name: CodecName): Promise<CodecFiles> {
  const [load, folder] = [createRequire(import.meta.url), `@cornerstonejs/codec-${name}`];
  return { create: load(`${folder}/decodewasmjs`), readWasm: () => readFile(load.resolve(`${folder}/decodewasm`)) };
}
