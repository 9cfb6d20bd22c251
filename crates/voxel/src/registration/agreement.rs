//! Whether two aligned scans show the same bone.
//!
//! The correlation of whole scans cannot tell: any two radii have a bright shell about a darker inside. Their
//! trabeculae differ, so small patches are compared, each about its own mean, and well inside the shell.

use super::fit::Pairs;
use super::motion::{Motion, Vector};
use super::scan::{Random, Scan};
use alloc::vec::Vec;
use core::array::from_fn;

const PATCHES: usize = 300;
/// Points along a patch's edge. They are a voxel of the second level apart, where most noise has been smoothed away.
const PATCH_EDGE: usize = 5;
/// The core is the mask shrunk to this share about its centre in each slice.
const CORE: f64 = 0.6;
/// A patch that varies less in both scans is plain marrow or solid bone. The grey scale runs to 255.
const LEAST_DEVIATION: f64 = 15.0;
/// A core in which fewer of the patches show anything is hollow or solid.
const LEAST_PATTERNED_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Agreement {
    /// The lower quartile over the patches, since those that touch a wall agree in any bone.
    pub correlation: f64,
    /// False if the core shows no pattern, as in a shaft. The patches then lie anywhere in the mask.
    pub is_of_trabeculae: bool,
}

/// None unless most of the patch lies in both scans.
#[inline(never)]
fn patch(fixed: &Scan, moving: &Scan, motion: &Motion, centre: Vector) -> Option<Pairs> {
    let (own, other) = (fixed.level(1), moving.level(1));
    let mut pairs = Pairs::default();
    for index in 0..PATCH_EDGE.pow(3) {
        let step = |axis: usize| (index / PATCH_EDGE.pow(axis as u32) % PATCH_EDGE) as f64 - (PATCH_EDGE / 2) as f64;
        let point = from_fn(|axis| centre[axis] + step(axis) * own.spacing[axis]);
        let moved = motion.apply(point);
        if fixed.covers(point) && moving.covers(moved) {
            pairs.add([own.read(point).0, other.read(moved).0]);
        }
    }
    (2.0 * pairs.count > PATCH_EDGE.pow(3) as f64).then_some(pairs)
}

/// Over the mask shrunk to `share`. None if too few patches show a pattern.
fn lower_quartile(fixed: &Scan, moving: &Scan, motion: &Motion, share: f64) -> Option<f64> {
    let is_wanted = |point: Vector| {
        let centre = fixed.centre_between(point[2], point[2]);
        let outward = from_fn(|axis| centre[axis] + (point[axis] - centre[axis]) / share);
        fixed.is_masked(point) && fixed.is_masked(outward) && moving.covers(motion.apply(point))
    };
    let centres = fixed.scatter(PATCHES, &mut Random(0), is_wanted);
    let patches: Vec<Pairs> = centres.into_iter().filter_map(|centre| patch(fixed, moving, motion, centre)).collect();
    let is_patterned = |pairs: &&Pairs| pairs.deviations().iter().any(|&deviation| deviation > LEAST_DEVIATION);
    let mut correlations: Vec<f64> = patches.iter().filter(is_patterned).map(Pairs::correlation).collect();
    correlations.sort_by(f64::total_cmp);
    let is_enough = correlations.len() as f64 > LEAST_PATTERNED_SHARE * patches.len() as f64;
    is_enough.then(|| correlations[correlations.len() / 4])
}

impl Agreement {
    pub(super) fn new(fixed: &Scan, moving: &Scan, motion: &Motion) -> Self {
        let of_core = lower_quartile(fixed, moving, motion, CORE);
        let correlation = of_core.or_else(|| lower_quartile(fixed, moving, motion, 1.0)).unwrap_or(0.0);
        Self { correlation, is_of_trabeculae: of_core.is_some() }
    }
}
