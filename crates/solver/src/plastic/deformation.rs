//! Passes over all the Gauss points of a body.

use super::element::{Bricks, Response};
use super::points::Points;
use super::state::{PlasticStrain, Yielded};
use crate::element::kernel::{Kernel, with_kernel};
use crate::element::modes::{Face, Modes};
use crate::mesh::Layers;
use crate::sweep::{Finish, Window, sweep};
use crate::{Body, Displacement, NodeVector};
use alloc::vec::Vec;
use parallel::{F32x4, F64x4, Lanes, Sum, unrolled};

/// A body with a displacement, mm, and the plastic strain that goes with it.
#[derive(Clone, Copy)]
pub struct Deformation<'a> {
    pub body: &'a Body,
    pub u: &'a Displacement,
    pub plastic: &'a PlasticStrain,
}

impl Deformation<'_> {
    #[inline(always)]
    pub(crate) fn modes(self, corners: [u32; 8]) -> Modes<F64x4> {
        Modes::from_corners(unrolled!(8, |k| self.u.node(corners[k] as usize)))
    }

    /// Hands the nodal forces that balance the stress to `finish`. The Gauss points are worked out in the precision of `V`.
    pub(crate) fn internal_forces<V: Points, S: Sum>(
        self,
        response: Response,
        output: &mut [f32],
        finish: &Finish<f64, S>,
    ) -> S {
        let Self { body, u, plastic } = self;
        let is_linear = response == Response::Linear || (response == Response::Elastic && !body.large_deformation);
        if is_linear && plastic.iter().next().is_none() {
            return body.multiply(&body.kernel, u, output, finish);
        }
        let bricks = Bricks::<V>::new(body, response);
        let add_layer =
            |z, window: Window<F64x4>| with_kernel!(&body.kernel, |k| self.add_layer(&bricks, k, z, window));
        sweep(body.planes(), &add_layer, output, finish)
    }

    #[inline(never)]
    fn add_layer<V: Points>(
        self,
        bricks: &Bricks<V>,
        kernel: &impl Kernel<F64x4>,
        z: usize,
        mut window: Window<F64x4>,
    ) {
        let (mut old, mut element) = (self.plastic.cursor(z), self.body.mesh.elements.plane_start(z));
        for run in &self.body.mesh.runs[z] {
            let face = |step: u32| Face::from_nodes(unrolled!(4, |row| self.u.node((run.nodes[row] + step) as usize)));
            let mut add = |step: u32, forces: Face<F64x4>| {
                let forces = forces.to_nodes();
                unrolled!(4, |row| window.add(row >> 1, run.nodes[row] + step, forces[row]));
            };
            let (mut left, mut carried) = (face(0), Face::zero());
            for step in 0..run.length {
                let right = face(step + 1);
                let forces = bricks.forces(kernel, element, Modes::from_faces(left, right), old(element));
                let (on_left, on_right) = forces.to_faces();
                add(step, carried + on_left);
                (left, carried, element) = (right, on_right, element + 1);
            }
            add(run.length, carried);
        }
    }

    /// Whether large deformation has turned an element inside out.
    pub(crate) fn has_inverted_element(self) -> bool {
        let (Body { mesh, .. }, bricks) = (self.body, Bricks::new(self.body, Response::Elastic));
        let in_layer = |layer| {
            let mut is_found = false;
            mesh.for_each_element(layer, |_, _, corners| is_found |= bricks.is_inside_out(&self.modes(corners)));
            is_found
        };
        self.body.large_deformation && self.body.peers().any(mesh.planes().map_layers(in_layer).contains(&true))
    }
}

impl PlasticStrain {
    /// Adds the flow that this displacement causes. Afterwards no Gauss point is outside its yield surface.
    /// The state before is returned if it `is_kept`, and is otherwise freed layer by layer.
    pub(crate) fn advance(&mut self, body: &Body, u: &Displacement, is_kept: bool) -> Option<Self> {
        let (bricks, count) = (Bricks::new(body, Response::Yielding), body.mesh.layer_count());
        self.layers.resize_with(count, Vec::new);
        let layers = body.team.split(&mut self.layers, &Vec::from_iter(0..=count), |layer, own| {
            let (mut old, mut new) = (own[0].iter().peekable(), Vec::new());
            body.mesh.for_each_element(layer, |element, _, corners| {
                let u = Modes::from_corners(unrolled!(8, |k| u.node(corners[k] as usize)));
                let state = bricks.next_state(element, &u, old.next_if(|one| one.element as usize == element));
                new.extend(state.map(|state| Yielded::new(element, &state)));
            });
            Some(core::mem::replace(&mut own[0], new.as_slice().into())).filter(|_| is_kept).unwrap_or_default()
        });
        is_kept.then_some(Self { layers })
    }

    /// Makes a small motion, `scale` times `shape`, permanent in the elements that have yielded.
    pub(crate) fn imprint(&mut self, body: &Body, scale: f64, shape: &NodeVector) {
        let (bricks, count) = (Bricks::new(body, Response::Elastic), self.layers.len());
        body.team.split(&mut self.layers, &Vec::from_iter(0..=count), |layer, own| {
            let mut yielded = own[0].iter_mut().peekable();
            body.mesh.for_each_element(layer, |element, _, corners| {
                if let Some(one) = yielded.next_if(|one| one.element as usize == element) {
                    let motion = corners.map(|node| shape.node::<F32x4>(node as usize).widen() * F64x4::splat(scale));
                    *one = Yielded::new(element, &bricks.distorted(one, Modes::from_corners(motion)));
                }
            });
        });
    }
}
