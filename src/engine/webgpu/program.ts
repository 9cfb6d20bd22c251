// A plan as pipelines and bind groups, made once and encoded again for every iteration.
import type { Buffers } from "./buffers.js";
import type { Copy, Dispatch, Plan } from "./plan.js";
import { packTask, SOURCE } from "./shaders.js";

const COMPUTE_STAGE = 4;
/** In the order of the shaders' bindings. Seven are within the eight that every adapter allows. */
const IS_WRITABLE = [false, false, false, true, true, false, false];

/** Compiles each kernel when it is first needed. */
export class Pipelines {
  readonly layout: GPUBindGroupLayout;
  #module?: GPUShaderModule;
  readonly #compiled = new Map<Dispatch["kernel"], Promise<GPUComputePipeline>>();

  constructor(private readonly device: GPUDevice) {
    this.layout = device.createBindGroupLayout({
      entries: IS_WRITABLE.map((isWritable, binding) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type: isWritable ? "storage" : "read-only-storage" },
      })),
    });
  }

  of(kernel: Dispatch["kernel"]): Promise<GPUComputePipeline> {
    const pipeline = this.#compiled.get(kernel) ?? this.#compile(kernel);
    this.#compiled.set(kernel, pipeline);
    return pipeline;
  }

  #compile(kernel: Dispatch["kernel"]): Promise<GPUComputePipeline> {
    this.#module ??= this.device.createShaderModule({ code: SOURCE });
    return this.device.createComputePipelineAsync({
      layout: this.device.createPipelineLayout({ bindGroupLayouts: [this.layout] }),
      compute: { module: this.#module, entryPoint: `run${kernel}` },
    });
  }
}

interface Launch {
  readonly pipeline: GPUComputePipeline;
  readonly bindings: GPUBindGroup;
  readonly groups: readonly [number, number];
}

export interface Program {
  readonly dispatches: number;
  readonly bytesMoved: number;
  readonly submissions: number;
  /** Submits all but the last submission, which is left open for the copy of a result. */
  start(): GPUCommandEncoder;
}

export async function compile(
  plan: Plan,
  pipelines: Pipelines,
  buffers: Buffers,
  scalars: GPUBuffer,
): Promise<Program> {
  const { device } = buffers;
  // The cycle comes back to the same work many times.
  const known = new Map<string, GPUBindGroup>();
  const bind = ({ task, data, vectors, other }: Dispatch): GPUBindGroup => {
    const words = packTask(task);
    const own = [data.buffer, data.buffer, vectors.buffer, scalars];
    const used = [...own, (other?.data ?? data).buffer, (other?.vectors ?? data).buffer];
    const key = `${used.map((buffer) => buffers.all.indexOf(buffer))} ${words}`;
    let bindings = known.get(key);
    if (!bindings) {
      const taskBuffer = buffers.storage(words.byteLength);
      device.queue.writeBuffer(taskBuffer, 0, words);
      const entries = [taskBuffer, ...used].map((buffer, binding) => ({ binding, resource: { buffer } }));
      bindings = device.createBindGroup({ layout: pipelines.layout, entries });
      known.set(key, bindings);
    }
    return bindings;
  };
  const launch = async (dispatch: Dispatch): Promise<Launch> => {
    const rows = Math.ceil(dispatch.groups / device.limits.maxComputeWorkgroupsPerDimension);
    const groups = [Math.ceil(dispatch.groups / rows), rows] as const;
    return { bindings: bind(dispatch), groups, pipeline: await pipelines.of(dispatch.kernel) };
  };
  const submissions = await Promise.all(
    plan.submissions.map((actions) =>
      Promise.all(actions.map((action) => ("kernel" in action ? launch(action) : action))),
    ),
  );
  return {
    dispatches: submissions.flat().filter((command) => "pipeline" in command).length,
    bytesMoved: plan.bytesMoved,
    submissions: submissions.length,
    start(): GPUCommandEncoder {
      for (const commands of submissions.slice(0, -1)) device.queue.submit([encode(device, commands).finish()]);
      return encode(device, submissions[submissions.length - 1]);
    },
  };
}

function encode(device: GPUDevice, commands: readonly (Launch | Copy)[]): GPUCommandEncoder {
  const encoder = device.createCommandEncoder();
  let pass: GPUComputePassEncoder | undefined;
  for (const command of commands) {
    if ("pipeline" in command) {
      pass ??= encoder.beginComputePass();
      pass.setPipeline(command.pipeline);
      pass.setBindGroup(0, command.bindings);
      pass.dispatchWorkgroups(...command.groups);
    } else {
      pass?.end();
      pass = undefined;
      encoder.copyBufferToBuffer(command.from.buffer, command.fromAt, command.to.buffer, command.toAt, command.size);
    }
  }
  pass?.end();
  return encoder;
}
