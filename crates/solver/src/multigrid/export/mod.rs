//! The hierarchy as a GPU wants it: slabs of whole planes, each with all that its nodes need to gather their own sums.
//!
//! Nodes keep the numbers of their level. `src/engine/webgpu/shaders` reads these arrays.

mod coarsest;
mod combinations;
mod lists;
mod mesh;
mod rows;
mod transfers;

use super::{CellMatrices, Hierarchy, Topology};
use crate::mesh::Layers;
use crate::{Command, Device, Lost};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use lists::{PlaneLists, interleave};
use parallel::Team;

/// The device keeps up to six vectors of a slab in one buffer, each with a few values of padding.
const VECTOR_BYTES: usize = 6 * 12;
const PADDING_NODES: usize = 4;
/// About what a node of level 1 takes, and one of the levels below it for each word of an entry.
const CELL_BYTES: usize = 112;
const ROW_BYTES: usize = 28 * 4;

/// Arrays of 32-bit words, named as the shaders name them. An array of one word may stand for a number.
type Arrays = Vec<(&'static str, Vec<u32>)>;

struct Exporter<'a> {
    team: &'a Team,
    hierarchy: &'a Hierarchy<'a>,
    device: &'a dyn Device,
    cell_matrices: CellMatrices<'a>,
}

impl Hierarchy<'_> {
    pub fn export(&self, device: &dyn Device) -> Result<(), Lost> {
        let cell_matrices = CellMatrices::new(&self.fine, self.grids[0].halving, &[]);
        let exporter = Exporter { team: self.team, hierarchy: self, device, cell_matrices };
        (0..=self.grids.len()).try_for_each(|level| exporter.add_level(level))?;
        exporter.add_factors()?;
        device.run(Command::EndHierarchy, &mut [])
    }
}

fn number(value: usize) -> Vec<u32> {
    vec![value as u32]
}

impl Exporter<'_> {
    fn plane_starts(&self, level: usize) -> &[usize] {
        if level == 0 { self.hierarchy.fine.body.mesh.plane_starts() } else { self.topology(level).plane_starts() }
    }

    fn topology(&self, level: usize) -> &Topology {
        self.hierarchy.grids[level - 1].topology()
    }

    fn add(&self, part: Command, arrays: &Arrays) -> Result<(), Lost> {
        arrays.iter().for_each(|(name, words)| self.device.send(name, words));
        self.device.run(part, &mut [])
    }

    fn add_level(&self, level: usize) -> Result<(), Lost> {
        let starts = self.plane_starts(level);
        let mut arrays = vec![("level", number(level)), ("planeStarts", starts.iter().map(|&n| n as u32).collect())];
        if level > 0 {
            arrays.push(("planeRatio", number(self.hierarchy.grids[level - 1].halving.ratio(2))));
        }
        let Some(smoother) = self.hierarchy.smoothers.get(level) else {
            // Its pieces span planes, so the coarsest level stays whole.
            self.add(Command::AddLevel, &arrays)?;
            return self.add(Command::AddSlab, &self.slab(level, 0..starts.len() - 1));
        };
        arrays.push(("gains", smoother.gains.iter().map(|gain| gain.to_bits()).collect()));
        arrays.push(("visits", number(self.hierarchy.visits[level])));
        self.add(Command::AddLevel, &arrays)?;

        let node_bytes = match level {
            0 => VECTOR_BYTES,
            1 => CELL_BYTES,
            _ => ROW_BYTES * self.entry_words(level),
        };
        let most_nodes = (self.device.buffer_bytes() / node_bytes).saturating_sub(PADDING_NODES);
        divide(starts, most_nodes)
            .into_iter()
            .try_for_each(|planes| self.add_in_parts(Command::AddSlab, planes, &|planes| self.slab(level, planes)))
    }

    /// Halves a range until its arrays fit one buffer.
    fn add_in_parts(
        &self,
        part: Command,
        range: Range<usize>,
        pack: &dyn Fn(Range<usize>) -> Arrays,
    ) -> Result<(), Lost> {
        let arrays = pack(range.clone());
        let bytes: usize = arrays.iter().map(|(_, words)| 4 * words.len().next_multiple_of(4)).sum();
        if bytes <= self.device.buffer_bytes() || range.len() == 1 {
            return self.add(part, &arrays);
        }
        drop(arrays);
        let middle = range.start.midpoint(range.end);
        self.add_in_parts(part, range.start..middle, pack)?;
        self.add_in_parts(part, middle..range.end, pack)
    }

    fn slab(&self, level: usize, planes: Range<usize>) -> Arrays {
        let starts = self.plane_starts(level);
        let nodes = starts[planes.start]..starts[planes.end];
        let mut arrays = vec![("firstPlane", number(planes.start)), ("endPlane", number(planes.end))];
        if level > 0 {
            self.push_restriction(level, planes.clone(), &mut arrays);
        }
        let Some(smoother) = self.hierarchy.smoothers.get(level) else { return arrays };

        let mut kinds = Vec::new();
        match level {
            0 => kinds = self.push_mesh(planes, &mut arrays),
            1 => self.push_cells(planes, &mut arrays),
            _ => self.push_rows(level, planes, &mut arrays),
        }
        let weights = smoother.weights[3 * nodes.start..3 * nodes.end].as_chunks::<3>().0.iter().enumerate();
        let pairs = weights.flat_map(|(index, weights)| {
            let [x, y, z] = weights.map(|weight| weight.get().to_bits());
            [x | y >> 16, z | kinds.get(index).map_or(0, |&kind| u32::from(kind))]
        });
        arrays.push(("weights", pairs.collect()));
        arrays.push(("parents", nodes.map(|node| self.hierarchy.grids[level].parent(node).bits()).collect()));
        arrays
    }

    /// For each node of level 1, `8 * cell + corner` of the cells around it, counted from the slab's first. Ties follow
    /// the cells, each as a cell with only two corners.
    fn push_cells(&self, planes: Range<usize>, arrays: &mut Arrays) {
        let topology = self.topology(1);
        let cells = topology.elements_in(topology.layers_touching(planes.clone()));
        let ties: Vec<_> = self.hierarchy.cells.ties.touching(planes.clone()).collect();
        let lists = PlaneLists::new(self.team, topology, planes, |plane, add| {
            let (own, below) = (topology.nodes_of(plane..plane + 1), topology.nodes_of(plane.saturating_sub(1)..plane));
            let first_from = |node: usize| ties.partition_point(|tie| (tie.nodes[0] as usize) < node);
            for (tie, corner) in (first_from(below.start)..first_from(own.end)).flat_map(|tie| [(tie, 0), (tie, 1)]) {
                if own.contains(&(ties[tie].nodes[corner] as usize)) {
                    add(ties[tie].nodes[corner] as usize, (8 * (cells.len() + tie) + corner) as u32);
                }
            }
            for layer in topology.layers_touching(plane..plane + 1) {
                for cell in topology.elements_of(layer) {
                    for corner in (0..4).map(|k| 4 * (plane - layer) + k) {
                        add(topology.corners()[cell][corner] as usize, (8 * (cell - cells.start) + corner) as u32);
                    }
                }
            }
        });
        arrays.push(("uses", interleave(self.team, lists.nodes(), 1, |node, words| words.extend(lists.of(node)))));
        let (_, corners) = arrays.iter_mut().find(|(name, _)| *name == "corners").expect("the transfers come first");
        corners.extend(ties.iter().flat_map(|tie| (0..8).map(|corner| tie.nodes[corner.min(1)])));
        self.push_cell_combinations(cells, &ties, arrays);
    }
}

/// Ranges of planes that have at most so many nodes, counting the plane on either side, or else just one plane.
fn divide(starts: &[usize], most_nodes: usize) -> Vec<Range<usize>> {
    let count = starts.len() - 1;
    let mut slabs: Vec<Range<usize>> = Vec::new();
    for plane in 0..count {
        match slabs.last_mut() {
            Some(slab) if starts[count.min(plane + 2)] - starts[slab.start.saturating_sub(1)] <= most_nodes => {
                slab.end += 1;
            }
            _ => slabs.push(plane..plane + 1),
        }
    }
    slabs
}

#[cfg(test)]
mod tests {
    #[test]
    fn slabs_leave_room_for_the_planes_beside_them() {
        let starts = [0, 10, 20, 30, 40, 50, 150, 160];
        assert_eq!(super::divide(&starts, 40), [0..3, 3..4, 4..5, 5..6, 6..7]);
        assert_eq!(super::divide(&starts, 160).len(), 1);
    }
}
