//! Connected regions, by union-find on runs: unbroken stretches of voxels along x, far fewer than the voxels.
//!
//! The work on each row is a function that is never inlined, since WebAssembly engines optimise only between calls.

use crate::{Occupancy, UnionFind};
use alloc::vec::Vec;
use core::ops::Range;

/// The regions of voxels that are joined through faces, labelled from 1 in the raster order of their first voxels.
///
/// ```
/// let row = voxel::Occupancy::from_fn([5, 1, 1], |[x, _, _]| x != 1);
/// let regions = voxel::Regions::new(row);
/// assert_eq!(regions.sizes(), [1, 3]);
/// assert_eq!(regions.label([4, 0, 0]), regions.largest());
/// assert_eq!(regions.keep(|label| label == 2).bits(), [0b11100]);
/// ```
pub struct Regions {
    voxels: Occupancy,
    /// The first voxel of each run. Runs take the numbers of these.
    starts: Occupancy,
    /// The region of each run, which is its label less 1.
    run_regions: Vec<u32>,
    sizes: Vec<u32>,
}

impl Regions {
    pub fn new(voxels: Occupancy) -> Self {
        let mut start_bits = Vec::with_capacity(voxels.bits().len());
        for [y, z] in rows(&voxels) {
            push_run_starts(voxels.row(y, z), &mut start_bits);
        }
        let starts = Occupancy::from_bits(voxels.dims(), start_bits);

        let mut runs = UnionFind::new(starts.count());
        for [y, z] in rows(&voxels) {
            if y > 0 {
                join_rows(&voxels, &starts, &mut runs, [y, z], [y - 1, z]);
            }
            if z > 0 {
                join_rows(&voxels, &starts, &mut runs, [y, z], [y, z - 1]);
            }
        }

        let (run_regions, count) = runs.into_labels();
        let mut regions = Self { voxels, starts, run_regions, sizes: alloc::vec![0; count] };
        for [y, z] in rows(&regions.voxels) {
            regions.count_row(y, z);
        }
        regions
    }

    #[inline(never)]
    fn count_row(&mut self, y: usize, z: usize) {
        let mut run = self.starts.rank([0, y, z]);
        for_each_run(self.voxels.row(y, z), |span| {
            self.sizes[self.run_regions[run] as usize] += span.len() as u32;
            run += 1;
        });
    }

    /// The voxels of all regions.
    pub fn into_voxels(self) -> Occupancy {
        self.voxels
    }

    /// How many voxels each region has, that of label 1 first.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// None for the background and outside the grid.
    pub fn label(&self, point: [usize; 3]) -> Option<u32> {
        self.voxels.contains(point).then(|| self.run_regions[run_holding(&self.starts, point)] + 1)
    }

    /// The label of the region with most voxels, the lowest on a tie.
    pub fn largest(&self) -> Option<u32> {
        let most = self.sizes.iter().max()?;
        self.sizes.iter().position(|size| size == most).map(|index| index as u32 + 1)
    }

    /// Writes the label of each voxel of plane z, in raster order, and leaves the background as it is.
    #[inline(never)]
    pub fn label_plane(&self, z: usize, labels: &mut [u32]) {
        let mut run = self.starts.plane_start(z);
        for (y, row) in labels.chunks_exact_mut(self.voxels.dims()[0]).enumerate() {
            for_each_run(self.voxels.row(y, z), |span| {
                row[span].fill(self.run_regions[run] + 1);
                run += 1;
            });
        }
    }

    /// The label of the voxel whose centre is nearest a point, the first on a tie.
    /// The point is measured from the centre of voxel (0, 0, 0), in the units of `spacing`.
    pub fn closest(&self, point: [f64; 3], spacing: [f64; 3]) -> Option<u32> {
        // The squared distance less that of voxel (0, 0, 0), which keeps its digits however far the point is.
        let excess = |axis: usize, index: usize| {
            let centre = index as f64 * spacing[axis];
            centre * (centre - 2.0 * point[axis])
        };
        let finest = spacing[0].min(spacing[1]).min(spacing[2]);
        let tie = 1e-8 * finest * finest;
        let nearest_x = (point[0] / spacing[0] + 0.5) as usize;
        let (mut run, mut least, mut closest) = (0, f64::INFINITY, None);
        for [y, z] in rows(&self.voxels) {
            for_each_run(self.voxels.row(y, z), |span| {
                let distance = excess(0, nearest_x.clamp(span.start, span.end - 1)) + excess(1, y) + excess(2, z);
                if closest.is_none() || distance < least - tie {
                    (least, closest) = (distance, Some(self.run_regions[run] + 1));
                }
                run += 1;
            });
        }
        closest
    }

    /// The voxels of the regions whose labels are chosen, on the same grid and in the same memory.
    pub fn keep(self, is_chosen: impl Fn(u32) -> bool) -> Occupancy {
        let Self { voxels, starts, run_regions, .. } = self;
        let mut bits = voxels.into_bits();
        for (run, _) in run_regions.iter().enumerate().filter(|&(_, &region)| !is_chosen(region + 1)) {
            clear_run(&mut bits, &starts, run);
        }
        Occupancy::from_bits(starts.dims(), bits)
    }
}

#[inline(never)]
fn clear_run(bits: &mut [u32], starts: &Occupancy, run: usize) {
    let [first, y, z] = starts.position(run);
    let [width, height, _] = starts.dims();
    let row = &mut bits[(z * height + y) * starts.words_per_row()..];
    for x in first..width {
        let (word, bit) = (&mut row[x / 32], 1 << (x % 32));
        if *word & bit == 0 {
            break;
        }
        *word &= !bit;
    }
}

/// The y and z of each row that has a length, in raster order.
fn rows(grid: &Occupancy) -> impl Iterator<Item = [usize; 2]> + use<> {
    let [width, height, depth] = grid.dims();
    (0..if width == 0 { 0 } else { depth }).flat_map(move |z| (0..height).map(move |y| [y, z]))
}

#[inline(never)]
fn push_run_starts(row: &[u32], starts: &mut Vec<u32>) {
    let mut carry = 0;
    starts.extend(row.iter().map(|&bits| {
        let before = bits << 1 | carry;
        carry = bits >> 31;
        bits & !before
    }));
}

#[inline]
fn for_each_run(row: &[u32], mut visit: impl FnMut(Range<usize>)) {
    let (mut carry, mut start) = (0, 0);
    for (word, &bits) in row.iter().enumerate() {
        let mut changes = bits ^ (bits << 1 | carry);
        carry = bits >> 31;
        while changes != 0 {
            let bit = changes.trailing_zeros() as usize;
            if bits >> bit & 1 == 1 {
                start = word * 32 + bit;
            } else {
                visit(start..word * 32 + bit);
            }
            changes &= changes - 1;
        }
    }
    if carry == 1 {
        visit(start..row.len() * 32);
    }
}

/// The run of a filled voxel: the last to start at or before it.
#[inline]
fn run_holding(starts: &Occupancy, [x, y, z]: [usize; 3]) -> usize {
    let word = (z * starts.dims()[1] + y) * starts.words_per_row() + x / 32;
    (starts.ranks()[word] + (starts.bits()[word] << (31 - x % 32)).count_ones()) as usize - 1
}

/// Unites the runs of two neighbouring rows, once for each stretch along which they touch.
#[inline(never)]
fn join_rows(voxels: &Occupancy, starts: &Occupancy, runs: &mut UnionFind, [y, z]: [usize; 2], [v, w]: [usize; 2]) {
    let mut carry = 0;
    for (word, (here, there)) in voxels.row(y, z).iter().zip(voxels.row(v, w)).enumerate() {
        let touching = here & there;
        let mut firsts = touching & !(touching << 1 | carry);
        carry = touching >> 31;
        while firsts != 0 {
            let x = word * 32 + firsts.trailing_zeros() as usize;
            runs.unite(run_holding(starts, [x, y, z]), run_holding(starts, [x, v, w]));
            firsts &= firsts - 1;
        }
    }
}
