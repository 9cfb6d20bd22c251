//! Coarse operators as Pᵀ A P. Each thread adds up the rows of its own planes.

use super::pattern::CellMatrix;
use super::rows::{Block, Rows};
use super::ties::Tie;
use super::{CellMatrices, Cells, Grid, Topology, Weight};
use crate::mesh::Layers;
use alloc::vec::Vec;
use parallel::{F32x4, Lanes, outlined, unrolled};

/// Level 2 from the cells of level 1, whose smoother's weights come out of the same pass.
pub fn from_cells(
    (cells, matrices): (&Cells, &CellMatrices),
    fine: &Topology,
    grid: &Grid,
    parents: &[u32],
) -> (Rows, Vec<Weight>) {
    let (coarse, halving) = (grid.topology(), grid.halving);
    let mut rows = Rows::zeros(coarse, &|plane, link| {
        for &Tie { nodes: [a, b], .. } in cells.ties.touching(halving.fine_planes(plane..plane + 1)) {
            [[a, b], [b, a]].into_iter().for_each(|[from, to]| for_each_pair(grid, from, to, |i, j, _| link(i, j)));
        }
    });
    let weights = rows.fill(|planes, mut rows| {
        let fine_nodes = fine.nodes_of(halving.ratio(2) * planes.start..halving.ratio(2) * planes.end);
        let mut diagonal = alloc::vec![[0.0f32; 3]; fine_nodes.len()];
        for layer in coarse.layers_touching(planes.clone()) {
            let mut children = Vec::new();
            for z in halving.fine_layers(layer, fine.layer_count()) {
                fine.for_each_element(z, |cell, [x, y], _| {
                    children.push((parents[cell], cell as u32, halving.octant([x, y, z]) as u8));
                });
            }
            children.sort_by_key(|&(parent, ..)| parent);
            let mut add_family = |family: &[(u32, u32, u8)]| {
                let mut sum = CellMatrix::zero();
                for &(_, cell, octant) in family {
                    let (pattern, rank) = cells.pattern(cell as usize);
                    let child = matrices.of(pattern, rank);
                    sum.add_child(&child.matrix, halving, octant as usize);
                    for (corner, &node) in fine.corners()[cell as usize].iter().enumerate() {
                        if let Some(total) = diagonal.get_mut((node as usize).wrapping_sub(fine_nodes.start)) {
                            let own = child.diagonal[corner];
                            *total = unrolled!(3, |axis| total[axis] + own[axis]);
                        }
                    }
                }
                let corners = coarse.corners()[family[0].0 as usize];
                for (i, row) in corners.map(|node| node as usize).into_iter().enumerate() {
                    if rows.nodes.contains(&row) {
                        rows.add_grounding(row, unrolled!(3, |axis| sum.grounding[axis][i]));
                        (0..8).for_each(|j| rows.add(row, corners[j], unrolled!(3, |axis| sum.rows[i][axis][j])));
                    }
                }
            };
            children.chunk_by(|a, b| a.0 == b.0).for_each(|family| outlined(|| add_family(family)));
        }
        let mut add_tie = |&Tie { nodes: [a, b], stiffness }: &Tie| {
            let block: Block = unrolled!(3, |i| F32x4::new(unrolled!(4, |j| if i == j { stiffness[i] } else { 0.0 })));
            for (from, to, sign) in [(a, a, 1.0), (a, b, -1.0), (b, a, -1.0), (b, b, 1.0)] {
                for_each_pair(grid, from, to, |row, column, weight| {
                    if rows.nodes.contains(&(row as usize)) {
                        rows.add(row as usize, column, scaled(block, sign * weight));
                    }
                });
                if let Some(total) = diagonal.get_mut((from as usize).wrapping_sub(fine_nodes.start)) {
                    *total = unrolled!(3, |axis| total[axis] + stiffness[axis].abs());
                }
            }
        };
        cells.ties.touching(halving.fine_planes(planes)).for_each(|tie| outlined(|| add_tie(tie)));
        diagonal.as_flattened().iter().map(|&entry| Weight::of_diagonal(entry)).collect::<Vec<_>>()
    });
    let mut all = alloc::vec![Weight::FIXED; 3 * fine.planes().owned_nodes().start];
    all.reserve_exact(3 * fine.node_count() - all.len());
    all.extend(weights.into_iter().flatten());
    all.resize(3 * fine.node_count(), Weight::FIXED);
    fine.planes().refresh(&mut all);
    (rows, all)
}

#[inline(always)]
fn scaled(block: Block, factor: f32) -> Block {
    unrolled!(3, |row| block[row] * F32x4::splat(factor))
}

/// Calls `visit(row, column, weight)` for each coarse entry that a fine one adds to.
#[inline(always)]
fn for_each_pair(grid: &Grid, row: u32, column: u32, mut visit: impl FnMut(u32, u32, f32)) {
    let slots = grid.topology().corners().as_flattened();
    let (from, to) = (grid.parent(row as usize), grid.parent(column as usize));
    from.for_each_slot(|i| to.for_each_slot(|j| visit(slots[i], slots[j], from.weight() * to.weight())));
}

pub fn from_rows(fine: &Rows, coarse: &Grid) -> Rows {
    let slots = coarse.topology().corners().as_flattened();
    let mut rows = Rows::zeros(coarse.topology(), &|plane, link| {
        for row in fine.planes.nodes_of(coarse.halving.fine_planes(plane..plane + 1)).filter(|&row| fine.is_linked[row])
        {
            let mut link_row = |&column: &u32| for_each_pair(coarse, row as u32, column, |i, j, _| link(i, j));
            outlined(|| fine.neighbours(row).iter().for_each(&mut link_row));
        }
    });
    rows.fill(|planes, mut rows| {
        // One row of A P, and where in it each coarse node stands.
        let mut product: Vec<(u32, Block)> = Vec::new();
        let mut places = alloc::vec![0u32; coarse.topology().node_count()];
        let mut add_row = |node: usize| {
            product.clear();
            fine.for_each_entry(node, |column, block| {
                let parent = coarse.parent(column);
                let share = scaled(block, parent.weight());
                parent.for_each_slot(|slot| {
                    let (column, end) = (slots[slot], product.len() as u32);
                    match product.get_mut(places[column as usize] as usize) {
                        Some((known, sum)) if *known == column => *sum = unrolled!(3, |row| sum[row] + share[row]),
                        _ => {
                            places[column as usize] = end;
                            product.push((column, share));
                        }
                    }
                });
            });
            let parent = coarse.parent(node);
            parent.for_each_slot(|slot| {
                let row = slots[slot] as usize;
                if rows.nodes.contains(&row) {
                    rows.add_grounding(row, scaled(fine.grounding(node), parent.weight()));
                    product.iter().for_each(|&(column, block)| rows.add(row, column, scaled(block, parent.weight())));
                }
            });
        };
        let nodes = fine.planes.nodes_of(coarse.halving.fine_planes(planes));
        nodes.for_each(|node| outlined(|| add_row(node)));
    });
    rows
}
