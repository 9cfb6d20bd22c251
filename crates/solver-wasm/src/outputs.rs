//! From the solver's results to the host's named arrays. `src/engine/job.ts` is the other side.

use crate::host::{kept_input, output, output_part};
use alloc::{format, vec::Vec};
use bytemuck::Pod;
use solver::{Body, Deformation, ElementField, Failure, Outcome, PlasticStrain, Yielded};

/// Each has its name, and its number of components.
pub const ELEMENT_FIELDS: [(&str, ElementField, f64); 6] = [
    ("Strain", ElementField::Strain, 6.0),
    ("PlasticStrain", ElementField::PlasticStrain, 6.0),
    ("Stress", ElementField::Stress, 6.0),
    ("StrainEnergyDensity", ElementField::StrainEnergyDensity, 1.0),
    ("VonMisesStress", ElementField::VonMisesStress, 1.0),
    ("Damage", ElementField::Damage, 1.0),
];

fn is_listed(list: &str, field: &str) -> bool {
    kept_input::<u8>(list).split(|&byte| byte == b',').any(|name| name == field.as_bytes())
}

pub fn is_wanted(field: &str) -> bool {
    is_listed("fields", field)
}

/// `suffix` tells the load steps apart.
fn write_probes(deformation: Deformation, suffix: &str) {
    let probes = kept_input::<u32>("probeNodes");
    let displacements: Vec<[f64; 3]> = probes.iter().map(|&node| deformation.u.as_chunks().0[node as usize]).collect();
    output(&format!("probeDisplacements{suffix}"), &displacements);
    output(&format!("probeForces{suffix}"), &deformation.nodal_forces_at(&probes));
}

/// The probes, and the fields that the input `list` names.
fn write_listed(deformation: Deformation, list: &str, suffix: &str) {
    write_probes(deformation, suffix);
    if is_listed(list, "ReactionForce") {
        output(&format!("ReactionForce{suffix}"), &deformation.nodal_forces());
    }
    for (name, field, _) in ELEMENT_FIELDS.into_iter().filter(|(name, ..)| is_listed(list, name)) {
        output(&format!("{name}{suffix}"), &deformation.element_field(field));
    }
}

pub fn write_fields(deformation: Deformation) {
    write_listed(deformation, "fields", "");
}

/// A load step's displacement is in float32.
pub fn write_step(deformation: Deformation, suffix: &str) {
    write_listed(deformation, "stepFields", suffix);
    if is_listed("stepFields", "Displacement") {
        output(&format!("Displacement{suffix}"), &Vec::from_iter(deformation.u.iter().map(|&u| u as f32)));
    }
}

pub fn write_outcome(body: &Body, Outcome { displacement: u, progress, status }: &Outcome, plastic: &PlasticStrain) {
    output("progress", &[progress.iterations as f64, progress.estimated_error, progress.residual]);
    match status {
        Ok(()) => write_fields(Deformation { body, u, plastic }),
        Err(failure) => write_failure(*failure),
    }
    if is_wanted("Displacement") || *status == Err(Failure::Interrupted) {
        output("Displacement", u);
    }
}

/// Values for every element, handed over a stretch of yielded elements at a time.
pub fn write_gauss_points<T: Pod>(body: &Body, plastic: &PlasticStrain, name: &str, values: fn(&Yielded) -> T) {
    const STRETCH: usize = 1024;
    let write = |first, stretch: &[T]| output_part(name, body.element_count(), first, stretch);
    let (mut first, mut stretch) = (0, Vec::with_capacity(STRETCH));
    for one in plastic.iter() {
        let element = one.element as usize;
        if element >= first + STRETCH {
            write(first, &stretch);
            first = element;
            stretch.clear();
        }
        stretch.resize(element - first, T::zeroed());
        stretch.push(values(one));
    }
    write(first, &stretch);
}

fn write_failure(failure: Failure) {
    let reason = match failure {
        Failure::IterationLimit => "iterationLimit",
        Failure::Interrupted => "interrupted",
        Failure::Stagnation => "stagnation",
        Failure::NotANumber => "notANumber",
        Failure::NoStiffness => "noStiffness",
        Failure::IndefinitePreconditioner => "indefinitePreconditioner",
        Failure::Collapse => "collapse",
        Failure::InvertedElement => "invertedElement",
        Failure::Unstable => "unstable",
        Failure::Unsupported { .. } => "unsupported",
        Failure::DrivenHinge { .. } => "drivenHinge",
    };
    if let Failure::Unsupported { node } | Failure::DrivenHinge { node } = failure {
        output("failedNode", &[node as u32]);
    }
    output("failure", reason.as_bytes());
}
