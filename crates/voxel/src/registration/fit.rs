//! From a motion that is nearly right to the one with the highest correlation, by Gauss-Newton steps.

use super::level::Level;
use super::motion::{Motion, Vector, cross, length, minus};
use super::scan::{Random, Scan};
use alloc::vec::Vec;
use core::array::from_fn;

/// With a smaller share of the points in both scans, a high correlation comes by chance.
const LEAST_OVERLAP: f64 = 0.12;
/// A difference of this many times the usual one counts half, so that bone which has changed pulls little.
const OUTLIER_SCALE: f64 = 3.0;
/// Levenberg's damping. It leaves a motion alone that the images do not fix, as along a plain tube.
const DAMPING: f64 = 1e-4;

/// Running sums over pairs of values.
#[derive(Default)]
pub struct Pairs {
    pub count: f64,
    sums: [f64; 2],
    squares: [f64; 2],
    products: f64,
}

impl Pairs {
    #[inline]
    pub fn add(&mut self, pair: [f64; 2]) {
        self.count += 1.0;
        self.sums = from_fn(|side| self.sums[side] + pair[side]);
        self.squares = from_fn(|side| self.squares[side] + pair[side] * pair[side]);
        self.products += pair[0] * pair[1];
    }

    fn means(&self) -> [f64; 2] {
        self.sums.map(|sum| sum / self.count)
    }

    pub fn deviations(&self) -> [f64; 2] {
        let means = self.means();
        from_fn(|side| libm::sqrt((self.squares[side] / self.count - means[side] * means[side]).max(0.0)))
    }

    /// Pearson's, or 0 where either side varies by less than rounding does.
    pub fn correlation(&self) -> f64 {
        let ([first, second], [a, b]) = (self.means(), self.deviations());
        if a.min(b) > 0.01 { ((self.products / self.count - first * second) / (a * b)).min(1.0) } else { 0.0 }
    }
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub motion: Motion,
    pub correlation: f64,
}

#[derive(Clone, Copy)]
struct Reading {
    value: f64,
    gradient: Vector,
}

/// Points of the fixed scan with its values there, and the moving scan, at one level.
pub struct Fit<'a> {
    points: Vec<(Vector, Reading)>,
    moving: &'a Scan,
    level: &'a Level,
    centre: Vector,
    radius: f64,
    /// The points that the latest motion takes into the moving scan, with what it reads there.
    partners: Vec<(usize, Reading)>,
}

/// Solves a positive definite system whose last column is the right side, by Gauss-Jordan elimination.
fn solve(mut rows: [[f64; 7]; 6]) -> [f64; 6] {
    for pivot in 0..6 {
        let unit = rows[pivot].map(|entry| entry / rows[pivot][pivot]);
        rows = rows.map(|row| from_fn(|column| row[column] - row[pivot] * unit[column]));
        rows[pivot] = unit;
    }
    rows.map(|row| row[6])
}

impl<'a> Fit<'a> {
    pub fn new(fixed: &Scan, moving: &'a Scan, level: usize, count: usize, random: &mut Random) -> Self {
        let own = fixed.level(level);
        // The points reach beyond the mask, so that both sides of the bone's surface count.
        let [x, y] = [1.5 * own.spacing[0], 1.5 * own.spacing[1]];
        let steps = [[0.0; 3], [x, 0.0, 0.0], [-x, 0.0, 0.0], [0.0, y, 0.0], [0.0, -y, 0.0]];
        let is_near = |point| steps.iter().any(|&step| fixed.is_masked(minus(point, step)));
        let points = fixed.scatter(count, random, is_near).into_iter().map(|point| {
            let (value, gradient) = own.read(point);
            (point, Reading { value, gradient })
        });
        let (centre, radius) = (fixed.centre(), fixed.radius());
        Self { points: points.collect(), moving, level: moving.level(level), centre, radius, partners: Vec::new() }
    }

    #[inline(never)]
    fn pair_up(&mut self, motion: &Motion) -> Pairs {
        let mut pairs = Pairs::default();
        self.partners.clear();
        for (index, (point, own)) in self.points.iter().enumerate() {
            let moved = motion.apply(*point);
            if self.moving.covers(moved) {
                let (value, gradient) = self.level.read(moved);
                pairs.add([own.value, value]);
                self.partners.push((index, Reading { value, gradient: motion.turn_back(gradient) }));
            }
        }
        pairs
    }

    /// The turn about the centre, times the radius, and the shift that best remove what differs between the scans
    /// once both have the same mean and variance. The mean of both gradients makes the step right to second order.
    #[inline(never)]
    fn step(&self, pairs: &Pairs) -> [Vector; 2] {
        let (means, deviations) = (pairs.means(), pairs.deviations());
        let gain = deviations[0] / deviations[1];
        let usual_square = 2.0 * (1.0 - pairs.correlation()).max(1e-6) * deviations[0] * deviations[0];
        let mut rows = [[0.0; 7]; 6];
        for (index, other) in &self.partners {
            let (point, own) = self.points[*index];
            let difference = own.value - means[0] - gain * (other.value - means[1]);
            let weight = 1.0 / (1.0 + difference * difference / (OUTLIER_SCALE * OUTLIER_SCALE * usual_square));
            let [x, y, z] = from_fn(|axis| (own.gradient[axis] + gain * other.gradient[axis]) / 2.0);
            let [a, b, c] = cross(minus(point, self.centre), [x, y, z]).map(|part| part / self.radius);
            let terms = [a, b, c, x, y, z, difference];
            for (row, term) in rows.iter_mut().zip(terms) {
                *row = from_fn(|column| row[column] + weight * term * terms[column]);
            }
        }
        let damping = DAMPING * (0..6).map(|at| rows[at][at]).sum::<f64>() + f64::EPSILON;
        (0..6).for_each(|at| rows[at][at] += damping);
        let [a, b, c, x, y, z] = solve(rows);
        [[a, b, c], [x, y, z]]
    }

    /// Steps until one moves the bone by less than `tolerance`, in mm. None if the scans come apart or are blank.
    pub fn refine(&mut self, mut motion: Motion, most_steps: usize, tolerance: f64) -> Option<Candidate> {
        for steps in 0.. {
            let pairs = self.pair_up(&motion);
            let correlation = pairs.correlation();
            if pairs.count < LEAST_OVERLAP * self.points.len() as f64 || correlation == 0.0 {
                break;
            }
            let [turn, shift] = self.step(&pairs);
            if steps == most_steps || length(turn) + length(shift) < tolerance {
                return Some(Candidate { motion, correlation });
            }
            let to = from_fn(|axis| self.centre[axis] + shift[axis]);
            motion = motion.after(&Motion::new(turn.map(|part| part / self.radius), self.centre, to));
        }
        None
    }
}
