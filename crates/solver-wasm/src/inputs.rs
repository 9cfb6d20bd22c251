//! From the host's named arrays to the solver's types. `src/engine/job.ts` is the other side.

use crate::TEAM;
use crate::host::{input, input_array, input_into, input_length, is_interrupted};
use alloc::{string::String, sync::Arc, vec::Vec};
use material::{Elasticity, Evolution, Plasticity};
use solver::{Body, ConvergenceMeasure, Cuts, Displacement, Loads, Material, Materials, PlasticStrain, Quantity};
use solver::{ShareTerm, Shares, StoppingCriteria};
use voxel::Occupancy;

pub fn read_elements() -> Occupancy {
    Occupancy::from_bits(input_array::<u32, 3>("dims").map(|n| n as usize), input("elementBits"))
}

pub fn read_body() -> Body {
    let elements = read_elements();
    let laws = input("laws").into_iter().map(Elasticity).collect();
    let table = input::<u32>("materialLaws").into_iter().zip(input::<f64>("materialFactors"));
    let table: Vec<_> = table.map(|(law, factor)| Material { law, factor }).collect();
    let materials =
        Materials { laws, plasticity: read_plasticity(table.len()), table, of_elements: input("elementMaterials") };
    let cuts = Some(input("cuts")).filter(|cuts| !cuts.is_empty()).unwrap_or(alloc::vec![0, elements.dims()[2] + 1]);
    let mut body = Body::partition(&TEAM, Cuts::new(cuts), elements, input_array("spacing"), materials);
    body.large_deformation = input_length::<u8>("largeDeformation") > 0;
    body
}

/// Each material has a row: the place of its type among the names, where 0 is elastic, the place of its evolution,
/// and then its constants.
fn read_plasticity(materials: usize) -> Vec<Option<Plasticity>> {
    let (rows, names) = (input::<f64>("plasticity"), String::from_utf8(input("materialTypes")).unwrap_or_default());
    let names: Vec<&str> = names.split(',').collect();
    let evolutions = read_evolutions();
    let law = |row: &[f64]| {
        Plasticity::new(names[row[0] as usize], &row[2..], &evolutions[row[1] as usize])
            .expect("the type has such a law")
    };
    rows.chunks((rows.len() / materials).max(1)).map(|row| (row[0] > 0.0).then(|| law(row))).collect()
}

/// Each is a list of pairs: the number of its points of hardening beside a 0, Dmax and k, and then the points.
fn read_evolutions() -> Vec<Arc<Evolution>> {
    let (pairs, mut evolutions) = (input::<[f64; 2]>("evolutions"), Vec::new());
    let mut left = &pairs[..];
    while let [[count, _], damage, rest @ ..] = left {
        let (points, later) = rest.split_at(*count as usize);
        evolutions.push(Arc::new(Evolution::new(points, *damage)));
        left = later;
    }
    evolutions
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

pub fn read_criteria() -> StoppingCriteria {
    let [tolerance, residual_tolerance, maximum_iterations, is_unit_strain] = input_array::<f64, 4>("stoppingCriteria");
    let term = |[element, corners, share]: [u32; 3]| ShareTerm { element, corners: corners as u8, share: share as u16 };
    let terms = input("shareTerms").into_iter().map(term).collect();
    StoppingCriteria {
        tolerance,
        residual_tolerance,
        gives_apparent_stiffness: is_unit_strain != 0.0,
        shares: Shares { terms, direction: input_array("shareDirection") },
        maximum_iterations: maximum_iterations as usize,
        measure: read_measure(),
        is_interrupted: || TEAM.peers().any(is_interrupted() != 0),
    }
}

fn read_measure() -> Option<ConvergenceMeasure> {
    let set = || read_entries("measuredFreedoms", "measuredWeights");
    let quantity = match &input::<u8>("measuredQuantity")[..] {
        b"dumax" => Quantity::LargestDisplacement,
        b"durms" => Quantity::RmsDisplacement,
        b"force" => Quantity::SetForce(set()),
        b"displacement" => Quantity::SetDisplacement(set()),
        _ => return None,
    };
    let [tolerance, window] = input_array::<f64, 2>("measure");
    Some(ConvergenceMeasure { quantity, tolerance, window: window as usize })
}

pub fn read_displacement(body: &Body) -> Option<Displacement> {
    body.peers().any(input_length::<f64>("displacement") > 0).then(|| {
        let mut displacement = body.zeros();
        input_into("displacement", &mut displacement);
        displacement
    })
}

pub fn read_plastic_strain(body: &Body) -> PlasticStrain {
    let mut plastic = PlasticStrain::default();
    let (strains, accumulated) = (input("plasticStrains"), input("accumulatedStrains"));
    for (row, element) in input::<u32>("yieldedElements").into_iter().enumerate() {
        plastic.push(body, element as usize, &strains[row], accumulated.get(row).unwrap_or(&[0.0; 8]));
    }
    plastic
}
