//! The textbook element matrix: slow and obvious, the judge of the fast kernels.

use crate::linear_algebra::inner;
use core::array::from_fn;
use material::Elasticity;
use parallel::sqrt;

/// Rows and columns are `3 * corner + axis`.
pub type Matrix24 = [[f64; 24]; 24];

/// K = ∫ Bᵀ C B dV for a brick with these edges, in N/mm.
pub fn stiffness_matrix(law: &Elasticity, spacing: [f64; 3]) -> Matrix24 {
    let weight = spacing.iter().product::<f64>() / 8.0;
    let mut matrix = [[0.0; 24]; 24];
    for point in 0..8 {
        let position = from_fn(|axis| side(point, axis) / sqrt(3.0));
        let strains: [[f64; 6]; 24] = from_fn(|freedom| unit_strain(freedom, position, spacing));
        for (row, &strain) in matrix.iter_mut().zip(&strains) {
            let stress = law.stress(strain);
            row.iter_mut().zip(&strains).for_each(|(entry, other)| *entry += weight * inner(&stress, other));
        }
    }
    matrix
}

fn side(corner: usize, axis: usize) -> f64 {
    if corner >> axis & 1 == 1 { 1.0 } else { -1.0 }
}

/// A column of B: the strain at a position in [-1, 1]³ when one freedom moves by 1.
fn unit_strain(freedom: usize, position: [f64; 3], spacing: [f64; 3]) -> [f64; 6] {
    let corner = freedom / 3;
    let hat = |axis: usize| (1.0 + side(corner, axis) * position[axis]) / 2.0;
    let [x, y, z] = from_fn(|axis| side(corner, axis) / spacing[axis] * hat((axis + 1) % 3) * hat((axis + 2) % 3));
    match freedom % 3 {
        0 => [x, 0.0, 0.0, 0.0, z, y],
        1 => [0.0, y, 0.0, z, 0.0, x],
        _ => [0.0, 0.0, z, y, x, 0.0],
    }
}
