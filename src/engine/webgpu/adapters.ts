import { TrabeculaError, UsageError, type Warn } from "../../model/errors.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { NoWebGpuError } from "../../platform/errors.js";
import { adapterSources } from "../../platform/gpu.js";
import { type ENGINE_NAMES, ENGINE_OPTIONS } from "../options.js";

export type EngineName = (typeof ENGINE_NAMES)[number];

export interface EngineOptions {
  /** Default: `cpu`, or `nv` if a device is given. Only `webgpu` accepts a software adapter, and fails without any. */
  readonly engine?: EngineName;
  /** The adapter's number in `listAdapters()`. Of a list, the first is used. */
  readonly device?: number | readonly number[];
}

export interface ChosenAdapter {
  /**
   * Fresh, so it can still make a device. WebGPU stays loaded for as long as this is referenced.
   * @internal Left out of the declarations, which must compile without the DOM library.
   */
  readonly adapter: GPUAdapter;
  readonly name: string;
  readonly isSoftware: boolean;
}

export interface AdapterInfo {
  /** The number that the option `device` takes. */
  readonly device: number;
  readonly name: string;
  /** Whether the CPU only imitates a GPU. */
  readonly isSoftware: boolean;
  readonly maxBufferBytes: number;
  readonly maxBindingBytes: number;
}

export const NO_ADAPTER =
  "WebGPU finds no adapter. Install the GPU's driver (Vulkan on Linux), or turn WebGPU on in the browser.";

/** Some software renderers are not flagged as fallbacks. */
const SOFTWARE_NAMES = /swiftshader|llvmpipe|lavapipe|microsoft.basic.render/i;

/** The machine's WebGPU adapters, hardware first. Throws if there is no WebGPU, saying how to get it. */
export async function listAdapters(): Promise<AdapterInfo[]> {
  return (await openAdapters()).map(({ adapter: { limits }, name, isSoftware }, device) => ({
    device,
    name,
    isSoftware,
    maxBufferBytes: limits.maxBufferSize,
    maxBindingBytes: limits.maxStorageBufferBindingSize,
  }));
}

/** The adapter that the options ask for, or undefined for the CPU. */
export async function chooseAdapter(options: EngineOptions, warn: Warn): Promise<ChosenAdapter | undefined> {
  const devices = [options.device ?? []].flat();
  const checked = resolveOptions(ENGINE_OPTIONS, {
    engine: options.engine,
    device: devices.length > 0 ? devices : null,
  });
  const engine = checked.engine ?? (checked.device ? "nv" : "cpu");
  if (engine === "cpu" || engine === "mt") {
    if (devices.length > 0) warn(`The device is ignored, since the engine ${engine} runs on the CPU.`);
    return undefined;
  }
  const device = devices[0] ?? 0;
  const chosen = engine === "webgpu" ? await requireAdapter(device) : await hardwareAdapter(device, warn);
  if (chosen && devices.length > 1) {
    warn(`A solve runs on one GPU: of devices ${devices.join(", ")}, only ${device} (${chosen.name}) is used.`);
  }
  return chosen;
}

async function requireAdapter(device: number): Promise<ChosenAdapter> {
  const adapters = await openAdapters();
  if (adapters.length === 0) throw new TrabeculaError(`${NO_ADAPTER} The engine cpu needs neither.`);
  if (device >= adapters.length) {
    throw new UsageError(`There is no device ${device}. Choose from: ${numbered(adapters)}.`);
  }
  return adapters[device];
}

/** Never fails for want of a GPU, so that a script written for another machine still runs. */
async function hardwareAdapter(device: number, warn: Warn): Promise<ChosenAdapter | undefined> {
  let hardware: ChosenAdapter[];
  try {
    hardware = (await openAdapters()).filter(({ isSoftware }) => !isSoftware);
  } catch (error) {
    if (!(error instanceof NoWebGpuError)) throw error;
    warn(`No GPU can be reached, so the CPU is used. ${error.message}`);
    return undefined;
  }
  if (hardware.length === 0) warn("No GPU was found, so the CPU is used.");
  else if (device >= hardware.length) {
    warn(`There is no GPU ${device}, so the CPU is used. Choose from: ${numbered(hardware)}.`);
  }
  return hardware[device];
}

function numbered(adapters: readonly ChosenAdapter[]): string {
  return adapters.map(({ name }, device) => `${device} (${name})`).join(", ");
}

async function openAdapters(): Promise<ChosenAdapter[]> {
  const found = new Map<string, ChosenAdapter>();
  for (const request of await adapterSources()) {
    const adapter = await request();
    if (!adapter) continue;
    const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
    const identity = [vendor, architecture, device, description].join(" ");
    const isSoftware = Boolean(isFallbackAdapter) || SOFTWARE_NAMES.test(identity);
    const key = `${identity} ${isSoftware}`;
    if (!found.has(key)) found.set(key, { adapter, name: nameOf(adapter.info), isSoftware });
  }
  return [...found.values()].sort((a, b) => Number(a.isSoftware) - Number(b.isSoftware));
}

/** Dawn gives the model as `device` ("nvidia-geforce-rtx-4090"). Browsers give little more than the vendor. */
function nameOf({ vendor, architecture, device, description }: GPUAdapterInfo): string {
  const model = /^(0x[\da-f]+)?$/i.test(device) ? "" : device.replace(/-+$/, "");
  return model || description || `${vendor} ${architecture}`.trim() || "unnamed adapter";
}

export interface EngineChoice {
  /** They lead to the same adapter, or to the CPU, and give no warning again. */
  readonly options: {
    readonly engine: EngineName;
    readonly device: readonly number[] | undefined;
    readonly partitions?: number;
  };
  /** Undefined for the CPU. */
  readonly adapter?: { readonly name: string; readonly isSoftware: boolean };
}

/** Settles where a job's solves will run, so that a bad choice fails before the input is read. */
export async function chooseEngine(given: OptionValues<typeof ENGINE_OPTIONS>, warn: Warn): Promise<EngineChoice> {
  const { engine, device, partitions } = resolveOptions(ENGINE_OPTIONS, pickOptions(ENGINE_OPTIONS, given));
  const chosen = await chooseAdapter({ engine: engine ?? undefined, device: device ?? undefined }, warn);
  const kept = partitions == null ? {} : { partitions };
  if (!chosen) return { options: { engine: "cpu", device: undefined, ...kept } };
  const { name, isSoftware } = chosen;
  return { options: { engine: engine ?? "nv", device: device?.slice(0, 1), ...kept }, adapter: { name, isSoftware } };
}
