//! An elastoplastic load applied in steps.

mod equilibrium;
mod preconditioner;

use super::supports::first_guess;
use super::{Loads, Outcome, Progress, Solver, StoppingCriteria};
use crate::{Deformation, Displacement, Failure, NodeVector, PlasticStrain, krylov::bfgs};
use equilibrium::Equilibrium;

/// A step that fails is halved, down to this many parts.
const FINEST_DIVISION: usize = 64;

/// The relative residual of a start that is evidently an iterate for the same forces.
const RESUMABLE: f64 = 1e-4;
/// A body that forces move this many times further than they would elastically has collapsed. Fully integrated bricks
/// lock under plastic flow, so a mesh can go on carrying a little more load at displacements that mean nothing.
const COLLAPSE_FACTOR: f64 = 20.0;

pub struct Steps<'a> {
    /// With none there is one step, which is divided only to find where the body collapses.
    pub count: Option<usize>,
    /// The share of the load that the guess and the plastic strain already carry, below 1.
    pub carried: f64,
    /// Hears of each share of the load that has been brought into equilibrium.
    pub on_carried: &'a mut dyn FnMut(f64, Deformation),
}

/// The displacement counts as two vectors, and the last load carried has three more.
pub fn elastoplastic_vectors(steps: usize) -> usize {
    bfgs::VECTORS + 2 + if steps > 1 { 3 } else { 0 }
}

/// The last load that was carried.
struct Carried {
    parts: usize,
    u: Displacement,
    /// The displacement per part of the load, over the last step.
    rate: NodeVector,
}

impl Solver<'_> {
    /// Applies the loads in equal steps, each a backward-Euler step from the plastic strain before it, which this updates.
    ///
    /// After a failure the displacement is that of the last load carried, or the last iterate if there was none.
    pub fn solve_plastic(
        &self,
        mut loads: Loads,
        mut guess: Option<Displacement>,
        plastic: &mut PlasticStrain,
        Steps { count: steps, carried: carried_share, on_carried }: Steps,
        criteria: &StoppingCriteria,
        observe: &mut dyn FnMut(Progress),
    ) -> Outcome {
        let body = self.body;
        let balanced = self.balance(&mut loads).map(|_| ());
        if balanced.is_err() || (loads.size(1.0) == 0.0 && plastic.yielded_elements() == 0) {
            let displacement = body.zeros();
            balanced.iter().for_each(|()| on_carried(1.0, Deformation { body, u: &displacement, plastic }));
            return Outcome { displacement, progress: Progress::START, status: balanced };
        }

        let all_parts = steps.unwrap_or(1) * FINEST_DIVISION;
        let parts = ((carried_share * all_parts as f64 + 0.5) as usize).min(all_parts - 1);
        let mut stride = 1 << (parts | FINEST_DIVISION).trailing_zeros();
        let mut carried = guess.take_if(|_| parts > 0).map(|u| self.advanced(None, parts, u));
        let mut iterations = 0;
        let is_virgin = plastic.yielded_elements() == 0 || carried.is_some();
        let mut collapse_per_load = None;
        loop {
            let done = carried.as_ref().map_or(0, |carried| carried.parts);
            let load_factor = (done + stride) as f64 / all_parts as f64;
            let loads = loads.times(load_factor);
            let start = guess.take().filter(|guess| guess.iter().all(|value| value.is_finite()));
            let fits_supports = start.as_ref().is_some_and(|start| loads.are_met_by(start));
            let mut u = match &carried {
                Some(carried) => self.extrapolate(carried, stride),
                None => start.unwrap_or_else(|| {
                    let mut guess = first_guess(body, &loads);
                    self.rigid.settle_unstrained(&self.hierarchy, &loads, &mut guess);
                    guess
                }),
            };
            loads.impose(&mut u);

            let mut equilibrium = Equilibrium::new(self, &loads, plastic, &mut u);
            // A start that is for these very loads is carried on from. Under forces only its balance can tell.
            let resumes = fits_supports && (loads.forces.is_empty() || equilibrium.is_nearly_balanced(RESUMABLE));
            if carried.is_none() && !resumes {
                equilibrium.predict();
            }
            let per_load = if is_virgin { load_factor } else { 1.0 };
            let collapse = *collapse_per_load
                .get_or_insert_with(|| COLLAPSE_FACTOR * equilibrium.largest_displacement() / per_load);
            let in_total = |own: Progress| Progress { iterations: iterations + own.iterations, load_factor, ..own };
            let status = equilibrium.solve(criteria, per_load * collapse, &mut |progress| observe(in_total(progress)));
            let progress = in_total(equilibrium.progress);
            iterations = progress.iterations;
            drop(equilibrium);

            if let Err(failure) = status {
                let is_divided = steps.is_some() || stride < FINEST_DIVISION || done > 0;
                if stride == 1 || failure == Failure::Interrupted || !(is_divided || failure == Failure::Collapse) {
                    return Outcome { displacement: carried.map_or(u, |carried| carried.u), progress, status };
                }
                stride /= 2;
                continue;
            }
            self.remove_rigid_motions(&loads, &mut u);
            plastic.advance(body, &u);
            on_carried(load_factor, Deformation { body, u: &u, plastic });
            let parts = done + stride;
            if parts == all_parts {
                return Outcome { displacement: u, progress, status };
            }
            carried = Some(self.advanced(carried.as_ref(), parts, u));
            if parts.is_multiple_of(FINEST_DIVISION) {
                stride = FINEST_DIVISION;
            }
        }
    }

    fn advanced(&self, before: Option<&Carried>, parts: usize, u: Displacement) -> Carried {
        let stride = (parts - before.map_or(0, |before| before.parts)) as f64;
        let mut rate = self.body.zeros();
        self.body.team.update(&mut rate, |range, rate| {
            let change = |i: usize| u[i] - before.map_or(0.0, |before| before.u[i]);
            rate.iter_mut().zip(range).for_each(|(rate, i)| *rate = (change(i) / stride) as f32);
        });
        Carried { parts, u, rate }
    }

    fn extrapolate(&self, carried: &Carried, parts: usize) -> Displacement {
        let mut u = self.body.zeros();
        self.body.team.update(&mut u, |range, u| {
            u.iter_mut().zip(range).for_each(|(u, i)| *u = carried.u[i] + parts as f64 * f64::from(carried.rate[i]));
        });
        u
    }
}
