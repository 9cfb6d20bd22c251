//! Nodal forces of elements with plastic strain: K u − ∫ Bᵀ C εᵖ dV.

use super::state::{PlasticStrain, Sides, Yielded};
use crate::element::kernel::{Kernel, hooke, with_kernel};
use crate::element::modes::{Modes, TensorModes};
use crate::mesh::Layers;
use crate::sweep::{Finish, Window, sweep};
use crate::{Body, Displacement};
use alloc::vec::Vec;
use material::{ConstitutiveLaw, State};
use parallel::{F64x4, Lanes, Sum, unrolled};

/// 1 / √3, where the Gauss points lie.
const G: f64 = 0.577_350_269_189_625_8;

/// Whether the plastic strain may grow to keep the stress within the yield surface.
#[derive(Clone, Copy, PartialEq)]
pub enum Response {
    Elastic,
    Yielding,
}

#[inline(always)]
fn at_points(modes: TensorModes<F64x4>) -> [[F64x4; 6]; 2] {
    let across = |v: F64x4| {
        let v = v.swizzle::<0, 0, 2, 2>() + v.swizzle::<1, 1, 3, 3>() * F64x4::new([-G, G, -G, G]);
        v.swizzle::<0, 1, 0, 1>() + v.swizzle::<2, 3, 2, 3>() * F64x4::new([-G, -G, G, G])
    };
    let (even, odd) =
        (unrolled!(6, |i| across(modes.even[i])), unrolled!(6, |i| across(modes.odd[i]) * F64x4::splat(G)));
    [unrolled!(6, |i| even[i] - odd[i]), unrolled!(6, |i| even[i] + odd[i])]
}

/// The inverse of `at_points`, times a factor.
#[inline(always)]
fn as_modes([low, high]: [[F64x4; 6]; 2], factor: f64) -> TensorModes<F64x4> {
    let across = |v: F64x4| {
        let v = v + v.swizzle::<1, 0, 3, 2>() * F64x4::new([1.0, -1.0, 1.0, -1.0]);
        v + v.swizzle::<2, 3, 0, 1>() * F64x4::new([1.0, 1.0, -1.0, -1.0])
    };
    let even = F64x4::new([0.125, 0.125 / G, 0.125 / G, 0.375]) * F64x4::splat(factor);
    let odd = even * F64x4::splat(1.0 / G);
    TensorModes {
        even: unrolled!(6, |i| across(low[i] + high[i]) * even),
        odd: unrolled!(6, |i| across(high[i] - low[i]) * odd),
    }
}

/// An element's state at this displacement, unless it has never yielded.
#[inline(always)]
fn next_state(body: &Body, law: ConstitutiveLaw, u: Modes<F64x4>, mut state: Option<Sides>) -> Option<Sides> {
    if law.plasticity.is_some() {
        for (side, strain) in at_points(body.strain_operator.strain(u)).into_iter().enumerate() {
            if let Some(new) = law.next_state(strain, state.as_ref().map_or(State::virgin(), |state| state[side])) {
                state.get_or_insert([State::virgin(); 2])[side] = new;
            }
        }
    }
    state
}

/// A body with a displacement, mm, and the plastic strain that goes with it.
#[derive(Clone, Copy)]
pub struct Deformation<'a> {
    pub body: &'a Body,
    pub u: &'a Displacement,
    pub plastic: &'a PlasticStrain,
}

impl Deformation<'_> {
    #[inline(always)]
    pub(crate) fn corner_forces(
        self,
        kernel: &impl Kernel<F64x4>,
        element: usize,
        corners: [u32; 8],
        old: Option<&Yielded>,
        response: Response,
    ) -> [F64x4; 8] {
        let u = Modes::from_corners(unrolled!(8, |k| self.u.node(corners[k] as usize)));
        let material = self.body.materials.index_of(element);
        let (law, mut forces) = (self.body.materials.law(material), kernel.forces(material, u));
        let old = old.map(Yielded::sides);
        if let Some([low, high]) = if response == Response::Yielding { next_state(self.body, law, u, old) } else { old }
        {
            let plastic_strain = as_modes([low.plastic_strain, high.plastic_strain], law.factor);
            let relief = self.body.strain_operator.forces(hooke(&law.elasticity.0, plastic_strain));
            forces = Modes { even: forces.even - relief.even, odd: forces.odd - relief.odd };
        }
        forces.to_corners()
    }

    /// Hands the nodal forces that balance the stress to `finish`.
    pub(crate) fn internal_forces<S: Sum>(self, response: Response, output: &mut [f32], finish: &Finish<f64, S>) -> S {
        let Self { body, u, plastic } = self;
        if response == Response::Elastic && plastic.yielded_elements() == 0 {
            return body.multiply(&body.kernel, u, output, finish);
        }
        let add_layer = |layer, mut window: Window<F64x4>| {
            let mut old = plastic.cursor(layer);
            with_kernel!(&body.kernel, |kernel| body.mesh.for_each_element(layer, |element, _, corners| {
                let forces = self.corner_forces(kernel, element, corners, old(element), response);
                unrolled!(8, |k| window.add(k >> 2, corners[k], forces[k]));
            }))
        };
        sweep(body.team, &body.mesh, &add_layer, output, finish)
    }
}

impl PlasticStrain {
    /// Adds the flow that this displacement causes. Afterwards no Gauss point is outside its yield surface.
    pub(crate) fn advance(&mut self, body: &Body, u: &Displacement) {
        self.layers.resize_with(body.mesh.layer_count(), Vec::new);
        body.team.split(&mut self.layers, &Vec::from_iter(0..=body.mesh.layer_count()), |layer, own| {
            let (mut old, mut new) = (own[0].iter().peekable(), Vec::new());
            body.mesh.for_each_element(layer, |element, _, corners| {
                let u = Modes::from_corners(unrolled!(8, |k| u.node(corners[k] as usize)));
                let old = old.next_if(|one| one.element as usize == element).map(Yielded::sides);
                let state = next_state(body, body.materials.law(body.materials.index_of(element)), u, old);
                new.extend(state.map(|state| Yielded::new(element, &state)));
            });
            own[0] = new.as_slice().into();
        });
    }
}
