//! Faim's convergence measures, which a solve can be asked to meet as well as its own.

use crate::{Body, Deformation, Displacement, PlasticStrain};
use alloc::vec::Vec;
use parallel::{Largest, Sum, sqrt};

#[derive(Clone, Debug)]
pub enum Quantity {
    LargestDisplacement,
    RmsDisplacement,
    /// The sum of K u over these freedoms, each with its weight. A partition has those that it owns.
    SetForce(Vec<(usize, f64)>),
    SetDisplacement(Vec<(usize, f64)>),
}

/// A quantity's change in one iteration, over its size, must be within the tolerance for `window` iterations in a row.
#[derive(Clone, Debug)]
pub struct ConvergenceMeasure {
    pub quantity: Quantity,
    pub tolerance: f64,
    pub window: usize,
}

pub struct ConvergenceMonitor<'a> {
    measure: Option<&'a ConvergenceMeasure>,
    body: &'a Body,
    /// The size of the quantity after the last iteration.
    size: f64,
    iterations_within: usize,
    /// NaN before the first iteration, and without a measure.
    pub value: f64,
}

impl<'a> ConvergenceMonitor<'a> {
    pub fn new(measure: Option<&'a ConvergenceMeasure>, body: &'a Body, u: &Displacement) -> Self {
        let size = measure.map_or(0.0, |measure| measure.quantity.of(body, u));
        Self { measure, body, size, iterations_within: 0, value: f64::NAN }
    }

    /// After `u` has moved by `length` times `direction`.
    pub fn record(&mut self, u: &Displacement, length: f64, direction: &[f32]) {
        let Some(ConvergenceMeasure { quantity, tolerance, .. }) = self.measure else { return };
        let before = core::mem::replace(&mut self.size, quantity.of(self.body, u));
        let change = match quantity {
            Quantity::LargestDisplacement => length * maximum_norm(self.body, direction),
            Quantity::RmsDisplacement => length * euclidean_norm(self.body, direction),
            Quantity::SetForce(_) | Quantity::SetDisplacement(_) => self.size - before,
        };
        self.value = if change == 0.0 { 0.0 } else { (change / before).abs() };
        self.iterations_within = if self.value <= *tolerance { self.iterations_within + 1 } else { 0 };
    }

    pub fn is_active(&self) -> bool {
        self.measure.is_some()
    }

    pub fn is_met(&self) -> bool {
        self.measure.is_none_or(|measure| self.iterations_within >= measure.window)
    }

    /// For a solution that no further iteration can improve.
    pub fn waive(&mut self) {
        self.measure = None;
    }
}

impl Quantity {
    pub(crate) fn of(&self, body: &Body, u: &Displacement) -> f64 {
        match self {
            Self::LargestDisplacement => maximum_norm(body, u),
            Self::RmsDisplacement => euclidean_norm(body, u),
            Self::SetDisplacement(entries) => {
                body.peers().total(entries.iter().map(|&(freedom, weight)| weight * u[freedom]).sum())
            }
            Self::SetForce(entries) => {
                let nodes: Vec<u32> = entries.iter().map(|&(freedom, _)| (freedom / 3) as u32).collect();
                let forces = Deformation { body, u, plastic: &PlasticStrain::default() }.nodal_forces_at(&nodes);
                let terms = entries.iter().zip(forces).map(|(&(freedom, weight), force)| weight * force[freedom % 3]);
                body.peers().total(terms.sum())
            }
        }
    }
}

pub fn maximum_norm<T: Copy + Into<f64> + Sync>(body: &Body, x: &[T]) -> f64 {
    body.planes().sum(x.len(), |at| Largest::of(x[at].iter().map(|&x| Largest(x.into().abs())))).0
}

fn euclidean_norm<T: Copy + Into<f64> + Sync>(body: &Body, x: &[T]) -> f64 {
    sqrt(body.planes().sum(x.len(), |at| f64::of(x[at].iter().map(|&x| x.into() * x.into()))))
}
