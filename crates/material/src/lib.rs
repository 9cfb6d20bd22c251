//! Constitutive laws at one point: a strain and the old state go in, and the stress and the new state come out.
//!
//! Tensors run xx, yy, zz, yz, zx, xy, and shear strains are engineering strains (γ = 2ε). Stresses are in MPa.
//!
//! ```
//! use material::{ConstitutiveLaw, Elasticity, Plasticity, State, von_mises_stress};
//! let elasticity = &Elasticity::isotropic(6829.0, 0.3);
//! let plasticity = Plasticity::perfect("VonMisesIsotropic", &[50.0]);
//! let bone = ConstitutiveLaw { elasticity, factor: 1.0, plasticity: plasticity.as_ref() };
//! let shear = [0.0, 0.0, 0.0, 0.0, 0.0, 0.05];
//! let yielded = bone.next_state(shear, State::virgin()).unwrap();
//! assert!((von_mises_stress(bone.stress(shear, yielded)) - 50.0).abs() < 1e-9);
//! ```
#![no_std]

extern crate alloc;

mod elasticity;
mod evolution;
mod kinematics;
mod laws;
mod root;
mod tensor;
#[cfg(test)]
mod tests;

pub use elasticity::{Elasticity, hooke, packed};
pub use evolution::Evolution;
pub use kinematics::{Gradient, StrainMeasure, Stretch, small_strain, unpacked};
pub use laws::Plasticity;
pub use tensor::von_mises_stress;

use parallel::{Number, unrolled};

/// What a point remembers of its history.
#[derive(Clone, Copy)]
pub struct State<N> {
    pub plastic_strain: [N; 6],
    /// κ, the sum of the tensor norms of the plastic strain's increments. It stays 0 in perfect plasticity.
    pub accumulated: N,
}

impl<N: Number> State<N> {
    /// The state of a point that has never yielded.
    #[inline(always)]
    pub fn virgin() -> Self {
        Self { plastic_strain: [N::constant(0.0); 6], accumulated: N::constant(0.0) }
    }

    #[inline(always)]
    pub fn elastic_strain(self, strain: [N; 6]) -> [N; 6] {
        unrolled!(6, |i| strain[i] - self.plastic_strain[i])
    }
}

#[derive(Clone, Copy)]
pub struct ConstitutiveLaw<'a> {
    /// It must be isotropic if the material yields.
    pub elasticity: &'a Elasticity,
    /// The stiffness C is the elasticity times this.
    pub factor: f64,
    pub plasticity: Option<&'a Plasticity>,
}

impl ConstitutiveLaw<'_> {
    /// σ = (1 − D) C (ε − εᵖ).
    #[inline(always)]
    pub fn stress<N: Number>(&self, strain: [N; 6], state: State<N>) -> [N; 6] {
        let (stress, intact) = (self.hooke(state.elastic_strain(strain)), N::constant(1.0) - self.damage(state));
        unrolled!(6, |i| intact * stress[i])
    }

    /// C ε − σ, the stress that plastic strain and damage take away. It has none of the rounding error of C ε.
    #[inline(always)]
    pub fn relief<N: Number>(&self, strain: [N; 6], state: State<N>) -> [N; 6] {
        let (elastic, damage) = (state.elastic_strain(strain), self.damage(state));
        self.hooke(unrolled!(6, |i| state.plastic_strain[i] + damage * elastic[i]))
    }

    /// D, the share of the stiffness that is lost.
    #[inline(always)]
    pub fn damage<N: Number>(&self, state: State<N>) -> N {
        match self.plasticity.and_then(Plasticity::evolution) {
            Some(evolution) => evolution.damage(state.accumulated),
            None => N::constant(0.0),
        }
    }

    /// The state at this strain, by one backward-Euler step from the old one. None if the step is elastic.
    #[inline(always)]
    pub fn next_state<N: Number>(&self, strain: [N; 6], old: State<N>) -> Option<State<N>> {
        let plasticity = self.plasticity?;
        let flow = plasticity.flow(self.lame(), old.elastic_strain(strain), old.accumulated)?;
        let gained = if plasticity.evolution().is_some() { tensor::strain_norm(flow) } else { N::constant(0.0) };
        let plastic_strain = unrolled!(6, |i| old.plastic_strain[i] + flow[i]);
        Some(State { plastic_strain, accumulated: old.accumulated + gained })
    }

    /// The strain that the law is given under large deformation. A limit on the stress that goes with Green's strain
    /// would make the force fall as a bar is pressed, though its section grows.
    #[inline(always)]
    pub fn strain_measure(&self) -> StrainMeasure {
        if self.plasticity.is_some() { StrainMeasure::Logarithmic } else { StrainMeasure::Green }
    }

    #[inline(always)]
    fn lame(&self) -> laws::Lame {
        laws::Lame { lambda: self.factor * self.elasticity.entry(0, 1), mu: self.factor * self.elasticity.entry(3, 3) }
    }

    /// C ε.
    #[inline(always)]
    fn hooke<N: Number>(&self, strain: [N; 6]) -> [N; 6] {
        if self.plasticity.is_none() {
            let stress = hooke(|entry| N::constant(self.elasticity.0[entry]), strain);
            return unrolled!(6, |i| N::constant(self.factor) * stress[i]);
        }
        let (lambda, mu) = (N::constant(self.lame().lambda), N::constant(self.lame().mu));
        let pressure = lambda * (strain[0] + strain[1] + strain[2]);
        unrolled!(6, |i| if i < 3 { pressure + (mu + mu) * strain[i] } else { mu * strain[i] })
    }

    /// The largest normal stress that a unit strain along one axis gives.
    #[inline(always)]
    pub fn modulus(&self) -> f64 {
        self.factor * self.elasticity.entry(0, 0).max(self.elasticity.entry(1, 1)).max(self.elasticity.entry(2, 2))
    }
}
