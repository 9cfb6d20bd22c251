//! Random porous models, native threads, and a direct solve from the plain element matrix.

mod partitions;

use material::Elasticity;
use parallel::{Host, Team};
use solver::{Body, Failure, Loads, Material, Materials, Solver, StoppingCriteria, stiffness_matrix};
use std::sync::atomic::AtomicU32;
use voxel::Occupancy;

struct Yielding;

impl Host for Yielding {
    fn wait(&self, _: &AtomicU32, _: u32) {
        std::thread::yield_now();
    }
}

fn with_team<T>(size: usize, job: impl FnOnce(&'static Team) -> T) -> T {
    let team: &Team = Box::leak(Box::new(Team::new(&Yielding)));
    team.resize(size);
    (1..size).for_each(|_| drop(std::thread::spawn(|| team.help())));
    let result = job(team);
    team.dismiss();
    result
}

pub struct Random(pub u64);

impl Random {
    /// In [0, 1).
    pub fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A positive definite law with no symmetry.
    pub fn law(&mut self) -> Elasticity {
        Elasticity(Elasticity::isotropic(1000.0, 0.25).0.map(|entry| entry + 100.0 * (self.next() - 0.5)))
    }
}

/// The voxels that a random walk through faces visits, until it has this share of them and touches both ends.
pub fn porous(dims: [usize; 3], fraction: f64, random: &mut Random) -> Occupancy {
    let mut filled = std::collections::HashSet::new();
    let (mut at, mut reached_top) = ([dims[0] / 2, dims[1] / 2, 0], false);
    while !reached_top || (filled.len() as f64) < fraction * dims.iter().product::<usize>() as f64 {
        let (axis, forward) = ((random.next() * 3.0) as usize, random.next() < 0.5);
        for _ in 0..1 + (random.next() * 4.0) as usize {
            filled.insert(at);
            reached_top |= at[2] == dims[2] - 1;
            at[axis] = if forward { (at[axis] + 1).min(dims[axis] - 1) } else { at[axis].saturating_sub(1) };
        }
    }
    Occupancy::from_fn(dims, |point| filled.contains(&point))
}

#[derive(Clone)]
pub struct Case {
    pub elements: Occupancy,
    pub spacing: [f64; 3],
    pub laws: Vec<Elasticity>,
    pub table: Vec<Material>,
    pub of_elements: Vec<u32>,
    pub fixed: Vec<(usize, f64)>,
    pub forces: Vec<(usize, f64)>,
}

pub struct Solved {
    pub u: Vec<f64>,
    pub iterations: usize,
    pub status: Result<(), Failure>,
}

impl Case {
    pub fn new(elements: Occupancy, spacing: [f64; 3]) -> Self {
        let of_elements = vec![0; elements.count()];
        let (laws, table) = (vec![Elasticity::isotropic(1.0, 0.3)], vec![Material { law: 0, factor: 6829.0 }]);
        Self { elements, spacing, laws, table, of_elements, fixed: vec![], forces: vec![] }
    }

    /// The freedoms along `axis` of the nodes whose index along `normal` is `index`.
    pub fn face(&self, normal: usize, index: usize, axis: usize) -> Vec<usize> {
        let nodes = self.elements.corners();
        (0..nodes.count()).filter(|&node| nodes.position(node)[normal] == index).map(|node| 3 * node + axis).collect()
    }

    /// Fixes those axes of both ends in z, and moves the top along z by -1 %.
    pub fn compress(mut self, axes: &[usize]) -> Self {
        let top = self.elements.dims()[2];
        for (index, &axis) in [0, top].into_iter().flat_map(|index| axes.iter().map(move |axis| (index, axis))) {
            let value = if axis == 2 { -0.01 * index as f64 * self.spacing[2] } else { 0.0 };
            self.fixed.extend(self.face(2, index, axis).into_iter().map(|freedom| (freedom, value)));
        }
        self
    }

    fn materials(&self, of_elements: &[u32]) -> Materials {
        Materials {
            laws: self.laws.clone(),
            table: self.table.clone(),
            plasticity: vec![],
            of_elements: of_elements.to_vec(),
        }
    }

    pub fn solve_with(&self, threads: usize, criteria: StoppingCriteria) -> Solved {
        with_team(threads, |team| {
            let body = Body::new(team, self.elements.clone(), self.spacing, self.materials(&self.of_elements));
            let loads = Loads::new(self.fixed.clone(), self.forces.clone());
            let outcome = Solver::new(&body, &loads, None).solve(loads, None, &criteria, &mut |_| {});
            Solved { u: outcome.displacement.to_vec(), iterations: outcome.progress.iterations, status: outcome.status }
        })
    }

    pub fn solve(&self) -> Vec<f64> {
        let solved = self.solve_with(1, StoppingCriteria::DEFAULT);
        assert_eq!(solved.status, Ok(()));
        solved.u
    }

    fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let nodes = self.elements.corners();
        let matrices: Vec<_> = self.laws.iter().map(|law| stiffness_matrix(law, self.spacing)).collect();
        for element in 0..self.elements.count() {
            let [x, y, z] = self.elements.position(element);
            let corners: [usize; 8] =
                std::array::from_fn(|k| nodes.rank([x + (k & 1), y + (k >> 1 & 1), z + (k >> 2)]));
            let Material { law, factor } = self.table[self.of_elements[element] as usize];
            for (i, row) in matrices[law as usize].iter().enumerate() {
                for (j, entry) in row.iter().enumerate() {
                    visit(3 * corners[i / 3] + i % 3, 3 * corners[j / 3] + j % 3, factor * entry);
                }
            }
        }
    }

    pub fn forces_of(&self, u: &[f64]) -> Vec<f64> {
        let mut forces = vec![0.0; u.len()];
        self.for_each_entry(|i, j, entry| forces[i] += entry * u[j]);
        forces
    }

    pub fn top_reaction(&self, u: &[f64]) -> f64 {
        let forces = self.forces_of(u);
        self.face(2, self.elements.dims()[2], 2).iter().map(|&freedom| forces[freedom]).sum()
    }

    /// Gaussian elimination on the dense matrix.
    pub fn solve_directly(&self) -> Vec<f64> {
        let n = 3 * self.elements.corners().count();
        let mut rows = vec![vec![0.0; n + 1]; n];
        self.for_each_entry(|i, j, entry| rows[i][j] += entry);
        self.forces.iter().for_each(|&(freedom, force)| rows[freedom][n] += force);
        for &(freedom, value) in &self.fixed {
            rows[freedom].fill(0.0);
            (rows[freedom][freedom], rows[freedom][n]) = (1.0, value);
        }
        for i in 0..n {
            let (above, below) = rows.split_at_mut(i + 1);
            for row in below.iter_mut().filter(|row| row[i] != 0.0) {
                let factor = row[i] / above[i][i];
                row[i..].iter_mut().zip(&above[i][i..]).for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
        }
        let mut u = vec![0.0; n];
        for i in (0..n).rev() {
            u[i] = (rows[i][n] - (i + 1..n).map(|j| rows[i][j] * u[j]).sum::<f64>()) / rows[i][i];
        }
        u
    }
}

/// The largest difference, over the largest expected value.
pub fn difference(actual: &[f64], expected: &[f64]) -> f64 {
    let largest = |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).max_by(f64::total_cmp).unwrap();
    largest(&mut actual.iter().zip(expected).map(|(a, b)| a - b)) / largest(&mut expected.iter().copied())
}
