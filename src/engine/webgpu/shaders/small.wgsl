// The entry point for the small levels, which share their buffers: one workgroup does a whole list of tasks.

fn otherWord(at: u32) -> u32 {
  return words[at];
}

fn loadOther(node: u32) -> vec3f {
  return load(task.x, node);
}

@compute @workgroup_size(GROUP)
fn runSMALL(@builtin(local_invocation_index) thread: u32) {
  for (var index = 0u; index < arrayLength(&tasks); index++) {
    task = tasks[index];
    // Read from the buffer, since barriers need a condition that is provably the same for all threads.
    let kernel = tasks[index].kernel;
    if kernel == DOTS {
      dots(thread, 0u, 1u);
    } else if kernel == DECIDE {
      decide(thread);
    } else {
      for (var node = task.first + thread; node < task.first + task.count; node += GROUP) {
        switch kernel {
          case START: { start(node); }
          case ROWS: { rows(node); }
          case FACTOR: { factor(node); }
          case RESTRICTION: { restriction(node); }
          case INTERPOLATION: { interpolation(node); }
          default: { combine(node); }
        }
      }
    }
    storageBarrier();
    workgroupBarrier();
  }
}
