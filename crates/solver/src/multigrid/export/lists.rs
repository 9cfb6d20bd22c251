//! A list for each node, laid out so that neighbouring GPU threads read neighbouring words, with no padding.

use crate::mesh::Layers;
use crate::multigrid::topology::starts_of;
use alloc::{vec, vec::Vec};
use core::ops::Range;
use parallel::Team;

const LANES: usize = 32;
const BUNDLES_PER_TASK: usize = 32;

/// Interleaves the lists of 32 nodes at a time. `push(node, words)` appends a node's entries, of `width` words each.
///
/// The result begins with the place of each bundle. A bundle has the length of its longest list, then for each place in
/// a list a mask of the nodes that reach it, then place by place and word by word the entries of those nodes.
pub fn interleave(
    team: &Team,
    nodes: Range<usize>,
    width: usize,
    push: impl Fn(usize, &mut Vec<u32>) + Sync,
) -> Vec<u32> {
    let bundles = nodes.len().div_ceil(LANES);
    let tasks = team.map(bundles.div_ceil(BUNDLES_PER_TASK), |task| {
        let (mut places, mut words, mut lists) = (Vec::new(), Vec::new(), [const { Vec::new() }; LANES]);
        for bundle in (task * BUNDLES_PER_TASK..bundles).take(BUNDLES_PER_TASK) {
            lists.iter_mut().for_each(Vec::clear);
            (nodes.start + bundle * LANES..nodes.end).zip(&mut lists).for_each(|(node, list)| push(node, list));
            places.push(words.len());
            push_bundle(&lists, width, &mut words);
        }
        (places, words)
    });
    let starts = starts_of(tasks.iter().map(|(_, words)| words.len()));
    let mut all = Vec::with_capacity(bundles + starts[tasks.len()]);
    for ((places, _), start) in tasks.iter().zip(starts) {
        all.extend(places.iter().map(|place| (bundles + start + place) as u32));
    }
    tasks.into_iter().for_each(|(_, words)| all.extend(words));
    all
}

#[inline(never)]
fn push_bundle(lists: &[Vec<u32>; LANES], width: usize, words: &mut Vec<u32>) {
    let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
    words.push((longest / width) as u32);
    let mask = |at: usize| (0..LANES).map(|lane| u32::from(lists[lane].len() > at) << lane).sum::<u32>();
    words.extend((0..longest).step_by(width).map(mask));
    (0..longest).for_each(|at| words.extend(lists.iter().filter_map(|list| list.get(at))));
}

/// Lists for the nodes of some planes, gathered from entries that come in any order of nodes.
pub struct PlaneLists {
    plane_starts: Vec<usize>,
    /// For each plane: where each node's entries begin, and the entries.
    planes: Vec<(Vec<usize>, Vec<u32>)>,
}

impl PlaneLists {
    /// `visit(plane, add)` calls `add(node, entry)` for the nodes of that plane, the same way each time.
    pub fn new(
        team: &Team,
        mesh: &impl Layers,
        planes: Range<usize>,
        visit: impl Fn(usize, &mut dyn FnMut(usize, u32)) + Sync,
    ) -> Self {
        let plane_starts = mesh.plane_starts()[planes.start..=planes.end].to_vec();
        let planes = team.map(planes.len(), |index| {
            let first = plane_starts[index];
            let mut counts = vec![0; plane_starts[index + 1] - first];
            visit(planes.start + index, &mut |node, _| counts[node - first] += 1);
            let starts = starts_of(counts);
            let (mut next, mut entries) = (starts.clone(), vec![0; starts[starts.len() - 1]]);
            visit(planes.start + index, &mut |node, entry| {
                entries[next[node - first]] = entry;
                next[node - first] += 1;
            });
            (starts, entries)
        });
        Self { plane_starts, planes }
    }

    pub fn nodes(&self) -> Range<usize> {
        self.plane_starts[0]..self.plane_starts[self.planes.len()]
    }

    pub fn of(&self, node: usize) -> &[u32] {
        let plane = self.plane_starts.partition_point(|&start| start <= node) - 1;
        let ((starts, entries), index) = (&self.planes[plane], node - self.plane_starts[plane]);
        &entries[starts[index]..starts[index + 1]]
    }
}

#[cfg(test)]
mod tests {
    use super::{LANES, push_bundle};
    use alloc::{vec, vec::Vec};

    #[test]
    fn uneven_lists_are_interleaved_without_padding() {
        let mut lists = [const { Vec::new() }; LANES];
        (lists[0], lists[2]) = (vec![10, 11], vec![20, 21, 22, 23]);
        let mut words = Vec::new();
        push_bundle(&lists, 2, &mut words);
        assert_eq!(words, [2, 0b101, 0b100, 10, 20, 11, 21, 22, 23]);
    }
}
