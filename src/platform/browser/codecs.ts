import type * as InNode from "../codecs.js";
import { assetBytes } from "./wasm-file.js";

const CODECS = {
  openjpeg: () => Promise.all([import("codec:openjpeg"), import("asset:openjpeg.wasm")]),
  charls: () => Promise.all([import("codec:charls"), import("asset:charls.wasm")]),
};

export const loadCodec: typeof InNode.loadCodec = async (name) => {
  const [script, asset] = await CODECS[name]();
  return { create: script.default, readWasm: () => assetBytes(asset.default) };
};
