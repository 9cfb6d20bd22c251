//! Which axes a level halves.
//!
//! Long or flat cells are tied weakly along their long edges, and no smoother evens out an error across those. So only
//! the short edges double, until the cells are near cubes.

use core::array::from_fn;
use core::ops::Range;
use parallel::Team;
use voxel::Occupancy;

/// An edge that is this many times the shortest stays as it is.
const LONG: f64 = 2.2;

/// A bit for each axis along which two cells become one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Halving(usize);

/// The grid of one level.
#[derive(Clone, Copy)]
pub struct Lattice {
    /// In cells.
    dims: [usize; 3],
    /// A cell's edges, mm.
    pub spacing: [f64; 3],
    /// The voxels along each edge of a cell.
    pub voxels: [usize; 3],
}

impl Lattice {
    pub fn of_voxels(dims: [usize; 3], spacing: [f64; 3]) -> Self {
        Self { dims, spacing, voxels: [1; 3] }
    }

    pub fn is_one_cell(&self) -> bool {
        self.dims == [1; 3]
    }

    /// Goes to the next level.
    pub fn coarsen(&mut self) -> Halving {
        let Self { dims, spacing, voxels } = *self;
        let shortest = (0..3).filter(|&axis| dims[axis] > 1).map(|axis| spacing[axis]).fold(f64::INFINITY, f64::min);
        let halving = Halving((0..3).map(|axis| usize::from(spacing[axis] < LONG * shortest) << axis).sum());
        *self = Self {
            dims: from_fn(|axis| dims[axis].div_ceil(halving.ratio(axis))),
            spacing: from_fn(|axis| spacing[axis] * halving.ratio(axis) as f64),
            voxels: from_fn(|axis| voxels[axis] * halving.ratio(axis)),
        };
        halving
    }
}

impl Halving {
    pub const ALL: Self = Self(7);

    #[inline(always)]
    pub fn axes(self) -> usize {
        self.0
    }

    #[inline(always)]
    pub fn halves(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }

    /// The fine cells along an edge of a coarse one.
    #[inline(always)]
    pub fn ratio(self, axis: usize) -> usize {
        1 + (self.0 >> axis & 1)
    }

    /// The coarse cell that holds the fine one at these grid indices.
    #[inline(always)]
    pub fn cell_of(self, [x, y, z]: [usize; 3]) -> [usize; 3] {
        [x >> (self.0 & 1), y >> (self.0 >> 1 & 1), z >> (self.0 >> 2)]
    }

    /// Which child of that cell it is, numbered as corners are.
    #[inline(always)]
    pub fn octant(self, [x, y, z]: [usize; 3]) -> usize {
        ((x & 1) | (y & 1) << 1 | (z & 1) << 2) & self.0
    }

    /// The layers within a coarse one, of so many fine layers in all.
    pub fn fine_layers(self, layer: usize, count: usize) -> Range<usize> {
        self.ratio(2) * layer..count.min(self.ratio(2) * (layer + 1))
    }

    /// The fine planes that take weight from these coarse ones. The last may not exist.
    pub fn fine_planes(self, planes: Range<usize>) -> Range<usize> {
        (self.ratio(2) * planes.start).saturating_sub(self.ratio(2) - 1)..self.ratio(2) * planes.end
    }

    /// The coarse cells that hold any of these elements.
    pub fn apply(self, team: &Team, elements: &Occupancy) -> Occupancy {
        let fine = elements.dims();
        let dims: [usize; 3] = from_fn(|axis| fine[axis].div_ceil(self.ratio(axis)));
        let words = dims[0].div_ceil(32);
        let starts = Team::chunk_starts(words * dims[1] * dims[2], words * dims[1]);
        let bits = team.build(0u32, &starts, |layer, bits| {
            for (z, y) in self.fine_layers(layer, fine[2]).flat_map(|z| (0..fine[1]).map(move |y| (z, y))) {
                let coarse = &mut bits[y / self.ratio(1) * words..];
                for (word, &row) in elements.row(y, z).iter().enumerate() {
                    match self.halves(0) {
                        true => coarse[word / 2] |= either_of_pairs(row) << (16 * (word % 2)),
                        false => coarse[word] |= row,
                    }
                }
            }
        });
        Occupancy::from_bits(dims, bits)
    }
}

/// Bit k is set if bit 2k or 2k + 1 is.
fn either_of_pairs(bits: u32) -> u32 {
    let steps = [(1, 0x3333_3333), (2, 0x0f0f_0f0f), (4, 0x00ff_00ff), (8, 0xffff)];
    steps.into_iter().fold((bits | bits >> 1) & 0x5555_5555, |pairs, (shift, keep)| (pairs | pairs >> shift) & keep)
}
