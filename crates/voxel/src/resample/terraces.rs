//! A segmented surface that slants across its grid is a flight of terraces. Turned square to a new grid, these would
//! stay as ripples, which carry no load: a tube with a wall of 6 voxels loses 4 % of its stiffness to them.

use super::{Block, FULL_COVER};
use alloc::vec::Vec;

/// A cover is averaged along a wall over at most so many voxels each way.
const REACH: usize = 15;
/// A wall runs at least so far each way. Shorter stretches are taken for the object's own shape.
const LEAST_REACH: usize = 4;
/// A wall is solid at this distance behind a voxel, and empty as far in front.
const DEPTH: usize = 2;

impl Block<'_, u8> {
    /// The weighted mean cover along the longest stretch of wall that has this voxel in its middle, if there is one.
    fn levelled(&self, at: [usize; 3]) -> Option<u8> {
        let strides = [1, self.dims[0], self.dims[0] * self.dims[1]];
        let voxel: usize = (0..3).map(|axis| at[axis] * strides[axis]).sum();
        let mut best = None;
        for (across, along) in [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)] {
            let [behind, ahead] = [at[across], self.dims[across] - 1 - at[across]].map(|room| room.min(DEPTH));
            let sides = |middle: usize| {
                [middle - behind * strides[across], middle + ahead * strides[across]].map(|side| self.values[side])
            };
            let wall = sides(voxel);
            if wall != [0, FULL_COVER] && wall != [FULL_COVER, 0] {
                continue;
            }
            let pair = |distance: usize| [voxel - distance * strides[along], voxel + distance * strides[along]];
            let room = REACH.min(at[along]).min(self.dims[along] - 1 - at[along]);
            let reach = (1..=room).take_while(|&distance| pair(distance).map(sides) == [wall; 2]).count();
            if reach < best.map_or(LEAST_REACH, |(longest, _)| longest) {
                continue;
            }
            let (mut sum, mut weights) = ((REACH + 1) * usize::from(self.values[voxel]), REACH + 1);
            for distance in 1..=reach {
                let covers: usize = pair(distance).map(|other| usize::from(self.values[other])).iter().sum();
                sum += (REACH + 1 - distance) * covers;
                weights += 2 * (REACH + 1 - distance);
            }
            best = Some((reach, ((sum + weights / 2) / weights) as u8));
        }
        best.map(|(_, cover)| cover)
    }

    #[inline(never)]
    fn level_row(&self, y: usize, z: usize, covers: &mut Vec<u8>) {
        let row = &self.values[(z * self.dims[1] + y) * self.dims[0]..][..self.dims[0]];
        covers.extend(row.iter().enumerate().map(|(x, &cover)| match cover {
            0 | FULL_COVER => cover,
            _ => self.levelled([x, y, z]).unwrap_or(cover),
        }));
    }

    /// The covers of some planes, with the ripples on thick, flat walls averaged away. Thin or curved parts stay.
    /// The block must reach fifteen planes beyond them, where the grid does.
    pub fn level_terraces(&self, planes: core::ops::Range<usize>) -> Vec<u8> {
        let mut covers = Vec::with_capacity(planes.len() * self.dims[0] * self.dims[1]);
        planes.for_each(|z| (0..self.dims[1]).for_each(|y| self.level_row(y, z, &mut covers)));
        covers
    }
}
