//! From the solver's results to the host's named arrays. `src/engine/job.ts` is the other side.

use crate::host::{kept_input, output, output_part};
use alloc::{format, vec::Vec};
use solver::{Body, Deformation, ElementField, Failure, GaussPoints, PlasticStrain, Team};

pub fn is_wanted(field: &str) -> bool {
    kept_input::<u8>("fields").split(|&byte| byte == b',').any(|name| name == field.as_bytes())
}

/// `suffix` tells the load steps apart.
pub fn write_probes(team: &Team, body: &Body, state: Deformation, suffix: &str) {
    let probes = kept_input::<u32>("probeNodes");
    let displacements: Vec<[f64; 3]> = probes.iter().map(|&node| state.0.as_chunks().0[node as usize]).collect();
    output(&format!("probeDisplacements{suffix}"), displacements.as_flattened());
    output(&format!("probeForces{suffix}"), solver::nodal_forces_at(team, body, state, &probes).as_flattened());
}

pub fn write_fields(team: &Team, body: &Body, state: Deformation) {
    write_probes(team, body, state, "");
    if is_wanted("ReactionForce") {
        output("ReactionForce", &solver::nodal_forces(team, body, state));
    }
    for (name, field) in [
        ("Strain", ElementField::Strain),
        ("PlasticStrain", ElementField::PlasticStrain),
        ("Stress", ElementField::Stress),
        ("StrainEnergyDensity", ElementField::StrainEnergyDensity),
        ("VonMisesStress", ElementField::VonMisesStress),
    ] {
        if is_wanted(name) {
            output(name, &solver::element_field(team, body, state, field));
        }
    }
}

pub fn write_probed_plastic_strains(body: &Body, plastic: &PlasticStrain) {
    let elements = kept_input::<u32>("probeElements").into_iter();
    let strains: Vec<GaussPoints> = elements.map(|element| plastic.of_element(body, element as usize)).collect();
    output("probePlasticStrains", strains.as_flattened().as_flattened());
}

/// 48 values for every element, handed over a stretch of yielded elements at a time.
pub fn write_gauss_points(body: &Body, plastic: &PlasticStrain) {
    const STRETCH: usize = 1024;
    let write = |first: usize, stretch: &[GaussPoints]| {
        output_part("gaussPoints", 48 * body.element_count(), 48 * first, stretch.as_flattened().as_flattened());
    };
    let (mut first, mut stretch) = (0, Vec::with_capacity(STRETCH));
    for (element, points) in plastic.iter() {
        if element >= first + STRETCH {
            write(first, &stretch);
            first = element;
            stretch.clear();
        }
        stretch.resize(element - first, [[0.0; 6]; 8]);
        stretch.push(points);
    }
    write(first, &stretch);
}

pub fn write_failure(failure: Failure) {
    let reason = match failure {
        Failure::IterationLimit => "iterationLimit",
        Failure::Interrupted => "interrupted",
        Failure::Stagnation => "stagnation",
        Failure::NotANumber => "notANumber",
        Failure::NoStiffness => "noStiffness",
        Failure::IndefinitePreconditioner => "indefinitePreconditioner",
        Failure::Collapse => "collapse",
        Failure::Unsupported { .. } => "unsupported",
        Failure::DrivenHinge { .. } => "drivenHinge",
    };
    if let Failure::Unsupported { node } | Failure::DrivenHinge { node } = failure {
        output("failedNode", &[node as u32]);
    }
    output("failure", reason.as_bytes());
}
