//! Coarsening by connectivity, which never glues together struts that do not touch.
//!
//! A coarse element is a set of children of one 2 x 2 x 2 cell that are joined through shared nodes. Two coarse elements
//! share a corner only if they share a fine node that takes a non-zero trilinear weight from it.

use super::topology::{PlaneNodes, Topology, elements_around, starts_of};
use super::transfer::{Grid, Parent, octant};
use crate::element::{corner_of, element_at};
use crate::mesh::{Layers, Mesh};
use alloc::vec::Vec;
use parallel::Team;
use voxel::{Occupancy, UnionFind};

/// The cells of twice the size that hold any element.
pub fn halve(team: &Team, elements: &Occupancy) -> Occupancy {
    let fine = elements.dims();
    let dims = fine.map(|n| n.div_ceil(2));
    let words = dims[0].div_ceil(32);
    let bits = team.build(0u32, &Team::chunk_starts(words * dims[1] * dims[2], words * dims[1]), |layer, bits| {
        for z in 2 * layer..fine[2].min(2 * layer + 2) {
            for y in 0..fine[1] {
                for (word, &row) in elements.row(y, z).iter().enumerate() {
                    let mut pairs = (row | row >> 1) & 0x5555_5555;
                    for (shift, keep) in [(1, 0x3333_3333), (2, 0x0f0f_0f0f), (4, 0x00ff_00ff), (8, 0xffff)] {
                        pairs = (pairs | pairs >> shift) & keep;
                    }
                    bits[y / 2 * words + word / 2] |= pairs << (16 * (word % 2));
                }
            }
        }
    });
    Occupancy::from_bits(dims, bits)
}

/// Level 1. All children of a cell meet at its centre, so each cell is one element, and bit masks decide the rest.
pub fn coarsen_mesh(team: &Team, mesh: &Mesh, cells: &Occupancy) -> Grid {
    let layer_starts = cells.plane_starts();
    let positions = team.build([0u32; 2], &layer_starts, |layer, positions| {
        cells.for_each_in_plane(layer, |cell, x, y| positions[cell - layer_starts[layer]] = [x as u32, y as u32]);
    });
    let children = team.build(0u8, &layer_starts, |layer, children| {
        for (children, &[x, y]) in children.iter_mut().zip(&positions[layer_starts[layer]..]) {
            let first = [2 * x as usize, 2 * y as usize, 2 * layer];
            *children = (0..8).map(|k| u8::from(mesh.elements.contains(corner_of(first, k))) << k).sum();
        }
    });

    let reach: Vec<[u32; 8]> = (0..=255).map(|filled| core::array::from_fn(|k| nodes_near(k, filled))).collect();
    let grid_points = cells.corners();
    let topology = Topology::new(team, positions, layer_starts.clone(), |_, plane| {
        let (around, _) = elements_around(&layer_starts, plane);
        let mut nodes = PlaneNodes { count: 0, faces: alloc::vec![[0; 4]; around.len()] };
        grid_points.for_each_in_plane(plane, |_, x, y| {
            // The cell that has this point as its corner k, and its fine nodes near the point.
            let (mut neighbours, mut near) = ([0; 8], [0; 8]);
            for k in 0..8 {
                if let Some(cell) = cells.number(element_at([x, y, plane], k)) {
                    (neighbours[k], near[k]) = (cell - around.start, reach[children[cell] as usize][k]);
                }
            }
            while let Some(&seed) = near.iter().find(|&&near| near != 0) {
                let (mut joined, mut before) = (seed, 0);
                while joined != before {
                    before = joined;
                    joined = near.iter().fold(joined, |all, &near| if near & all != 0 { all | near } else { all });
                }
                for k in 0..8 {
                    if near[k] & joined != 0 {
                        (nodes.faces[neighbours[k]][k & 3], near[k]) = (nodes.count as u32, 0);
                    }
                }
                nodes.count += 1;
            }
        });
        nodes
    });
    Grid::new(team, mesh, topology, |_, [x, y, z]| cells.rank([x / 2, y / 2, z / 2]))
}

/// Which of the 3 x 3 x 3 fine nodes around a cell's corner belong to the cell's children, a bit each.
fn nodes_near(corner: usize, children: u8) -> u32 {
    let mut near = 0;
    for child in (0..8usize).filter(|child| children >> child & 1 == 1) {
        for node in 0..8usize {
            let offset = |axis: usize| (child >> axis & 1) + (node >> axis & 1) + 1;
            let place = [0usize, 1, 2].map(|axis| offset(axis).wrapping_sub(2 * (corner >> axis & 1)));
            if place.iter().all(|&place| place < 3) {
                near |= 1 << (place[0] + 3 * place[1] + 9 * place[2]);
            }
        }
    }
    near
}

/// Levels 2 and below. It also returns the coarse element that holds each fine one.
pub fn coarsen(team: &Team, fine: &Topology) -> (Grid, Vec<u32>) {
    let groups = team.map(fine.layer_count().div_ceil(2), |layer| group_children(fine, layer));
    let layer_starts = starts_of(groups.iter().map(|(_, cells)| cells.len()));
    let in_layers = groups.iter().zip(&layer_starts);
    let parents: Vec<u32> =
        in_layers.flat_map(|((local, _), &first)| local.iter().map(move |p| first as u32 + p)).collect();
    let cells = groups.iter().flat_map(|(_, cells)| cells).copied().collect();
    let topology = Topology::new(team, cells, layer_starts.clone(), |cells, plane| {
        unite_corners(fine, &parents, cells, &layer_starts, plane)
    });
    (Grid::new(team, fine, topology, |element, _| parents[element] as usize), parents)
}

/// For one coarse layer: the coarse element of each fine one, counted within the layer, and their cells.
fn group_children(fine: &Topology, layer: usize) -> (Vec<u32>, Vec<[u32; 2]>) {
    let last_layer = (2 * layer + 1).min(fine.layer_count() - 1);
    let elements = fine.elements_of(2 * layer).start..fine.elements_of(last_layer).end;
    let key = |element: usize| u64::from(fine.cells[element][1] / 2) << 32 | u64::from(fine.cells[element][0] / 2);
    let mut order: Vec<(u64, usize)> = elements.clone().map(|element| (key(element), element)).collect();
    order.sort();

    let nodes = fine.nodes_of(2 * layer..2 * layer + 3);
    let mut last_user = alloc::vec![usize::MAX; nodes.len()];
    let mut groups = UnionFind::new(order.len());
    for (index, &(cell, element)) in order.iter().enumerate() {
        for node in fine.corners()[element] {
            let other = core::mem::replace(&mut last_user[node as usize - nodes.start], index);
            if order.get(other).is_some_and(|&(other_cell, _)| other_cell == cell) {
                groups.unite(index, other);
            }
        }
    }
    let (labels, count) = groups.into_labels();
    let (mut parents, mut cells) = (alloc::vec![0; order.len()], alloc::vec![[0; 2]; count]);
    for (&(_, element), label) in order.iter().zip(labels) {
        parents[element - elements.start] = label;
        cells[label as usize] = fine.cells[element].map(|index| index / 2);
    }
    (parents, cells)
}

fn unite_corners(fine: &Topology, parents: &[u32], cells: &[[u32; 2]], starts: &[usize], plane: usize) -> PlaneNodes {
    let (around, first_above) = elements_around(starts, plane);
    let fine_planes = (2 * plane).saturating_sub(1)..2 * plane + 2;
    let nodes = fine.nodes_of(fine_planes.clone());
    // A slot is one of the four corners that a coarse element has on this plane.
    let mut slots = UnionFind::new(4 * around.len());
    let mut first_slot = alloc::vec![usize::MAX; nodes.len()];
    for layer in fine.layers_touching(fine_planes) {
        fine.for_each_element(layer, |element, [x, y], corners| {
            let parent = parents[element] as usize;
            debug_assert_eq!(parent >= first_above, layer >= 2 * plane);
            for (corner, &node) in corners.iter().enumerate().filter(|&(_, &node)| nodes.contains(&(node as usize))) {
                let place = Parent::new(0, octant([x, y, layer]), corner);
                let slot = 4 * (parent - around.start) + (place.slot() & 3);
                let first = &mut first_slot[node as usize - nodes.start];
                if *first == usize::MAX {
                    *first = slot;
                } else if *first != slot {
                    let steps = (0..4).filter(|step| step & !place.between() == 0);
                    steps.for_each(|step| slots.unite(slot + step, *first + step));
                }
            }
        });
    }

    // Number the nodes in raster order, which keeps neighbours near in memory.
    let (labels, count) = slots.into_labels();
    let mut order = alloc::vec![(0, 0, 0); count];
    for (slot, &label) in labels.iter().enumerate() {
        let [x, y] = cells[around.start + slot / 4];
        order[label as usize] = (y + (slot as u32 >> 1 & 1), x + (slot as u32 & 1), label);
    }
    order.sort();
    let mut numbers = alloc::vec![0; count];
    order.iter().enumerate().for_each(|(number, &(.., label))| numbers[label as usize] = number as u32);
    let faces = labels.as_chunks::<4>().0.iter().map(|face| face.map(|label| numbers[label as usize])).collect();
    PlaneNodes { count, faces }
}
