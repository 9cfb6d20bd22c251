// The operators of levels 0 and 1. They act on differences from the node, so translations meet no rounding error.

// The number of filled points before a position in an occupancy.
fn rank(grid: u32, position: u32) -> u32 {
  let at = grid + 2u * (position >> 5u);
  return words[at + 1u] + countOneBits(words[at] & ((1u << (position & 31u)) - 1u));
}

fn kindOf(node: u32) -> u32 {
  return words[task.weightsAt + 2u * (node - task.firstOwned) + 1u] & 0xffffu;
}

// Level 0 in one material: 27 blocks that depend only on which elements surround the node.
fn stencils(node: u32) {
  let own = load(task.x, node);
  let first = words[task.positionsAt + node - task.firstOwned] - task.rowBits - task.planeBits;
  let stencil = (task.stencilsAt >> 2u) + 63u * kindOf(node);
  var sum = vec3f();
  for (var z = 0u; z < 3u; z++) {
    for (var y = 0u; y < 3u; y++) {
      let at = stencil + 7u * (3u * z + y);
      let ninth = quads[at + 6u];
      if ninth.w != 0.0 {
        // A row always has its middle node. Where one beside it is missing, its coefficients are zero.
        let middle = rank(task.nodeGridAt, first + y * task.rowBits + z * task.planeBits);
        let along = load(task.x, middle) - own;
        let right = load(task.x, middle + 1u) - own;
        let low = vec4f(load(task.x, middle - 1u) - own, along.x);
        let high = vec4f(along.yz, right.xy);
        sum += low * mat3x4f(quads[at], quads[at + 2u], quads[at + 4u]);
        sum += high * mat3x4f(quads[at + 1u], quads[at + 3u], quads[at + 5u]);
        sum += right.z * ninth.xyz;
      }
    }
  }
  finishProduct(node, own, sum);
}

// A column for each axis: the face's differences from the node, and the node's own value, which the grounding acts on.
fn faceValues(corners: vec4u, node: u32, own: vec3f) -> mat3x4f {
  let others = vec4f(corners != vec4u(node));
  return transpose(mat4x3f(
    load(task.x, corners.x) - others.x * own,
    load(task.x, corners.y) - others.y * own,
    load(task.x, corners.z) - others.z * own,
    load(task.x, corners.w) - others.w * own,
  ));
}

// The force at one corner of an element from the motion of one face, whose number is the lowest bit of `cornerAndFace`.
fn faceForce(element: u32, cornerAndFace: u32, values: mat3x4f) -> vec3f {
  let combination = words[task.combinationsAt + element];
  let first = task.termsAt + 2u * (combination >> 5u);
  var sum = vec3f();
  for (var term = first; term < first + 2u * (combination & 31u); term += 2u) {
    let at = (task.matricesAt >> 2u) + 144u * words[term] + 9u * cornerAndFace;
    let force = values[0] * mat3x4f(quads[at], quads[at + 3u], quads[at + 6u])
      + values[1] * mat3x4f(quads[at + 1u], quads[at + 4u], quads[at + 7u])
      + values[2] * mat3x4f(quads[at + 2u], quads[at + 5u], quads[at + 8u]);
    sum += bitcast<f32>(words[term + 1u]) * force;
  }
  return sum;
}

// Level 0 in any materials.
fn elements(node: u32) {
  let own = load(task.x, node);
  let position = words[task.positionsAt + node - task.firstOwned];
  let around = kindOf(node);
  var sum = vec3f();
  for (var corner = 0u; corner < 8u; corner++) {
    if ((around >> corner) & 1u) != 0u {
      let origin = position - (corner & 1u) - ((corner >> 1u) & 1u) * task.rowBits - (corner >> 2u) * task.planeBits;
      let element = rank(task.elementGridAt, origin);
      for (var face = 0u; face < 2u; face++) {
        let near = rank(task.nodeGridAt, origin + face * task.planeBits);
        let far = rank(task.nodeGridAt, origin + face * task.planeBits + task.rowBits);
        sum += faceForce(element, 2u * corner + face, faceValues(vec4u(near, near + 1u, far, far + 1u), node, own));
      }
    }
  }
  finishProduct(node, own, sum);
}

// Level 1.
fn cells(node: u32) {
  let own = load(task.x, node);
  var uses = openList(task.usesAt, node);
  var sum = vec3f();
  while advance(&uses, 1u) {
    let slot = words[uses.at];
    for (var face = 0u; face < 2u; face++) {
      let at = task.cornersAt + (slot & ~7u) + 4u * face;
      let corners = vec4u(words[at], words[at + 1u], words[at + 2u], words[at + 3u]);
      sum += faceForce(slot >> 3u, 2u * (slot & 7u) + face, faceValues(corners, node, own));
    }
  }
  finishProduct(node, own, sum);
}
