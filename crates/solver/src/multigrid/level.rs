//! One level of the hierarchy: its matrix, and the smoother that goes with it.

use super::{Cells, CompactRows, Fine, Rows, Smoother, Topology};
use crate::NodeVector;
use crate::element::kernel::with_kernel;
use crate::krylov::Operator;
use crate::mesh::Layers;
use crate::planes::Planes;
use crate::sweep::{Finish, Window, sweep};
use crate::vector::dot;
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{F32x4, Sum, Team};

const ROWS_PER_TASK: usize = 256;

/// The matrix of a level from 2 on.
pub enum Assembled {
    Full(Rows),
    Compact(CompactRows),
}

impl Assembled {
    pub fn matrix(&self) -> Matrix<'_> {
        match self {
            Self::Full(rows) => Matrix::Rows(rows),
            Self::Compact(rows) => Matrix::Layered(Layered::Compact(rows)),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Matrix<'a> {
    Layered(Layered<'a>),
    /// A level with too few planes to share among threads.
    Rows(&'a Rows),
}

/// A matrix that is applied by a sweep.
#[derive(Clone, Copy)]
pub enum Layered<'a> {
    /// Level 0.
    Elements(&'a Fine<'a>),
    /// Level 1.
    Cells(&'a Fine<'a>, &'a Cells, &'a Topology),
    Compact(&'a CompactRows),
}

impl<'a> Layered<'a> {
    pub fn planes(self) -> &'a Planes {
        match self {
            Self::Elements(fine) => fine.body.planes(),
            Self::Cells(.., topology) => topology.planes(),
            Self::Compact(rows) => &rows.planes,
        }
    }

    pub fn add_layer(self, z: usize, x: &NodeVector, window: Window<F32x4>) {
        match self {
            Self::Elements(fine) => with_kernel!(&fine.kernel, |k| fine.body.add_layer(k, z, x, window)),
            Self::Cells(fine, cells, topology) => {
                with_kernel!(&fine.kernel, |k| cells.add_layer(topology, k, z, x, window))
            }
            Self::Compact(rows) => rows.add_layer(z, x, window),
        }
    }
}

impl<'a> Matrix<'a> {
    pub fn planes(self) -> &'a Planes {
        match self {
            Self::Layered(matrix) => matrix.planes(),
            Self::Rows(rows) => &rows.planes,
        }
    }

    /// Hands A x to `finish`. `x` must be zero at fixed freedoms, and the product there is arbitrary.
    pub fn multiply<S: Sum>(self, x: &NodeVector, output: &mut [f32], finish: &Finish<f32, S>) -> S {
        let planes = self.planes();
        let rows = match self {
            Self::Layered(matrix) => return sweep(planes, &|z, window| matrix.add_layer(z, x, window), output, finish),
            Self::Rows(rows) => rows,
        };
        let owned = planes.owned_nodes();
        let starts = Vec::from_iter(owned.clone().step_by(ROWS_PER_TASK).chain([owned.end]).map(|row| 3 * row));
        let sums = planes.team.split(output, &starts, |task, output| {
            let mut product = [0.0; 3 * ROWS_PER_TASK + 1];
            rows.multiply(starts[task] / 3..starts[task + 1] / 3, x, &mut product);
            finish(starts[task]..starts[task + 1], &product[..output.len()], output)
        });
        planes.refresh(output);
        planes.peers().total(S::of(sums))
    }
}

pub struct Level<'a> {
    pub(super) team: &'a Team,
    pub(super) matrix: Matrix<'a>,
    pub(super) smoother: &'a Smoother,
}

/// The matrix, with zeros in the rows of the fixed freedoms.
impl Operator for Level<'_> {
    fn apply<S: Sum>(&self, x: &NodeVector, y: &mut [f32], gather: impl Fn(Range<usize>, &[f32]) -> S + Sync) -> S {
        self.matrix.multiply(x, y, &|range, product, y| {
            let inputs = product.iter().zip(&self.smoother.weights[range.clone()]);
            y.iter_mut().zip(inputs).for_each(|(y, (&product, weight))| *y = weight.mask(product));
            gather(range, y)
        })
    }

    fn coupling(&self, x: &NodeVector, y: &mut [f32]) -> f64 {
        self.matrix.multiply(x, y, &|_, product, y| dot(product, y))
    }
}
