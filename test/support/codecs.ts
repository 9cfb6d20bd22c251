/* Frames of JPEG 2000 and JPEG-LS, by the encoders that come with our decoders. */
import { createRequire } from "node:module";

const start = (name) => createRequire(import.meta.url)(`@cornerstonejs/codec-${name}/wasmjs`)({ print() {} });
const [{ J2KEncoder }, { JpegLSEncoder }] = [await start("openjpeg"), await start("charls")];

function encoded(encoder, pixels, info) {
  const frame = { height: pixels.length / info.width, componentCount: 1, ...info };
  encoder.getDecodedBuffer(frame).set(new Uint8Array(pixels.buffer, pixels.byteOffset, pixels.byteLength));
  encoder.encode();
  const stream = Buffer.from(encoder.getEncodedBuffer());
  encoder.delete();
  return stream;
}

export function jpeg2000(pixels, width, bitsPerSample = 8 * pixels.BYTES_PER_ELEMENT) {
  const encoder = new J2KEncoder();
  encoder.setDecompositions(Math.min(3, Math.floor(Math.log2(Math.min(width, pixels.length / width)))));
  // A stream with a sign differs from one without only in a flag, and in that its values are lower by half the range.
  const isSigned = pixels.constructor.name.startsWith("Int");
  const raised = (bitsPerSample > 8 ? Uint16Array : Uint8Array).from(
    pixels,
    (value) => value + (isSigned ? 2 ** (bitsPerSample - 1) : 0),
  );
  const stream = encoded(encoder, raised, { width, bitsPerSample, isSigned: false });
  if (isSigned) stream[42] |= 0x80;
  return stream;
}

/** No value is off by more than `near`. */
export function jpegLs(pixels, width, bitsPerSample = 8 * pixels.BYTES_PER_ELEMENT, near = 0) {
  const encoder = new JpegLSEncoder();
  encoder.setNearLossless(near);
  const masked = (bitsPerSample > 8 ? Uint16Array : Uint8Array).from(
    pixels,
    (value) => value & (2 ** bitsPerSample - 1),
  );
  return encoded(encoder, masked, { width, bitsPerSample });
}
