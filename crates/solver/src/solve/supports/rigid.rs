//! The rigid motions that the supports leave free, for each connected piece.

use super::loads::Loads;
use crate::Body;
use crate::linear_algebra::{LeastSquares, inner, solve_semidefinite};
use crate::mesh::Layers;
use crate::multigrid::{FreeMotions, Hierarchy};
use alloc::{collections::BTreeMap, vec::Vec};
use core::array::from_fn;
use parallel::{Sum, unrolled};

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

struct Piece {
    /// Grid indices of a node of the piece, which keeps lever arms short.
    anchor: [usize; 3],
    /// A basis of the free motions, padded with zeros.
    free: [Motion; 6],
    free_count: usize,
}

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
        let mut anchors = alloc::vec![0; hierarchy.piece_count];
        if hierarchy.piece_count > 1 {
            for run in body.mesh.runs.iter().flatten() {
                anchors[hierarchy.piece_of(run.nodes[0] as usize)] = run.nodes[0] as usize;
            }
        }
        let free = from_fn(|i| from_fn(|j| f64::from(i == j)));
        let pieces = anchors.iter().map(|&node| Piece { anchor: body.mesh.nodes.position(node), free, free_count: 6 });
        let longest = body.spacing.into_iter().fold(0.0, f64::max);
        let mut motions = Self { pieces: pieces.collect(), shape: body.spacing.map(|edge| edge / longest) };
        for freedom in loads.fixed_freedoms() {
            let piece = hierarchy.piece_of(freedom / 3);
            if motions.pieces[piece].free_count > 0 {
                let arm = motions.arm(piece, body.mesh.nodes.position(freedom / 3));
                motions.pieces[piece].hold(&participation(arm, freedom % 3));
            }
        }
        motions
    }

    /// Grid indices of a node of each piece that no fixed freedom touches.
    pub fn floating_pieces(&self) -> impl Iterator<Item = [usize; 3]> {
        self.pieces.iter().filter(|piece| piece.free_count == 6).map(|piece| piece.anchor)
    }

    #[inline(always)]
    fn arm(&self, piece: usize, position: [usize; 3]) -> [f64; 3] {
        unrolled!(3, |axis| (position[axis] as f64 - self.pieces[piece].anchor[axis] as f64) * self.shape[axis])
    }

    /// Takes rounding errors out of forces that should balance on a free piece.
    /// Fails, with a loaded node, if they would set the piece moving.
    pub fn balance(&self, hierarchy: &Hierarchy, loads: &mut Loads) -> Result<(), usize> {
        let nodes = &hierarchy.fine.body.mesh.nodes;
        let shares =
            |piece, freedom: usize| self.displacements(piece, nodes.position(freedom / 3)).map(|u| u[freedom % 3]);
        let mut loaded: BTreeMap<usize, Vec<&mut (usize, f64)>> = BTreeMap::new();
        for entry in &mut loads.forces {
            let piece = hierarchy.piece_of(entry.0 / 3);
            if self.pieces[piece].free_count > 0 {
                loaded.entry(piece).or_default().push(entry);
            }
        }
        for (piece, mut entries) in loaded {
            let mut fit = LeastSquares::EMPTY;
            entries.iter().for_each(|&&mut (freedom, force)| fit.add(shares(piece, freedom), force));
            let excess = fit.solve();
            let (mut removed, mut total) = (0.0, 0.0);
            for (freedom, force) in entries.iter_mut().map(|entry| &mut **entry) {
                let change = inner(&excess, &shares(piece, *freedom));
                (removed, total) = (removed + change * change, total + *force * *force);
                *force -= change;
            }
            if removed > IMBALANCE * IMBALANCE * total {
                return Err(entries[0].0 / 3);
            }
        }
        Ok(())
    }

    /// Subtracts from each piece the free motion that fits its displacement best.
    pub fn remove<T: Component>(&self, hierarchy: &Hierarchy, displacement: &mut [T]) {
        if self.pieces.iter().all(|piece| piece.free_count == 0) {
            return;
        }
        let body @ Body { mesh, .. } = hierarchy.fine.body;
        let by_plane = body.team.map(mesh.layer_count() + 1, |z| {
            let mut stretches: Vec<(usize, Moments)> = Vec::new();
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
        let mut moments = alloc::vec![Moments::ZERO; self.pieces.len()];
        by_plane.into_iter().flatten().for_each(|(piece, part)| moments[piece] = moments[piece].plus(part));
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
        let mut prescribed: BTreeMap<usize, Vec<&(usize, f64)>> = BTreeMap::new();
        loads.displacements.iter().for_each(|entry| prescribed.entry(piece_of(entry.0)).or_default().push(entry));

        let mut motions: Vec<Option<Motion>> = alloc::vec![Some([0.0; 6]); self.pieces.len()];
        for (piece, entries) in prescribed {
            let mut fit = LeastSquares::EMPTY;
            entries.iter().for_each(|&&(freedom, value)| fit.add(shares(freedom), value));
            let (motion, largest) = (fit.solve(), entries.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max));
            let fits = |&&(freedom, value): &&(usize, f64)| {
                (inner(&motion, &shares(freedom)) - value).abs() <= IMBALANCE * largest
            };
            motions[piece] = entries.iter().all(fits).then_some(motion);
        }
        loads.forces.iter().for_each(|&(freedom, _)| motions[piece_of(freedom)] = None);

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

impl FreeMotions for RigidMotions {
    fn displacements(&self, piece: usize, position: [usize; 3]) -> [[f64; 3]; 6] {
        let arm = self.arm(piece, position);
        self.pieces[piece].free.map(|motion| from_fn(|axis| inner(&motion, &participation(arm, axis))))
    }
}

/// Sums over a piece's nodes of 1, the lever arm r, its products, the displacement u, and r × u.
type Moments = [[f64; 4]; 4];

impl Piece {
    /// Keeps only the motions that leave a freedom at rest.
    fn hold(&mut self, participation: &Motion) {
        let moved = self.free.map(|motion| inner(&motion, participation));
        let pivot = (0..6).max_by(|&a, &b| moved[a].abs().total_cmp(&moved[b].abs())).unwrap_or(0);
        if moved[pivot].abs() > 1e-8 {
            let lost = self.free[pivot];
            for (motion, moved_by) in self.free.iter_mut().zip(moved) {
                *motion = from_fn(|i| motion[i] - moved_by / moved[pivot] * lost[i]);
            }
            self.free_count -= 1;
        }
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
