use crate::Occupancy;
use alloc::vec::Vec;

/// A brick element for each voxel, on the grid of the voxels' bounding box.
///
/// ```
/// let pair = voxel::Occupancy::from_fn([9, 9, 9], |[x, y, z]| (3..5).contains(&x) && y == 1 && z == 8);
/// let mesh = voxel::Mesh::new(&pair).unwrap();
/// assert_eq!((mesh.offset, mesh.elements.dims(), mesh.nodes.count()), ([3, 1, 8], [2, 1, 1], 12));
/// ```
pub struct Mesh {
    /// The first voxel of the bounding box in the image.
    pub offset: [usize; 3],
    pub elements: Occupancy,
    /// The elements' corners. Elements that meet only at an edge or a corner share the nodes there.
    pub nodes: Occupancy,
}

impl Mesh {
    /// None if there is no voxel.
    pub fn new(voxels: &Occupancy) -> Option<Self> {
        let (offset, dims) = bounding_box(voxels)?;
        let mut bits = Vec::with_capacity(dims[0].div_ceil(32) * dims[1] * dims[2]);
        for z in 0..dims[2] {
            for y in 0..dims[1] {
                push_shifted(voxels.row(offset[1] + y, offset[2] + z), offset[0], dims[0], &mut bits);
            }
        }
        let elements = Occupancy::from_bits(dims, bits);
        Some(Self { offset, nodes: elements.corners(), elements })
    }
}

/// The box's first voxel and its size.
fn bounding_box(voxels: &Occupancy) -> Option<([usize; 3], [usize; 3])> {
    let [_, height, depth] = voxels.dims();
    let (mut low, mut high) = ([usize::MAX; 3], [0; 3]);
    for z in 0..depth {
        for y in 0..height {
            let Some([first, last]) = filled_ends(voxels.row(y, z)) else { continue };
            low = [low[0].min(first), low[1].min(y), low[2].min(z)];
            high = [high[0].max(last), high[1].max(y), z];
        }
    }
    (voxels.count() > 0).then(|| (low, core::array::from_fn(|axis| high[axis] - low[axis] + 1)))
}

#[inline(never)]
pub(crate) fn filled_ends(row: &[u32]) -> Option<[usize; 2]> {
    let first = row.iter().position(|&word| word != 0)?;
    let last = row.iter().rposition(|&word| word != 0)?;
    Some([first * 32 + row[first].trailing_zeros() as usize, last * 32 + row[last].ilog2() as usize])
}

/// Appends `width` bits of a row from x = `first` on. The row is empty beyond them, so the padding is zero.
#[inline(never)]
fn push_shifted(row: &[u32], first: usize, width: usize, bits: &mut Vec<u32>) {
    let word = |index: usize| u64::from(row.get(first / 32 + index).copied().unwrap_or(0));
    bits.extend((0..width.div_ceil(32)).map(|index| ((word(index + 1) << 32 | word(index)) >> (first % 32)) as u32));
}
