//! One level of the hierarchy: its matrix, and the smoother that goes with it.

use super::{BlockRows, Cells, Fine, Smoother, Topology};
use crate::NodeVector;
use crate::element::kernel::with_kernel;
use crate::krylov::Operator;
use crate::sweep::{Finish, Window, sweep};
use core::ops::Range;
use parallel::{F32x4, Sum, Team};

const ROWS_PER_TASK: usize = 256;

#[derive(Clone, Copy)]
pub enum Matrix<'a> {
    /// Level 0.
    Elements(&'a Fine<'a>),
    /// Level 1.
    Cells(&'a Fine<'a>, &'a Cells, &'a Topology),
    /// Levels 2 and below.
    Rows(&'a dyn BlockRows),
}

impl Matrix<'_> {
    /// Hands A x to `finish`. `x` must be zero at fixed freedoms, and the product there is arbitrary.
    pub fn multiply<S: Sum>(self, team: &Team, x: &NodeVector, output: &mut [f32], finish: &Finish<f32, S>) -> S {
        match self {
            Self::Elements(fine) => fine.body.multiply(&fine.kernel, x, output, finish),
            Self::Cells(fine, cells, topology) => {
                let add_layer = |z, window: Window<F32x4>| {
                    with_kernel!(&fine.kernel, |k| cells.add_layer(topology, k, z, x, window))
                };
                sweep(team, topology, &add_layer, output, finish)
            }
            Self::Rows(rows) => {
                let starts = Team::chunk_starts(x.len(), 3 * ROWS_PER_TASK);
                S::of(team.split(output, &starts, |task, output| {
                    let mut product = [0.0; 3 * ROWS_PER_TASK + 1];
                    rows.multiply(starts[task] / 3..starts[task + 1] / 3, x, &mut product);
                    finish(starts[task]..starts[task + 1], &product[..output.len()], output)
                }))
            }
        }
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
        self.matrix.multiply(self.team, x, y, &|range, product, y| {
            let inputs = product.iter().zip(&self.smoother.weights[range.clone()]);
            y.iter_mut().zip(inputs).for_each(|(y, (&product, weight))| *y = weight.mask(product));
            gather(range, y)
        })
    }
}
