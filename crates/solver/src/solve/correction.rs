//! A last Galerkin step that makes the reaction which does work as accurate as the energy.
//!
//! A reaction summed over a face converges only like the error, the energy like its square. After a step along the free
//! part of u and the free parts of the six rigid motions, the two agree, and the forces and moments on the body balance.
//!
//! Each direction is a whole vector less its fixed part w, and K w involves only the elements that are held.

use super::LoadCase;
use super::coarse_step::Stepped;
use super::supports::rigid::{Motion, displacement_in, moment_about_origin, participation};
use crate::Displacement;
use crate::element::kernel::Kernel;
use crate::linear_algebra::{inner, solve_semidefinite};
use core::array::from_fn;
use parallel::{F64x4, Lanes, Sum, unrolled};

/// u, then three translations and three rotations about the middle of the mesh.
const DIRECTIONS: usize = 7;
type Products = [f64; DIRECTIONS];

/// The directions of the step. They leave out the pieces that nothing strains.
pub struct GalerkinSpace<'a> {
    pub case: &'a LoadCase<'a>,
    /// wᵢ·K wⱼ.
    fixed_parts: [Products; DIRECTIONS],
    /// Of the applied forces, in each rigid motion.
    applied_work: Motion,
}

/// What a step adds to each free freedom: `stretch` times u, and a rigid motion.
pub struct Correction {
    stretch: f64,
    motion: Motion,
    /// By how much the squared energy norm of the error falls, N·mm.
    pub gain: f64,
}

impl Correction {
    /// The displacement of a free node at this lever arm, after the step.
    #[inline(always)]
    pub fn applied(&self, u: [f64; 3], arm: [f64; 3]) -> [f64; 3] {
        let rigid = displacement_in(self.motion, arm);
        unrolled!(3, |axis| u[axis] + self.stretch * u[axis] + rigid[axis])
    }
}

/// The corners of an element that is held.
struct Corners {
    material: u32,
    u: [F64x4; 8],
    arms: [[f64; 3]; 8],
    /// 1 at a fixed freedom, 0 at a free one.
    fixed: [F64x4; 8],
}

impl Corners {
    fn fixed_part(&self, direction: usize) -> [F64x4; 8] {
        let whole = |k: usize| match direction {
            0 => self.u[k],
            _ => F64x4::from_xyz(unrolled!(3, |axis| participation(self.arms[k], axis)[direction - 1])),
        };
        from_fn(|k| whole(k) * self.fixed[k])
    }

    /// wᵢ·forces.
    fn work_of(&self, forces: [F64x4; 8]) -> Products {
        Sum::of((0..8).map(|k| {
            let force = forces[k] * self.fixed[k];
            let ([x, y, z], [yz, zx, xy]) = (force.xyz(), moment_about_origin(self.arms[k], force.xyz()));
            [inner(&self.u[k].xyz(), &force.xyz()), x, y, z, yz, zx, xy]
        }))
    }
}

impl<'a> GalerkinSpace<'a> {
    /// `u` must have the prescribed displacements.
    pub fn new(case: &'a LoadCase, u: &Displacement) -> Self {
        let body = case.solver.body;
        let applied_work = Sum::of(case.loads.forces.iter().map(|&(freedom, force)| {
            participation(body.arm(body.mesh.nodes.position(freedom / 3)), freedom % 3).map(|share| share * force)
        }));
        let mut space = Self { case, fixed_parts: Sum::ZERO, applied_work: body.peers().total(applied_work) };
        space.fixed_parts = space.sum_over_held(Stepped(u, None), |corners| {
            from_fn(|i| corners.work_of(body.kernel.corner_forces(corners.material, corners.fixed_part(i))))
        });
        space
    }

    fn sum_over_held<S: Sum>(&self, u: Stepped, term: impl Fn(&Corners) -> S + Sync) -> S {
        let (body, held) = (self.case.solver.body, &self.case.solver.hierarchy.fine.held);
        body.planes().sum_layers(|layer| {
            let strained = held[layer].iter().filter(|held| self.case.strains(held.corners[0] as usize));
            Sum::of(strained.map(|held| {
                let is_fixed = |k: usize, axis: usize| held.fixed >> (3 * k + axis) & 1 == 1;
                term(&Corners {
                    material: body.materials.index_of(held.element as usize),
                    u: held.corners.map(|node| u.node(node as usize)),
                    arms: body.corner_arms(body.mesh.elements.position(held.element as usize)),
                    fixed: from_fn(|k| F64x4::from_xyz(unrolled!(3, |axis| f64::from(is_fixed(k, axis))))),
                })
            }))
        })
    }

    /// The step that lowers the error most. `energy` is u·Ku.
    pub fn correction(&self, u: Stepped, energy: f64) -> Correction {
        let kernel = &self.case.solver.body.kernel;
        // wᵢ·K u.
        let reactions =
            self.sum_over_held(u, |corners| corners.work_of(kernel.corner_forces(corners.material, corners.u)));

        let right: Products = from_fn(|i| match i {
            0 => u.work(self.case.solver.body, self.case.loads) - energy + reactions[0],
            _ => self.applied_work[i - 1] + reactions[i],
        });
        let mut matrix = self.fixed_parts;
        for j in 1..DIRECTIONS {
            matrix[0][j] -= reactions[j];
            matrix[j][0] = matrix[0][j];
        }
        matrix[0][0] += energy - 2.0 * reactions[0];
        if matrix[0][0] < 1e-9 * (energy + self.fixed_parts[0][0]) {
            // The free part of u is nothing but rounding.
            matrix[0][0] = 0.0;
        }
        let lengths = solve_semidefinite(matrix, right);
        let [stretch, motion @ ..] = lengths;
        Correction { stretch, motion, gain: inner(&lengths, &right) }
    }

    pub fn apply(&self, correction: &Correction, u: &mut Displacement) {
        let body = self.case.solver.body;
        body.update_nodes(u, |node, position, u| {
            if self.case.strains(node) {
                *u = correction.applied(*u, body.arm(position));
            }
        });
        self.case.loads.impose(u);
    }
}
