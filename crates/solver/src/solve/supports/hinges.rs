//! Whether the forces drive a mechanism, which the iteration can overlook beside much larger loads.
//!
//! Elements that are joined through faces move without strain only as one rigid part. So the motions that cost no energy
//! are those of the parts that agree at shared nodes and leave the supports at rest. The forces must do no work in any.

use super::elimination::{Elimination, Terms};
use super::loads::Loads;
use super::regions::JoinedRegions;
use super::rigid::{IMBALANCE, Motion, participation};
use crate::Body;
use crate::mesh::Layers;
use alloc::{collections::BTreeMap, vec::Vec};
use core::array::from_fn;
use parallel::Sum;

/// Some seconds' worth. A tangle of parts that takes more is left to an iteration that aims for round-off.
const MOST_OPERATIONS: usize = 50_000_000;
const NO_PART: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum Hinges {
    /// There are none, or the forces turn none.
    Balanced,
    Unchecked,
}

/// Numbered from the largest down, so that a small part's motion is expressed by that of a larger one.
///
/// Lever arms are counted in grid steps. That changes no mechanism, if each force is divided by the edge along it.
struct Parts<'a> {
    body: &'a Body,
    /// One of the parts that each node belongs to.
    owners: Vec<u32>,
    /// Grid indices of an element of each part, from whose first corner the lever arms are taken.
    anchors: Vec<[usize; 3]>,
    /// An owned node, and a part that has it besides its owner.
    joints: Vec<(u32, u32)>,
}

/// Of the forces on a part.
#[derive(Clone, Copy)]
struct Resultant {
    /// Numbered in the whole mesh.
    node: usize,
    net: Motion,
    /// What `net` could be if nothing cancelled.
    gross: Motion,
}

// The last node in raster order that a part owns is seldom one of its joints.
parallel::impl_sum!(Resultant, Self { node: 0, net: Sum::ZERO, gross: Sum::ZERO }, |a, b| Self {
    node: b.node,
    net: a.net.plus(b.net),
    gross: a.gross.plus(b.gross)
});

/// Of the forces, in one free motion.
#[derive(Default)]
struct Work {
    net: f64,
    gross: f64,
    /// The largest share that a part has in `net`, and a loaded node of that part.
    largest: (f64, usize),
}

/// Takes rounding errors out of forces that should balance on a hinged part. Fails, with a loaded node, if they would
/// turn it. `pieces` counts the connected pieces.
pub fn balance(body: &Body, pieces: usize, loads: &mut Loads) -> Result<Hinges, usize> {
    if !loads.has_forces(body) {
        return Ok(Hinges::Balanced);
    }
    let regions = JoinedRegions::new(&body.mesh);
    if regions.count == pieces {
        return Ok(Hinges::Balanced);
    }
    let parts = Parts::new(body, &regions);
    let Some(mut motions) = parts.free_motions(loads) else { return Ok(Hinges::Unchecked) };
    let mut works: BTreeMap<usize, Work> = BTreeMap::new();
    for (part, Resultant { node, net, gross }) in parts.resultants(loads) {
        for k in 0..6 {
            for (motion, amount) in motions.resolve(&[(6 * part + k, 1.0)]) {
                let (work, share) = (works.entry(motion).or_default(), net[k] * amount);
                work.net += share;
                work.gross += gross[k] * amount.abs();
                if share.abs() > work.largest.0 {
                    work.largest = (share.abs(), node);
                }
            }
        }
    }
    // The first motions are those of the largest parts, which carry many others with them.
    if let Some(work) = works.values().rfind(|work| work.net.abs() > IMBALANCE * work.gross) {
        return Err(work.largest.1);
    }
    loads.add_forces(works.into_iter().flat_map(|(motion, work)| parts.forces_along(motion, -work.net)));
    Ok(Hinges::Balanced)
}

impl<'a> Parts<'a> {
    fn new(body @ Body { mesh, .. }: &'a Body, regions: &JoinedRegions) -> Self {
        let sizes =
            body.peers().totals(mesh.owned_runs().map(|(run, start)| (regions.of(start), f64::from(run.length))));
        let mut by_size: Vec<usize> = (0..regions.count).collect();
        by_size.sort_by(|a, b| sizes[b].total_cmp(&sizes[a]));
        let numbers = crate::linear_algebra::inverse_permutation(&by_size);

        let (mut owners, mut joints) = (alloc::vec![NO_PART; mesh.node_count()], Vec::new());
        for (z, run) in mesh.runs.iter().enumerate().flat_map(|(z, runs)| runs.iter().map(move |run| (z, run))) {
            let part = numbers[regions.of([run.x as usize, run.y as usize, z])] as u32;
            for node in run.nodes.into_iter().flat_map(|first| first..=first + run.length) {
                match owners[node as usize] {
                    NO_PART => owners[node as usize] = part,
                    owner if owner != part && body.owns(node as usize) => joints.push((node, part)),
                    _ => {}
                }
            }
        }
        let (mut own, mut anchors) = (BTreeMap::new(), alloc::vec![[0; 3]; regions.count]);
        own.extend(mesh.owned_runs().map(|(_, start)| (numbers[regions.of(start)], start)));
        body.peers().joined(own.into_iter().collect()).into_iter().for_each(|(part, start)| anchors[part] = start);
        Self { body, owners, anchors, joints }
    }

    fn arm(&self, part: usize, position: [usize; 3]) -> [f64; 3] {
        from_fn(|axis| position[axis] as f64 - self.anchors[part][axis] as f64)
    }

    /// The displacement along an axis at these grid indices, in the six unknowns of a part.
    fn displacement(&self, part: u32, position: [usize; 3], axis: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let part = part as usize;
        (6 * part..).zip(participation(self.arm(part, position), axis)).filter(|term| term.1 != 0.0)
    }

    /// Every partition works them out, from the supports and joints of all.
    fn free_motions(&self, loads: &Loads) -> Option<Elimination> {
        let (body, at) = (self.body, |node: usize| (self.owners[node], self.body.mesh.nodes.position(node)));
        let supports = body.owned(&loads.displacements).iter().map(|entry| (at(entry.0 / 3), entry.0 % 3));
        let supports = body.peers().joined(supports.collect()).into_iter();
        let supports =
            supports.map(|((part, position), axis)| self.displacement(part, position, axis).collect::<Terms>());
        let joints = body.peers().joined(self.joints.iter().map(|&(node, part)| (at(node as usize), part)).collect());
        let joints = joints.into_iter().flat_map(|((owner, position), part)| {
            (0..3).map(move |axis| {
                let other = self.displacement(part, position, axis).map(|(unknown, share)| (unknown, -share));
                self.displacement(owner, position, axis).chain(other).collect()
            })
        });
        let mut motions = Elimination::new(6 * self.anchors.len());
        for terms in supports.chain(joints) {
            motions.require(&terms);
            if motions.operations > MOST_OPERATIONS {
                return None;
            }
        }
        Some(motions)
    }

    /// This partition's share of a force or a couple that does this work in one unknown, and none in any other.
    fn forces_along(&self, unknown: usize, work: f64) -> Vec<(usize, f64)> {
        let (body, anchor, k) = (self.body, self.anchors[unknown / 6], unknown % 6);
        let force = |at, axis: usize, size: f64| {
            let node = body.mesh.nodes.number(at).filter(|&node| body.owns(node))?;
            Some((3 * node + axis, size * body.spacing[axis]))
        };
        if k < 3 {
            return Vec::from_iter(force(anchor, k, work));
        }
        let (beside, axis) = (from_fn(|a| anchor[a] + usize::from(a == (k + 1) % 3)), (k + 2) % 3);
        force(beside, axis, work).into_iter().chain(force(anchor, axis, -work)).collect()
    }

    fn resultants(&self, loads: &Loads) -> BTreeMap<usize, Resultant> {
        let body = self.body;
        body.peers().totals(loads.forces.iter().map(|&(freedom, force)| {
            let (node, axis) = (freedom / 3, freedom % 3);
            let (part, force) = (self.owners[node] as usize, force / body.spacing[axis]);
            let arm = self.arm(part, body.mesh.nodes.position(node));
            let reach = arm.into_iter().map(f64::abs).fold(1.0, f64::max);
            let (net, gross) =
                (participation(arm, axis).map(|share| force * share), [1.0, 1.0, 1.0, reach, reach, reach]);
            (part, Resultant { node: body.planes().first_node + node, net, gross: gross.map(|arm| force.abs() * arm) })
        }))
    }
}
