//! A grey image at one resolution, read between its voxels.

use super::motion::Vector;
use alloc::vec::Vec;
use core::array::from_fn;

/// An axis with fewer voxels is not halved.
const FEWEST_TO_HALVE: usize = 10;

pub struct Level {
    pub dims: [usize; 3],
    /// mm.
    pub spacing: Vector,
    /// The outer corner of the first voxel, mm.
    pub origin: Vector,
    pub values: Vec<u8>,
}

/// The binomial filter 1 3 3 1, rounded.
#[inline(always)]
fn binomial(a: u8, b: u8, c: u8, d: u8) -> u8 {
    ((u16::from(a) + 3 * (u16::from(b) + u16::from(c)) + u16::from(d) + 4) >> 3) as u8
}

/// The four of `count` places that the coarse place `at` is made of. The outermost go on beyond the edge.
fn sources(at: usize, count: usize) -> [usize; 4] {
    from_fn(|tap| (2 * at + tap).saturating_sub(1).min(count - 1))
}

#[inline(never)]
fn blend_runs([a, b, c, d]: [&[u8]; 4], halved: &mut Vec<u8>) {
    halved.extend(a.iter().zip(b).zip(c).zip(d).map(|(((&a, &b), &c), &d)| binomial(a, b, c, d)));
}

#[inline(never)]
fn halve_row(row: &[u8], halved: &mut Vec<u8>) {
    halved.extend((0..row.len().div_ceil(2)).map(|at| {
        let [a, b, c, d] = sources(at, row.len());
        binomial(row[a], row[b], row[c], row[d])
    }));
}

impl Level {
    fn halved(&self, axis: usize) -> Self {
        let (count, run) = (self.dims[axis], self.dims[..axis].iter().product::<usize>());
        let (mut dims, mut spacing) = (self.dims, self.spacing);
        dims[axis] = count.div_ceil(2);
        spacing[axis] *= 2.0;
        let mut values = Vec::with_capacity(dims.iter().product());
        for block in self.values.chunks_exact(count * run) {
            if axis == 0 {
                halve_row(block, &mut values);
                continue;
            }
            for at in 0..dims[axis] {
                blend_runs(sources(at, count).map(|source| &block[source * run..][..run]), &mut values);
            }
        }
        Self { dims, spacing, origin: self.origin, values }
    }

    /// Smoothed and halved until its voxels are as near to `size` as they get. None if they are so already.
    pub fn coarsened(&self, size: f64) -> Option<Self> {
        let is_fine = |axis: usize| self.spacing[axis] * core::f64::consts::SQRT_2 < size;
        // z goes first, as its runs are the longest.
        let axis = (0..3).rev().find(|&axis| is_fine(axis) && self.dims[axis] >= FEWEST_TO_HALVE)?;
        let halved = self.halved(axis);
        halved.coarsened(size).or(Some(halved))
    }

    /// The value and its gradient, per mm, of the quadratic B-spline that has the voxels as its control points.
    ///
    /// That spline smooths noise about equally wherever it is read. Linear interpolation smooths most between voxels,
    /// which draws a registration towards shifts of half a voxel.
    #[inline]
    pub fn read(&self, point: Vector) -> (f64, Vector) {
        let strides = [1, self.dims[0], self.dims[0] * self.dims[1]];
        let [x, y, z] = from_fn(|axis| {
            let place = (point[axis] - self.origin[axis]) / self.spacing[axis];
            let last = self.dims[axis] - 1;
            let nearest = (place as usize).min(last);
            let t = ((place - nearest as f64) as f32).clamp(0.0, 1.0);
            Taps {
                offsets: [nearest.saturating_sub(1), nearest, last.min(nearest + 1)].map(|at| at * strides[axis]),
                weights: [0.5 * (1.0 - t) * (1.0 - t), 0.5 + t * (1.0 - t), 0.5 * t * t],
                slopes: [t - 1.0, 1.0 - 2.0 * t, t],
            }
        });
        let (mut value, mut gradient) = (0.0, [0.0; 3]);
        for k in 0..3 {
            let (mut plane, mut along_x, mut along_y) = (0.0, 0.0, 0.0);
            for j in 0..3 {
                let start = z.offsets[k] + y.offsets[j];
                let [a, b, c] = x.offsets.map(|offset| f32::from(self.values[start + offset]));
                let row = x.weights[0] * a + x.weights[1] * b + x.weights[2] * c;
                plane += y.weights[j] * row;
                along_x += y.weights[j] * (x.slopes[0] * a + x.slopes[1] * b + x.slopes[2] * c);
                along_y += y.slopes[j] * row;
            }
            value += z.weights[k] * plane;
            gradient[0] += z.weights[k] * along_x;
            gradient[1] += z.weights[k] * along_y;
            gradient[2] += z.slopes[k] * plane;
        }
        (f64::from(value), from_fn(|axis| f64::from(gradient[axis]) / self.spacing[axis]))
    }
}

/// The three voxels along one axis that bear on a point.
struct Taps {
    offsets: [usize; 3],
    weights: [f32; 3],
    slopes: [f32; 3],
}
