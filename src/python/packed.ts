/* Python holds a model as bytes that it does not read, so that the model outlives this process. */
import { Deserializer, Serializer } from "node:v8";
import type { AnalysisDetail } from "../reports/detail.js";
import { plainBytes } from "./messages.js";

/** A model, and where it lies in the scan that it was made from. */
export type HeldModel = Pick<AnalysisDetail, "model"> &
  Partial<Pick<AnalysisDetail, "grid" | "pose" | "capIds" | "labels">>;

/** Unlike `v8.serialize`, this gives each array its own buffer back. */
export function pack(held: HeldModel): Uint8Array {
  const serializer = new Serializer();
  serializer.writeHeader();
  serializer.writeValue(held);
  return plainBytes(serializer.releaseBuffer());
}

export function unpack(bytes: Uint8Array): HeldModel {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}
