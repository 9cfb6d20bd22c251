//! Coarsening by connectivity, which never glues together struts that do not touch.
//!
//! A coarse element is a set of children of one cell that are joined through shared nodes. Two coarse elements share a
//! corner only if they share a fine node that takes a non-zero trilinear weight from it. Parts share no nodes.

use super::topology::{PlaneNodes, Topology, elements_around, starts_of};
use super::transfer::{Grid, Parent};
use super::{Halving, Parts};
use crate::element::{corner_of, element_at};
use crate::mesh::{Layers, Mesh};
use crate::slab::Slab;
use alloc::vec::Vec;
use voxel::UnionFind;

/// Level 1 from near cubes of one phase. All children of a cell meet at its centre, so each cell is one element, and bit masks decide the rest.
pub fn coarsen_mesh(mesh: &Mesh, cells: &Slab) -> Grid {
    let (team, layer_starts) = (mesh.planes().team, cells.plane_starts());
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
    let topology = Topology::new(team, mesh.planes().cuts.coarser(2), positions, layer_starts.clone(), |_, plane| {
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
    Grid::new((mesh, &Parts::default()), Halving::ALL, topology, |_, [x, y, z]| cells.rank([x / 2, y / 2, z / 2]))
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

/// Any level. It also returns the coarse element that holds each fine one.
pub fn coarsen(fine: &impl Layers, parts: &Parts, halving: Halving) -> (Grid, Vec<u32>) {
    let (team, cuts) = (fine.planes().team, fine.planes().cuts.coarser(halving.ratio(2)));
    let layers = fine.layer_count().div_ceil(halving.ratio(2));
    let groups = team.map(layers, |layer| group_children(fine, parts, halving, layer));
    let layer_starts = starts_of(groups.iter().map(|(_, cells)| cells.len()));
    let parents = team.build(0, &starts_of(groups.iter().map(|(local, _)| local.len())), |layer, parents| {
        parents
            .iter_mut()
            .zip(&groups[layer].0)
            .for_each(|(parent, local)| *parent = layer_starts[layer] as u32 + local);
    });
    let cells = groups.into_iter().flat_map(|(_, cells)| cells).collect();
    let topology = Topology::new(team, cuts, cells, layer_starts.clone(), |cells, plane| {
        let slots = unite_corners((fine, parts), halving, &parents, &layer_starts, plane);
        number_in_raster_order(slots, &cells[elements_around(&layer_starts, plane).0])
    });
    (Grid::new((fine, parts), halving, topology, |element, _| parents[element] as usize), parents)
}

/// For one coarse layer: the coarse element of each fine one, counted within the layer, and their cells.
fn group_children(fine: &impl Layers, parts: &Parts, halving: Halving, layer: usize) -> (Vec<u32>, Vec<[u32; 2]>) {
    let (layers, mut keys, mut corners) = (halving.fine_layers(layer, fine.layer_count()), Vec::new(), Vec::new());
    for z in layers.clone() {
        fine.for_each_element(z, |_, [x, y], nodes| {
            let [x, y, _] = halving.cell_of([x, y, z]).map(|index| index as u32);
            keys.push(([y, x], corners.len()));
            corners.push(nodes);
        });
    }
    keys.sort();

    let nodes = fine.nodes_of(layers.start..layers.end + 1);
    let mut last_user = alloc::vec![u32::MAX; parts.most() * nodes.len()];
    let mut groups = UnionFind::new(keys.len());
    for (index, &(key, child)) in keys.iter().enumerate() {
        for (k, node) in corners[child].into_iter().enumerate() {
            let last = &mut last_user[parts.at(node, k) * nodes.len() + node as usize - nodes.start];
            let other = core::mem::replace(last, index as u32) as usize;
            if keys.get(other).is_some_and(|&(other_key, _)| other_key == key) {
                groups.unite(index, other);
            }
        }
    }
    let (labels, count) = groups.into_labels();
    let (mut parents, mut cells) = (alloc::vec![0; keys.len()], alloc::vec![[0; 2]; count]);
    for (&([y, x], child), label) in keys.iter().zip(labels) {
        (parents[child], cells[label as usize]) = (label, [x, y]);
    }
    (parents, cells)
}

/// A slot is one of the four corners that a coarse element has on this plane.
fn unite_corners(
    (fine, parts): (&impl Layers, &Parts),
    halving: Halving,
    parents: &[u32],
    layer_starts: &[usize],
    plane: usize,
) -> UnionFind {
    let (around, first_above) = elements_around(layer_starts, plane);
    let fine_planes = halving.fine_planes(plane..plane + 1);
    let nodes = fine.nodes_of(fine_planes.clone());
    let mut slots = UnionFind::new(4 * around.len());
    let mut first_slot = alloc::vec![u32::MAX; parts.most() * nodes.len()];
    for layer in fine.layers_touching(fine_planes) {
        fine.for_each_element(layer, |element, [x, y], corners| {
            let parent = parents[element] as usize;
            debug_assert_eq!(parent >= first_above, layer >= halving.ratio(2) * plane);
            for (corner, &node) in corners.iter().enumerate().filter(|&(_, &node)| nodes.contains(&(node as usize))) {
                let place = Parent::new(0, halving, halving.octant([x, y, layer]), corner);
                let slot = 4 * (parent - around.start) + (place.slot() & 3);
                let first = &mut first_slot[parts.at(node, corner) * nodes.len() + node as usize - nodes.start];
                if *first == u32::MAX {
                    *first = slot as u32;
                } else if *first as usize != slot {
                    let steps = (0..4).filter(|step| step & !place.between() == 0);
                    steps.for_each(|step| slots.unite(slot + step, *first as usize + step));
                }
            }
        });
    }
    slots
}

/// Raster order keeps neighbours near in memory. `cells` are those of the elements that the slots belong to.
fn number_in_raster_order(slots: UnionFind, cells: &[[u32; 2]]) -> PlaneNodes {
    let (labels, count) = slots.into_labels();
    let mut order = alloc::vec![(0, 0, 0); count];
    for (slot, &label) in labels.iter().enumerate() {
        let [x, y] = cells[slot / 4];
        order[label as usize] = (y + (slot as u32 >> 1 & 1), x + (slot as u32 & 1), label);
    }
    order.sort();
    let mut numbers = alloc::vec![0; count];
    order.iter().enumerate().for_each(|(number, &(.., label))| numbers[label as usize] = number as u32);
    let faces = labels.as_chunks::<4>().0.iter().map(|face| face.map(|label| numbers[label as usize])).collect();
    PlaneNodes { count, faces }
}
