//! The jobs that the module does.

use crate::device::device;
use crate::host::{self, input_array, output};
use crate::inputs::{read_body, read_criteria, read_displacement, read_loads, read_plastic_strain};
use crate::outputs::{is_wanted, write_fields, write_gauss_points, write_outcome, write_step};
use alloc::{string::ToString, vec::Vec};
use solver::{CurvePoint, Deformation, Failure, GaussPoints, Loads, PlasticStrain, Progress, Solver, Steps, Yielded};

/// Every load case in turn. One that fixes the same freedoms as the last reuses its set-up.
pub fn solve() {
    let body = read_body();
    let mut kept: Option<Solver> = None;
    loop {
        let loads = read_loads();
        let solver = set_up(&loads, kept.take(), || Solver::linear(&body, &loads, device()));
        let outcome = solver.solve(loads, read_displacement(&body), &read_criteria(), &mut report);
        // Otherwise its memory goes to the fields.
        kept = (host::cases_left() > 0 && outcome.status.is_ok()).then_some(solver);
        write_outcome(&body, &outcome, &PlasticStrain::default());
        if kept.is_none() {
            return;
        }
        host::next_case();
    }
}

pub fn solve_plastic() {
    let (body, loads, criteria) = (read_body(), read_loads(), read_criteria());
    let mut plastic = read_plastic_strain(&body);
    let solver = set_up(&loads, None, || Solver::new(&body, &loads, device()));
    let mut path: Vec<[f64; 3]> = Vec::new();
    let on_carried = &mut |step: usize, point: CurvePoint, deformation: Deformation| {
        write_step(deformation, &step.to_string());
        path.truncate(step);
        path.push([point.load_factor, point.load, deformation.plastic.yielded_elements(deformation.body) as f64]);
    };
    let [count, final_drop] = input_array::<f64, 2>("steps");
    let point = |[load_factor, load]: [f64; 2]| CurvePoint { load_factor, load };
    let earlier = &Vec::from_iter(host::input("earlierSteps").into_iter().map(point));
    let steps = Steps { count: (count > 0.0).then_some(count as usize), earlier, final_drop, on_carried };
    let (outcome, taken) =
        solver.solve_plastic(loads, read_displacement(&body), &mut plastic, steps, &criteria, &mut report);
    drop(solver);
    output("path", &path[..taken]);
    write_outcome(&body, &outcome, &plastic);
    let probed = host::input::<u32>("probeElements");
    let strains = probed.iter().map(|&element| plastic.of_element(&body, element as usize));
    output("probePlasticStrains", &strains.collect::<Vec<GaussPoints>>());
    let last = Deformation { body: &body, u: &outcome.displacement, plastic: &plastic };
    output("probeElementForces", &last.element_forces(&probed));
    if is_wanted("gaussPoints") || outcome.status == Err(Failure::Interrupted) {
        write_gauss_points(&body, &plastic, "gaussPoints", Yielded::strains);
        if plastic.iter().any(|one| one.accumulated() != [0.0; 8]) {
            write_gauss_points(&body, &plastic, "accumulatedStrain", Yielded::accumulated);
        }
    }
}

/// The fields of a given displacement.
pub fn derive() {
    let body = &read_body();
    let u = &read_displacement(body).expect("fields need a displacement");
    write_fields(Deformation { body, u, plastic: &read_plastic_strain(body) });
}

/// For `bench/operator-time.mjs`. It reports each product as an iteration.
pub fn time_operator() {
    let [times] = input_array::<u32, 1>("times");
    let done = |iterations| report(Progress { iterations, ..Progress::START });
    output("runs", &[solver::repeat_product(&read_body(), times as usize, done) as u32]);
}

fn set_up<'a>(loads: &Loads, kept: Option<Solver<'a>>, new: impl FnOnce() -> Solver<'a>) -> Solver<'a> {
    let solver = kept.filter(|solver| solver.suits(loads)).unwrap_or_else(|| {
        output("wasSetUp", &[1u8]);
        new()
    });
    output("floatingNodes", &solver.floating_pieces().map(|node| node as u32).collect::<Vec<_>>());
    output("conflicts", &loads.conflicts.iter().map(|&freedom| freedom as u32).collect::<Vec<_>>());
    host::progress(0, f64::INFINITY, f64::INFINITY, f64::NAN, 0.0);
    solver
}

fn report(Progress { iterations, estimated_error, residual, measure, load_factor }: Progress) {
    host::progress(iterations as u32, estimated_error, residual, measure, load_factor);
}
