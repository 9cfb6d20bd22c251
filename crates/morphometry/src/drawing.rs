//! Gives each voxel the largest diameter among the spheres that hold it.

use std::cmp::Reverse;
use std::ops::Range;

/// Up to this diameter a sphere is drawn row by row. Larger ones overlap so much that this would take time in
/// proportion to the grid's volume times their section.
const LARGEST_BY_ROWS: u16 = 24;

type Block = [Range<usize>; 3];

#[derive(Clone, Copy)]
struct Sphere {
    centre: [i32; 3],
    /// The squared distance up to which it holds a voxel.
    limit: i32,
    diameter: u16,
}

impl Sphere {
    /// The squared distances to the nearest voxel of a block and to the furthest.
    #[inline]
    fn distances(&self, block: &Block) -> [i32; 2] {
        (0..3).fold([0, 0], |[near, far], axis| {
            let before = block[axis].start as i32 - self.centre[axis];
            let beyond = self.centre[axis] + 1 - block[axis].end as i32;
            [near + before.max(beyond).max(0).pow(2), far + before.min(beyond).pow(2)]
        })
    }
}

pub struct Drawing {
    dims: [usize; 3],
    reach: f64,
    map: Vec<u16>,
    large: Vec<Sphere>,
}

impl Drawing {
    /// A sphere holds the voxels up to `reach` outside it too.
    pub fn new(dims: [usize; 3], reach: f64) -> Self {
        Self { dims, reach, map: vec![0; dims.iter().product()], large: Vec::new() }
    }

    #[inline(never)]
    pub fn add(&mut self, centre: [usize; 3], diameter: u16) {
        let (dims, limit) = (self.dims, (f64::from(diameter) / 2.0 + self.reach).powi(2) as usize);
        if diameter > LARGEST_BY_ROWS {
            return self.large.push(Sphere { centre: centre.map(|index| index as i32), limit: limit as i32, diameter });
        }
        let chord = |axis: usize, left: usize| {
            let half = (left as f32).sqrt() as usize;
            centre[axis].saturating_sub(half)..dims[axis].min(centre[axis] + half + 1)
        };
        for z in chord(2, limit) {
            let in_slice = limit - z.abs_diff(centre[2]).pow(2);
            for y in chord(1, in_slice) {
                self.raise(chord(0, in_slice - y.abs_diff(centre[1]).pow(2)), y, z, diameter);
            }
        }
    }

    /// In raster order, with 0 where no sphere reaches.
    pub fn finish(mut self) -> Vec<u16> {
        self.large.sort_unstable_by_key(|sphere| Reverse(sphere.diameter));
        self.draw_large(self.dims.map(|count| 0..count), 0..self.large.len(), 0);
        self.map
    }

    #[inline]
    fn raise(&mut self, xs: Range<usize>, y: usize, z: usize, diameter: u16) {
        for value in &mut self.map[(z * self.dims[1] + y) * self.dims[0]..][xs] {
            *value = diameter.max(*value);
        }
    }

    /// Halves the block until the surface of no sphere above the `floor`, which holds all of it, passes through it.
    /// The spheres that are left for the halves are stacked after the `candidates`.
    #[inline(never)]
    fn draw_large(&mut self, block: Block, candidates: Range<usize>, mut floor: u16) {
        let first = self.large.len();
        for index in candidates {
            let sphere = self.large[index];
            let [near, far] = sphere.distances(&block);
            if far <= sphere.limit {
                floor = sphere.diameter;
                break;
            } else if near <= sphere.limit {
                self.large.push(sphere);
            }
        }
        let left = first..first + self.large[first..].partition_point(|sphere| sphere.diameter > floor);
        if !left.is_empty() {
            let axis = (0..3).max_by_key(|&axis| block[axis].len()).unwrap_or(0);
            let Range { start, end } = block[axis];
            for part in [start..start.midpoint(end), start.midpoint(end)..end] {
                let mut half = block.clone();
                half[axis] = part;
                self.draw_large(half, left.clone(), floor);
            }
        } else if floor > 0 {
            let [xs, ys, zs] = block;
            zs.for_each(|z| ys.clone().for_each(|y| self.raise(xs.clone(), y, z, floor)));
        }
        self.large.truncate(first);
    }
}
