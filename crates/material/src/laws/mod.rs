//! Yield criteria with their flow rules. A new one implements [`FlowRule`] and takes a line in the list below.

mod mohr_coulomb;
mod principal_strain;
mod von_mises;

use parallel::Number;

/// How far inside its surface a rough estimate must put a point for it to count as elastic.
const SAFELY_INSIDE: f64 = 1.0 - 1e-6;

/// Lamé's constants, MPa.
#[derive(Clone, Copy)]
pub struct Lame {
    pub lambda: f64,
    pub mu: f64,
}

trait FlowRule {
    /// Takes the constants that follow E and nu in `MATERIAL_PARAMETERS` of `src/model/material.ts`.
    fn new(constants: &[f64]) -> Self;
    /// The plastic strain that returns a trial elastic strain to the yield surface. None if it lies inside.
    fn flow<N: Number>(&self, lame: Lame, trial: [N; 6]) -> Option<[N; 6]>;
}

macro_rules! plasticity {
    ($($material_type:ident: $law:ty,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Plasticity {
            $($material_type($law),)*
        }

        impl Plasticity {
            /// None if no law has this name.
            pub fn new(material_type: &str, constants: &[f64]) -> Option<Self> {
                match material_type {
                    $(stringify!($material_type) => Some(Self::$material_type(FlowRule::new(constants))),)*
                    _ => None,
                }
            }

            #[inline(always)]
            pub(crate) fn flow<N: Number>(&self, lame: Lame, trial: [N; 6]) -> Option<[N; 6]> {
                match self {
                    $(Self::$material_type(law) => law.flow(lame, trial),)*
                }
            }
        }
    };
}

plasticity! {
    VonMisesIsotropic: von_mises::VonMises,
    MohrCoulombIsotropic: mohr_coulomb::MohrCoulomb,
    MaximumPrincipalStrainIsotropic: principal_strain::PrincipalStrain,
}
