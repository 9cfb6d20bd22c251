//! One brick with plastic strain or large deformation: its forces, its next state, and its mean fields.

use super::points::{GradientOperator, Points};
use super::state::{Sides, Yielded};
use crate::Body;
use crate::element::kernel::Kernel;
use crate::element::modes::Modes;
use crate::linear_algebra::inner;
use material::{ConstitutiveLaw, Gradient, State, Stretch, small_strain, unpacked};
use parallel::{F64x4, Lanes, unrolled};

/// How the material answers a displacement.
#[derive(Clone, Copy, PartialEq)]
pub enum Response {
    /// As `Elastic`, and with small strains whatever the body asks for.
    Linear,
    /// The state stays as it is.
    Elastic,
    /// The plastic strain grows to keep the stress within the yield surface.
    Yielding,
}

/// The means over an element's Gauss points. Under large deformation they are Green's strain and Cauchy's stress.
pub struct Means {
    pub strain: [f64; 6],
    pub plastic_strain: [f64; 6],
    pub stress: [f64; 6],
    /// ½ σ·ε from the law's own mean stress and elastic strain.
    pub energy_density: f64,
    pub damage: f64,
}

/// The bricks of a body, worked out in the precision of `V`.
pub struct Bricks<'a, V> {
    body: &'a Body,
    operator: GradientOperator<V>,
    yields: bool,
    is_large: bool,
}

impl<'a, V: Points> Bricks<'a, V> {
    pub fn new(body: &'a Body, response: Response) -> Self {
        let (yields, is_large) =
            (response == Response::Yielding, body.large_deformation && response != Response::Linear);
        Self { body, operator: GradientOperator::new(body.spacing), yields, is_large }
    }

    fn law_of(&self, element: usize) -> ConstitutiveLaw<'a> {
        self.body.materials.law(self.body.materials.index_of(element))
    }

    /// The state on one side, unless it has never yielded.
    #[inline(always)]
    fn state(&self, law: ConstitutiveLaw, strain: [V; 6], old: Option<&Yielded>, side: usize) -> Option<State<V>> {
        let old = old.map(|old| old.side(side));
        if self.yields { law.next_state(strain, old.unwrap_or(State::virgin())).or(old) } else { old }
    }

    /// The modal forces that balance the stress. With small strains they are K u − ∫ Bᵀ (C ε − σ) dV, and K u is in
    /// float64 for any `V`.
    #[inline(always)]
    pub fn forces(
        &self,
        kernel: &impl Kernel<F64x4>,
        element: usize,
        u: Modes<F64x4>,
        old: Option<&Yielded>,
    ) -> Modes<F64x4> {
        if self.is_large {
            return self.large_forces(element, &u, old);
        }
        let material = self.body.materials.index_of(element);
        let forces = kernel.forces(material, u);
        let may_yield = self.yields && self.body.materials.law(material).plasticity.is_some();
        match (may_yield || old.is_some()).then(|| self.relief(element, &u, old)).flatten() {
            Some(relief) => Modes { even: forces.even - relief.even, odd: forces.odd - relief.odd },
            None => forces,
        }
    }

    #[inline(never)]
    fn relief(&self, element: usize, u: &Modes<F64x4>, old: Option<&Yielded>) -> Option<Modes<F64x4>> {
        let (law, gradients) = (self.law_of(element), self.operator.gradient(*u));
        let strains = unrolled!(2, |side| small_strain(&gradients[side]));
        let states = unrolled!(2, |side| self.state(law, strains[side], old, side));
        if states[0].is_none() && states[1].is_none() {
            return None;
        }
        let relief = unrolled!(2, |side| law.relief(strains[side], states[side].unwrap_or(State::virgin())));
        Some(self.operator.forces(unrolled!(2, |side| unpacked(relief[side]))))
    }

    #[inline(never)]
    fn large_forces(&self, element: usize, u: &Modes<F64x4>, old: Option<&Yielded>) -> Modes<F64x4> {
        let (law, mut at_points) = (self.law_of(element), self.operator.gradient(*u));
        for (side, gradient) in at_points.iter_mut().enumerate() {
            let stretch = Stretch::new(gradient, law.strain_measure());
            let state = self.state(law, stretch.strain, old, side).unwrap_or(State::virgin());
            *gradient = stretch.nominal_stress(law.stress(stretch.strain, state));
        }
        self.operator.forces(at_points)
    }
}

impl Bricks<'_, F64x4> {
    fn stretch(&self, law: ConstitutiveLaw, gradient: &Gradient<F64x4>) -> Option<Stretch<F64x4>> {
        self.is_large.then(|| Stretch::new(gradient, law.strain_measure()))
    }

    /// The state at this displacement, unless the element has never yielded.
    #[inline(never)]
    pub fn next_state(&self, element: usize, u: &Modes<F64x4>, old: Option<&Yielded>) -> Option<Sides> {
        let (law, gradients) = (self.law_of(element), self.operator.gradient(*u));
        let states: [_; 2] = core::array::from_fn(|side| {
            let strain =
                self.stretch(law, &gradients[side]).map_or(small_strain(&gradients[side]), |large| large.strain);
            self.state(law, strain, old, side)
        });
        states.iter().any(Option::is_some).then(|| states.map(|state| state.unwrap_or(State::virgin())))
    }

    /// The state with the deviator of a small motion's strain added to its plastic strain.
    pub fn distorted(&self, state: &Yielded, motion: Modes<F64x4>) -> Sides {
        let strains = self.operator.gradient(motion).map(|gradient| small_strain(&gradient));
        core::array::from_fn(|side| {
            let (old, strain) = (state.side::<F64x4>(side), strains[side]);
            let mean = (strain[0] + strain[1] + strain[2]) * F64x4::splat(1.0 / 3.0);
            let deviator = unrolled!(6, |i| if i < 3 { strain[i] - mean } else { strain[i] });
            State { plastic_strain: unrolled!(6, |i| old.plastic_strain[i] + deviator[i]), ..old }
        })
    }

    /// Whether the volume is not positive at some Gauss point.
    #[inline(never)]
    pub fn is_inside_out(&self, u: &Modes<F64x4>) -> bool {
        let volumes =
            self.operator.gradient(*u).map(|h| Stretch::new(&h, material::StrainMeasure::Green).volume_ratio());
        volumes.iter().any(|side| side.lanes().iter().any(|&volume| volume <= 0.0))
    }

    #[inline(never)]
    pub fn means(&self, element: usize, u: &Modes<F64x4>, state: Option<&Yielded>) -> Means {
        let (law, gradients) = (self.law_of(element), self.operator.gradient(*u));
        let states = unrolled!(2, |side| state.map_or(State::virgin(), |state| state.side(side)));
        let [low, high] = core::array::from_fn(|side| {
            let (stretch, small) = (self.stretch(law, &gradients[side]), small_strain(&gradients[side]));
            let own_strain = stretch.as_ref().map_or(small, |large| large.strain);
            let own_stress = law.stress(own_strain, states[side]);
            let [strain, stress] =
                stretch.map_or([small, own_stress], |large| [large.green_strain, large.cauchy_stress(own_stress)]);
            [strain, states[side].plastic_strain, stress, own_stress, states[side].elastic_strain(own_strain)]
        });
        let mean = |low: F64x4, high: F64x4| (low + high).total() / 8.0;
        let [strain, plastic_strain, stress, own_stress, elastic_strain] =
            core::array::from_fn(|tensor| unrolled!(6, |i| mean(low[tensor][i], high[tensor][i])));
        let damage = mean(law.damage(states[0]), law.damage(states[1]));
        Means { strain, plastic_strain, stress, energy_density: inner(&own_stress, &elastic_strain) / 2.0, damage }
    }
}
