//! From the host's named arrays to the solver's types. `src/engine/job.ts` is the other side.

use crate::host::{input, input_array, input_into, input_length, is_interrupted};
use alloc::vec::Vec;
use solver::{
    Body, Criterion, Elasticity, Goal, Loads, Material, Materials, Measure, NodeVector, PlasticStrain, ShareTerm,
    Shares, Team, Watch,
};
use voxel::Occupancy;

pub fn read_body(team: &Team) -> Body {
    let elements = Occupancy::from_bits(input_array::<u32, 3>("dims").map(|n| n as usize), input("elementBits"));
    let laws = input::<f64>("laws").as_chunks().0.iter().copied().map(Elasticity).collect();
    let table = input::<u32>("materialLaws").into_iter().zip(input::<f64>("materialFactors"));
    let table = table.map(|(law, factor)| Material { law, factor }).collect();
    let criteria = input::<f64>("criteria").as_chunks().0.iter().map(criterion).collect();
    Body::new(
        team,
        elements,
        input_array("spacing"),
        Materials { laws, table, criteria, of_elements: input("elementMaterials") },
    )
}

fn criterion(&[kind, a, b, c]: &[f64; 4]) -> Criterion {
    match kind as u32 {
        1 => Criterion::VonMises { strength: a },
        2 => Criterion::MohrCoulomb { cohesion: a, sin_friction: b, sin_dilation: c },
        3 => Criterion::PrincipalStrain { tension: a, compression: b },
        _ => Criterion::Elastic,
    }
}

pub fn read_loads() -> Loads {
    let (fixed, loaded) = (read_entries("fixedFreedoms", "fixedValues"), read_entries("loadedFreedoms", "loadValues"));
    let freedoms: Vec<usize> = fixed.iter().chain(&loaded).map(|entry| entry.0).collect();
    let sizes = input::<u32>("constraintSizes").into_iter().enumerate();
    let constraints = sizes.flat_map(|(constraint, size)| core::iter::repeat_n(constraint, size as usize));
    Loads::new(fixed, loaded).on_surfaces(freedoms.into_iter().zip(constraints))
}

fn read_entries(freedoms: &str, values: &str) -> Vec<(usize, f64)> {
    input::<u32>(freedoms).into_iter().map(|freedom| freedom as usize).zip(input::<f64>(values)).collect()
}

pub fn read_goal(watch: Option<&Watch>) -> Goal<'_> {
    let [tolerance, residual_tolerance, maximum_iterations, is_unit_strain] = input_array::<f64, 4>("goal");
    Goal {
        tolerance,
        residual_tolerance,
        gives_apparent_stiffness: is_unit_strain != 0.0,
        shares: Shares::default(),
        maximum_iterations: maximum_iterations as usize,
        watch,
        is_interrupted: || is_interrupted() != 0,
    }
}

/// The terms of the load's shares, and their direction.
pub fn read_shares() -> (Vec<ShareTerm>, [f64; 3]) {
    let term =
        |&[element, corners, share]: &[u32; 3]| ShareTerm { element, corners: corners as u8, share: share as u16 };
    (input::<u32>("shareTerms").as_chunks().0.iter().map(term).collect(), input_array("shareDirection"))
}

pub fn read_watch() -> Option<Watch> {
    let set = || read_entries("watchedFreedoms", "watchedWeights");
    let measure = match &input::<u8>("measure")[..] {
        b"dumax" => Measure::LargestChange,
        b"durms" => Measure::RmsChange,
        b"force" => Measure::SetForce(set()),
        b"displacement" => Measure::SetDisplacement(set()),
        _ => return None,
    };
    let [tolerance, window] = input_array::<f64, 2>("watch");
    Some(Watch { measure, tolerance, window: window as usize })
}

pub fn read_displacement(team: &Team, body: &Body) -> Option<NodeVector<f64>> {
    (input_length::<f64>("displacement") > 0).then(|| {
        let mut displacement = NodeVector::zeros(team, body.node_count());
        input_into("displacement", &mut displacement);
        displacement
    })
}

pub fn read_plastic_strain(body: &Body) -> PlasticStrain {
    let (mut plastic, strains) = (PlasticStrain::default(), input::<f32>("plasticStrains"));
    for (element, points) in input::<u32>("yieldedElements").into_iter().zip(strains.as_chunks().0.as_chunks().0) {
        plastic.push(body, element as usize, points);
    }
    plastic
}
