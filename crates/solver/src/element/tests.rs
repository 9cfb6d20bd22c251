use super::kernel::{AnyKernel, Kernel};
use super::reference::stiffness_matrix;
use crate::linear_algebra::inner;
use crate::{Material, Materials};
use alloc::{vec, vec::Vec};
use core::array::from_fn;
use material::{Elasticity, packed};
use parallel::{F32x4, F64x4, Lanes};

const SPACING: [f64; 3] = [0.3, 0.7, 0.2];

fn orthotropic() -> Elasticity {
    let mut law = Elasticity::isotropic(1000.0, 0.3);
    (0..6).for_each(|i| law.0[packed(i, i)] += 150.0 * i as f64);
    law.0[packed(0, 2)] -= 90.0;
    law
}

fn anisotropic() -> Elasticity {
    Elasticity(from_fn(|i| orthotropic().0[i] + 40.0 * libm::sin(7.0 * i as f64)))
}

#[test]
fn the_plain_matrix_is_symmetric_and_resists_no_rigid_motion() {
    let k = stiffness_matrix(&anisotropic(), SPACING);
    assert!((0..24).all(|i| (0..24).all(|j| (k[i][j] - k[j][i]).abs() < 1e-11)));
    for axis in 0..3 {
        let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
        let coordinate = |freedom: usize, axis: usize| ((freedom / 3) >> axis & 1) as f64 * SPACING[axis];
        let translation = from_fn(|i| f64::from(i % 3 == axis));
        let rotation = from_fn(|i| f64::from(i % 3 == b) * coordinate(i, a) - f64::from(i % 3 == a) * coordinate(i, b));
        assert!(k.iter().all(|row| inner(row, &translation).abs() < 1e-11 && inner(row, &rotation).abs() < 1e-11));
    }
}

fn check_against_plain_matrix<V: Lanes<Real: Into<f64>>>(laws: Vec<Elasticity>, tolerance: f64) {
    let table: Vec<_> = (0..laws.len() as u32).map(|law| Material { law, factor: 1.5 + f64::from(law) }).collect();
    let materials = Materials { laws, table, plasticity: vec![], of_elements: vec![] };
    let kernel = AnyKernel::<V>::new(&materials, SPACING, 0.01);
    for Material { law, factor } in materials.table {
        let plain = stiffness_matrix(&materials.laws[law as usize], SPACING);
        for (j, column) in plain.iter().enumerate() {
            // The fourth lane must not matter.
            let unit = from_fn(|k| V::from_f64(from_fn(|a| if a == 3 { f64::NAN } else { f64::from(3 * k + a == j) })));
            let fast = kernel.corner_forces(law, unit);
            for (i, entry) in column.iter().enumerate() {
                let error = fast[i / 3].lanes()[i % 3].into() / (0.01 * factor) - entry;
                assert!(error.abs() < tolerance * column[j], "law {law}, entry {i}, {j}: {error}");
            }
        }
    }
}

#[test]
fn every_fast_kernel_equals_the_plain_matrix() {
    let isotropic = Elasticity::isotropic(6829.0, 0.3);
    for laws in [vec![orthotropic()], vec![isotropic, orthotropic()], vec![isotropic, anisotropic()]] {
        check_against_plain_matrix::<F64x4>(laws.clone(), 1e-14);
        check_against_plain_matrix::<F32x4>(laws, 1e-6);
    }
}
