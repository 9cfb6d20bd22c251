//! The walk from one equilibrium to the next.

use super::Steps;
use super::adaptive_step::AdaptiveStep;
use super::equilibrium::{Equilibrium, Task, Wish, Workspace};
use super::imperfection::LONG_STEP;
use super::preconditioner::ElasticCycle;
use super::ramp::Ramp;
use super::stability::Mode;
use super::stepping::{Adaptivity, Point, Stepping, Verdict};
use crate::plastic::Response;
use crate::solve::supports::first_guess;
use crate::{Deformation, Displacement, Failure, Loads, NodeVector, Outcome, PlasticStrain, Progress};
use crate::{Solver, StoppingCriteria};
use alloc::vec::Vec;
use parallel::{Sum, sqrt};

/// The relative residual of a start that is evidently an iterate for the same forces.
const RESUMABLE: f64 = 1e-4;
/// A body that forces move this many times further than they would elastically has collapsed. Fully integrated bricks
/// lock under plastic flow, so a mesh can go on carrying a little more load at displacements that mean nothing.
const COLLAPSE_FACTOR: f64 = 20.0;
/// The first adaptive step stays this near to linear.
const FIRST_DEPARTURE: f64 = 0.01;

/// The last load that was carried.
struct Carried {
    u: Displacement,
    /// The displacement per unit of the load factor, over the last step.
    rate: NodeVector,
    /// The rate and the plastic strain of the step before, while the last step may be taken back.
    before: Option<(NodeVector, PlasticStrain)>,
}

pub struct Path<'a> {
    solver: &'a Solver<'a>,
    ramp: Ramp,
    stepping: Stepping,
    plastic: &'a mut PlasticStrain,
    workspace: Workspace<'a>,
    mode: Option<Mode>,
    /// The start of the first step.
    guess: Option<Displacement>,
    /// Whether the first step starts from the guess.
    has_guess: bool,
    carried: Option<Carried>,
    /// Whether displacements grow with the load factor from 0.
    starts_at_rest: bool,
    /// In mm, and at rest for each unit of the load factor.
    collapse_displacement: Option<f64>,
    /// A force of the size of the whole load, N.
    load_size: f64,
    progress: Progress,
}

impl<'a> Path<'a> {
    pub fn new(
        solver: &'a Solver,
        whole: Loads,
        mut guess: Option<Displacement>,
        plastic: &'a mut PlasticStrain,
        steps: &Steps,
    ) -> Self {
        let body = solver.body;
        let earlier = if guess.is_some() { steps.earlier } else { &[] };
        let starts_at_rest = plastic.yielded_elements(body) == 0 || !earlier.is_empty();
        // Adaptive steps from a yielded state must not unload it on their way.
        let start = guess.as_ref().filter(|_| body.can_peak() && !starts_at_rest && steps.count.unwrap_or(1) == 1);
        let ramp = start.map_or_else(
            || Ramp::from_rest(body, &whole),
            |u| Ramp::from_deformed(Deformation { body, u, plastic }, &whole),
        );
        let goes_on = start.is_some();
        if body.can_peak() && !goes_on && earlier.is_empty() {
            guess = None;
        }

        let (stiffness, load_size) = (solver.stiffness_unit(), whole.size(body, solver.stiffness_unit()));
        let least_force = (1e-6 * stiffness * body.spacing[0]).min(1e-6 * load_size);
        let adaptivity = body.can_peak().then(|| Adaptivity {
            seeks_peak: !ramp.has_forces(body) && !goes_on,
            least_load: 0.1
                * least_force
                * body.peers().total(body.owned(&whole.displacements).iter().map(|entry| entry.1.abs()).sum::<f64>()),
            yields: body.yields(),
            final_drop: steps.final_drop,
        });
        let mut points = Vec::from_iter([Point { load_factor: 0.0, load: 0.0 }].iter().chain(earlier).copied());
        if let Some(u) = guess.as_ref().filter(|_| goes_on) {
            let (rate, forces) = (ramp.rate_at(0.0), Deformation { body, u, plastic }.nodal_forces());
            let of_reactions = body.owned(&rate.displacements).iter().map(|&(at, rate)| rate * f64::from(forces[at]));
            points[0].load = body.peers().total(of_reactions.sum::<f64>()) + rate.work(body, u);
        }
        let pairs = super::bfgs_pairs(body.total_nodes(), body.large_deformation);
        let cycle = ElasticCycle::new(&solver.hierarchy, solver.device);
        let mut path = Self {
            solver,
            ramp,
            stepping: Stepping::new(steps.count.unwrap_or(1), adaptivity, points),
            plastic,
            workspace: Workspace::new(body.planes(), pairs, cycle),
            mode: body.large_deformation.then(|| Mode::new(body.zeros())),
            has_guess: guess.is_some(),
            guess,
            carried: None,
            starts_at_rest,
            collapse_displacement: (!body.yields()).then_some(f64::INFINITY),
            load_size,
            progress: Progress::START,
        };
        if let Some(last) = earlier.last() {
            path.carried =
                path.guess.take().map(|u| Carried { rate: path.rate_to(&u, last.load_factor), u, before: None });
        }
        path
    }

    pub fn follow(
        mut self,
        Steps { count, on_carried, .. }: Steps,
        criteria: &StoppingCriteria,
        observe: &mut dyn FnMut(Progress),
    ) -> (Outcome, usize) {
        let (body, earlier) = (self.solver.body, self.stepping.taken());
        let mut is_divided = count.is_some() || earlier > 0 || body.can_peak();
        let (displacement, status) = loop {
            let mut u = self.start_of_step();
            let point = match self.try_step(&mut u, criteria, observe) {
                Ok((point, Verdict::Accept)) if self.has_turned_too_far(point, &u) => continue,
                Ok((point, Verdict::Accept)) => point,
                Ok((_, Verdict::Retry)) => continue,
                Ok((_, Verdict::GoBack { step })) => {
                    self.go_back(step);
                    continue;
                }
                Err(failure) => {
                    is_divided |= failure == Failure::Collapse;
                    if failure == Failure::Interrupted || !is_divided || !self.stepping.halve() {
                        break (self.carried.take().map_or(u, |carried| carried.u), Err(failure));
                    }
                    continue;
                }
            };
            let (is_last, step) = (self.stepping.is_last(point), point.load_factor - self.stepping.last().load_factor);
            let is_first = self.carried.is_none();
            self.stepping.accept(point);
            self.carried.iter_mut().for_each(|carried| carried.before = None);
            let plastic_before = self.plastic.advance(body, &u, self.stepping.may_go_back() && !is_last && !is_first);
            on_carried(self.stepping.taken() - earlier - 1, point, Deformation { body, u: &u, plastic: self.plastic });
            if is_last {
                break (u, Ok(()));
            }
            let rate = self.rate_to(&u, step);
            self.make_imperfect(&mut u, &rate);
            let before = self.carried.take().map(|carried| carried.rate).zip(plastic_before);
            (self.carried, self.guess) = (Some(Carried { u, rate, before }), None);
        };
        (Outcome { displacement, progress: self.progress, status }, self.stepping.taken() - earlier)
    }

    fn has_turned_too_far(&mut self, point: Point, u: &Displacement) -> bool {
        let body = self.solver.body;
        let Some(Carried { u: last, rate, .. }) = self.carried.as_ref().filter(|_| body.large_deformation) else {
            return false;
        };
        self.stepping.rejects_turn(point, || {
            let products = |(now, before): (f64, f64)| [now * now, now * before, before * before];
            let [now, both, before]: [f64; 3] =
                body.planes().sum(u.len(), |at| Sum::of(at.map(|i| products((u[i] - last[i], rate[i].into())))));
            sqrt((1.0 - both * both / (now * before)).max(0.0))
        })
    }

    /// Now and then, bends a body that flows a little along any mode that would grow from here on.
    fn make_imperfect(&mut self, u: &mut Displacement, rate: &NodeVector) {
        let (body, least_force) = (self.solver.body, self.least_force());
        let (Some(mode), Some(motion)) = (&mut self.mode, self.stepping.elastic_motion_to_check()) else { return };
        let factor = self.stepping.last().load_factor;
        let (loads, load_rate) = (&self.ramp.at(factor), &self.ramp.rate_at(factor));
        let task = Task { solver: self.solver, loads, rate: load_rate, plastic: self.plastic, least_force };
        let mut equilibrium = Equilibrium::new(task, u, &mut self.workspace);
        let scale = equilibrium.growing_mode(mode, rate, LONG_STEP * motion);
        self.progress.iterations += equilibrium.progress.iterations;
        equilibrium.end();
        if let Some(scale) = scale {
            u.add_scaled(body.team, scale, mode.shape());
            self.plastic.imprint(body, scale, mode.shape());
        }
    }

    /// From the last load carried, or else from the guess or from rest.
    fn rate_to(&self, u: &Displacement, step: f64) -> NodeVector {
        let from = self.carried.as_ref().map(|carried| &carried.u).or(self.guess.as_ref());
        let mut rate = self.solver.body.zeros();
        self.solver.body.team.update(&mut rate, |range, rate| {
            let change = |i: usize| u[i] - from.map_or(0.0, |from| from[i]);
            rate.iter_mut().zip(range).for_each(|(rate, i)| *rate = (change(i) / step) as f32);
        });
        rate
    }

    /// Undoes the last step. Its start is found again only to float32, which is enough for a first guess.
    fn go_back(&mut self, step: f64) {
        let carried = self.carried.as_mut().expect("a step was carried");
        let (rate, plastic) = carried.before.take().expect("the step before was kept");
        carried.u.add_scaled(self.solver.body.team, -step, &carried.rate);
        (carried.rate, *self.plastic) = (rate, plastic);
    }

    fn start_of_step(&mut self) -> Displacement {
        let (Solver { body, rigid, hierarchy, .. }, factor) = (self.solver, self.stepping.next_factor());
        let Some(Carried { u: last, rate, .. }) = &self.carried else {
            // Only adaptive steps need the guess again.
            return (if body.can_peak() { self.guess.clone() } else { self.guess.take() }).unwrap_or_else(|| {
                let loads = self.ramp.at(factor);
                let mut guess = first_guess(body, &loads);
                rigid.settle_unstrained(hierarchy, &loads, &mut guess);
                guess
            });
        };
        let (mut u, step) = (body.zeros(), factor - self.stepping.last().load_factor);
        body.team.update(&mut u, |range, u| {
            u.iter_mut().zip(range).for_each(|(u, i)| *u = last[i] + step * f64::from(rate[i]));
        });
        u
    }

    /// The force that a strain of 1e-6 leaves at a node, where the body may have none of its own.
    fn least_force(&self) -> f64 {
        let of_strain = 1e-6 * self.solver.stiffness_unit() * self.solver.body.spacing[0];
        match self.plastic.yielded_elements(self.solver.body) {
            0 if self.solver.body.large_deformation => of_strain.min(1e-6 * self.load_size),
            0 => 0.0,
            _ => of_strain,
        }
    }

    /// Brings the first step near its solution, and finds how long an adaptive one may be.
    fn predict(&mut self, u: &mut Displacement, was_given: bool) {
        let (factor, least_force) = (self.stepping.next_factor(), self.least_force());
        let (loads, rate) = (&self.ramp.at(factor), &self.ramp.rate_at(factor));
        let fits_supports = was_given && loads.are_met_by(self.solver.body, u);
        loads.impose(u);
        let task = Task { solver: self.solver, loads, rate, plastic: self.plastic, least_force };
        let mut equilibrium = Equilibrium::new(task, u, &mut self.workspace);
        // A start that is for these very loads is carried on from. Under forces only its balance can tell.
        if !(fits_supports && (!loads.has_forces(self.solver.body) || equilibrium.is_nearly_balanced(RESUMABLE))) {
            // Only a body at rest is predicted with small strains: another may have turned far.
            equilibrium.predict(if was_given { Response::Elastic } else { Response::Linear });
        }
        let per_load = if self.starts_at_rest { factor } else { 1.0 };
        self.collapse_displacement
            .get_or_insert_with(|| COLLAPSE_FACTOR * equilibrium.largest_displacement() / per_load);
        if self.solver.body.can_peak() {
            let slope = (equilibrium.curve_load() - self.stepping.last().load) / factor;
            let share = if self.starts_at_rest {
                equilibrium.shrink_to_linear(FIRST_DEPARTURE, 1.0 / (1024.0 * factor))
            } else {
                1.0
            };
            self.stepping.start(share * factor, slope);
        }
        equilibrium.end();
    }

    fn try_step(
        &mut self,
        u: &mut Displacement,
        criteria: &StoppingCriteria,
        observe: &mut dyn FnMut(Progress),
    ) -> Result<(Point, Verdict), Failure> {
        let (solver, body) = (self.solver, self.solver.body);
        if self.carried.is_none() {
            let was_given = core::mem::replace(&mut self.has_guess, self.guess.is_some());
            self.predict(u, was_given);
        }
        let (load_factor, least_force) = (self.stepping.next_factor(), self.least_force());
        let (loads, rate) = (&self.ramp.at(load_factor), &self.ramp.rate_at(load_factor));
        loads.impose(u);
        if body.large_deformation {
            // Taking out a small rotation strains the body a little, so it cannot be left until afterwards.
            solver.remove_rigid_motions(loads, u);
        }
        let task = Task { solver, loads, rate, plastic: self.plastic, least_force };
        let mut equilibrium = Equilibrium::new(task, u, &mut self.workspace);
        let per_load = if self.starts_at_rest { load_factor } else { 1.0 };
        let collapse = per_load
            * *self
                .collapse_displacement
                .get_or_insert_with(|| COLLAPSE_FACTOR * equilibrium.largest_displacement() / per_load);
        let before = self.progress.iterations;
        let in_total = |own: Progress| Progress { iterations: before + own.iterations, load_factor, ..own };
        let observe = &mut |progress| observe(in_total(progress));
        let verdict = if body.can_peak() {
            let can_go_back = self.carried.as_ref().is_some_and(|carried| carried.before.is_some());
            let step = AdaptiveStep { stepping: &mut self.stepping, mode: self.mode.as_mut(), can_go_back };
            step.settle(&mut equilibrium, criteria, collapse, observe)
        } else {
            let observe = &mut |progress, _| {
                observe(progress);
                Wish::None
            };
            equilibrium.solve(criteria, collapse, observe).map(|()| Verdict::Accept)
        };
        let point = Point { load_factor, load: equilibrium.curve_load() };
        self.progress = in_total(equilibrium.progress);
        equilibrium.end();
        if verdict.is_ok() && !body.large_deformation {
            solver.remove_rigid_motions(loads, u);
        }
        Ok((point, verdict?))
    }
}
