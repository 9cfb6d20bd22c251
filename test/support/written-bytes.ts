import { collectBlob } from "../../src/formats/shared/memory-file.js";

/** What `write` gives to a sink. */
export const collectBytes = async (write) => new Uint8Array(await (await collectBlob(write)).arrayBuffer());
