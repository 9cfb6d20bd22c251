//! The filter of Laib and Rüegsegger (1999): it sharpens thin struts by the Laplacian, and cuts noise by a window.

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection};
use std::f32::consts::{PI, TAU};

/// With k in cycles per mm, the spectrum is multiplied by (2π)² ((1 − ε) + ε k²) (1 + cos(π k / kc)) / 2 below kc.
#[derive(Clone, Copy, Debug)]
pub struct LaplaceHamming {
    pub epsilon: f32,
    /// kc, in cycles per mm.
    pub cutoff: f32,
}

/// The transforms of one axis.
struct Axis {
    forward: Radix4<f32>,
    inverse: Radix4<f32>,
    scratch: Vec<Complex32>,
    /// k² of each term.
    squares: Vec<f32>,
}

impl Axis {
    fn new(length: usize, edge: f32) -> Self {
        let forward = Radix4::new(length, FftDirection::Forward);
        Self {
            scratch: vec![Complex32::ZERO; forward.get_inplace_scratch_len()],
            forward,
            inverse: Radix4::new(length, FftDirection::Inverse),
            squares: (0..length)
                .map(|term| (term.min(length - term) as f32 / (length as f32 * edge)).powi(2))
                .collect(),
        }
    }

    #[inline(never)]
    fn transform(&mut self, lines: &mut [Complex32], direction: FftDirection) {
        let fft = if direction == FftDirection::Forward { &self.forward } else { &self.inverse };
        fft.process_with_scratch(lines, &mut self.scratch);
    }
}

impl LaplaceHamming {
    fn gain(&self, square: f32) -> f32 {
        let k = square.sqrt();
        let window = if k < self.cutoff { 0.5 * (1.0 + (PI * k / self.cutoff).cos()) } else { 0.0 };
        TAU * TAU * (1.0 - self.epsilon + self.epsilon * square) * window
    }

    /// Filters the line along z that starts `plane`, and whose frequency across z has this square.
    #[inline(never)]
    fn filter_line(
        &self,
        plane: &mut [Complex32],
        rows: usize,
        across: f32,
        along_z: &mut Axis,
        line: &mut [Complex32],
    ) {
        line.iter_mut().zip(plane.iter().step_by(rows)).for_each(|(to, from)| *to = *from);
        if across < self.cutoff * self.cutoff {
            along_z.transform(line, FftDirection::Forward);
            line.iter_mut().zip(&along_z.squares).for_each(|(term, square)| *term *= self.gain(across + square));
            along_z.transform(line, FftDirection::Inverse);
        } else {
            line.fill(Complex32::ZERO);
        }
        plane.iter_mut().step_by(rows).zip(line).for_each(|(to, from)| *to = *from);
    }

    /// Filters a periodic image whose sides are powers of two. `spacing` is in mm.
    pub fn filter(&self, values: &mut [f32], dims: [usize; 3], spacing: [f32; 3]) {
        let [width, rows, slices] = dims;
        let [mut along_x, mut along_y, mut along_z] = [0, 1, 2].map(|axis| Axis::new(dims[axis], spacing[axis]));
        // The image is real, so the negative frequencies along x mirror the others. Those past the cutoff vanish.
        let kept = (0..=width / 2).take_while(|&term| along_x.squares[term] < self.cutoff * self.cutoff).count();
        let area = rows * slices;
        let (mut planes, mut row) = (vec![Complex32::ZERO; kept * area], vec![Complex32::ZERO; width]);
        for (index, values) in values.chunks_exact(width).enumerate() {
            spread_row(values, &mut along_x, &mut row, &mut planes[index..], area);
        }

        let mut line = vec![Complex32::ZERO; slices];
        for (term, plane) in planes.chunks_exact_mut(area).enumerate() {
            along_y.transform(plane, FftDirection::Forward);
            for y in 0..rows {
                let across = along_x.squares[term] + along_y.squares[y];
                self.filter_line(&mut plane[y..], rows, across, &mut along_z, &mut line);
            }
            along_y.transform(plane, FftDirection::Inverse);
        }

        let scale = (values.len() as f32).recip();
        for (index, values) in values.chunks_exact_mut(width).enumerate() {
            gather_row(&planes[index..], area, scale, &mut along_x, &mut row, values);
        }
    }
}

/// Transforms a row, and stores its first terms in planes of this area.
#[inline(never)]
fn spread_row(values: &[f32], along_x: &mut Axis, row: &mut [Complex32], planes: &mut [Complex32], area: usize) {
    row.iter_mut().zip(values).for_each(|(term, &value)| *term = value.into());
    along_x.transform(row, FftDirection::Forward);
    planes.iter_mut().step_by(area).zip(row).for_each(|(to, term)| *to = *term);
}

#[inline(never)]
fn gather_row(
    planes: &[Complex32],
    area: usize,
    scale: f32,
    along_x: &mut Axis,
    row: &mut [Complex32],
    to: &mut [f32],
) {
    row.fill(Complex32::ZERO);
    for (term, value) in planes.iter().step_by(area).enumerate() {
        row[(row.len() - term) % row.len()] = value.conj();
        row[term] = *value;
    }
    along_x.transform(row, FftDirection::Inverse);
    to.iter_mut().zip(row).for_each(|(value, term)| *value = term.re * scale);
}
