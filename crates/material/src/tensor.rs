//! Invariants, principal values and principal directions.

use parallel::{Number, sqrt, unrolled};

#[inline(always)]
pub fn von_mises_stress([xx, yy, zz, yz, zx, xy]: [f64; 6]) -> f64 {
    let normal = (xx - yy) * (xx - yy) + (yy - zz) * (yy - zz) + (zz - xx) * (zz - xx);
    sqrt(normal / 2.0 + 3.0 * (yz * yz + zx * zx + xy * xy))
}

/// √(ε:ε).
#[inline(always)]
pub fn strain_norm<N: Number>([xx, yy, zz, yz, zx, xy]: [N; 6]) -> N {
    (xx * xx + yy * yy + zz * zz + (yz * yz + zx * zx + xy * xy) * N::constant(0.5)).sqrt()
}

#[inline]
pub fn mean_and_deviator(strain: [f64; 6]) -> (f64, [f64; 6]) {
    let mean = (strain[0] + strain[1] + strain[2]) / 3.0;
    (mean, unrolled!(6, |i| if i < 3 { strain[i] - mean } else { strain[i] }))
}

/// An upper bound on the magnitudes of a deviator's principal values.
pub fn principal_bound([xx, yy, zz, yz, zx, xy]: [f64; 6]) -> f64 {
    sqrt((2.0 * (xx * xx + yy * yy + zz * zz) + yz * yz + zx * zx + xy * xy) / 3.0)
}

/// The deviator's largest and smallest principal values, in closed form. Near a double value they lose half their digits,
/// so they serve only to tell that a point is well inside its yield surface.
pub fn rough_extremes([xx, yy, zz, yz, zx, xy]: [f64; 6]) -> (f64, f64) {
    let (yz, zx, xy) = (yz / 2.0, zx / 2.0, xy / 2.0);
    let radius = sqrt((xx * xx + yy * yy + zz * zz) / 6.0 + (yz * yz + zx * zx + xy * xy) / 3.0);
    if radius == 0.0 {
        return (0.0, 0.0);
    }
    let determinant = xx * yy * zz + 2.0 * yz * zx * xy - xx * yz * yz - yy * zx * zx - zz * xy * xy;
    let angle = libm::acos((determinant / (2.0 * radius * radius * radius)).clamp(-1.0, 1.0)) / 3.0;
    let (sin, cos) = libm::sincos(angle);
    (2.0 * radius * cos, -radius * (cos + sqrt(3.0) * sin))
}

pub struct Principal {
    /// Descending.
    pub values: [f64; 3],
    directions: [[f64; 3]; 3],
}

impl Principal {
    /// By Jacobi's rotations, which stay accurate when values coincide.
    pub fn of([xx, yy, zz, yz, zx, xy]: [f64; 6]) -> Self {
        // `off[k]` couples the two axes other than k.
        let (mut diagonal, mut off) = ([xx, yy, zz], [yz / 2.0, zx / 2.0, xy / 2.0]);
        let mut directions = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let negligible = 1e-17 * diagonal.iter().chain(&off).map(|entry| entry.abs()).sum::<f64>();
        for _ in 0..12 {
            if off.iter().all(|entry| entry.abs() <= negligible) {
                break;
            }
            for (k, p, q) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
                if off[k].abs() <= negligible {
                    continue;
                }
                let gap = (diagonal[q] - diagonal[p]) / 2.0;
                let tangent = off[k] / (gap + sqrt(gap * gap + off[k] * off[k]).copysign(gap));
                let cos = 1.0 / sqrt(1.0 + tangent * tangent);
                let turn = |a: f64, b: f64| (cos * (a - tangent * b), cos * (b + tangent * a));
                (diagonal[p], diagonal[q], off[k]) =
                    (diagonal[p] - tangent * off[k], diagonal[q] + tangent * off[k], 0.0);
                (off[q], off[p]) = turn(off[q], off[p]);
                (0..3).for_each(|i| (directions[p][i], directions[q][i]) = turn(directions[p][i], directions[q][i]));
            }
        }
        let mut order = [0, 1, 2];
        order.sort_unstable_by(|&a, &b| diagonal[b].total_cmp(&diagonal[a]));
        Self { values: order.map(|i| diagonal[i]), directions: order.map(|i| directions[i]) }
    }

    /// The strain with these principal values along the same directions.
    pub fn with_values(&self, values: [f64; 3]) -> [f64; 6] {
        let entry =
            |i: usize, j: usize| (0..3).map(|k| values[k] * self.directions[k][i] * self.directions[k][j]).sum::<f64>();
        [entry(0, 0), entry(1, 1), entry(2, 2), 2.0 * entry(1, 2), 2.0 * entry(2, 0), 2.0 * entry(0, 1)]
    }
}
