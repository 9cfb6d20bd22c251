import { vi } from "vitest";
import { dawnSources } from "../../src/platform/dawn.js";
import { chosenAdapter } from "./gpu.js";

const STORAGE = 128;

/** An object that passes everything on to a native one, apart from `changes`. */
function changed(target, changes) {
  const own = (name) => (typeof target[name] === "function" ? target[name].bind(target) : target[name]);
  return new Proxy({}, { get: (_, name) => (name in changes ? changes[name] : own(name)) });
}

function watchedDevice(device, seen, { limits = {}, memoryBytes = Number.POSITIVE_INFINITY, lostAtSubmission }) {
  let [taken, scopes] = [0, []];
  const watchedPass = (pass) =>
    changed(pass, {
      dispatchWorkgroups(...groups) {
        seen.dispatches.push(groups);
        pass.dispatchWorkgroups(...groups);
      },
    });
  return changed(device, {
    limits: changed(device.limits, limits),
    queue: changed(device.queue, {
      submit(commands) {
        if (++seen.submissions === lostAtSubmission) device.destroy();
        device.queue.submit(commands);
      },
    }),
    createBuffer(description) {
      seen.buffers.push({ size: description.size, isStorage: (description.usage & STORAGE) !== 0 });
      taken += description.size;
      return device.createBuffer(description);
    },
    createCommandEncoder() {
      const encoder = device.createCommandEncoder();
      return changed(encoder, { beginComputePass: () => watchedPass(encoder.beginComputePass()) });
    },
    pushErrorScope(filter) {
      scopes = [...scopes, filter];
      device.pushErrorScope(filter);
    },
    async popErrorScope() {
      const isShort = scopes.pop() === "out-of-memory" && taken > memoryBytes;
      const error = await device.popErrorScope();
      return isShort ? { message: "Not enough memory left." } : error;
    },
  });
}

const [instances, lasting] = [new Map(), new Map()];

function remembered(map, key, make) {
  if (!map.has(key)) map.set(key, make());
  return map.get(key);
}

/** Compiling the shaders takes longer than a small solve, so most tests share a device and its pipelines. */
function lastingDevice(device) {
  const pipelines = new Map();
  return changed(device, {
    destroy() {},
    createComputePipelineAsync: (description) =>
      remembered(pipelines, description.compute.entryPoint, () => device.createComputePipelineAsync(description)),
  });
}

async function softwareAdapter(checksBounds) {
  const { create } = await import("webgpu");
  const flags = checksBounds ? [] : ["enable-dawn-features=disable_robustness"];
  return remembered(instances, checksBounds, () => create(flags)).requestAdapter();
}

async function namedAdapter(name) {
  for (const request of await dawnSources()) {
    const adapter = await request();
    // Dawn shuts down when the adapter is collected, and the device outlives the test.
    if (adapter?.info.device.replace(/-+$/, "") === name) return remembered(instances, adapter, () => adapter);
  }
  throw new Error(`TRABECULA_TEST_GPU names no adapter of trabecula info: ${name}`);
}

/**
 * Makes the tests' adapter `navigator.gpu`, and returns a record of what is asked of it. It can claim lower `limits`, only
 * `memoryBytes` of memory, or to be hardware, and can be `lostAtSubmission`. Checking bounds nearly doubles its time.
 */
export function useGpu({ checksBounds = true, isHardware = false, ...settings } = {}) {
  const seen = { buffers: [], dispatches: [], submissions: 0 };
  const requestAdapter = async () => {
    const adapter = await (chosenAdapter ? namedAdapter(chosenAdapter) : softwareAdapter(checksBounds));
    const open = (description) =>
      settings.lostAtSubmission
        ? adapter.requestDevice(description)
        : remembered(lasting, checksBounds, () => adapter.requestDevice(description).then(lastingDevice));
    return changed(adapter, {
      ...(isHardware && { info: { vendor: "acme", architecture: "big", device: "", description: "" } }),
      requestDevice: async (description) => watchedDevice(await open(description), seen, settings),
    });
  };
  vi.stubGlobal("navigator", { gpu: { requestAdapter } });
  return seen;
}
