//! The direct solve on the coarsest level: a sparse Cholesky factor, made front by front.

mod ordering;
mod panel;

pub use ordering::{Cost, Front, minimum_degree};
pub use panel::Panel;

use super::rows::{Block, ROUNDING, Rows};
use crate::linear_algebra::inverse_permutation;
use alloc::{vec, vec::Vec};
use core::array::from_fn;
use panel::Update;
use parallel::{Lanes, Team, sqrt};

type Matrix3 = [[f64; 3]; 3];

/// Each diagonal entry is raised by this share. Any more would bed a slender body on the ground.
const RAISE: f64 = 1e-11;

#[derive(Default)]
pub struct Cholesky {
    /// The node at each place.
    pub order: Vec<usize>,
    /// The panels of a round do not depend on each other.
    pub rounds: Vec<Vec<Panel>>,
    /// The matrix's, by place.
    diagonal: Vec<f64>,
}

/// A block off the diagonal, with a weak spring between its nodes that outweighs its rounding errors.
fn stiffened(block: Block) -> Matrix3 {
    let block = block.map(|row| row.xyz().map(f64::from));
    let size = |a: usize| (0..3).map(|b| block[a][b].abs() + block[b][a].abs()).sum::<f64>() / 2.0;
    from_fn(|a| from_fn(|b| block[a][b] - if a == b { f64::from(ROUNDING) * size(a) } else { 0.0 }))
}

/// Each node's block on the diagonal. It follows in float64 from the blocks that are factored, so that translations
/// meet no rounding error.
fn diagonal_blocks(rows: &Rows, places: &[usize]) -> Vec<Matrix3> {
    let mut blocks = vec![[[0.0; 3]; 3]; rows.node_count()];
    let mut add = |node: usize, factor: f64, block: &Matrix3| {
        blocks[node] = from_fn(|a| from_fn(|b| blocks[node][a][b] + factor * (block[a][b] + block[b][a]) / 2.0));
    };
    for node in 0..rows.node_count() {
        add(node, -1.0, &stiffened(rows.grounding(node).map(|row| parallel::F32x4::zero() - row)));
        for (other, block) in rows.off_diagonal(node).filter(|&(other, _)| places[other] > places[node]) {
            let block = stiffened(block);
            add(node, -1.0, &block);
            add(other, -1.0, &block);
        }
    }
    blocks.iter_mut().for_each(|block| (0..3).for_each(|a| block[a][a] = (1.0 + RAISE) * block[a][a].max(0.0)));
    blocks
}

/// Holds each free motion of a piece by a spring at one freedom, where it moves much stiffness. So few springs carry
/// nothing under a balanced load. Without them the solve would magnify the load's rounding errors a millionfold.
fn ground(nodes: &[usize], motions: impl Fn(usize) -> [[f64; 3]; 6], diagonal: &mut [Matrix3]) {
    let of_node = |&node: &usize| {
        let (motions, diagonal) = (motions(node), diagonal[node]);
        [0, 1, 2].map(|axis| motions.map(|motion| motion[axis] * sqrt(diagonal[axis][axis])))
    };
    let mut moved: Vec<[f64; 6]> = nodes.iter().flat_map(of_node).collect();
    for motion in 0..6 {
        let largest = (0..moved.len()).max_by(|&a, &b| moved[a][motion].abs().total_cmp(&moved[b][motion].abs()));
        let Some(freedom) = largest.filter(|&freedom| moved[freedom][motion] != 0.0) else { continue };
        diagonal[nodes[freedom / 3]][freedom % 3][freedom % 3] *= 2.0;
        let held = moved[freedom];
        moved.iter_mut().for_each(|all| *all = from_fn(|other| all[other] - all[motion] * held[other] / held[motion]));
    }
}

impl Cholesky {
    /// `motions(piece, node)` gives the node's displacement in each of the six rigid motions; those that are held are zero.
    pub fn new(
        team: &Team,
        rows: &Rows,
        rounds: Vec<Vec<Front>>,
        pieces: &[u32],
        motions: impl Fn(usize, usize) -> [[f64; 3]; 6],
    ) -> Self {
        let order: Vec<usize> = rounds.iter().flatten().flat_map(|front| &front.own).map(|&n| n as usize).collect();
        let places = inverse_permutation(&order);
        let mut blocks = diagonal_blocks(rows, &places);
        let mut by_piece = order.clone();
        by_piece.sort_by_key(|&node| pieces[node]);
        for nodes in by_piece.chunk_by(|&a, &b| pieces[a] == pieces[b]) {
            ground(nodes, |node| motions(pieces[node] as usize, node), &mut blocks);
        }
        let diagonal: Vec<f64> = order.iter().flat_map(|&node| [0, 1, 2].map(|a| blocks[node][a][a])).collect();

        // The factor is laid out first, so that the fronts' short-lived matrices leave no holes in it.
        let lay_out = |Front { own, boundary }: Front| {
            let mut front: Vec<u32> = own.iter().chain(&boundary).map(|&node| places[node as usize] as u32).collect();
            front.sort_unstable();
            Panel::new(front, own.len())
        };
        let mut rounds: Vec<Vec<Panel>> =
            rounds.into_iter().map(|fronts| fronts.into_iter().map(lay_out).collect()).collect();

        // A front's update waits, with its boundary, at the first place of that boundary.
        let mut waiting: Vec<Vec<(Vec<u32>, Update)>> = vec![Vec::new(); order.len()];
        for panels in &mut rounds {
            let factor = |panel: &mut Panel| {
                let (front, size) = (&panel.places, 3 * panel.places.len());
                let own = front[0] as usize..front[0] as usize + panel.own;
                let mut matrix = vec![0.0; size * size];
                for (i, &node) in order[own.clone()].iter().enumerate() {
                    let later = rows.off_diagonal(node).filter(|&(other, _)| places[other] > places[node]);
                    let later = later.map(|(other, block)| (index_in(front, places[other] as u32), stiffened(block)));
                    for (j, block) in later.chain([(i, blocks[node])]) {
                        (0..3).for_each(|a| matrix[(3 * i + a) * size + 3 * j..][..3].copy_from_slice(&block[a]));
                    }
                }
                for (boundary, update) in waiting[own.clone()].iter().flatten() {
                    add_update(front, &mut matrix, boundary, update);
                }
                panel.factor(matrix, &diagonal[3 * own.start..])
            };
            let starts = Team::chunk_starts(panels.len(), 1);
            let updates = team.split(panels, &starts, |_, panel| factor(&mut panel[0]));
            for (panel, update) in panels.iter().zip(updates) {
                let (own, boundary) = panel.places.split_at(panel.own);
                own.iter().for_each(|&place| waiting[place as usize] = Vec::new());
                if let Some(&first) = boundary.first() {
                    waiting[first as usize].push((boundary.to_vec(), update));
                }
            }
        }
        Self { order, rounds, diagonal }
    }

    /// A pivot counts as if `damping` times its diagonal entry were added to it.
    pub fn solve(&self, right: &[f32], solution: &mut [f32], damping: f64) {
        let (right, solution) = (right.as_chunks::<3>().0, solution.as_chunks_mut::<3>().0);
        let mut x: Vec<[f64; 3]> = self.order.iter().map(|&node| right[node].map(f64::from)).collect();
        let mut front = Vec::new();
        let mut on_front = |panel: &Panel, step: &dyn Fn(&mut [f64])| {
            front.clear();
            front.extend(panel.places.iter().map(|&place| x[place as usize]));
            step(front.as_flattened_mut());
            panel.places.iter().zip(&front).for_each(|(&place, &value)| x[place as usize] = value);
        };
        self.rounds.iter().flatten().for_each(|panel| on_front(panel, &|x| panel.forward(x)));
        for panel in self.rounds.iter().flatten().rev() {
            on_front(panel, &|x| {
                if damping > 0.0 {
                    let diagonal = &self.diagonal[3 * panel.places[0] as usize..];
                    let inverses = (0..3 * panel.own).map(|j| (j, panel.column(j).0));
                    inverses.for_each(|(j, inverse)| x[j] /= 1.0 + damping * diagonal[j] * inverse * inverse);
                }
                panel.backward(x);
            });
        }
        self.order.iter().zip(x).for_each(|(&node, value)| solution[node] = value.map(|value| value as f32));
    }
}

fn index_in(front: &[u32], place: u32) -> usize {
    front.binary_search(&place).expect("a front has all that its nodes are coupled with")
}

#[inline(never)]
fn add_update(front: &[u32], matrix: &mut [f64], boundary: &[u32], mut update: &[f64]) {
    let freedoms: Vec<usize> =
        boundary.iter().map(|&place| 3 * index_in(front, place)).flat_map(|first| first..first + 3).collect();
    for (j, &column) in freedoms.iter().enumerate() {
        let (target, values) = (&mut matrix[3 * front.len() * column..], update.split_off(..freedoms.len() - j));
        freedoms[j..].iter().zip(values.unwrap_or_default()).for_each(|(&row, value)| target[row] += value);
    }
}
