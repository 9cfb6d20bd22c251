// A node's values, its weights and its lists. Every thread gathers for one node and writes only there.

fn load(vector: u32, node: u32) -> vec3f {
  let at = vector + 3u * node;
  return vec3f(vectors[at], vectors[at + 1u], vectors[at + 2u]);
}

fn save(node: u32, value: vec3f) {
  let at = task.out + 3u * node;
  vectors[at] = value.x;
  vectors[at + 1u] = value.y;
  vectors[at + 2u] = value.z;
}

// The smoother's inverse diagonal: three upper halves of a float32. Zero marks a fixed freedom.
fn weights(node: u32) -> vec3f {
  let at = task.weightsAt + 2u * (node - task.firstOwned);
  let pair = words[at];
  return bitcast<vec3f>(vec3u(pair, pair << 16u, words[at + 1u]) & vec3u(0xffff0000u));
}

fn masked(node: u32, value: vec3f) -> vec3f {
  return select(value, vec3f(), weights(node) == vec3f());
}

// The first step of smoothing A out = b from zero.
fn start(node: u32) {
  save(node, task.gain * weights(node) * load(task.b, node));
}

// `own` is the node's x.
fn finishProduct(node: u32, own: vec3f, product: vec3f) {
  if task.mode == PRODUCT {
    save(node, masked(node, product));
    return;
  }
  let residual = load(task.b, node) - product;
  if task.mode == RESIDUAL {
    save(node, masked(node, residual));
    return;
  }
  save(node, own + task.gain * weights(node) * residual);
}

// A place in a node's list. The lists of 32 nodes are interleaved, as export/lists.rs describes.
struct Cursor {
  lane: u32,
  mask: u32,
  masksEnd: u32,
  entries: u32,
  // The present entry's first word, and the distance between its words.
  at: u32,
  stride: u32,
}

fn openList(lists: u32, node: u32) -> Cursor {
  let index = node - task.firstOwned;
  let bundle = lists + words[lists + (index >> 5u)];
  let masksEnd = bundle + 1u + words[bundle];
  return Cursor(1u << (index & 31u), bundle + 1u, masksEnd, masksEnd, 0u, 0u);
}

// Moves to the next entry of `width` words, if there is one.
fn advance(cursor: ptr<function, Cursor>, width: u32) -> bool {
  if (*cursor).mask == (*cursor).masksEnd {
    return false;
  }
  let mask = words[(*cursor).mask];
  (*cursor).mask += 1u;
  (*cursor).at = (*cursor).entries + countOneBits(mask & ((*cursor).lane - 1u));
  (*cursor).stride = countOneBits(mask);
  (*cursor).entries += width * (*cursor).stride;
  return (mask & (*cursor).lane) != 0u;
}
