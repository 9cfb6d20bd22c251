//! How far each node's surroundings have turned.
//!
//! A slender body is soft across its axis. Once it has turned, the undeformed stiffness has that axis wrong, and
//! preconditions well only in each node's own frame. Where rotations are as small and as uneven as the strains, as in
//! bone up to its peak, those frames do more harm than good.

use crate::element::modes::Modes;
use crate::mesh::Layers;
use crate::multigrid::Weight;
use crate::solve::supports::rigid::moment_about_origin as cross;
use crate::sweep::{Window, sweep};
use crate::{Body, Displacement, NodeVector};
use material::{Gradient, StrainMeasure, Stretch};
use parallel::{F32x4, F64x4, Lanes, Sum, Team, unrolled};

/// Nodal frames are used where the rms angle is above this many radians, and above this many times the rms strain.
const LEAST_ANGLE: f64 = 0.02;
const LEAST_ANGLE_OVER_STRAIN: f64 = 5.0;

/// For each node, tan(θ/2) along the axis of its rotation.
pub struct Rotations(NodeVector);

fn centre_gradient(body: &Body, u: &Displacement, corners: [u32; 8]) -> Gradient<f64> {
    let modes = Modes::<F64x4>::from_corners(unrolled!(8, |k| u.node(corners[k] as usize)));
    let ([x, y, z], even, odd) = (body.spacing.map(|edge| 0.25 / edge), modes.even.reordered(), modes.odd.reordered());
    unrolled!(3, |i| [odd.0[i].lanes()[0] * x, even.0[i].lanes()[1] * y, even.0[i].lanes()[2] * z])
}

/// As if F were a pure rotation, whose trace is 1 + 2 cos θ.
fn half_tangents(h: &Gradient<f64>) -> [f64; 3] {
    let scale = 1.0 / (4.0 + h[0][0] + h[1][1] + h[2][2]).max(1e-3);
    [(h[2][1] - h[1][2]) * scale, (h[0][2] - h[2][0]) * scale, (h[1][0] - h[0][1]) * scale]
}

impl Rotations {
    /// None if they would not help.
    pub fn of(body: &Body, u: &Displacement) -> Option<Self> {
        let mesh = &body.mesh;
        let [angles, strains]: [f64; 2] = body.planes().sum_layers(|layer| {
            let (mut sums, squared) =
                ([0.0; 2], |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>());
            mesh.for_each_element(layer, |_, _, corners| {
                let h = centre_gradient(body, u, corners);
                let strain = Stretch::new(&h, StrainMeasure::Green).strain;
                sums = sums.plus([4.0 * squared(&half_tangents(&h)), squared(&strain)]);
            });
            sums
        });
        let least = LEAST_ANGLE * LEAST_ANGLE * mesh.total_elements as f64;
        if angles <= least.max(LEAST_ANGLE_OVER_STRAIN * LEAST_ANGLE_OVER_STRAIN * strains) {
            return None;
        }

        // Each node takes the mean of its elements: the first sweep counts them.
        let mut means = body.zeros::<f32>();
        for is_counting in [true, false] {
            let add_layer = |layer, mut window: Window<F32x4>| {
                mesh.for_each_element(layer, |_, _, corners| {
                    let [x, y, z] =
                        if is_counting { [1.0; 3] } else { half_tangents(&centre_gradient(body, u, corners)) };
                    unrolled!(8, |k| window.add(k >> 2, corners[k], F32x4::from_f64([x, y, z, 0.0])));
                });
            };
            sweep(body.planes(), &add_layer, &mut means, &|_, sums, means: &mut [f32]| {
                means.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = if is_counting { *sum } else { sum / *mean });
            });
        }
        Some(Self(means))
    }

    /// Turns each node's vector forwards (`sense` 1) or back (−1), and then clears the fixed freedoms.
    pub fn turn(&self, team: &Team, sense: f64, weights: &[Weight], vector: &mut [f32]) {
        team.update(vector, |at, values| {
            let nodes = self.0[at.clone()].as_chunks::<3>().0.iter().zip(weights[at].as_chunks::<3>().0);
            for (value, (g, weights)) in values.as_chunks_mut::<3>().0.iter_mut().zip(nodes) {
                let (g, v) = (g.map(|part| sense * f64::from(part)), value.map(f64::from));
                let (once, scale) = (cross(g, v), 2.0 / (1.0 + g[0] * g[0] + g[1] * g[1] + g[2] * g[2]));
                let twice = cross(g, once);
                *value = unrolled!(3, |i| weights[i].mask((v[i] + scale * (once[i] + twice[i])) as f32));
            }
        });
    }
}
