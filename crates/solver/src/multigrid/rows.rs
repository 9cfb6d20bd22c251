//! Levels 2 and below: assembled rows of 3 x 3 blocks.
//!
//! Row i is applied as Gᵢ xᵢ + Σ Aᵢⱼ (xⱼ − xᵢ), where the grounding Gᵢ is the sum of the row. Translations therefore meet
//! no rounding error, which would otherwise grow fourfold from level to level.

use super::Weight;
use super::topology::{Topology, starts_of};
use crate::NodeVector;
use crate::mesh::Layers;
use crate::planes::Planes;
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{F32x4, Lanes, unrolled};
use voxel::UnionFind;

/// What rounding may have taken from a diagonal entry, as a share of its row's absolute sum.
pub const ROUNDING: f32 = 3e-7;

/// The three rows of a block.
pub type Block = [F32x4; 3];

/// Calls `link(row, column)` for the couplings of a plane's rows that no element accounts for, in any order and as often
/// as it likes. Rows of other planes are ignored.
pub type Links<'a> = dyn Fn(usize, &mut dyn FnMut(u32, u32)) + Sync + 'a;

pub struct Rows {
    pub planes: Planes,
    starts: Vec<usize>,
    /// For each row: its own node, then its neighbours in ascending order.
    columns: Vec<u32>,
    /// Three "nodes" an entry, which are the block's rows. A row's first entry is its grounding.
    blocks: NodeVector,
    /// For each row, whether it has a link.
    pub is_linked: Vec<bool>,
}

/// Write access to the rows of some consecutive nodes.
pub struct RowsPart<'a> {
    pub nodes: Range<usize>,
    starts: &'a [usize],
    columns: &'a [u32],
    blocks: &'a mut [[f32; 9]],
}

impl RowsPart<'_> {
    /// Adds to an entry off the diagonal; the diagonal follows from the others and the grounding.
    #[inline]
    pub fn add(&mut self, row: usize, column: u32, block: Block) {
        if column as usize != row {
            let first = self.starts[row] + 1;
            let place = self.columns[first..self.starts[row + 1]].binary_search(&column);
            self.add_at(first + place.expect("coupled nodes share an element or a link"), block);
        }
    }

    pub fn add_grounding(&mut self, row: usize, block: Block) {
        self.add_at(self.starts[row], block);
    }

    #[inline(always)]
    fn add_at(&mut self, entry: usize, [a, b, c]: Block) {
        let stored = &mut self.blocks[entry - self.starts[self.nodes.start]];
        let packed = [a.shuffle::<0, 1, 2, 4>(b), b.shuffle::<1, 2, 4, 5>(c)];
        for (stored, packed) in stored.as_chunks_mut::<4>().0.iter_mut().zip(packed) {
            (F32x4::read(stored) + packed).write(stored);
        }
        stored[8] += c.lanes()[2];
    }
}

impl Rows {
    pub const ENTRY_BYTES: f64 = size_of::<(u32, [f32; 9])>() as f64;

    /// Zeros, with an entry for every two nodes that share an element or a link. Only owned nodes get rows.
    pub fn zeros(topology: &Topology, links: &Links) -> Self {
        let (team, owned) = (topology.planes().team, topology.planes().owned());
        let planes = team.map(topology.layer_count() + 1, |plane| match owned.contains(&plane) {
            true => neighbours_in_plane(topology, links, plane),
            false => (alloc::vec![(0, false); topology.nodes_of(plane..plane + 1).len()], Vec::new()),
        });
        let starts = starts_of(planes.iter().flat_map(|(rows, _)| rows).map(|row| row.0));
        let is_linked = planes.iter().flat_map(|(rows, _)| rows).map(|row| row.1).collect();
        let plane_entries: Vec<usize> = topology.plane_starts().iter().map(|&node| starts[node]).collect();
        let columns = team.build(0, &plane_entries, |plane, columns| columns.copy_from_slice(&planes[plane].1));
        drop(planes);
        let blocks = NodeVector::zeros(team, 3 * columns.len());
        Self { planes: topology.planes().clone(), blocks, starts, columns, is_linked }
    }

    /// The same level on other planes, with a row for every node held. A row lacks its columns beyond those.
    pub fn recut(&self, planes: &Planes) -> Self {
        // Each row's length and whether it has a link, then each entry's column from the plane's first node, and its block.
        let pack = |plane: usize| {
            let (nodes, mut words) = (self.planes.nodes_of(plane..plane + 1), Vec::new());
            for row in nodes.clone() {
                words.extend([(self.starts[row + 1] - self.starts[row]) as u32, self.is_linked[row].into()]);
                for entry in self.starts[row]..self.starts[row + 1] {
                    words.push(self.columns[entry].wrapping_sub(nodes.start as u32));
                    words.extend_from_slice(bytemuck::cast_slice(&self.blocks[9 * entry..][..9]));
                }
            }
            words
        };
        let (fetched, kept) =
            (self.planes.cuts.fetch(planes.peers(), &planes.cuts, pack), self.planes.nodes_of(planes.held()));
        let room = fetched.iter().flatten().map(|words| words.len() / 10).sum::<usize>() + self.starts[kept.end]
            - self.starts[kept.start];
        let (mut columns, mut blocks) = (Vec::with_capacity(room), Vec::with_capacity(9 * room + 1));
        let (mut starts, mut is_linked) = (alloc::vec![0], Vec::new());
        for (plane, words) in fetched.into_iter().enumerate().filter(|(plane, _)| planes.held().contains(plane)) {
            let words = words.unwrap_or_else(|| pack(plane));
            let mut rest = &words[..];
            while let [length, has_link, later @ ..] = rest {
                let entries;
                (entries, rest) = later.split_at(10 * *length as usize);
                for [column, block @ ..] in entries.as_chunks::<10>().0 {
                    let column = column.wrapping_add(planes.starts()[plane] as u32);
                    if (column as usize) < planes.node_count() {
                        columns.push(column);
                        blocks.extend_from_slice(bytemuck::cast_slice(block));
                    }
                }
                starts.push(columns.len());
                is_linked.push(*has_link != 0);
            }
        }
        Self { planes: planes.clone(), blocks: NodeVector::from_values(blocks), starts, columns, is_linked }
    }

    /// Calls `fill(planes, their rows)` on a slab for each thread.
    pub fn fill<R: Send>(&mut self, fill: impl Fn(Range<usize>, RowsPart) -> R + Sync) -> Vec<R> {
        let Self { planes, starts, columns, blocks, .. } = self;
        let slabs = planes.slabs();
        let slab_entries: Vec<usize> = slabs.iter().map(|&plane| starts[planes.starts()[plane]]).collect();
        planes.team.split(blocks.as_chunks_mut().0, &slab_entries, |slab, blocks| {
            let own = slabs[slab]..slabs[slab + 1];
            fill(own.clone(), RowsPart { nodes: planes.nodes_of(own), starts, columns, blocks })
        })
    }

    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn block(&self, entry: usize) -> Block {
        unrolled!(3, |row| self.blocks.node(3 * entry + row))
    }

    pub fn grounding(&self, row: usize) -> Block {
        self.block(self.starts[row])
    }

    /// The nodes that a row couples its own with, ascending.
    pub fn neighbours(&self, row: usize) -> &[u32] {
        &self.columns[self.starts[row] + 1..self.starts[row + 1]]
    }

    #[inline(always)]
    pub fn off_diagonal(&self, row: usize) -> impl Iterator<Item = (usize, Block)> {
        (self.starts[row] + 1..).zip(self.neighbours(row)).map(|(entry, &column)| (column as usize, self.block(entry)))
    }

    /// Those beyond the diagonal.
    #[inline(always)]
    pub fn later(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, Block)> {
        let first = self.starts[row] + 1 + self.neighbours(row).partition_point(|&column| (column as usize) < row);
        (first..self.starts[row + 1]).map(|entry| (self.columns[entry] as usize, self.block(entry)))
    }

    /// The connected piece of each node, and the number of pieces.
    pub fn pieces(&self) -> (Vec<u32>, usize) {
        let mut pieces = UnionFind::new(self.node_count());
        (0..self.node_count()).for_each(|row| self.later(row).for_each(|(column, _)| pieces.unite(row, column)));
        pieces.into_labels()
    }

    /// Calls `visit(column, block)` for each entry of a row, the diagonal last.
    #[inline(always)]
    pub fn for_each_entry(&self, row: usize, mut visit: impl FnMut(usize, Block)) {
        let mut diagonal = self.grounding(row);
        for (column, block) in self.off_diagonal(row) {
            diagonal = unrolled!(3, |i| diagonal[i] - block[i]);
            visit(column, block);
        }
        visit(row, diagonal);
    }

    /// A row's diagonal entries, raised just enough that rounding cannot have left the matrix indefinite.
    fn safe_diagonal(&self, row: usize) -> [f32; 3] {
        let (mut sizes, mut last) = ([0.0f32; 3], [F32x4::zero(); 3]);
        self.for_each_entry(row, |_, block| {
            unrolled!(3, |axis| sizes[axis] += block[axis].xyz().map(f32::abs).iter().sum::<f32>());
            last = block;
        });
        unrolled!(3, |axis| last[axis].lanes()[axis].max(0.0) + ROUNDING * sizes[axis])
    }

    /// The inverse of Σⱼ Aᵢⱼ² / Aⱼⱼ.
    pub fn smoothing_weights(&self) -> Vec<Weight> {
        let team = self.planes.team;
        let mut inverses = NodeVector::<f32>::zeros(team, self.node_count());
        self.planes.update_owned(&mut inverses, |range, inverses| {
            for (row, inverses) in (range.start / 3..).zip(inverses.as_chunks_mut().0) {
                *inverses = self.safe_diagonal(row).map(|entry| Weight::of_diagonal(entry).get());
            }
        });
        let mut weights = team.filled(Weight::FIXED, inverses.len());
        self.planes.update_owned(&mut weights, |range, weights| {
            for (row, weights) in (range.start / 3..).zip(weights.as_chunks_mut().0) {
                let mut sums = [F32x4::zero(); 3];
                for (column, block) in self.off_diagonal(row) {
                    sums = unrolled!(3, |i| sums[i] + block[i] * inverses.node(column) * block[i]);
                }
                let (own, others) = (inverses.node::<F32x4>(row).xyz(), lane_sums(sums).xyz());
                *weights = unrolled!(3, |i| if own[i] > 0.0 {
                    Weight::of_diagonal(1.0 / own[i] + others[i])
                } else {
                    Weight::FIXED
                });
            }
        });
        weights
    }

    /// In all partitions together.
    pub fn total_entries(&self) -> usize {
        let owned = self.planes.owned_nodes();
        self.planes.peers().count(self.starts[owned.end] - self.starts[owned.start])
    }

    /// `product` has room for one value more than the rows give.
    #[inline(never)]
    pub fn multiply(&self, rows: Range<usize>, x: &NodeVector, product: &mut [f32]) {
        assert_eq!(x.nodes(), self.node_count());
        for (index, row) in rows.enumerate() {
            let entries = self.starts[row]..self.starts[row + 1];
            let own: F32x4 = x.node(row);
            let grounding = self.block(entries.start);
            let mut sums = unrolled!(3, |i| grounding[i] * own);
            for (entry, &column) in (entries.start + 1..).zip(&self.columns[entries.start + 1..entries.end]) {
                // SAFETY: columns are nodes of this level, which `x` has, and `blocks` has three rows for each column.
                unsafe {
                    let step = x.node_unchecked::<F32x4>(column as usize) - own;
                    sums = unrolled!(3, |i| sums[i] + self.blocks.node_unchecked::<F32x4>(3 * entry + i) * step);
                }
            }
            lane_sums(sums).write(&mut product[3 * index..]);
        }
    }
}

/// The sums of the first three lanes of each.
#[inline(always)]
pub fn lane_sums([a, b, c]: Block) -> F32x4 {
    let (low, high) = (a.shuffle::<0, 4, 1, 5>(b), a.shuffle::<2, 6, 3, 7>(b));
    low.shuffle::<0, 1, 4, 4>(c) + low.shuffle::<2, 3, 5, 5>(c) + high.shuffle::<0, 1, 6, 6>(c)
}

/// The length of each row of a plane and whether it has a link, and all their columns.
fn neighbours_in_plane(topology: &Topology, links: &Links, plane: usize) -> (Vec<(usize, bool)>, Vec<u32>) {
    let nodes = topology.nodes_of(plane..plane + 1);
    let mut uses = Vec::new();
    for layer in topology.layers_touching(plane..plane + 1) {
        topology.for_each_element(layer, |element, _, corners| {
            uses.extend(corners[4 * (plane - layer)..][..4].iter().map(|&node| u64::from(node) << 32 | element as u64));
        });
    }
    uses.sort_unstable();
    let mut linked = alloc::vec![Vec::new(); nodes.len()];
    links(plane, &mut |row, column| {
        let columns = linked.get_mut((row as usize).wrapping_sub(nodes.start));
        columns.filter(|columns| !columns.contains(&column)).into_iter().for_each(|columns| columns.push(column));
    });
    let near = topology.nodes_of(plane.saturating_sub(1)..plane + 2);
    let mut last_row = alloc::vec![u32::MAX; near.len()];
    let (mut lengths, mut columns) = (Vec::with_capacity(nodes.len()), Vec::with_capacity(27 * nodes.len()));
    for uses in uses.chunk_by(|a, b| a >> 32 == b >> 32) {
        let (row, first) = ((uses[0] >> 32) as u32, columns.len());
        let neighbours = uses.iter().flat_map(|&used| topology.corners()[used as u32 as usize]);
        let mut is_new = |node: &u32| core::mem::replace(&mut last_row[*node as usize - near.start], row) != row;
        columns.extend([row].into_iter().chain(neighbours).filter(&mut is_new));
        let unlinked = columns.len();
        columns.extend(linked[row as usize - nodes.start].drain(..).filter(&mut is_new));
        columns[first + 1..].sort_unstable();
        lengths.push((columns.len() - first, columns.len() > unlinked));
    }
    assert_eq!(lengths.len(), nodes.len(), "every node belongs to an element");
    (lengths, columns)
}
