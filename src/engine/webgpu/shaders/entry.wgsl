// Entry points, with a thread for each node. Workgroups come in two dimensions.
// shaders.ts adds those that only call `begin` and a kernel.

@group(0) @binding(5) var<storage, read> otherWords: array<u32>;
@group(0) @binding(6) var<storage, read> otherVectors: array<f32>;

fn otherWord(at: u32) -> u32 {
  return otherWords[at];
}

fn loadOther(node: u32) -> vec3f {
  let at = task.x + 3u * node;
  return vec3f(otherVectors[at], otherVectors[at + 1u], otherVectors[at + 2u]);
}

struct Place {
  @builtin(local_invocation_index) thread: u32,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
}

var<private> ownNode: u32;

// Whether this thread has a node.
fn begin(place: Place) -> bool {
  task = given;
  let index = (place.group.y * place.groups.x + place.group.x) * GROUP + place.thread;
  ownNode = task.first + index;
  return index < task.count;
}

// One row of workgroups, which stride through the nodes.
@compute @workgroup_size(GROUP)
fn runDOTS(place: Place) {
  task = given;
  dots(place.thread, place.group.x, place.groups.x);
}

@compute @workgroup_size(GROUP)
fn runDECIDE(place: Place) {
  task = given;
  decide(place.thread);
}
