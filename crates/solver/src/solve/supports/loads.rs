use super::surfaces::Surfaces;
use crate::Body;
use alloc::vec::Vec;
use parallel::{Largest, Sum};

/// Prescribed displacements (mm) and nodal forces (N), each as (freedom, value) in ascending order of freedom.
///
/// A partition is given those at all the nodes that it holds.
#[derive(Clone, Debug, Default)]
pub struct Loads {
    pub(crate) displacements: Vec<(usize, f64)>,
    /// Only at free freedoms: a force on a fixed one goes straight into its support.
    pub(crate) forces: Vec<(usize, f64)>,
    /// The freedoms that were given different displacements.
    pub conflicts: Vec<usize>,
    pub(crate) surfaces: Surfaces,
}

impl Loads {
    /// Takes entries in any order. Forces on one freedom add, and the last displacement wins.
    pub fn new(mut displacements: Vec<(usize, f64)>, mut forces: Vec<(usize, f64)>) -> Self {
        let same_freedom = |a: &(usize, f64), b: &(usize, f64)| a.0 == b.0;
        displacements.sort_by_key(|&(freedom, _)| freedom);
        forces.sort_by_key(|&(freedom, _)| freedom);
        let differ = |all: &&[(usize, f64)]| all.iter().any(|one| one.1 != all[0].1);
        let conflicts = displacements.chunk_by(same_freedom).filter(differ).map(|all| all[0].0).collect();
        let mut displacements: Vec<_> = displacements.chunk_by(same_freedom).map(|all| all[all.len() - 1]).collect();
        displacements.shrink_to_fit();
        let is_free = |freedom: usize| displacements.binary_search_by_key(&freedom, |&(fixed, _)| fixed).is_err();
        let totals = forces.chunk_by(same_freedom).map(|all| (all[0].0, all.iter().map(|one| one.1).sum::<f64>()));
        let forces = totals.filter(|&(freedom, total)| total != 0.0 && is_free(freedom)).collect();
        let loads = Self { displacements, forces, conflicts, surfaces: Surfaces::default() };
        let held = loads.fixed_freedoms().map(|freedom| (freedom, 0));
        let surfaces = Surfaces::new(held.chain(loads.forces.iter().map(|&(freedom, _)| (freedom, 1))));
        Self { surfaces, ..loads }
    }

    /// The entries are held once as they were given, and once in order.
    pub(crate) fn bytes(entries: f64) -> f64 {
        crate::memory::bytes::<(usize, f64)>(2.0 * entries)
    }

    /// Names the surfaces whose resultants must be accurate, by (freedom, surface). A node belongs to the first of its
    /// surfaces. Otherwise all held nodes are one surface, and all other loaded nodes a second.
    pub fn on_surfaces(self, entries: impl Iterator<Item = (usize, usize)>) -> Self {
        Self { surfaces: Surfaces::new(entries), ..self }
    }

    pub(crate) fn add_forces(&mut self, more: impl Iterator<Item = (usize, f64)>) {
        let Self { displacements, mut forces, conflicts, surfaces } = core::mem::take(self);
        forces.extend(more);
        *self = Self { conflicts, surfaces, ..Self::new(displacements, forces) };
    }

    /// With these fixed freedoms set free.
    pub(crate) fn releasing(&self, freedoms: &[usize]) -> Self {
        let mut loads = self.clone();
        loads.displacements.retain(|(freedom, _)| !freedoms.contains(freedom));
        loads
    }

    pub(crate) fn fixed_freedoms(&self) -> impl Iterator<Item = usize> {
        self.displacements.iter().map(|&(freedom, _)| freedom)
    }

    pub(crate) fn impose(&self, displacement: &mut [f64]) {
        self.displacements.iter().for_each(|&(freedom, value)| displacement[freedom] = value);
    }

    /// Drops the forces that another partition applies.
    pub(crate) fn keep_owned_forces(&mut self, body: &Body) {
        self.forces = body.owned(&self.forces).to_vec();
    }

    pub(crate) fn has_forces(&self, body: &Body) -> bool {
        body.peers().any(!self.forces.is_empty())
    }

    pub(crate) fn are_met_by(&self, body: &Body, displacement: &[f64]) -> bool {
        // A stored displacement may have been rounded to float32.
        let is_met = |&(freedom, value): &(usize, f64)| (displacement[freedom] - value).abs() <= 1e-6 * value.abs();
        body.peers().all(self.displacements.iter().all(is_met))
    }

    /// A force of the size of the loads, for a body whose elements have this stiffness (N/mm).
    pub(crate) fn size(&self, body: &Body, stiffness: f64) -> f64 {
        let largest = |entries: &[(usize, f64)]| Largest::of(entries.iter().map(|entry| Largest(entry.1.abs()))).0;
        body.peers().total(Largest(largest(&self.forces).max(stiffness * largest(&self.displacements)))).0
    }

    /// f·x.
    pub(crate) fn work<T: Copy + Into<f64>>(&self, body: &Body, x: &[T]) -> f64 {
        body.peers().total(self.forces.iter().map(|&(freedom, force)| force * x[freedom].into()).sum())
    }
}
