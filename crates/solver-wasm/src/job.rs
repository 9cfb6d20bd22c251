//! The jobs that the module does.

use crate::device::device;
use crate::host::{self, input_array, output};
use crate::inputs::{
    read_body, read_displacement, read_goal, read_loads, read_plastic_strain, read_shares, read_watch,
};
use crate::outputs::{
    is_wanted, write_failure, write_fields, write_gauss_points, write_probed_plastic_strains, write_probes,
};
use alloc::{string::ToString, vec::Vec};
use solver::{
    Body, Failure, Goal, Loads, NodeVector, Outcome, PathObserver, PlasticStrain, Progress, Shares, Solver, Steps, Team,
};

/// Every load case in turn. One that fixes the same freedoms as the last reuses its set-up.
pub fn solve(team: &Team) {
    let body = read_body(team);
    let mut kept: Option<Solver> = None;
    loop {
        let (loads, watch) = (read_loads(), read_watch());
        let solver = kept.take().filter(|solver| solver.suits(&loads)).unwrap_or_else(|| set_up(team, &body, &loads));
        announce(&solver, &loads);
        let (terms, direction) = read_shares();
        let goal = Goal { shares: Shares { terms: &terms, direction }, ..read_goal(watch.as_ref()) };
        let outcome = solver.solve(loads, read_displacement(team, &body), goal, &mut |progress| report(progress, 1.0));
        // Otherwise its memory goes to the fields.
        kept = (host::cases_left() > 0 && outcome.status.is_ok()).then_some(solver);
        write_outcome(team, &body, &outcome, &PlasticStrain::default());
        if kept.is_none() {
            return;
        }
        host::next_case();
    }
}

pub fn solve_plastic(team: &Team) {
    let (body, loads, watch) = (read_body(team), read_loads(), read_watch());
    let mut plastic = read_plastic_strain(&body);
    let (solver, goal) = (set_up(team, &body, &loads), read_goal(watch.as_ref()));
    announce(&solver, &loads);
    let [count, carried] = input_array::<f64, 2>("steps");
    let steps = Steps { count: (count > 0.0).then_some(count as usize), carried };
    let mut path = Path { team, body: &body, steps: Vec::new() };
    let outcome = solver.solve_plastic(loads, read_displacement(team, &body), &mut plastic, steps, goal, &mut path);
    drop(solver);
    output("path", path.steps.as_flattened());
    write_outcome(team, &body, &outcome, &plastic);
    write_probed_plastic_strains(&body, &plastic);
    if outcome.status.map_or_else(|failure| failure == Failure::Interrupted, |()| is_wanted("gaussPoints")) {
        write_gauss_points(&body, &plastic);
    }
}

pub fn derive(team: &Team) {
    let body = read_body(team);
    let displacement = read_displacement(team, &body).expect("fields need a displacement");
    write_fields(team, &body, (&displacement, &read_plastic_strain(&body)));
}

fn set_up<'a>(team: &'a Team, body: &'a Body, loads: &Loads) -> Solver<'a> {
    output("wasSetUp", &[1u8]);
    Solver::new(team, body, loads).on_device(device())
}

fn announce(solver: &Solver, loads: &Loads) {
    output("floatingNodes", &solver.floating_pieces().map(|node| node as u32).collect::<Vec<_>>());
    output("conflicts", &loads.conflicts.iter().map(|&freedom| freedom as u32).collect::<Vec<_>>());
    host::progress(0, f64::INFINITY, f64::INFINITY, f64::NAN, 0.0);
}

fn report(progress: Progress, load_factor: f64) {
    host::progress(
        progress.iterations as u32,
        progress.estimated_error,
        progress.residual,
        progress.watched,
        load_factor,
    );
}

fn write_outcome(team: &Team, body: &Body, outcome: &Outcome, plastic: &PlasticStrain) {
    let Outcome { displacement, progress, status } = outcome;
    output("progress", &[progress.iterations as f64, progress.estimated_error, progress.residual]);
    match status {
        Ok(()) => write_fields(team, body, (displacement, plastic)),
        Err(failure) => write_failure(*failure),
    }
    if is_wanted("Displacement") || *status == Err(Failure::Interrupted) {
        output("Displacement", displacement);
    }
}

struct Path<'a> {
    team: &'a Team,
    body: &'a Body,
    /// The load factor and the number of yielded elements.
    steps: Vec<[f64; 2]>,
}

impl PathObserver for Path<'_> {
    fn iterated(&mut self, progress: Progress, load_factor: f64) {
        report(progress, load_factor);
    }

    fn carried(&mut self, load_factor: f64, displacement: &NodeVector<f64>, plastic: &PlasticStrain) {
        write_probes(self.team, self.body, (displacement, plastic), &self.steps.len().to_string());
        self.steps.push([load_factor, plastic.yielded_elements() as f64]);
    }
}
