use crate::mask::push_flags;
use std::ops::{Range, RangeInclusive};

/// A sampled Gaussian. At the grid's edges it is cut, and the remaining weights are rescaled to add up to 1.
///
/// ```
/// let smoothed = segment::Gauss::new(0.8, 1).smooth(&[7.0; 27], [3, 3, 3], 0..3);
/// assert!(smoothed.iter().all(|value| (value - 7.0).abs() < 1e-5));
/// ```
pub struct Gauss {
    /// By distance from the centre.
    weights: Vec<f64>,
}

#[inline(never)]
fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}

#[inline(never)]
fn push_within(values: &[f32], bounds: &RangeInclusive<f32>, flags: &mut [u8], bits: &mut Vec<u32>) {
    let (min, max) = (*bounds.start(), *bounds.end());
    flags.iter_mut().zip(values).for_each(|(flag, &value)| *flag = u8::from((value >= min) & (value <= max)));
    push_flags(flags, bits);
}

impl Gauss {
    /// Both are in voxels, and `support` is the reach on each side.
    pub fn new(sigma: f64, support: usize) -> Self {
        let weight =
            |distance: usize| if distance == 0 { 1.0 } else { (-0.5 * (distance as f64 / sigma).powi(2)).exp() };
        Self { weights: (0..=support).map(weight).collect() }
    }

    /// The positions that the kernel covers around `at`.
    fn covered(&self, at: usize, length: usize) -> Range<usize> {
        at.saturating_sub(self.weights.len() - 1)..length.min(at + self.weights.len())
    }

    fn total(&self, at: usize, length: usize) -> f64 {
        self.covered(at, length).map(|from| self.weights[from.abs_diff(at)]).sum()
    }

    /// Smooths across the planes or rows that `values` is made of, each as long as `sums`.
    fn across(&self, values: &[f32], at: usize, sums: &mut [f32]) {
        let length = values.len() / sums.len();
        let total = self.total(at, length);
        sums.fill(0.0);
        for from in self.covered(at, length) {
            add_scaled(sums, &values[from * sums.len()..], (self.weights[from.abs_diff(at)] / total) as f32);
        }
    }

    #[inline(never)]
    fn along(&self, row: &[f32], scales: &[f32], sums: &mut [f32]) {
        sums.copy_from_slice(row);
        for (distance, &weight) in self.weights.iter().enumerate().take(row.len()).skip(1) {
            add_scaled(sums, &row[distance..], weight as f32);
            add_scaled(&mut sums[distance..], row, weight as f32);
        }
        sums.iter_mut().zip(scales).for_each(|(sum, scale)| *sum *= scale);
    }

    fn for_each_row(&self, values: &[f32], dims: [usize; 3], planes: Range<usize>, mut visit: impl FnMut(&[f32])) {
        let [width, rows, _] = dims;
        let scales: Vec<f32> = (0..width).map(|x| self.total(x, width).recip() as f32).collect();
        let (mut plane, mut row, mut smoothed) = (vec![0.0; width * rows], vec![0.0; width], vec![0.0; width]);
        for z in planes {
            self.across(values, z, &mut plane);
            for y in 0..rows {
                self.across(&plane, y, &mut row);
                self.along(&row, &scales, &mut smoothed);
                visit(&smoothed);
            }
        }
    }

    /// These planes of the smoothed image.
    pub fn smooth(&self, values: &[f32], dims: [usize; 3], planes: Range<usize>) -> Vec<f32> {
        let mut smoothed = Vec::with_capacity(dims[0] * dims[1] * planes.len());
        self.for_each_row(values, dims, planes, |row| smoothed.extend_from_slice(row));
        smoothed
    }

    /// As rows of bits, the voxels of these planes whose smoothed values lie within the bounds.
    pub fn within(
        &self,
        values: &[f32],
        dims: [usize; 3],
        planes: Range<usize>,
        bounds: RangeInclusive<f32>,
    ) -> Vec<u32> {
        let (mut flags, mut bits) = (vec![0; dims[0]], Vec::new());
        self.for_each_row(values, dims, planes, |row| push_within(row, &bounds, &mut flags, &mut bits));
        bits
    }
}
