//! The loads on the way to the whole.

use crate::linear_algebra::{LeastSquares, inner, length};
use crate::solve::supports::MOST_SURFACES;
use crate::solve::supports::rigid::{moment_about_origin as cross, participation};
use crate::{Body, Deformation, Loads};
use alloc::vec::Vec;
use core::array::from_fn;
use parallel::{Largest, Sum};

/// Displacements are a rigid motion if they miss one by less than this share of the largest. Files hold float32.
const MISFIT: f64 = 1e-5;
/// Smaller shares of the largest nodal force are what the last solve left out of balance.
const NEGLIGIBLE_FORCE: f64 = 1e-3;

type Entries = Vec<(usize, f64)>;

/// A prescribed displacement that belongs to a rigid turn.
struct Arc {
    /// Its place among the displacements.
    entry: usize,
    /// Radians.
    angle: f64,
    /// Its component of the node's displacement across the axis, and of the axis times that.
    across: f64,
    around: f64,
}

/// Loads that go from a start to the whole as the load factor goes from 0 to 1. They go in a straight line, except that
/// under large deformation a surface that is turned rigidly goes along its arc: the chord would squeeze it.
pub struct Ramp {
    /// For displacements and for forces: the freedom, its value at the start, and its change.
    entries: [Vec<(usize, f64, f64)>; 2],
    arcs: Vec<Arc>,
}

impl Ramp {
    pub fn from_rest(body: &Body, whole: &Loads) -> Self {
        let entries = [&whole.displacements, &whole.forces].map(|list| list.iter().map(|e| (e.0, 0.0, e.1)).collect());
        Self { entries, arcs: if body.large_deformation { arcs(body, whole) } else { Vec::new() } }
    }

    /// From the loads that hold a deformation.
    pub fn from_deformed(start: Deformation, whole: &Loads) -> Self {
        let displacements = whole.displacements.iter().map(|&(at, value)| (at, start.u[at], value - start.u[at]));
        let mut held = start.nodal_forces();
        let largest = Largest::of(held.iter().map(|force| Largest(force.abs().into())));
        let least = NEGLIGIBLE_FORCE * start.body.peers().total(largest).0;
        whole.fixed_freedoms().for_each(|freedom| held[freedom] = 0.0);
        let (mut given, owned) = (whole.forces.iter().peekable(), start.body.planes().owned_nodes());
        let forces = held.iter().enumerate().filter(|&(freedom, _)| owned.contains(&(freedom / 3))).filter_map(
            |(freedom, &force)| {
                let (end, force) = (given.next_if(|entry| entry.0 == freedom).map(|entry| entry.1), f64::from(force));
                (end.is_some() || force.abs() > least).then(|| (freedom, force, end.unwrap_or(0.0) - force))
            },
        );
        Self { entries: [displacements.collect(), forces.collect()], arcs: Vec::new() }
    }

    pub fn has_forces(&self, body: &Body) -> bool {
        body.peers().any(!self.entries[1].is_empty())
    }

    pub fn at(&self, factor: f64) -> Loads {
        self.combination(1.0, factor, |angle| [libm::sin(factor * angle), libm::cos(factor * angle) - 1.0])
    }

    /// The derivative by the load factor.
    pub fn rate_at(&self, factor: f64) -> Loads {
        self.combination(0.0, 1.0, |angle| [angle * libm::cos(factor * angle), -angle * libm::sin(factor * angle)])
    }

    /// `turned(θ)` gives the imaginary and the real part of what takes the place of exp(iθ) − 1.
    fn combination(&self, of_start: f64, of_change: f64, turned: impl Fn(f64) -> [f64; 2]) -> Loads {
        let [mut displacements, forces]: [Entries; 2] = self.entries.each_ref().map(|list| {
            list.iter().map(|&(freedom, start, change)| (freedom, of_start * start + of_change * change)).collect()
        });
        for &Arc { entry, angle, across, around } in &self.arcs {
            // The quotient by exp(iθ) − 1 is a product with −(1 + i cot(θ/2)) / 2.
            let ([imaginary, real], cot) = (turned(angle), 1.0 / libm::tan(angle / 2.0));
            let (along_chord, off_chord) = ((imaginary * cot - real) / 2.0, -(real * cot + imaginary) / 2.0);
            displacements[entry].1 += (along_chord - of_change) * across + off_chord * around;
        }
        Loads { displacements, forces, ..Loads::default() }
    }
}

/// A rigid motion moves the point X by d = t + g × (X + d/2), where g is 2 tan(θ/2) along the axis. That is linear in
/// t and g, which are fitted to each surface.
fn arcs(body: &Body, loads: &Loads) -> Vec<Arc> {
    struct Node {
        is_owned: bool,
        first_entry: usize,
        axes: Vec<usize>,
        moved: [f64; 3],
        midway: [f64; 3],
    }
    let (mut surfaces, mut first_entry): ([Vec<Node>; MOST_SURFACES], _) = (from_fn(|_| Vec::new()), 0);
    for entries in loads.displacements.chunk_by(|a, b| a.0 / 3 == b.0 / 3) {
        let (node, mut moved) = (entries[0].0 / 3, [0.0; 3]);
        entries.iter().for_each(|&(freedom, value)| moved[freedom % 3] = value);
        let position = body.mesh.nodes.position(node);
        let midway = from_fn(|axis| position[axis] as f64 * body.spacing[axis] + moved[axis] / 2.0);
        let surface = loads.surfaces.of(node..node + 1).and_then(|found| found[0]).unwrap_or(0);
        let axes = entries.iter().map(|entry| entry.0 % 3).collect();
        surfaces[usize::from(surface)].push(Node { is_owned: body.owns(node), first_entry, axes, moved, midway });
        first_entry += entries.len();
    }

    let mut arcs = Vec::new();
    for nodes in &surfaces {
        let owned = || nodes.iter().filter(|node| node.is_owned);
        let Some(origin) = body.peers().each(owned().next().map(|node| node.midway)).into_iter().flatten().next()
        else {
            continue;
        };
        let equations = || {
            let of_node = move |node: &Node, axis| {
                (participation(from_fn(|i| node.midway[i] - origin[i]), axis), node.moved[axis])
            };
            owned().flat_map(move |node| (0..3).map(move |axis| of_node(node, axis)))
        };
        let largest_of =
            |terms: &mut dyn Iterator<Item = f64>| body.peers().total(Largest::of(terms.map(f64::abs).map(Largest))).0;
        let fit = Sum::of(equations().map(|(terms, value)| LeastSquares::of_equation(terms, value)));
        let (motion, largest) =
            (body.peers().total::<LeastSquares<6>>(fit).solve(), largest_of(&mut equations().map(|(_, value)| value)));
        let size = length(&[motion[3], motion[4], motion[5]]);
        if size < MISFIT
            || largest_of(&mut equations().map(|(terms, value)| inner(&terms, &motion) - value)) > MISFIT * largest
        {
            continue;
        }
        let (axis, angle) = (from_fn(|i| motion[3 + i] / size), 2.0 * libm::atan(size / 2.0));
        for node in nodes {
            let (along, around) = (inner(&axis, &node.moved), cross(axis, node.moved));
            arcs.extend(node.axes.iter().zip(node.first_entry..).map(|(&i, entry)| Arc {
                entry,
                angle,
                across: node.moved[i] - along * axis[i],
                around: around[i],
            }));
        }
    }
    arcs
}
