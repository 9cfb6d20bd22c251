/* Runs OpenJPEG and CharLS, which are WebAssembly modules with the same interface, in a bounded memory. */
import { TrabeculaError } from "../../model/errors.js";
import { type CodecName, loadCodec } from "../../platform/codecs.js";
import { LOADING_ADVICE } from "../../platform/wasm-file.js";
import { damaged } from "../shared/damage.js";

interface Decoder {
  getEncodedBuffer(bytes: number): Uint8Array;
  decode(): void;
  getDecodedBuffer(): Uint8Array;
  delete(): void;
}

type Library = Record<string, new () => Decoder>;

interface Instance {
  library: Library;
  /** Its memory may grow to this. */
  allowedBytes: number;
  /** OpenJPEG tells of a failure only by printing it. */
  error: string;
}

export const CODEC_FORMATS = { openjpeg: "JPEG 2000", charls: "JPEG-LS" } as const;
const DECODERS = { openjpeg: "J2KDecoder", charls: "JpegLSDecoder" } as const;

const PAGE_BYTES = 2 ** 16;
/** A stream can ask for any number of tiles and precincts, and each takes memory. */
const mostMemory = (pixels: number, streamBytes: number): number => 2 ** 26 + 24 * pixels + 4 * streamBytes;

const modules = new Map<CodecName, WebAssembly.Module>();
/** Each waits for the next frame, unless it is collected with its memory. One that has failed is not used again. */
const idle = new Map<CodecName, WeakRef<Instance>>();

async function start(name: CodecName): Promise<Instance> {
  const { create, readWasm } = await loadCodec(name);
  const module = modules.get(name) ?? (await WebAssembly.compile(await readWasm()));
  modules.set(name, module);
  const instance: Instance = { library: {}, allowedBytes: 0, error: "" };
  const print = (line: string): void => {
    instance.error ||= /\[ERROR\] *(.*)/.exec(line)?.[1] ?? "";
  };
  const bounded = (made: WebAssembly.Instance): WebAssembly.Instance => {
    const memory = Object.values(made.exports).find((item) => item instanceof WebAssembly.Memory) as WebAssembly.Memory;
    const grow = memory.grow.bind(memory);
    memory.grow = (pages) => {
      if (memory.buffer.byteLength + pages * PAGE_BYTES > instance.allowedBytes) throw new RangeError();
      return grow(pages);
    };
    return made;
  };
  instance.library = await new Promise<Library>((resolve, reject) => {
    const instantiateWasm = (imports: WebAssembly.Imports, receive: (made: WebAssembly.Instance) => void) =>
      WebAssembly.instantiate(module, imports).then(bounded).then(receive).catch(reject);
    create<Library>({ instantiateWasm, print, printErr: print }).then(resolve, reject);
  });
  return instance;
}

/** Gives the `pixels` samples of a stream, little-endian, with `width` bytes each. */
export async function decodeStream(
  name: CodecName,
  stream: Uint8Array,
  pixels: number,
  width: number,
): Promise<ArrayBuffer> {
  const format = CODEC_FORMATS[name];
  const instance =
    idle.get(name)?.deref() ??
    (await start(name).catch((cause: unknown) => {
      throw new TrabeculaError(`the ${format} decoder cannot be loaded. ${LOADING_ADVICE}`, { cause });
    }));
  idle.delete(name);
  instance.allowedBytes = mostMemory(pixels, stream.length);
  try {
    const decoder = new instance.library[DECODERS[name]]();
    decoder.getEncodedBuffer(stream.length).set(stream);
    decoder.decode();
    const { buffer } = new Uint8Array(decoder.getDecodedBuffer());
    decoder.delete();
    if (!instance.error && buffer.byteLength === pixels * width) {
      idle.set(name, new WeakRef(instance));
      return buffer;
    }
  } catch {}
  throw damaged("DICOM", `its ${format} data cannot be decoded${instance.error && ` (${instance.error.trim()})`}`);
}
