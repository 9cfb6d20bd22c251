//! Builds the hierarchy, from the mesh down to a level that is cheap to solve directly.

use super::coarsen::{coarsen, coarsen_mesh};
use super::direct::minimum_degree;
use super::level::{Assembled, Layered, Matrix};
use super::{CellMatrices, Cells, Cholesky, CompactRows, Cost, Fine, FreeMotions, Grid, Halving, Hierarchy, Lattice};
use super::{MOST_FULL_BLOCKS, Parts, Rows, Smoother, Ties, Topology, Weight};
use super::{PHASE_SAMPLE, galerkin, interfaces, phase_boundary, smoother::degrees, spectrum::estimate_bound};
use crate::Body;
use crate::element::corner_of;
use crate::mesh::Layers;
use crate::planes::Cuts;
use crate::slab::Slab;
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// Partitions send no larger level to one of them to see if it can be factored.
const MOST_GATHERED_NODES: usize = 100_000;
/// In nodes.
const LARGE_BODY: usize = 100_000;

impl<'a> Hierarchy<'a> {
    /// `free_motions` is called once the pieces are known, since the direct solve depends on how they can move.
    pub fn new<M: FreeMotions>(
        body: &'a Body,
        fixed: impl Iterator<Item = usize>,
        free_motions: impl FnOnce(&Self) -> M,
    ) -> (Self, M) {
        let Body { team, mesh, materials, .. } = body;
        let modulus_of = |element: usize| materials.law(materials.index_of(element)).modulus();
        let faces = || team.peers().joined(interfaces(&mesh.elements, mesh.sample(PHASE_SAMPLE), modulus_of));
        let boundary = (materials.table.len() > 1).then(|| phase_boundary(&faces())).flatten();
        let (fine, weights) = Fine::new(body, fixed);
        let mut lattice = Lattice::of_voxels(mesh.elements.dims(), body.spacing);
        let (first, (cells, matrices)) = first_level(&fine, &weights, boundary, lattice.coarsen());
        let degree = degrees(body, first.halving);
        let smoother = |depth: usize, matrix: Matrix, weights: Vec<Weight>, bound: Option<f64>| {
            let bound = bound.unwrap_or_else(|| estimate_bound(matrix, &weights));
            Smoother::new(weights, bound, degree(depth))
        };
        let mut smoothers =
            vec![smoother(0, Matrix::Layered(Layered::Elements(&fine)), weights, fine.eigenvalue_bound())];

        let (second, parents) = coarsen(first.topology(), &Parts::default(), lattice.coarsen());
        let (mut last, weights) = galerkin::from_cells((&cells, &matrices), first.topology(), &second, &parents);
        drop((matrices, parents));
        smoothers.push(smoother(1, Matrix::Layered(Layered::Cells(&fine, &cells, first.topology())), weights, None));

        let (mut grids, mut rows) = (vec![first, second], Vec::new());
        let (elimination, positions) = loop {
            let [.., above, grid] = &mut grids[..] else { unreachable!("there are two grids") };
            let cuts = grid.planes().cuts.clone();
            if lattice.is_one_cell() || may_be_cheap(above.topology(), grid.topology()) {
                let gathered = recut(grid, &last, cuts.gathered());
                let (topology, level) = gathered.as_ref().map_or((grid.topology(), &last), |both| (&both.0, &both.1));
                let found = (minimum_degree(level, budget(body, level, lattice)), positions_of(topology, lattice));
                if let (true, (Some(elimination), positions)) = (team.peers().all(found.0.is_some()), found) {
                    if let Some(level) = gathered {
                        adopt(grid, &mut last, level);
                    }
                    break (elimination, positions);
                }
            }
            let halving = lattice.coarsen();
            let aligned = recut(grid, &last, cuts.aligned(halving.ratio(2))).map(|level| adopt(grid, &mut last, level));
            let weights = last.smoothing_weights();
            let (coarse, _) = coarsen(aligned.as_ref().unwrap_or(grid.topology()), &Parts::default(), halving);
            let next = galerkin::from_rows(&last, &coarse);
            let level = core::mem::replace(&mut last, next);
            // The rounding of a stiff phase's entries to 16 bits would swamp a soft one.
            let level = if level.total_entries() > MOST_FULL_BLOCKS && boundary.is_none() {
                Assembled::Compact(CompactRows::new(&{ level }))
            } else {
                Assembled::Full(level)
            };
            smoothers.push(smoother(smoothers.len(), level.matrix(), weights, None));
            rows.push(level);
            grids.push(coarse);
        };

        let ((coarsest_pieces, found), visits) = (last.pieces(), visits(body, &grids));
        let piece_count = team.peers().count(found);
        let on_level_2 = || grids[2..].iter().rfold(coarsest_pieces.clone(), |labels, grid| grid.inherited(labels));
        let pieces = if piece_count > 1 { grids[1].as_built(on_level_2()) } else { Vec::new() };
        let direct = Cholesky::default();
        let mut hierarchy = Self { team, fine, cells, rows, direct, grids, smoothers, visits, pieces, piece_count };
        let motions = free_motions(&hierarchy);
        let at_node = |piece: usize, node: usize| motions.displacements(piece, positions[node]);
        hierarchy.direct = Cholesky::new(team, &last, elimination, &coarsest_pieces, at_node);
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
        let Slab { points, first, depth } = &mesh.elements;
        let filled = Slab { points: halving.apply(team, points), first: first / 2, depth: depth.div_ceil(2) };
        let grid = coarsen_mesh(mesh, &filled);
        let cells = Cells::new(fine, &grid, |_, [x, y, z]| filled.rank([x / 2, y / 2, z / 2]), Ties::default());
        return (grid, cells);
    }
    let parts = Parts::new(fine.body, boundary, halving);
    let (grid, parents) = coarsen(mesh, &parts, halving);
    let ties = Ties::new(fine, weights, &parts, &grid, &parents);
    let cells = Cells::new(fine, &grid, |element, _| parents[element] as usize, ties);
    (grid, cells)
}

/// A level that has just been built, under other cuts. None if there is one partition.
fn recut(grid: &Grid, rows: &Rows, cuts: Cuts) -> Option<(Topology, Rows)> {
    let topology = (!rows.planes.peers().is_alone()).then(|| grid.topology().recut(cuts))?;
    let rows = rows.recut(topology.planes());
    Some((topology, rows))
}

/// Has the cycle work on the level under those cuts.
fn adopt(grid: &mut Grid, rows: &mut Rows, (topology, recut): (Topology, Rows)) -> Topology {
    (grid.recut, *rows) = (Some(topology.planes().clone()), recut);
    topology
}

/// A large level has little fill only if it is a web of thin struts, or made of pieces that hardly shrink any more.
fn may_be_cheap(above: &Topology, own: &Topology) -> bool {
    let (nodes, is_alone) = (own.planes().total_nodes, own.planes().peers().is_alone());
    let is_web = (own.total_cells() as f64) < 0.6 * nodes as f64;
    let has_stalled = nodes > above.planes().total_nodes / 2 && (is_alone || nodes <= MOST_GATHERED_NODES);
    nodes <= if is_web { 40_000 } else { 4000 } || has_stalled
}

/// Up to which cost it is cheaper to factor a level than to go on coarsening.
fn budget(body: &Body, rows: &Rows, lattice: Lattice) -> Cost {
    match lattice.is_one_cell() {
        true => Cost { blocks: f64::INFINITY, products: f64::INFINITY },
        false => Cost::budget(rows.total_entries() as f64, body.total_nodes() as f64),
    }
}

/// Two on each level, unless it has hardly shrunk and they would add up to more nodes than the mesh has.
///
/// Where a large body softens, its tangent and not the cycle sets the pace, and one on level 1 does as well.
fn visits(body: &Body, grids: &[Grid]) -> Vec<usize> {
    let fine_nodes = body.total_nodes();
    let on_level_1 = if body.softens && fine_nodes > LARGE_BODY { 1 } else { 2 };
    let (mut visits, mut in_all) = (vec![1, on_level_1], 2.0);
    for pair in grids.windows(2) {
        let [above, nodes] = [0, 1].map(|at| pair[at].planes().total_nodes as f64);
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
