//! The part of a grid's points that one partition holds.

use alloc::vec::Vec;
use core::ops::Range;
use voxel::Occupancy;

/// As an [`Occupancy`] whose planes outside a range are empty, and take no memory. Indices are those of the whole grid.
#[derive(Clone)]
pub struct Slab {
    pub points: Occupancy,
    /// The z of their first plane.
    pub first: usize,
    /// The whole grid's planes.
    pub depth: usize,
}

impl Slab {
    pub fn whole(points: Occupancy) -> Self {
        Self { first: 0, depth: points.dims()[2], points }
    }

    pub fn dims(&self) -> [usize; 3] {
        [self.points.dims()[0], self.points.dims()[1], self.depth]
    }

    pub fn planes(&self) -> Range<usize> {
        self.first..self.first + self.points.dims()[2]
    }

    pub fn count(&self) -> usize {
        self.points.count()
    }

    /// The indices among `points`. One below the slab wraps to outside it.
    #[inline(always)]
    pub fn within(&self, [x, y, z]: [usize; 3]) -> [usize; 3] {
        [x, y, z.wrapping_sub(self.first)]
    }

    pub fn plane_start(&self, z: usize) -> usize {
        self.points.plane_start(z.saturating_sub(self.first).min(self.points.dims()[2]))
    }

    pub fn plane_starts(&self) -> Vec<usize> {
        (0..=self.depth).map(|z| self.plane_start(z)).collect()
    }

    /// The point must lie inside the slab.
    #[inline]
    pub fn rank(&self, point: [usize; 3]) -> usize {
        self.points.rank(self.within(point))
    }

    #[inline]
    pub fn contains(&self, point: [usize; 3]) -> bool {
        self.points.contains(self.within(point))
    }

    #[inline]
    pub fn number(&self, point: [usize; 3]) -> Option<usize> {
        self.points.number(self.within(point))
    }

    pub fn position(&self, number: usize) -> [usize; 3] {
        let [x, y, z] = self.points.position(number);
        [x, y, self.first + z]
    }

    #[inline]
    pub fn for_each_in_plane(&self, z: usize, visit: impl FnMut(usize, usize, usize)) {
        if self.planes().contains(&z) {
            self.points.for_each_in_plane(z - self.first, visit);
        }
    }

    /// Those of the slab's own voxels.
    pub fn corners(&self) -> Self {
        Self { points: self.points.corners(), first: self.first, depth: self.depth + 1 }
    }
}
