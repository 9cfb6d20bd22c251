//! The rigid motions that the supports leave free, for each connected piece.

use super::loads::Loads;
use crate::Body;
use crate::linear_algebra::{LeastSquares, inner, solve_semidefinite};
use crate::multigrid::{FreeMotions, Hierarchy};
use alloc::{collections::BTreeMap, vec::Vec};
use core::array::from_fn;
use parallel::{Largest, Sum, unrolled};

/// A translation, then a rotation about the piece's anchor.
pub type Motion = [f64; 6];

/// Loads that balance to within this share of their size balance as well as a file of float32 values can say.
pub const IMBALANCE: f64 = 1e-6;

/// A displacement's component, in float32 or float64.
pub trait Component: Copy + Into<f64> + Send + Sync {
    fn nearest(value: f64) -> Self;
}

impl Component for f32 {
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

impl Component for f64 {
    fn nearest(value: f64) -> Self {
        value
    }
}

#[derive(Clone)]
struct Piece {
    /// Grid indices of a node of the piece, which keeps lever arms short.
    anchor: [usize; 3],
    /// That node's number in the whole mesh.
    node: usize,
    /// A basis of the free motions, padded with zeros.
    free: [Motion; 6],
    free_count: usize,
}

/// Every partition has those of all pieces.
#[derive(Clone)]
pub struct RigidMotions {
    pieces: Vec<Piece>,
    /// Element edges over the longest.
    shape: [f64; 3],
}

/// How one freedom at this lever arm takes part in each of the six motions.
pub fn participation([x, y, z]: [f64; 3], axis: usize) -> Motion {
    [[1.0, 0.0, 0.0, 0.0, z, -y], [0.0, 1.0, 0.0, -z, 0.0, x], [0.0, 0.0, 1.0, y, -x, 0.0]][axis]
}

/// The displacement at this lever arm.
#[inline(always)]
pub fn displacement_in([tx, ty, tz, rx, ry, rz]: Motion, [x, y, z]: [f64; 3]) -> [f64; 3] {
    [tx + ry * z - rz * y, ty + rz * x - rx * z, tz + rx * y - ry * x]
}

/// arm × force.
#[inline(always)]
pub fn moment_about_origin([x, y, z]: [f64; 3], [fx, fy, fz]: [f64; 3]) -> [f64; 3] {
    [y * fz - z * fy, z * fx - x * fz, x * fy - y * fx]
}

impl RigidMotions {
    pub fn new(hierarchy: &Hierarchy, loads: &Loads) -> Self {
        let body = hierarchy.fine.body;
        let free = from_fn(|i| from_fn(|j| f64::from(i == j)));
        let pieces = anchors(hierarchy).into_values().map(|(node, anchor)| Piece { anchor, node, free, free_count: 6 });
        let longest = body.spacing.into_iter().fold(0.0, f64::max);
        let mut motions = Self { pieces: pieces.collect(), shape: body.spacing.map(|edge| edge / longest) };

        // Each partition tells the others only of those fixed freedoms that stop a motion here.
        let (mut own, mut holds) = (motions.clone(), Vec::new());
        for &(freedom, _) in body.owned(&loads.displacements) {
            let piece = hierarchy.piece_of(freedom / 3);
            if own.pieces[piece].free_count > 0 {
                let shares = participation(own.arm(piece, body.mesh.nodes.position(freedom / 3)), freedom % 3);
                holds.extend(own.pieces[piece].hold(&shares).then_some((piece, shares)));
            }
        }
        body.peers().joined(holds).into_iter().for_each(|(piece, shares)| _ = motions.pieces[piece].hold(&shares));
        motions
    }

    /// A node of each piece that no fixed freedom touches, numbered in the whole mesh.
    pub fn floating_pieces(&self) -> impl Iterator<Item = usize> {
        self.pieces.iter().filter(|piece| piece.free_count == 6).map(|piece| piece.node)
    }

    #[inline(always)]
    fn arm(&self, piece: usize, position: [usize; 3]) -> [f64; 3] {
        unrolled!(3, |axis| (position[axis] as f64 - self.pieces[piece].anchor[axis] as f64) * self.shape[axis])
    }

    /// Takes rounding errors out of forces that should balance on a free piece.
    /// Fails, with a loaded node, if they would set the piece moving.
    pub fn balance(&self, hierarchy: &Hierarchy, loads: &mut Loads) -> Result<(), usize> {
        let body = hierarchy.fine.body;
        let on_free_piece = |freedom: usize| {
            let piece = Some(hierarchy.piece_of(freedom / 3)).filter(|&piece| self.pieces[piece].free_count > 0)?;
            Some((piece, self.displacements(piece, body.mesh.nodes.position(freedom / 3)).map(|u| u[freedom % 3])))
        };
        let equations = loads.forces.iter().filter_map(|&(freedom, force)| {
            on_free_piece(freedom).map(|(piece, shares)| (piece, LeastSquares::of_equation(shares, force)))
        });
        let excesses =
            BTreeMap::from_iter(body.peers().totals(equations).into_iter().map(|(piece, fit)| (piece, fit.solve())));
        let squares = body.peers().totals(loads.forces.iter_mut().filter_map(|(freedom, force)| {
            let (piece, shares) = on_free_piece(*freedom)?;
            let (change, given) = (inner(&excesses[&piece], &shares), *force);
            *force -= change;
            Some((piece, [change * change, given * given]))
        }));
        let moves = |(_, [removed, total]): &(usize, [f64; 2])| *removed > IMBALANCE * IMBALANCE * total;
        let Some((piece, _)) = squares.into_iter().find(moves) else { return Ok(()) };
        let loaded = loads.forces.iter().map(|entry| entry.0 / 3).find(|&node| hierarchy.piece_of(node) == piece);
        Err(body.peers().joined(Vec::from_iter(loaded.map(|node| body.planes().first_node + node)))[0])
    }

    /// Subtracts from each piece the free motion that fits its displacement best.
    pub fn remove<T: Component>(&self, hierarchy: &Hierarchy, displacement: &mut [T]) {
        if self.pieces.iter().all(|piece| piece.free_count == 0) {
            return;
        }
        let body @ Body { mesh, .. } = hierarchy.fine.body;
        let owned = body.planes().owned();
        let by_plane = body.team.map(owned.len(), |index| {
            let (z, mut stretches) = (owned.start + index, Vec::<(usize, Moments)>::new());
            mesh.nodes.for_each_in_plane(z, |node, x, y| {
                let piece = hierarchy.piece_of(node);
                if stretches.last().is_none_or(|&(last, _)| last != piece) {
                    stretches.push((piece, Moments::ZERO));
                }
                let [x, y, z] = self.arm(piece, [x, y, z]);
                let [u, v, w]: [f64; 3] = displacement.as_chunks::<3>().0[node].map(T::into);
                let terms = [
                    [1.0, x, y, z],
                    [x * x, y * y, z * z, y * z],
                    [z * x, x * y, u, v],
                    [w, y * w - z * v, z * u - x * w, x * v - y * u],
                ];
                let last = stretches.len() - 1;
                stretches[last].1 = stretches[last].1.plus(terms);
            });
            stretches
        });
        let moments = body.peers().totals(by_plane.into_iter().flatten()).into_values();
        let motions: Vec<Motion> = self.pieces.iter().zip(moments).map(|(piece, sums)| piece.best_fit(sums)).collect();

        self.add(hierarchy, displacement, |piece| motions[piece].map(|amount| -amount));
    }

    pub fn add<T: Component>(
        &self,
        hierarchy: &Hierarchy,
        displacement: &mut [T],
        motion_of: impl Fn(usize) -> Motion + Sync,
    ) {
        hierarchy.fine.body.update_nodes(displacement, |node, position, u| {
            let piece = hierarchy.piece_of(node);
            let rigid = displacement_in(motion_of(piece), self.arm(piece, position));
            *u = unrolled!(3, |axis| T::nearest(u[axis].into() + rigid[axis]));
        });
    }

    /// So much of each of a piece's free motions.
    pub fn combined(&self, piece: usize, amounts: [f64; 6]) -> Motion {
        self.pieces[piece].combined(amounts)
    }

    /// Over all pieces.
    pub fn free_count(&self) -> usize {
        self.pieces.iter().map(|piece| piece.free_count).sum()
    }

    /// Finds the pieces that bear no force and whose prescribed displacements are a rigid motion, and gives them that
    /// motion, which is their solution. No step then moves them, since the cycle joins no pieces. Returns which
    /// pieces those are.
    pub fn settle_unstrained(&self, hierarchy: &Hierarchy, loads: &Loads, u: &mut [f64]) -> Vec<bool> {
        if self.pieces.len() == 1 {
            return alloc::vec![false];
        }
        let body @ Body { mesh, .. } = hierarchy.fine.body;
        let piece_of = |freedom: usize| hierarchy.piece_of(freedom / 3);
        let shares =
            |freedom: usize| participation(self.arm(piece_of(freedom), mesh.nodes.position(freedom / 3)), freedom % 3);
        let prescribed = || body.owned(&loads.displacements).iter();
        let equations = prescribed()
            .map(|&(freedom, value)| (piece_of(freedom), LeastSquares::of_equation(shares(freedom), value)));
        let mut motions: Vec<Option<Motion>> = alloc::vec![Some([0.0; 6]); self.pieces.len()];
        body.peers().totals(equations).into_iter().for_each(|(piece, fit)| motions[piece] = Some(fit.solve()));

        let misfits = prescribed().map(|&(freedom, value)| {
            let fitted = inner(&motions[piece_of(freedom)].unwrap_or_default(), &shares(freedom));
            (piece_of(freedom), [Largest((fitted - value).abs()), Largest(value.abs())])
        });
        let forces = loads.forces.iter().map(|entry| (piece_of(entry.0), [Largest(f64::INFINITY), Largest(0.0)]));
        for (piece, [misfit, largest]) in body.peers().totals(misfits.chain(forces)) {
            motions[piece].take_if(|_| misfit.0 > IMBALANCE * largest.0);
        }

        body.update_nodes(u, |node, position, u| {
            let piece = hierarchy.piece_of(node);
            if let Some(motion) = motions[piece] {
                *u = displacement_in(motion, self.arm(piece, position));
            }
        });
        loads.impose(u);
        motions.iter().map(Option::is_some).collect()
    }
}

/// For each piece, one of its nodes: the number in the whole mesh, and the grid indices.
fn anchors(hierarchy: &Hierarchy) -> BTreeMap<usize, (usize, [usize; 3])> {
    let body = hierarchy.fine.body;
    let runs = body.mesh.owned_runs().map(|(run, position)| (run.nodes[0] as usize, position));
    let runs = runs.take(if hierarchy.piece_count == 1 { 1 } else { usize::MAX });
    let mut own = BTreeMap::new();
    own.extend(runs.map(|(node, position)| (hierarchy.piece_of(node), (body.planes().first_node + node, position))));
    let mut all = body.peers().joined(own.into_iter().collect());
    all.truncate(if hierarchy.piece_count == 1 { 1 } else { usize::MAX });
    all.into_iter().collect()
}

impl FreeMotions for RigidMotions {
    fn displacements(&self, piece: usize, position: [usize; 3]) -> [[f64; 3]; 6] {
        let arm = self.arm(piece, position);
        self.pieces[piece].free.map(|motion| from_fn(|axis| inner(&motion, &participation(arm, axis))))
    }
}

/// Sums over a piece's nodes of 1, the lever arm r, its products, the displacement u, and r × u.
type Moments = [[f64; 4]; 4];

impl Piece {
    /// Keeps only the motions that leave a freedom at rest. Returns whether any is lost.
    fn hold(&mut self, participation: &Motion) -> bool {
        let moved = self.free.map(|motion| inner(&motion, participation));
        let pivot = (0..6).max_by(|&a, &b| moved[a].abs().total_cmp(&moved[b].abs())).unwrap_or(0);
        let is_lost = moved[pivot].abs() > 1e-8;
        if is_lost {
            let lost = self.free[pivot];
            for (motion, moved_by) in self.free.iter_mut().zip(moved) {
                *motion = from_fn(|i| motion[i] - moved_by / moved[pivot] * lost[i]);
            }
            self.free_count -= 1;
        }
        is_lost
    }

    fn best_fit(&self, moments: Moments) -> Motion {
        let [[n, x, y, z], [xx, yy, zz, yz], [zx, xy, u, v], [w, about_x, about_y, about_z]] = moments;
        let mass = [
            [n, 0.0, 0.0, 0.0, z, -y],
            [0.0, n, 0.0, -z, 0.0, x],
            [0.0, 0.0, n, y, -x, 0.0],
            [0.0, -z, y, yy + zz, -xy, -zx],
            [z, 0.0, -x, -xy, zz + xx, -yz],
            [-y, x, 0.0, -zx, -yz, xx + yy],
        ];
        let momenta = self.free.map(|motion| mass.map(|row| inner(&row, &motion)));
        let amounts = solve_semidefinite(
            self.free.map(|motion| momenta.map(|momentum| inner(&motion, &momentum))),
            self.free.map(|motion| inner(&motion, &[u, v, w, about_x, about_y, about_z])),
        );
        self.combined(amounts)
    }

    fn combined(&self, amounts: [f64; 6]) -> Motion {
        from_fn(|i| inner(&amounts, &self.free.map(|motion| motion[i])))
    }
}
