//! Rigid registration of two scans of one bone, from coarse to fine. The same scans always give the same bits.
//!
//! A bone's shell hardly fixes a shift along it or a turn about it, and its trabeculae do so only from close by.
//! So many starts are tried on coarse copies of the scans, and the best go on to ever finer ones.

mod agreement;
mod fit;
mod level;
mod motion;
mod scan;

pub use agreement::Agreement;
pub use motion::Motion;
pub use scan::Scan;

use alloc::vec::Vec;
use core::array::from_fn;
use core::f64::consts::PI;
use fit::{Candidate, Fit};
use motion::Vector;
use scan::Random;

/// The coarsest level has at most this many voxels along the fixed scan's longest edge.
const COARSEST_VOXELS: f64 = 56.0;
/// Between the turns about z that the first search starts from: 10°.
const TURN_STEP: f64 = PI / HALF_TURN as f64;
const HALF_TURN: i32 = 18;
/// The first search turns by up to so many steps each way, which is more than a limb can in its cast.
const USUAL_TURNS: i32 = 3;
/// Of the second search: its starts, their largest tilt, and their largest shift sideways as a share of the radius.
const WIDE_STARTS: usize = 2000;
const WIDE_TILT: f64 = 0.3;
const WIDE_SHIFT: f64 = 0.4;
/// Trabeculae that agree so well do not do so by chance, and there is no second search.
const CERTAIN_CORRELATION: f64 = 0.7;

/// The work on one level.
struct Effort {
    /// The best so many motions of the level before are refined.
    starts: usize,
    points: usize,
    steps: usize,
    /// In voxels of the level.
    tolerance: f64,
}

const SEARCH: Effort = Effort { starts: usize::MAX, points: 600, steps: 8, tolerance: 0.05 };
const SIFTING: Effort = Effort { starts: 24, points: 2500, steps: 15, tolerance: 0.02 };
const LAST: Effort = Effort { starts: 1, points: 60_000, steps: 30, tolerance: 0.001 };

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Registration {
    /// Takes a point of the fixed scan to the same place of the bone in the moving one.
    pub motion: Motion,
    pub agreement: Agreement,
}

struct Search {
    fixed: Scan,
    moving: Scan,
    /// The voxel size of each level, mm.
    sizes: Vec<f64>,
    random: Random,
}

impl Search {
    /// The distinct motions that these starts lead to on one level, with the best first.
    fn refine(&mut self, starts: &[Motion], level: usize, effort: &Effort) -> Vec<Candidate> {
        let size = self.sizes[level];
        let mut fit = Fit::new(&self.fixed, &self.moving, level, effort.points, &mut self.random);
        let tried = starts.iter().take(effort.starts);
        let mut all: Vec<_> =
            tried.filter_map(|&start| fit.refine(start, effort.steps, effort.tolerance * size)).collect();
        all.sort_by(|a, b| b.correlation.total_cmp(&a.correlation));
        let (centre, radius) = (self.fixed.centre(), self.fixed.radius());
        let mut distinct: Vec<Candidate> = Vec::new();
        for candidate in all {
            let is_new = distinct.iter().all(|kept| kept.motion.distance(&candidate.motion, centre, radius) > size);
            if is_new && distinct.len() < SIFTING.starts {
                distinct.push(candidate);
            }
        }
        distinct
    }

    fn best_from(&mut self, mut motions: Vec<Motion>) -> Option<Registration> {
        let coarsest = self.sizes.len() - 1;
        let sifting = (1..=coarsest).rev().map(|level| (level, &SIFTING));
        for (level, effort) in [(coarsest, &SEARCH)].into_iter().chain(sifting).chain([(0, &LAST)]) {
            motions = self.refine(&motions, level, effort).iter().map(|candidate| candidate.motion).collect();
        }
        let motion = *motions.first()?;
        Some(Registration { motion, agreement: Agreement::new(&self.fixed, &self.moving, &motion) })
    }

    /// The masks' centres over the slices that both scans have, if the moving scan's first slice lies at `height`
    /// in the fixed one.
    fn centres(&self, height: f64) -> [Vector; 2] {
        let ([low, high], [own_low, own_high]) = (self.fixed.corners(), self.moving.corners());
        let shift = own_low[2] - height;
        let (bottom, top) = (low[2].max(height), high[2].min(own_high[2] - shift));
        [self.fixed.centre_between(bottom, top), self.moving.centre_between(bottom + shift, top + shift)]
    }

    /// The range of heights for `centres` in which the scans overlap.
    fn heights(&self) -> [f64; 2] {
        let ([low, high], [own_low, own_high]) = (self.fixed.corners(), self.moving.corners());
        [low[2] - (own_high[2] - own_low[2]), high[2]]
    }

    /// `centres` at every voxel and a half along z of the coarsest level.
    fn stacked_centres(&self) -> Vec<[Vector; 2]> {
        let [lowest, highest] = self.heights();
        let step = 1.5 * self.fixed.level(self.sizes.len() - 1).spacing[2];
        let reach = ((highest - lowest) / 2.0 / step - 0.5) as i32;
        (-reach..=reach).map(|count| self.centres((lowest + highest) / 2.0 + f64::from(count) * step)).collect()
    }

    /// Tilted and shifted sideways. Every other start has any turn about z, and half of those are upside down.
    fn random_start(&mut self, index: usize) -> Motion {
        let [lowest, highest] = self.heights();
        let height = (self.random.between(lowest, highest) + self.random.between(lowest, highest)) / 2.0;
        let [from, mut to] = self.centres(height);
        let mut within = |reach: f64| self.random.between(-reach, reach);
        let [x, y] = from_fn(|_| within(WIDE_SHIFT) * within(1.0).abs() * self.fixed.radius());
        (to[0], to[1]) = (to[0] + x, to[1] + y);
        let turn = within(if index.is_multiple_of(2) { f64::from(USUAL_TURNS) * TURN_STEP } else { PI });
        let tilt = [within(WIDE_TILT), within(WIDE_TILT), 0.0];
        let flip = [if index % 4 == 3 { PI } else { 0.0 }, 0.0, 0.0];
        let turns = [tilt, flip].map(|turn| Motion::new(turn, from, from));
        Motion::new([0.0, 0.0, turn], from, to).after(&turns[0]).after(&turns[1])
    }
}

/// For each pair of points, the motions that take the first to the second with up to so many steps of a turn about z.
fn upright_starts(centres: impl IntoIterator<Item = [Vector; 2]>, steps: i32) -> Vec<Motion> {
    let turned = |[from, to]: [Vector; 2]| {
        (-steps..=steps).map(move |count| Motion::new([0.0, 0.0, f64::from(count) * TURN_STEP], from, to))
    };
    centres.into_iter().flat_map(turned).collect()
}

/// The motion that lays `fixed` best on `moving`, whether or not they show one bone: `agreement` tells that.
/// None if either is blank, or too thin to be read between its voxels.
pub fn register(mut fixed: Scan, mut moving: Scan) -> Option<Registration> {
    let finest = fixed.voxel().max(moving.voxel());
    let mut sizes = alloc::vec![finest, 2.0 * finest];
    while 2.0 * fixed.radius() / sizes[sizes.len() - 1] > COARSEST_VOXELS {
        sizes.push(2.0 * sizes[sizes.len() - 1]);
    }
    fixed.coarsen(&sizes);
    moving.coarsen(&sizes);
    let mut search = Search { fixed, moving, sizes, random: Random(1) };

    let centres = search.stacked_centres();
    let usual = search.best_from(upright_starts(centres.iter().copied(), USUAL_TURNS));
    let is_certain = |found: &Agreement| found.is_of_trabeculae && found.correlation > CERTAIN_CORRELATION;
    if usual.is_some_and(|found| is_certain(&found.agreement)) {
        return usual;
    }
    let mut starts = upright_starts(centres.iter().copied(), HALF_TURN);
    // Masks of different parts of a bone have different centres, but the bone may lie where it did in the scanner.
    starts.extend(upright_starts(centres.iter().map(|&[from, to]| [from, [from[0], from[1], to[2]]]), USUAL_TURNS));
    starts.extend((0..WIDE_STARTS).map(|index| search.random_start(index)));
    // A symmetric bone fits as well in several ways, and the usual one then stands.
    let is_better = |wide: &Registration| {
        usual.is_none_or(|usual| 1.0 - wide.agreement.correlation < 0.8 * (1.0 - usual.agreement.correlation) - 0.01)
    };
    search.best_from(starts).filter(is_better).or(usual)
}
