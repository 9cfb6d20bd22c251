//! Coarse operators as Pᵀ A P. Each thread adds up the rows of its own planes.

use super::pattern::CellMatrix;
use super::rows::{Block, Rows};
use super::transfer::octant;
use super::{CellMatrices, Cells, Grid, Topology, Weight};
use crate::mesh::Layers;
use alloc::vec::Vec;
use parallel::{F32x4, Lanes, Team, outlined, unrolled};

/// Level 2 from the cells of level 1, whose smoother's weights come out of the same pass.
pub fn from_cells(
    team: &Team,
    (cells, matrices): (&Cells, &CellMatrices),
    fine: &Topology,
    coarse: &Topology,
    parents: &[u32],
) -> (Rows, Vec<Weight>) {
    let mut rows = Rows::zeros(team, coarse);
    let weights = rows.fill(team, coarse, |planes, mut rows| {
        let fine_nodes = fine.nodes_of(2 * planes.start..2 * planes.end);
        let mut diagonal = alloc::vec![[0.0f32; 3]; fine_nodes.len()];
        for layer in coarse.layers_touching(planes) {
            let mut children = Vec::new();
            for z in 2 * layer..fine.layer_count().min(2 * layer + 2) {
                fine.for_each_element(z, |cell, [x, y], _| {
                    children.push((parents[cell], cell as u32, octant([x, y, z]) as u8));
                });
            }
            children.sort_by_key(|&(parent, ..)| parent);
            let mut add_family = |family: &[(u32, u32, u8)]| {
                let mut sum = CellMatrix::zero();
                for &(_, cell, octant) in family {
                    let (pattern, rank) = cells.pattern(cell as usize);
                    let child = matrices.of(pattern, rank);
                    sum.add_child(&child.matrix, octant as usize);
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
        diagonal.as_flattened().iter().map(|&entry| Weight::of_diagonal(entry)).collect::<Vec<_>>()
    });
    (rows, weights.concat())
}

#[inline(always)]
fn scaled(block: Block, factor: f32) -> Block {
    unrolled!(3, |row| block[row] * F32x4::splat(factor))
}

pub fn from_rows(team: &Team, fine: &Rows, fine_topology: &Topology, coarse: &Grid) -> Rows {
    let slots = coarse.topology().corners().as_flattened();
    let mut rows = Rows::zeros(team, coarse.topology());
    rows.fill(team, coarse.topology(), |planes, mut rows| {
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
        let nodes = fine_topology.nodes_of((2 * planes.start).saturating_sub(1)..2 * planes.end);
        nodes.for_each(|node| outlined(|| add_row(node)));
    });
    rows
}
