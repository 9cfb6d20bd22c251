//! The largest eigenvalue of D⁻¹A, by Lanczos's method.

use super::{Matrix, Weight};
use crate::NodeVector;
use crate::linear_algebra::largest_eigenvalue;
use crate::vector::{dot, noise, parallel_axpby};
use parallel::sqrt;

const STEPS: usize = 10;
/// Lanczos's method approaches the eigenvalue from below.
const MARGIN: f64 = 1.1;

pub fn estimate_bound(a: Matrix, weights: &[Weight]) -> f64 {
    let (planes, team) = (a.planes(), a.planes().team);
    // Each Lanczos vector v is kept as D v, which is what the operator yields.
    let [mut v, mut current, mut previous] = [(); 3].map(|()| NodeVector::<f32>::zeros(team, weights.len() / 3));
    team.update(&mut current, |range, current| {
        for ((value, weight), freedom) in current.iter_mut().zip(&weights[range.clone()]).zip(range) {
            *value = weight.mask(noise(planes.whole_freedom(freedom)) / sqrt(weight.get().into()) as f32);
        }
    });
    let mut matrix = [[0.0; STEPS]; STEPS];
    let (mut diagonal, mut previous_norm) = (0.0, 1.0);
    for step in 0..STEPS {
        if step > 0 {
            parallel_axpby(team, -diagonal / previous_norm, &previous, 1.0, &mut current);
        }
        let norm = sqrt(planes.update(&mut v, |range, v| {
            let current = &current[range.clone()];
            v.iter_mut().zip(current).zip(&weights[range]).for_each(|((v, dv), weight)| *v = weight.get() * dv);
            dot(v, current)
        }));
        // A tiny level runs out of directions.
        if norm < 1e-3 {
            break;
        }
        let back = if step > 0 { (norm / previous_norm) as f32 } else { 0.0 };
        let forward = (1.0 / norm) as f32;
        diagonal = a.multiply(&v, &mut previous, &|range, product, next| {
            for ((next, av), weight) in next.iter_mut().zip(product).zip(&weights[range.clone()]) {
                *next = weight.mask(forward * av - back * *next);
            }
            dot(&v[range], product)
        }) / (norm * norm);
        core::mem::swap(&mut current, &mut previous);
        matrix[step][step] = diagonal;
        if step > 0 {
            (matrix[step][step - 1], matrix[step - 1][step]) = (norm, norm);
        }
        previous_norm = norm;
    }
    // A level with no free freedom has no eigenvalue.
    MARGIN * largest_eigenvalue(&matrix).max(1.0)
}
