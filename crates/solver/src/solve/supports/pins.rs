//! Pins: single freedoms that are fixed only to stop a rigid motion.
//!
//! They carry nothing, but every coarse level takes one for a firm hold on all that lies around it. So a linear solve leaves
//! them free, and moves the body onto them afterwards.

use super::Loads;
use super::rigid::RigidMotions;
use crate::Body;
use crate::linear_algebra::inner;
use crate::multigrid::{FreeMotions, Hierarchy};
use alloc::{collections::BTreeMap, vec::Vec};

/// More fixed freedoms along one axis than this cannot all be pins.
const MOST_ALONG_AN_AXIS: usize = 3;

pub struct Pins {
    pub freedoms: Vec<usize>,
    /// Those that are free with the pins in place.
    pub motions: RigidMotions,
}

/// The fixed freedoms that may be pins, ascending. Under forces a pin may carry load, so there are none.
pub fn candidates(body: &Body, loads: &Loads) -> Vec<usize> {
    let along = |axis: usize| body.owned(&loads.displacements).iter().filter(|entry| entry.0 % 3 == axis).count();
    let has_forces = loads.has_forces(body);
    let is_few = [0, 1, 2].map(|axis| !has_forces && body.peers().count(along(axis)) <= MOST_ALONG_AN_AXIS);
    loads.fixed_freedoms().filter(|freedom| is_few[freedom % 3] && is_few != [true; 3]).collect()
}

impl Pins {
    /// None unless each freedom stops a motion that all the others leave free. `released` are the motions without them.
    pub fn new(hierarchy: &Hierarchy, loads: &Loads, freedoms: Vec<usize>, released: &RigidMotions) -> Option<Self> {
        let (body, motions) = (hierarchy.fine.body, RigidMotions::new(hierarchy, loads));
        let count = body.peers().count(freedoms.iter().filter(|&freedom| body.owns(freedom / 3)).count());
        (motions.free_count() + count == released.free_count()).then_some(Self { freedoms, motions })
    }

    /// Adds to each pinned piece the free motion that takes its pins to their places.
    pub fn meet(&self, hierarchy: &Hierarchy, loads: &Loads, released: &RigidMotions, u: &mut [f64]) {
        let body = hierarchy.fine.body;
        let pins = body.owned(&loads.displacements).iter().filter(|entry| self.freedoms.contains(&entry.0));
        let equations = pins.map(|&(freedom, value)| {
            let piece = hierarchy.piece_of(freedom / 3);
            let moved = released.displacements(piece, body.mesh.nodes.position(freedom / 3));
            (piece, (moved.map(|by| by[freedom % 3]), value - u[freedom]))
        });
        let mut fits = BTreeMap::new();
        for (piece, equation) in body.peers().joined(equations.collect()) {
            fits.entry(piece).or_insert_with(Vec::new).push(equation);
        }
        let motions: BTreeMap<_, _> =
            fits.into_iter().map(|(piece, rows)| (piece, released.combined(piece, solve_exactly(rows)))).collect();
        released.add(hierarchy, u, |piece| motions.get(&piece).copied().unwrap_or_default());
        self.motions.remove(hierarchy, u);
        loads.impose(u);
    }
}

/// Any solution of a few independent equations. Two pins are often one voxel apart, and the normal equations would lose
/// twice the digits that this does.
fn solve_exactly(mut equations: Vec<([f64; 6], f64)>) -> [f64; 6] {
    let mut solution = [0.0; 6];
    while let Some((row, right)) = equations.pop() {
        let squared = inner(&row, &row);
        solution.iter_mut().zip(row).for_each(|(value, entry)| *value += right / squared * entry);
        for (other, other_right) in &mut equations {
            let share = inner(other, &row) / squared;
            (*other, *other_right) =
                (core::array::from_fn(|i| other[i] - share * row[i]), *other_right - share * right);
        }
    }
    solution
}
