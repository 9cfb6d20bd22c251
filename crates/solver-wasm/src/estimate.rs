//! The memory that a job would take, from the sizes of its inputs. `src/engine/memory-estimate.ts` is the other side.

use crate::host::{input, input_array, input_length, input_value, output};
use crate::inputs::read_elements;
use crate::outputs::{ELEMENT_FIELDS, is_wanted};
use crate::{STACK_SIZE, TEAM};
use solver::memory::{Counts, Job, MaterialCounts};

/// The module's data and first stack, and the pages that it starts with.
const MODULE_BYTES: usize = 2 << 20;

pub fn estimate_memory() {
    let [threads, steps, yielded_share] = input_array::<f64, 3>("workload");
    let (elements, threads) = (read_elements(), threads as usize);
    let [words, numbers] = [input_length::<u32>, input_length::<f64>].map(|length| move |name| length(name) as f64);
    let (entries, indexed_elements) = (words("materialLaws"), words("elementMaterials"));
    let plastic_entries = entries.min(numbers("plasticity"));
    let materials = MaterialCounts { laws: numbers("laws") / 21.0, entries, plastic_entries, indexed_elements };
    let material_of = |element| if indexed_elements > 0.0 { input_value("elementMaterials", element) } else { 0 };
    let modulus_of = |material: u32| {
        let law: u32 = input_value("materialLaws", material as usize);
        input_value::<f64>("materialFactors", material as usize) * input_value::<f64>("laws", 21 * law as usize)
    };
    let (grid, planes) = ((&elements, input_array("spacing")), input("planeNodes"));
    let counts = Counts::new(&TEAM, grid, &planes, materials, material_of, modulus_of, words("fixedFreedoms"));

    let (nodes, elements) = (counts.nodes, elements.count() as f64);
    let if_wanted = |name, bytes: f64| if is_wanted(name) { bytes } else { 0.0 };
    let of_elements = ELEMENT_FIELDS.map(|(name, _, components)| if_wanted(name, 4.0 * components * elements));
    let made = [if_wanted("ReactionForce", 12.0 * nodes), 48.0 * words("probeNodes")].into_iter().chain(of_elements);
    // These are handed over from where they lie.
    let copied = if_wanted("Displacement", 24.0 * nodes) + if_wanted("gaussPoints", 224.0 * elements);
    let results = made.clone().sum::<f64>() + copied + 384.0 * words("probeElements");

    let job = match &input::<u8>("entry")[..] {
        b"solve" => Job::Linear,
        b"solve_plastic" => Job::Elastoplastic {
            steps: steps as usize,
            can_peak: numbers("canPeak") > 0.0,
            is_large: input_length::<u8>("largeDeformation") > 0,
        },
        _ => Job::Fields { largest_bytes: made.fold(0.0, f64::max), has_forces: is_wanted("ReactionForce") },
    };
    let yielded = words("yieldedElements").max(yielded_share * elements);
    let heap = counts.peak_bytes(job, threads, words("loadedFreedoms"), yielded);
    // A term comes as three words, and takes 18 bytes with its force.
    let shares = 6.0 * words("shareTerms");
    output("estimate", &[(MODULE_BYTES + STACK_SIZE * (threads - 1)) as f64 + heap + shares, results]);
}
