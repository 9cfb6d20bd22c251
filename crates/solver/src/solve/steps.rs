//! An elastoplastic load applied in steps.

use super::equilibrium::Equilibrium;
use super::start::first_guess;
use super::{Failure, Goal, Loads, Outcome, Progress, Solver};
use crate::plastic::PlasticStrain;
use crate::vector::NodeVector;

/// A step that fails is halved, down to this many parts.
const FINEST_DIVISION: usize = 64;

/// The relative residual of a start that is evidently an iterate for the same forces.
const RESUMABLE: f64 = 1e-4;
/// A body that forces move this many times further than they would elastically has collapsed. Fully integrated bricks
/// lock under plastic flow, so a mesh can go on carrying a little more load at displacements that mean nothing.
const RUNAWAY: f64 = 20.0;

/// Told of the path of an elastoplastic solve.
pub trait PathObserver {
    /// Iterations are counted over all steps. `load_factor` is the share of the load being tried.
    fn iterated(&mut self, progress: Progress, load_factor: f64);
    fn carried(&mut self, load_factor: f64, displacement: &NodeVector<f64>, plastic: &PlasticStrain);
}

#[derive(Clone, Copy, Default)]
pub struct Steps {
    /// With none there is one step, which is divided only to find where the body collapses.
    pub count: Option<usize>,
    /// The share of the load that the guess and the plastic strain already carry, below 1.
    pub carried: f64,
}

/// The last load that was carried.
struct Carried {
    parts: usize,
    u: NodeVector<f64>,
    /// The displacement per part of the load, over the last step.
    rate: NodeVector<f32>,
}

impl Solver<'_> {
    /// Applies the loads in equal steps, each a backward-Euler step from the plastic strain before it, which this updates.
    ///
    /// After a failure the displacement is that of the last load carried, or the last iterate if there was none.
    pub fn solve_plastic(
        &self,
        mut loads: Loads,
        mut guess: Option<NodeVector<f64>>,
        plastic: &mut PlasticStrain,
        Steps { count: steps, carried: carried_share }: Steps,
        goal: Goal,
        observer: &mut dyn PathObserver,
    ) -> Outcome {
        let Self { team, hierarchy, .. } = self;
        let body = hierarchy.fine.body;
        let balanced = self.balance(&mut loads).map(|_| ());
        if balanced.is_err() || (loads.size(1.0) == 0.0 && plastic.yielded_elements() == 0) {
            let displacement = NodeVector::zeros(team, body.node_count());
            balanced.iter().for_each(|()| observer.carried(1.0, &displacement, plastic));
            return Outcome { displacement, progress: Progress::START, status: balanced };
        }

        let all_parts = steps.unwrap_or(1) * FINEST_DIVISION;
        let parts = ((carried_share * all_parts as f64 + 0.5) as usize).min(all_parts - 1);
        let mut stride = 1 << (parts | FINEST_DIVISION).trailing_zeros();
        let mut carried = guess.take_if(|_| parts > 0).map(|u| self.advanced(None, parts, u));
        let mut iterations = 0;
        let is_virgin = plastic.yielded_elements() == 0 || carried.is_some();
        let mut runaway = None;
        loop {
            let done = carried.as_ref().map_or(0, |carried| carried.parts);
            let load_factor = (done + stride) as f64 / all_parts as f64;
            let loads = loads.times(load_factor);
            let start = guess.take().filter(|guess| guess.iter().all(|value| value.is_finite()));
            let fits_supports = start.as_ref().is_some_and(|start| loads.are_met_by(start));
            let mut u = match &carried {
                Some(carried) => self.extrapolate(carried, stride),
                None => start.unwrap_or_else(|| {
                    let mut guess = first_guess(team, body, &loads);
                    self.rigid.settle_unstrained(team, hierarchy, &loads, &mut guess);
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
            let runaway = per_load * *runaway.get_or_insert_with(|| RUNAWAY * equilibrium.reach() / per_load);
            let in_total = |progress: Progress| Progress { iterations: iterations + progress.iterations, ..progress };
            let status =
                equilibrium.converge(goal, runaway, &mut |progress| observer.iterated(in_total(progress), load_factor));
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
            self.rigid.remove(team, hierarchy, &mut u);
            loads.impose(&mut u);
            plastic.advance(team, body, &u);
            observer.carried(load_factor, &u, plastic);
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

    fn advanced(&self, before: Option<&Carried>, parts: usize, u: NodeVector<f64>) -> Carried {
        let stride = (parts - before.map_or(0, |before| before.parts)) as f64;
        let mut rate = NodeVector::zeros(self.team, u.nodes());
        self.team.update(&mut rate, |range, rate| {
            let change = |i: usize| u[i] - before.map_or(0.0, |before| before.u[i]);
            rate.iter_mut().zip(range).for_each(|(rate, i)| *rate = (change(i) / stride) as f32);
        });
        Carried { parts, u, rate }
    }

    fn extrapolate(&self, carried: &Carried, parts: usize) -> NodeVector<f64> {
        let mut u = NodeVector::zeros(self.team, carried.u.nodes());
        self.team.update(&mut u, |range, u| {
            u.iter_mut().zip(range).for_each(|(u, i)| *u = carried.u[i] + parts as f64 * f64::from(carried.rate[i]));
        });
        u
    }
}
