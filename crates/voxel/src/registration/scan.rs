//! A scan as registration sees it: grey values at several resolutions, and the mask of its bone.

use super::level::Level;
use super::motion::Vector;
use crate::Occupancy;
use alloc::vec::Vec;
use core::array::from_fn;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    /// Uniform between `low` and `high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// A mask that fills less of its box than one part in so many gets fewer points than were asked for.
const MOST_TRIES_PER_POINT: usize = 200;

pub struct Scan {
    /// The scan itself, and then ever coarser copies.
    levels: Vec<Level>,
    /// The level that stands for each size of voxel, from the finest.
    by_size: Vec<usize>,
    mask: Occupancy,
    /// For each slice, the sums over the mask of x and of y, in voxels, and of 1.
    moments: Vec<Vector>,
}

#[inline(never)]
fn slice_moments(bits: &[u32], words_per_row: usize) -> Vector {
    let mut sums = [0u64; 3];
    for (index, &word) in bits.iter().enumerate().filter(|&(_, &word)| word != 0) {
        let count = u64::from(word.count_ones());
        let within: u32 = (0..32).map(|bit| bit * (word >> bit & 1)).sum();
        sums[0] += 32 * (index % words_per_row) as u64 * count + u64::from(within);
        sums[1] += (index / words_per_row) as u64 * count;
        sums[2] += count;
    }
    sums.map(|sum| sum as f64)
}

impl Scan {
    /// `values` run from marrow, near 0, to dense bone, near 255. `origin` is the outer corner of the first voxel.
    /// The mask lies on the same grid and is not empty.
    pub fn new(spacing: Vector, origin: Vector, values: Vec<u8>, mask: Occupancy) -> Self {
        let (dims, words) = (mask.dims(), mask.words_per_row());
        assert!(values.len() == dims.iter().product() && mask.count() > 0);
        let moments = mask.bits().chunks_exact(words * dims[1]).map(|slice| slice_moments(slice, words)).collect();
        Self { levels: alloc::vec![Level { dims, spacing, origin, values }], by_size: Vec::new(), mask, moments }
    }

    /// Makes a level for each of these ascending sizes of voxel.
    pub(super) fn coarsen(&mut self, sizes: &[f64]) {
        for &size in sizes {
            self.levels.extend(self.levels[self.levels.len() - 1].coarsened(size));
            self.by_size.push(self.levels.len() - 1);
        }
    }

    pub(super) fn level(&self, index: usize) -> &Level {
        &self.levels[self.by_size[index]]
    }

    /// The shortest edge of its voxels.
    pub(super) fn voxel(&self) -> f64 {
        self.levels[0].spacing.into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The lowest and the highest corner of its box.
    pub(super) fn corners(&self) -> [Vector; 2] {
        let Level { dims, spacing, origin, .. } = self.levels[0];
        [origin, from_fn(|axis| origin[axis] + dims[axis] as f64 * spacing[axis])]
    }

    /// Whether a point lies a voxel inside the box, so that its value owes nothing to what goes on beyond the edge.
    #[inline]
    pub(super) fn covers(&self, point: Vector) -> bool {
        let Level { dims, spacing, origin, .. } = self.levels[0];
        (0..3).all(|axis| {
            (spacing[axis]..(dims[axis] - 1) as f64 * spacing[axis]).contains(&(point[axis] - origin[axis]))
        })
    }

    pub(super) fn is_masked(&self, point: Vector) -> bool {
        let Level { dims, spacing, origin, .. } = self.levels[0];
        let place: Vector = from_fn(|axis| (point[axis] - origin[axis]) / spacing[axis]);
        (0..3).all(|axis| (0.0..dims[axis] as f64).contains(&place[axis]))
            && self.mask.contains(place.map(|at| at as usize))
    }

    /// Midway between two heights, the mask's centre in x and y over the slices between them.
    pub(super) fn centre_between(&self, bottom: f64, top: f64) -> Vector {
        let Level { dims, spacing, origin, .. } = self.levels[0];
        let [first, last] = [bottom, top].map(|z| (((z - origin[2]) / spacing[2]) as usize).min(dims[2] - 1));
        let [x, y, count] = from_fn(|part| self.moments[first..=last].iter().map(|sums| sums[part]).sum::<f64>());
        let mean = |sum: f64, axis: usize| if count > 0.0 { sum / count + 0.5 } else { dims[axis] as f64 / 2.0 };
        [origin[0] + mean(x, 0) * spacing[0], origin[1] + mean(y, 1) * spacing[1], (bottom + top) / 2.0]
    }

    pub(super) fn centre(&self) -> Vector {
        let [low, high] = self.corners();
        self.centre_between(low[2], high[2])
    }

    /// Half the longest edge of its box.
    pub(super) fn radius(&self) -> f64 {
        let [low, high] = self.corners();
        (0..3).map(|axis| (high[axis] - low[axis]) / 2.0).fold(0.0, f64::max)
    }

    /// Points spread evenly over where `is_wanted`, slice after slice so that they read memory in order.
    pub(super) fn scatter(&self, count: usize, random: &mut Random, is_wanted: impl Fn(Vector) -> bool) -> Vec<Vector> {
        let [low, high] = self.corners();
        let tries = (0..count * MOST_TRIES_PER_POINT).map(|_| from_fn(|axis| random.between(low[axis], high[axis])));
        let mut points: Vec<Vector> =
            tries.filter(|&point| self.covers(point) && is_wanted(point)).take(count).collect();
        points.sort_by_key(|point| ((point[2] - low[2]) / self.levels[0].spacing[2]) as usize);
        points
    }
}
