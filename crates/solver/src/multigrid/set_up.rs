//! Builds the hierarchy, from the mesh down to a level that is cheap to solve directly.

use super::coarsen::{coarsen, coarsen_mesh};
use super::direct::{Front, minimum_degree};
use super::level::{Assembled, Layered, Matrix};
use super::{CellMatrices, Cells, Cholesky, CompactRows, Cost, Fine, FreeMotions, Grid, Halving, Hierarchy, Lattice};
use super::{MOST_FULL_BLOCKS, Parts, Rows, Smoother, Ties, Topology, Weight};
use super::{galerkin, phase_boundary, smoother::degrees, spectrum::estimate_bound};
use crate::Body;
use crate::element::corner_of;
use crate::mesh::Layers;
use alloc::{vec, vec::Vec};
use core::array::from_fn;

impl<'a> Hierarchy<'a> {
    /// `free_motions` is called once the pieces are known, since the direct solve depends on how they can move.
    pub fn new<M: FreeMotions>(
        body: &'a Body,
        fixed: impl Iterator<Item = usize>,
        free_motions: impl FnOnce(&Self) -> M,
    ) -> (Self, M) {
        let Body { team, mesh, materials, .. } = body;
        let find_boundary = || phase_boundary(&mesh.elements, |at| materials.law(materials.index_of(at)).modulus());
        let boundary = (materials.table.len() > 1).then(find_boundary).flatten();
        let (fine, weights) = Fine::new(body, fixed);
        let mut lattice = Lattice::of_voxels(mesh.elements.dims(), body.spacing);
        let (first, (cells, matrices)) = first_level(&fine, &weights, boundary, lattice.coarsen());
        let degree = degrees(body, first.halving);
        let smoother = |depth: usize, matrix: Matrix, weights: Vec<Weight>, bound: Option<f64>| {
            let bound = bound.unwrap_or_else(|| estimate_bound(team, matrix, &weights));
            Smoother::new(weights, bound, degree(depth))
        };
        let mut smoothers =
            vec![smoother(0, Matrix::Layered(Layered::Elements(&fine)), weights, fine.eigenvalue_bound())];

        let (second, parents) = coarsen(team, first.topology(), &Parts::default(), lattice.coarsen());
        let (mut last, weights) = galerkin::from_cells(team, (&cells, &matrices), first.topology(), &second, &parents);
        drop((matrices, parents));
        smoothers.push(smoother(1, Matrix::Layered(Layered::Cells(&fine, &cells, first.topology())), weights, None));

        let (mut grids, mut rows) = (vec![first, second], Vec::new());
        let elimination = loop {
            let [above, topology] = [2, 1].map(|back| grids[grids.len() - back].topology());
            if let Some(elimination) = cheap_elimination(body, &last, [above, topology], lattice) {
                break elimination;
            }
            let weights = last.smoothing_weights(team);
            let (coarse, _) = coarsen(team, topology, &Parts::default(), lattice.coarsen());
            let next = galerkin::from_rows(team, &last, topology, &coarse);
            let level = core::mem::replace(&mut last, next);
            // The rounding of a stiff phase's entries to 16 bits would swamp a soft one.
            let level = if level.entry_count() > MOST_FULL_BLOCKS && boundary.is_none() {
                Assembled::Compact(CompactRows::new(team, &{ level }, topology.plane_starts()))
            } else {
                Assembled::Full(level)
            };
            smoothers.push(smoother(smoothers.len(), level.matrix(), weights, None));
            rows.push(level);
            grids.push(coarse);
        };

        let ((pieces, piece_count), visits) = (last.pieces(), visits(body.node_count(), &grids));
        let positions = positions_of(grids[grids.len() - 1].topology(), lattice);
        let direct = Cholesky::default();
        let mut hierarchy = Self { team, fine, cells, rows, direct, grids, smoothers, visits, pieces, piece_count };
        let motions = free_motions(&hierarchy);
        let at_node = |piece: usize, node: usize| motions.displacements(piece, positions[node]);
        hierarchy.direct = Cholesky::new(team, &last, elimination, &hierarchy.pieces, at_node);
        (hierarchy, motions)
    }
}

/// `boundary` is the modulus below which elements are a phase of their own.
fn first_level<'a>(
    fine: &'a Fine,
    weights: &[Weight],
    boundary: Option<f64>,
    halving: Halving,
) -> (Grid, (Cells, CellMatrices<'a>)) {
    let Body { team, mesh, .. } = fine.body;
    if halving == Halving::ALL && boundary.is_none() {
        let occupancy = halving.apply(team, &mesh.elements);
        let grid = coarsen_mesh(team, mesh, &occupancy);
        let cells = Cells::new(fine, &grid, |_, [x, y, z]| occupancy.rank([x / 2, y / 2, z / 2]), Ties::default());
        return (grid, cells);
    }
    let parts = Parts::new(fine.body, boundary, halving);
    let (grid, parents) = coarsen(team, mesh, &parts, halving);
    let ties = Ties::new(fine, weights, &parts, &grid, &parents);
    let cells = Cells::new(fine, &grid, |element, _| parents[element] as usize, ties);
    (grid, cells)
}

/// The order in which to factor a level, if that is cheaper than to go on coarsening.
fn cheap_elimination(
    body: &Body,
    rows: &Rows,
    [above, own]: [&Topology; 2],
    lattice: Lattice,
) -> Option<Vec<Vec<Front>>> {
    if lattice.is_one_cell() {
        return minimum_degree(rows, Cost { blocks: f64::INFINITY, products: f64::INFINITY });
    }
    // A large level has little fill only if it is a web of thin struts, or made of pieces that hardly shrink any more.
    let (nodes, is_web) = (own.node_count(), 5 * own.cells.len() < 3 * own.node_count());
    let may_be_cheap = nodes <= if is_web { 40_000 } else { 4000 } || 2 * nodes > above.node_count();
    minimum_degree(may_be_cheap.then_some(rows)?, Cost::budget(rows.entry_count() as f64, body.node_count() as f64))
}

/// Two on each level, unless it has hardly shrunk and they would add up to more nodes than the mesh has.
fn visits(fine_nodes: usize, grids: &[Grid]) -> Vec<usize> {
    let (mut visits, mut in_all) = (vec![1, 2], 2.0);
    for pair in grids.windows(2) {
        let [above, nodes] = [0, 1].map(|at| pair[at].topology().node_count() as f64);
        let is_dear = nodes > 0.4 * above && 2.0 * in_all * nodes > 0.8 * fine_nodes as f64;
        visits.push(if is_dear { 1 } else { 2 });
        in_all *= if is_dear { 1.0 } else { 2.0 };
    }
    visits
}

/// The grid indices, in the mesh, of a coarse level's nodes.
fn positions_of(topology: &Topology, lattice: Lattice) -> Vec<[usize; 3]> {
    let mut positions = vec![[0; 3]; topology.node_count()];
    for z in 0..topology.layer_count() {
        topology.for_each_element(z, |_, [x, y], corners| {
            for (k, node) in corners.into_iter().enumerate() {
                positions[node as usize] = from_fn(|axis| corner_of([x, y, z], k)[axis] * lattice.voxels[axis]);
            }
        });
    }
    positions
}
