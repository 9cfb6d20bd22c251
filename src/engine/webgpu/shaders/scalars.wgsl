// Dot products, and the step lengths that follow from them. Sums go by a fixed tree, so every run gives the same bits.

var<workgroup> sums: array<vec3f, GROUP>;

// Only thread 0 gets the total.
fn addUp(thread: u32, value: vec3f) -> vec3f {
  sums[thread] = value;
  workgroupBarrier();
  var total = vec3f();
  if thread < 8u {
    for (var other = thread; other < GROUP; other += 8u) {
      total += sums[other];
    }
    sums[thread] = total;
  }
  workgroupBarrier();
  if thread == 0u {
    for (var other = 1u; other < 8u; other++) {
      total += sums[other];
    }
  }
  return total;
}

// One workgroup's share of x·b, x·out and x·extra. The mode says how many are wanted.
fn dots(thread: u32, group: u32, groups: u32) {
  var sum = vec3f();
  for (var index = group * GROUP + thread; index < task.count; index += groups * GROUP) {
    let node = task.first + index;
    let x = load(task.x, node);
    sum.x += dot(x, load(task.b, node));
    if task.mode > 1u {
      sum.y += dot(x, load(task.out, node));
    }
    if task.mode > 2u {
      sum.z += dot(x, load(task.extra, node));
    }
  }
  let total = addUp(thread, sum);
  if thread == 0u {
    scalars[task.partialSums + group] = vec4f(total, 0.0);
  }
}

// The rules are those of the CPU's multigrid/cycle.rs and krylov/conjugate_gradients.rs. Where those stop, a coefficient is 0.
fn decide(thread: u32) {
  var partial = vec3f();
  for (var index = thread; index < task.count; index += GROUP) {
    partial += scalars[task.partialSums + index].xyz;
  }
  let total = addUp(thread, partial);
  if thread != 0u {
    return;
  }
  let coefficients = 2u * task.level;
  let memory = coefficients + 1u;
  let kept = scalars[memory];
  let descends = total.x > 0.0 && total.y > 0.0;
  let distance = select(0.0, total.y / total.x, descends);
  switch task.mode {
    // x·Ax and x·b.
    case FIRST_VISIT: {
      scalars[coefficients] = vec4f(1.0, -distance, select(1.0, distance, descends), 0.0);
      scalars[memory] = vec4f(total.x, distance, 0.0, 0.0);
    }
    // For the second solution y: y·Ay, y·(what is left of b), and y·Ax.
    case SECOND_VISIT: {
      if kept.y > 0.0 {
        let overlap = total.z / kept.x;
        let newEnergy = total.x - overlap * total.z;
        let second = select(0.0, total.y / newEnergy, newEnergy > 1e-4 * abs(total.x));
        scalars[coefficients] = vec4f(1.0, 0.0, kept.y - second * overlap, second);
      }
    }
    // z·Kp. The host restarts the iteration by setting the last p·Kp to 0.
    case BETA: {
      scalars[coefficients] = vec4f(select(0.0, -total.x / kept.x, kept.x > 0.0), 1.0, 0.0, 0.0);
    }
    // p·Kp and p·r.
    case ALPHA: {
      scalars[coefficients] = vec4f(1.0, distance, 1.0, -distance);
      scalars[memory] = vec4f(total.xy, distance, 0.0);
    }
    // r·r.
    default: {
      scalars[memory] = vec4f(kept.xyz, total.x);
    }
  }
}

// out ← a out + b x, with the level's first or second pair of coefficients.
fn combine(node: u32) {
  let coefficients = scalars[2u * task.level];
  let pair = select(coefficients.xy, coefficients.zw, task.mode == 1u);
  save(node, pair.x * load(task.out, node) + pair.y * load(task.x, node));
}
