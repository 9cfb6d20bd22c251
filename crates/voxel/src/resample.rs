//! Resampling of one tile of a grid. Positions are in the source's voxels, with their centres at whole numbers.

mod terraces;

use alloc::vec::Vec;

/// Source voxels, x fastest. Beyond its faces, the values at the faces go on.
pub struct Block<'a, T> {
    pub dims: [usize; 3],
    pub values: &'a [T],
}

/// Target voxels, and where they lie in a block.
pub struct Tile {
    pub dims: [usize; 3],
    /// The centre of the first.
    pub first: [f64; 3],
    /// From one to the next, along each of the tile's axes.
    pub steps: [[f64; 3]; 3],
    /// A voxel is the mean of this many evenly spread points along each axis.
    pub samples: [usize; 3],
}

/// The cover of a voxel that lies wholly in the object.
pub const FULL_COVER: u8 = u8::MAX;

/// The eight voxels around a point, x fastest, and how far the point lies from the first towards the last.
struct Cell<T> {
    corners: [T; 8],
    shares: [f32; 3],
}

impl<T: Copy> Block<'_, T> {
    #[inline(always)]
    fn cell(&self, point: [f64; 3]) -> Cell<T> {
        let strides = [1, self.dims[0], self.dims[0] * self.dims[1]];
        let (mut first, mut next, mut shares) = (0, [0; 3], [0.0; 3]);
        for axis in 0..3 {
            let last = self.dims[axis] - 1;
            let position = point[axis].clamp(0.0, last as f64);
            let below = position as usize;
            first += below * strides[axis];
            next[axis] = if below < last { strides[axis] } else { 0 };
            shares[axis] = (position - below as f64) as f32;
        }
        let [x, y, z] = next;
        Cell { corners: [0, x, y, x + y, z, x + z, y + z, x + y + z].map(|offset| self.values[first + offset]), shares }
    }
}

/// Keys' cubic kernel with a = −¾, for the four voxels around a point that lies `share` beyond the second.
fn cubic_weights(share: f32) -> [f32; 4] {
    let near = |d: f32| (1.25 * d - 2.25) * d * d + 1.0;
    let far = |d: f32| ((-0.75 * d + 3.75) * d - 6.0) * d + 3.0;
    [far(1.0 + share), near(share), near(1.0 - share), far(2.0 - share)]
}

impl Block<'_, u32> {
    /// Being an object, interpolated by cubics. Unlike the trilinear share, it does not wear thin struts away.
    fn sharp_share(&self, point: [f64; 3]) -> f32 {
        let strides = [1, self.dims[0], self.dims[0] * self.dims[1]];
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let last = self.dims[axis] - 1;
            let position = point[axis].clamp(0.0, last as f64);
            let below = position as usize;
            let weights = cubic_weights((position - below as f64) as f32);
            [0, 1, 2, 3].map(|tap| ((below + tap).saturating_sub(1).min(last) * strides[axis], weights[tap]))
        });
        let mut share = 0.0;
        for (z, of_plane) in zs {
            for (y, of_row) in ys {
                let row: f32 = xs.iter().map(|&(x, weight)| weight * f32::from(self.values[z + y + x] != 0)).sum();
                share += of_plane * of_row * row;
            }
        }
        share
    }
}

/// What the labels other than 0 make of one voxel.
#[derive(Debug, PartialEq)]
pub struct Vote {
    /// The one that has most of it; the highest, of several that tie.
    pub label: u32,
    /// How much of it they cover. These add up to their volume.
    pub cover: u8,
    /// The same with sharper edges, to rank the voxels by.
    pub sharp_cover: u8,
}

impl<T: Copy> Cell<T> {
    #[inline(always)]
    fn weight(&self, corner: usize) -> f32 {
        let along = |axis: usize| if corner >> axis & 1 == 1 { self.shares[axis] } else { 1.0 - self.shares[axis] };
        along(0) * along(1) * along(2)
    }

    fn nearest(&self) -> T {
        self.corners[(0..3).map(|axis| usize::from(self.shares[axis] >= 0.5) << axis).sum::<usize>()]
    }
}

impl Cell<f32> {
    /// Trilinear. Beside a value that is not finite it is the nearest, so that such values do not spread.
    #[inline(always)]
    fn interpolated(&self) -> f32 {
        let between = |a: f32, b: f32, axis: usize| a + (b - a) * self.shares[axis];
        let [a, b, c, d] = [0, 2, 4, 6].map(|at| between(self.corners[at], self.corners[at + 1], 0));
        let value = between(between(a, b, 1), between(c, d, 1), 2);
        if value.is_finite() { value } else { self.nearest() }
    }
}

impl Tile {
    #[inline(always)]
    fn moved(&self, from: [f64; 3], by: [f64; 3]) -> [f64; 3] {
        let [x, y, z] = &self.steps;
        [0, 1, 2].map(|axis| from[axis] + by[0] * x[axis] + by[1] * y[axis] + by[2] * z[axis])
    }

    /// The sample points of the first voxel.
    fn points(&self) -> Vec<[f64; 3]> {
        let [nx, ny, nz] = self.samples;
        let offset = |index: usize, count: usize| ((index % count) as f64 + 0.5) / count as f64 - 0.5;
        (0..nx * ny * nz)
            .map(|at| self.moved(self.first, [offset(at, nx), offset(at / nx, ny), offset(at / (nx * ny), nz)]))
            .collect()
    }

    /// Visits each voxel in order, with the shift from the first.
    fn for_each(&self, mut visit: impl FnMut([f64; 3])) {
        #[inline(never)]
        fn row(tile: &Tile, y: usize, z: usize, visit: &mut impl FnMut([f64; 3])) {
            (0..tile.dims[0]).for_each(|x| visit(tile.moved([0.0; 3], [x as f64, y as f64, z as f64])));
        }
        (0..self.dims[1] * self.dims[2]).for_each(|at| row(self, at % self.dims[1], at / self.dims[1], &mut visit));
    }

    /// The mean grey value in each voxel.
    pub fn average(&self, block: &Block<f32>) -> Vec<f32> {
        let points = self.points();
        let mut means = Vec::with_capacity(self.dims.iter().product());
        self.for_each(|shift| {
            let sum: f64 = points.iter().map(|&point| f64::from(block.cell(add(point, shift)).interpolated())).sum();
            means.push((sum / points.len() as f64) as f32);
        });
        means
    }

    /// The block must reach two voxels beyond the tile's centres, where the source does.
    pub fn vote(&self, block: &Block<u32>) -> Vec<Vote> {
        let points = self.points();
        let mut results = Vec::with_capacity(self.dims.iter().product());
        let mut votes: Vec<(f32, u32)> = Vec::new();
        self.for_each(|shift| {
            votes.clear();
            let mut cast = |label: u32, weight: f32| match votes.iter_mut().find(|vote| vote.1 == label) {
                Some(vote) => vote.0 += weight,
                None if label != 0 => votes.push((weight, label)),
                None => {}
            };
            for &point in &points {
                let cell = block.cell(add(point, shift));
                if cell.corners.iter().all(|&label| label == cell.corners[0]) {
                    cast(cell.corners[0], 1.0);
                } else {
                    (0..8).for_each(|corner| cast(cell.corners[corner], cell.weight(corner)));
                }
            }
            let as_cover = |share: f32| (share * f32::from(FULL_COVER) + 0.5) as u8;
            let cover = as_cover(votes.iter().map(|vote| vote.0).sum::<f32>() / points.len() as f32);
            let winner = votes.iter().fold((0.0, 0), |best, &vote| if vote > best { vote } else { best });
            let sharp_cover = match (cover, points.as_slice()) {
                (1.., &[point]) if cover < FULL_COVER => as_cover(block.sharp_share(add(point, shift))),
                _ => cover,
            };
            results.push(Vote { label: if cover > 0 { winner.1 } else { 0 }, cover, sharp_cover });
        });
        results
    }
}

#[inline(always)]
fn add(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[cfg(test)]
mod tests;
