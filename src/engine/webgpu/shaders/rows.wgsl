// Assembled rows of 3 x 3 blocks: levels 2 and below, and the factors of the coarsest level's inverse.

fn triple(at: u32, stride: u32) -> vec3f {
  return bitcast<vec3f>(vec3u(words[at], words[at + stride], words[at + 2u * stride]));
}

// A block is stored by rows, so it multiplies from the right.
fn block(at: u32, stride: u32) -> mat3x3f {
  return mat3x3f(triple(at, stride), triple(at + 3u * stride, stride), triple(at + 6u * stride, stride));
}

fn rows(node: u32) {
  let own = load(task.x, node);
  var entry = openList(task.entriesAt, node);
  var sum = vec3f();
  while advance(&entry, task.entryWords) {
    let at = entry.at;
    let stride = entry.stride;
    if task.entryWords == 10u {
      sum += (load(task.x, words[at]) - own) * block(at + stride, stride);
    } else {
      let pairs = bitcast<vec4i>(vec4u(words[at], words[at + stride], words[at + 2u * stride], words[at + 3u * stride]));
      let last = bitcast<i32>(words[at + 4u * stride]);
      let even = vec4f((pairs << vec4u(16u)) >> vec4u(16u));
      let odd = vec4f(pairs >> vec4u(16u));
      let units = mat3x3f(even.x, odd.x, even.y, odd.y, even.z, odd.z, even.w, odd.w, f32((last << 16u) >> 16u));
      sum += (load(task.x, node + bitcast<u32>(last >> 16u)) - own) * units;
    }
  }
  let header = task.headersAt + 10u * (node - task.firstOwned);
  finishProduct(node, own, own * block(header, 1u) + bitcast<f32>(words[header + 9u]) * sum);
}

fn factor(node: u32) {
  var entry = openList(task.entriesAt, node);
  var sum = vec3f();
  while advance(&entry, 10u) {
    sum += load(task.x, words[entry.at]) * block(entry.at + entry.stride, entry.stride);
  }
  save(node, load(task.x, node) + sum);
}
