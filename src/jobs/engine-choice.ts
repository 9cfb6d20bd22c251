import { ENGINE_OPTIONS } from "../engine/options.js";
import { chooseAdapter, type EngineName } from "../engine/webgpu/adapters.js";
import type { Warn } from "../model/errors.js";
import { type OptionValues, pickOptions, resolveOptions } from "../options/table.js";

export interface EngineChoice {
  /** They lead to the same adapter, or to the CPU, and give no warning again. */
  readonly options: { readonly engine: EngineName; readonly device: readonly number[] | undefined };
  /** Undefined for the CPU. */
  readonly adapter?: { readonly name: string; readonly isSoftware: boolean };
}

/** Settles where a job's solves will run, so that a bad choice fails before the input is read. */
export async function chooseEngine(given: OptionValues<typeof ENGINE_OPTIONS>, warn: Warn): Promise<EngineChoice> {
  const { engine, device } = resolveOptions(ENGINE_OPTIONS, pickOptions(ENGINE_OPTIONS, given));
  const chosen = await chooseAdapter({ engine: engine ?? undefined, device: device ?? undefined }, warn);
  if (!chosen) return { options: { engine: "cpu", device: undefined } };
  const { name, isSoftware } = chosen;
  return { options: { engine: engine ?? "nv", device: device?.slice(0, 1) }, adapter: { name, isSoftware } };
}
