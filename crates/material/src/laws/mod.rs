//! Yield criteria with their flow rules. A new one implements [`FlowRule`] and takes a line in the list below.

mod mohr_coulomb;
mod principal_strain;
mod quadric;
mod von_mises;

use crate::Evolution;
use alloc::sync::Arc;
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
    /// Whether it takes hardening and damage. The others ignore the last two arguments of `flow`.
    const EVOLVES: bool = false;

    /// Takes the constants in the order of `YIELD_LAWS` of `src/model/yield-laws.ts`.
    fn new(constants: &[f64]) -> Self;
    /// The plastic strain that returns a trial elastic strain to the yield surface. None if it lies inside.
    fn flow<N: Number>(&self, lame: Lame, trial: [N; 6], evolution: &Evolution, kappa: N) -> Option<[N; 6]>;
}

/// A yield criterion, with its hardening and damage. Many materials share those.
#[derive(Clone, Debug)]
pub struct Plasticity {
    criterion: Criterion,
    evolution: Option<Arc<Evolution>>,
}

impl Plasticity {
    /// None if no law has this name, or if the law cannot evolve and is asked to.
    pub fn new(material_type: &str, constants: &[f64], evolution: &Arc<Evolution>) -> Option<Self> {
        let evolution = (!evolution.is_perfect()).then(|| evolution.clone());
        Some(Self { criterion: Criterion::new(material_type, constants, evolution.is_some())?, evolution })
    }

    pub fn perfect(material_type: &str, constants: &[f64]) -> Option<Self> {
        Self::new(material_type, constants, &Arc::default())
    }

    /// None in perfect plasticity.
    #[inline(always)]
    pub fn evolution(&self) -> Option<&Evolution> {
        self.evolution.as_deref()
    }
}

macro_rules! criteria {
    ($($material_type:ident: $file:ident::$law:ident,)*) => {
        #[derive(Clone, Copy, Debug)]
        enum Criterion {
            $($law($file::$law),)*
        }

        impl Criterion {
            fn new(material_type: &str, constants: &[f64], evolves: bool) -> Option<Self> {
                match material_type {
                    $(stringify!($material_type) if $file::$law::EVOLVES || !evolves => {
                        Some(Self::$law(FlowRule::new(constants)))
                    })*
                    _ => None,
                }
            }
        }

        impl Plasticity {
            #[inline(always)]
            pub(crate) fn flow<N: Number>(&self, lame: Lame, trial: [N; 6], kappa: N) -> Option<[N; 6]> {
                let evolution = self.evolution().unwrap_or(&crate::evolution::PERFECT);
                match &self.criterion {
                    $(Criterion::$law(law) => law.flow(lame, trial, evolution, kappa),)*
                }
            }
        }
    };
}

criteria! {
    VonMisesIsotropic: von_mises::VonMises,
    MohrCoulombIsotropic: mohr_coulomb::MohrCoulomb,
    MaximumPrincipalStrainIsotropic: principal_strain::PrincipalStrain,
    QuadricIsotropic: quadric::Quadric,
}
