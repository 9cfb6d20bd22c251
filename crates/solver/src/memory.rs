//! How much memory a job will take, found without building anything of the solver's size.
//!
//! This file counts what a mesh would give rise to. Each structure turns those counts into bytes beside its allocations.

use crate::element::corner_of;
use crate::mesh::sample;
use crate::multigrid::{Cost, Cycle, Hierarchy, Lattice, Pattern, PatternCounts, count_pattern};
use crate::multigrid::{PHASE_SAMPLE, interfaces, phase_boundary};
use crate::plastic::Yielded;
use crate::slab::Slab;
use crate::{Body, Loads, solve, sweep::sweep_bytes};
use alloc::{collections::BTreeSet, vec::Vec};
use core::array::from_fn;
use parallel::Team;
use voxel::Occupancy;

const SAMPLED_CELLS: usize = 2048;
/// The bytes of three float32 values. A node of a float64 vector counts as two.
pub(crate) const NODE_VECTOR: f64 = 12.0;

pub(crate) fn bytes<T>(count: f64) -> f64 {
    size_of::<T>() as f64 * count
}

/// The lengths of the lists in [`crate::Materials`].
#[derive(Clone, Copy)]
pub struct MaterialCounts {
    pub laws: f64,
    pub entries: f64,
    pub plastic_entries: f64,
    pub indexed_elements: f64,
}

/// A coarse level, as if struts that come close shared their nodes. The solver parts them, and has a few more.
pub(crate) struct LevelCounts {
    pub cells: f64,
    pub nodes: f64,
    /// Ordered pairs of nodes that share a cell. This is 0 on level 1, which is not assembled.
    pub blocks: f64,
}

pub struct Counts {
    pub nodes: f64,
    pub(crate) planes: usize,
    pub(crate) widest_plane: f64,
    /// The words in the bit grids of the elements and the nodes.
    pub(crate) grid_words: f64,
    pub(crate) runs: f64,
    pub(crate) materials: MaterialCounts,
    pub(crate) fixed_freedoms: f64,
    /// From level 1 on.
    pub(crate) levels: Vec<LevelCounts>,
    /// The distinct patterns among the cells of level 1.
    pub(crate) patterns: f64,
    /// Those of them that have a fixed freedom.
    pub(crate) held_patterns: f64,
    /// Between the phases on level 1.
    pub(crate) ties: f64,
    pub(crate) has_phases: bool,
    /// In the coarsest level's Cholesky factor.
    pub(crate) factor_blocks: f64,
}

/// The fields of a given displacement are made one at a time, so only the largest counts.
pub enum Job {
    Linear,
    Elastoplastic { steps: usize, can_peak: bool, is_large: bool },
    Fields { largest_bytes: f64, has_forces: bool },
}

impl Counts {
    /// `plane_nodes` counts the nodes of each plane, and `material_of` gives an element's index in the table, and
    /// `modulus_of` an entry's modulus.
    pub fn new(
        team: &Team,
        (elements, spacing): (&Occupancy, [f64; 3]),
        plane_nodes: &[u32],
        materials: MaterialCounts,
        material_of: impl Fn(usize) -> u32,
        modulus_of: impl Fn(u32) -> f64,
        fixed_freedoms: f64,
    ) -> Self {
        let faces = || {
            let sample = sample(elements.count(), PHASE_SAMPLE);
            interfaces(&Slab::whole(elements.clone()), sample, |at| modulus_of(material_of(at)))
        };
        let boundary = (materials.entries > 1.0).then(|| phase_boundary(&faces())).flatten();
        let mixed_share = |lattice: &Lattice| {
            boundary.map_or(0.0, |boundary| {
                mixed_share(elements, lattice.voxels, |at| modulus_of(material_of(at)) < boundary)
            })
        };
        let nodes = plane_nodes.iter().copied().map(f64::from).sum();
        let mut lattice = Lattice::of_voxels(elements.dims(), spacing);
        let mut cells = lattice.coarsen().apply(team, elements);
        let mut levels = alloc::vec![LevelCounts::of_cells(&cells).parted(mixed_share(&lattice))];
        let ties = levels[0].nodes - LevelCounts::of_cells(&cells).nodes;
        while levels.len() == 1 || !levels[levels.len() - 1].is_direct(nodes) {
            cells = lattice.coarsen().apply(team, &cells);
            levels.push(LevelCounts::of_assembled(&cells).parted(mixed_share(&lattice)));
        }
        let patterns_among = extrapolate_patterns(elements, &material_of);
        // Supports are taken to be two faces. Their cells have patterns of their own, and 8 fixed freedoms each.
        let held_patterns = 2.0 * patterns_among(fixed_freedoms / 16.0);
        Self {
            nodes,
            planes: plane_nodes.len(),
            widest_plane: plane_nodes.iter().copied().map(f64::from).fold(0.0, f64::max),
            grid_words: 2.0 * elements.bits().len() as f64,
            runs: elements.runs_along(0) as f64,
            patterns: (patterns_among(levels[0].cells) + held_patterns).min(levels[0].cells),
            held_patterns,
            ties,
            has_phases: boundary.is_some(),
            factor_blocks: levels[levels.len() - 1].factor().blocks,
            materials,
            fixed_freedoms,
            levels,
        }
    }

    /// The most that the job allocates at once, when so many elements have plastic strain.
    pub fn peak_bytes(&self, job: Job, threads: usize, forces: f64, yielded: f64) -> f64 {
        let (sweep, mut plastic) = (sweep_bytes(self, threads), bytes::<Yielded>(yielded));
        let vectors = match job {
            Job::Linear => solve::LINEAR_VECTORS,
            Job::Elastoplastic { steps, can_peak, is_large } => {
                // Where the curve still bends, fewer elements have yielded, and their state of the step before is kept too.
                plastic *= if can_peak { 1.5 } else { 1.0 };
                solve::elastoplastic_vectors(self.nodes as usize, steps, can_peak, is_large)
            }
            // The plastic strain is read from a copy, into lists that grow.
            Job::Fields { largest_bytes, has_forces } => {
                let field = largest_bytes.max(if has_forces { NODE_VECTOR * self.nodes + sweep } else { 0.0 });
                return Body::bytes(self) + 2.0 * NODE_VECTOR * self.nodes + 2.5 * plastic + field;
            }
        };
        let [hierarchy, set_up] = Hierarchy::bytes(self);
        let iteration = vectors as f64 * NODE_VECTOR * self.nodes + Cycle::bytes(self) + sweep + plastic;
        Body::bytes(self) + Loads::bytes(self.fixed_freedoms + forces) + hierarchy + set_up.max(iteration)
    }
}

impl LevelCounts {
    fn of_cells(grid: &Occupancy) -> Self {
        Self { cells: grid.count() as f64, nodes: grid.corners().count() as f64, blocks: 0.0 }
    }

    /// As nested dissection would fill a solid. The fewer cells there are to a node, the thinner the body and the less its fill.
    fn factor(&self) -> Cost {
        let solidity = libm::pow((self.cells / self.nodes / 0.65).min(1.0), 3.0);
        let height = 9.0 + 5.0 * libm::cbrt(self.nodes) * solidity;
        Cost { blocks: height * self.nodes, products: height * height * self.nodes }
    }

    fn is_direct(&self, mesh_nodes: f64) -> bool {
        let (factor, most) = (self.factor(), Cost::budget(self.blocks, mesh_nodes));
        factor.blocks <= most.blocks && factor.products <= most.products
    }

    /// With two phases, in so large a share of the cells. About as many again touch a node that both phases have.
    fn parted(self, mixed: f64) -> Self {
        let doubled = 1.0 - libm::pow(1.0 - mixed, 2.0);
        let Self { cells, nodes, blocks } = self;
        Self {
            cells: cells * (1.0 + mixed),
            nodes: nodes * (1.0 + doubled),
            blocks: blocks * (1.0 + mixed + 2.0 * doubled),
        }
    }

    fn of_assembled(grid: &Occupancy) -> Self {
        let Self { cells, nodes, .. } = Self::of_cells(grid);
        // An edge joins one pair of nodes, a face two more, and a cell four more. Euler's formula gives the edges, near enough.
        let faces: f64 = (0..3).map(|axis| cells + grid.runs_along(axis) as f64).sum();
        let edges = nodes + faces - cells;
        Self { cells, nodes, blocks: nodes + 2.0 * (edges + 2.0 * faces + 4.0 * cells) }
    }
}

/// The share of the cells of so many voxels that hold both phases, from the corners of a sample.
fn mixed_share(elements: &Occupancy, voxels: [usize; 3], is_soft: impl Fn(usize) -> bool) -> f64 {
    let is_mixed = |&element: &usize| {
        let position = elements.position(element);
        let corner = |k: usize| from_fn(|a| position[a] / voxels[a] * voxels[a] + (k >> a & 1) * (voxels[a] - 1));
        (0..8).filter_map(|k| elements.number(corner(k))).any(|other| is_soft(other) != is_soft(element))
    };
    sample(elements.count(), SAMPLED_CELLS).filter(is_mixed).count() as f64 / SAMPLED_CELLS.min(elements.count()) as f64
}

/// The number of distinct patterns among so many cells, from a sample. The share of its patterns that were seen only
/// once is the exponent by which their number grows: near 0 for one material, and 1 where every cell differs.
fn extrapolate_patterns(elements: &Occupancy, material_of: impl Fn(usize) -> u32) -> impl Fn(f64) -> f64 {
    let cells: BTreeSet<_> =
        sample(elements.count(), SAMPLED_CELLS).map(|at| elements.position(at).map(|index| index & !1)).collect();
    let mut counts = PatternCounts::default();
    for &first in &cells {
        let pattern = Pattern::free(|octant| elements.number(corner_of(first, octant)).map(&material_of));
        count_pattern(&mut counts, pattern, 1);
    }
    let (sampled, seen) = (cells.len() as f64, counts.len() as f64);
    let growth = counts.values().filter(|&&times| times == 1).count() as f64 / seen;
    move |among| among.min(seen * libm::pow(among / sampled, growth))
}
