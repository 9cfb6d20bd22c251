use super::{ConjugateGradients, Operator, Preconditioner};
use crate::NodeVector;
use crate::planes::{Cuts, Planes};
use alloc::vec;
use core::ops::Range;
use parallel::{Host, Sum, Team};

/// The matrix diag(1, 2, ..., 6), with no preconditioning.
struct Springs;

impl Host for Springs {}

impl Operator for Springs {
    fn apply<S: Sum>(&self, x: &NodeVector, y: &mut [f32], gather: impl Fn(Range<usize>, &[f32]) -> S) -> S {
        (0..6).for_each(|i| y[i] = (i + 1) as f32 * x[i]);
        gather(0..6, y)
    }

    fn coupling(&self, x: &NodeVector, y: &mut [f32]) -> f64 {
        (0..6).map(|i| f64::from((i + 1) as f32 * x[i] * y[i])).sum()
    }
}

impl Preconditioner for Springs {
    fn apply(&mut self, r: &[f32], z: &mut NodeVector) {
        z.copy_from_slice(r);
    }
}

#[test]
fn six_eigenvalues_take_six_steps_whose_gains_add_up() {
    static TEAM: Team = Team::new(&Springs);
    let (planes, mut r) = (Planes::new(&TEAM, Cuts::new(vec![0, 2]), vec![0, 1, 2]), [1.0; 6]);
    let mut cg = ConjugateGradients::new(&planes, Springs, Springs);
    let steps = [(); 6].map(|()| cg.step(&mut r).unwrap());
    assert!(steps[4].r_r > 1e-5 && steps[5].r_r < 1e-11);
    let energy = (1..=6).map(|stiffness| 1.0 / f64::from(stiffness)).sum::<f64>();
    assert!((steps.iter().map(|step| f64::from(step.alpha) * step.p_r).sum::<f64>() / energy - 1.0).abs() < 1e-6);
}

#[test]
fn a_residual_in_another_unit_keeps_the_directions_conjugate() {
    static TEAM: Team = Team::new(&Springs);
    let (planes, mut r) = (Planes::new(&TEAM, Cuts::new(vec![0, 2]), vec![0, 1, 2]), [1.0; 6]);
    let mut cg = ConjugateGradients::new(&planes, Springs, Springs);
    (0..3).for_each(|_| _ = cg.step(&mut r).unwrap());
    r = r.map(|value| 8.0 * value);
    cg.break_recurrence();
    let steps = [(); 3].map(|()| cg.step(&mut r).unwrap());
    assert!(steps[1].r_r > 64e-5 && steps[2].r_r < 64e-11);
}
