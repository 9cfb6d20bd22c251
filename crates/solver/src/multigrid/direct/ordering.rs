//! An order of elimination with little fill: multiple minimum degree (Liu 1985).

use crate::multigrid::rows::Rows;
use alloc::{vec, vec::Vec};

/// Nodes that are eliminated together, and the nodes that they are coupled with by then.
pub struct Front {
    pub own: Vec<u32>,
    pub boundary: Vec<u32>,
}

/// The size of a factor, in blocks of 3 x 3, and the products of two such blocks that it takes to compute.
#[derive(Clone, Copy)]
pub struct Cost {
    pub blocks: f64,
    pub products: f64,
}

impl Cost {
    /// What the factor of a level with so many blocks may cost, under a mesh of so many nodes. A solve then takes less
    /// than the smoothing that it replaces. It runs on one thread, so a factor that outgrows its level has a fixed limit.
    pub fn budget(blocks: f64, mesh_nodes: f64) -> Self {
        let filled = (3.0 * blocks).min(0.75 * mesh_nodes).min(400_000.0);
        Self { blocks: filled.max(blocks).max(20_000.0), products: (100.0 * blocks).max(500_000.0) }
    }
}

/// A set of nodes that is emptied at no cost.
struct Marks {
    stamps: Vec<u32>,
    stamp: u32,
}

impl Marks {
    fn clear(&mut self) {
        self.stamp += 1;
    }

    /// Whether the node was absent.
    fn insert(&mut self, node: u32) -> bool {
        core::mem::replace(&mut self.stamps[node as usize], self.stamp) != self.stamp
    }

    fn contains(&self, node: u32) -> bool {
        self.stamps[node as usize] == self.stamp
    }
}

/// The couplings among the nodes that are left.
struct Graph {
    neighbours: Vec<Vec<u32>>,
    is_eliminated: Vec<bool>,
    /// The fronts of the present round that have the node on their boundary.
    beside: Vec<Vec<u32>>,
    marks: Marks,
}

impl Graph {
    /// The node, with every neighbour that would bring no further node into its front.
    #[inline(never)]
    fn eliminate(&mut self, node: u32, front: usize) -> Front {
        let around = core::mem::take(&mut self.neighbours[node as usize]);
        self.marks.clear();
        around.iter().chain([&node]).for_each(|&other| _ = self.marks.insert(other));
        let (mut own, boundary): (Vec<u32>, Vec<u32>) = around.iter().partition(|&&other| {
            let theirs = &self.neighbours[other as usize];
            theirs.len() <= around.len() && theirs.iter().all(|&next| self.marks.contains(next))
        });
        own.push(node);
        own.iter().for_each(|&node| self.is_eliminated[node as usize] = true);
        boundary.iter().for_each(|&node| self.beside[node as usize].push(front as u32));
        Front { own, boundary }
    }

    /// Couples a node with the rest of each boundary that it lies on.
    #[inline(never)]
    fn fill(&mut self, node: u32, fronts: &[Front]) {
        let Self { neighbours, is_eliminated, beside, marks } = self;
        let neighbours = &mut neighbours[node as usize];
        marks.clear();
        marks.insert(node);
        neighbours.retain(|&other| !is_eliminated[other as usize] && marks.insert(other));
        for front in beside[node as usize].drain(..) {
            neighbours.extend(fronts[front as usize].boundary.iter().filter(|&&other| marks.insert(other)));
        }
    }
}

/// Rounds of fronts that do not depend on each other. None if the factor would cost more than `most`.
pub fn minimum_degree(rows: &Rows, most: Cost) -> Option<Vec<Vec<Front>>> {
    let count = rows.node_count();
    let mut graph = Graph {
        neighbours: (0..count).map(|node| rows.neighbours(node).to_vec()).collect(),
        is_eliminated: vec![false; count],
        beside: vec![Vec::new(); count],
        marks: Marks { stamps: vec![0; count], stamp: 0 },
    };
    let (mut left, mut rounds): (Vec<u32>, _) = ((0..count as u32).collect(), Vec::new());
    let (mut cost, mut most_degree) = (Cost { blocks: 0.0, products: 0.0 }, 0);
    while !left.is_empty() {
        let degree = |node: u32| graph.neighbours[node as usize].len();
        // The couplings that are left will be blocks of the factor too.
        let to_come = left.iter().map(|&node| 1.0 + degree(node) as f64 / 2.0).sum::<f64>();
        if cost.blocks + to_come > most.blocks || cost.products > most.products {
            return None;
        }
        // A limit that rises with every round keeps the rounds few, and each is two passes on a GPU.
        most_degree = left.iter().map(|&node| degree(node)).min()?.max(most_degree) + 1 + most_degree / 8;
        let mut candidates: Vec<_> = left.iter().map(|&node| (degree(node), node)).collect();
        candidates.retain(|&(degree, _)| degree <= most_degree);
        candidates.sort_unstable();

        let mut fronts: Vec<Front> = Vec::new();
        for (_, node) in candidates {
            if !graph.is_eliminated[node as usize] && graph.beside[node as usize].is_empty() {
                let front = graph.eliminate(node, fronts.len());
                let heights = (1..=front.own.len()).map(|place| (front.boundary.len() + place) as f64);
                cost.blocks += heights.clone().sum::<f64>();
                cost.products += heights.map(|height| height * height / 2.0).sum::<f64>();
                fronts.push(front);
            }
        }
        left.retain(|&node| !graph.is_eliminated[node as usize]);
        for &node in &left {
            if !graph.beside[node as usize].is_empty() {
                graph.fill(node, &fronts);
            }
        }
        rounds.push(fronts);
    }
    (cost.products <= most.products).then(|| in_fewest_rounds(rounds, count))
}

/// Moves each front to the round after the last one that it depends on, which changes no fill.
fn in_fewest_rounds(given: Vec<Vec<Front>>, nodes: usize) -> Vec<Vec<Front>> {
    let (mut earliest, mut rounds) = (vec![0; nodes], Vec::new());
    for front in given.into_iter().flatten() {
        let round = front.own.iter().map(|&node| earliest[node as usize]).max().unwrap_or(0);
        front.boundary.iter().for_each(|&node| earliest[node as usize] = earliest[node as usize].max(round + 1));
        rounds.resize_with(rounds.len().max(round + 1), Vec::new);
        rounds[round].push(front);
    }
    // The last front takes in the round before it while that adds few zeros.
    let (triangle, mut zeros) = (|side: usize| side * (side + 1) / 2, 0);
    while let [.., before, last] = &mut rounds[..]
        && let [root] = &mut last[..]
    {
        let size = root.own.len() + before.iter().map(|front| front.own.len()).sum::<usize>();
        let blocks = |front: &Front| triangle(front.own.len()) + front.own.len() * front.boundary.len();
        zeros += triangle(size) - blocks(root) - before.iter().map(blocks).sum::<usize>();
        if 5 * zeros > triangle(size) || before.iter().any(|front| front.boundary.is_empty()) {
            break;
        }
        root.own.extend(before.iter().flat_map(|front| &front.own));
        rounds.remove(rounds.len() - 2);
    }
    rounds
}
