//! Whether the forces drive a mechanism, which the iteration can overlook beside much larger loads.
//!
//! Elements that are joined through faces move without strain only as one rigid part. So the motions that cost no energy
//! are those of the parts that agree at shared nodes and leave the supports at rest. The forces must do no work in any.

use super::elimination::{Elimination, Terms};
use super::loads::Loads;
use super::rigid::{IMBALANCE, Motion, participation};
use crate::Body;
use crate::mesh::{Layers, Mesh};
use alloc::{collections::BTreeMap, vec::Vec};
use core::array::from_fn;
use voxel::Regions;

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
    mesh: &'a Mesh,
    /// One of the parts that each node belongs to.
    owners: Vec<u32>,
    /// Grid indices of an element of each part, from whose first corner the lever arms are taken.
    anchors: Vec<[usize; 3]>,
    /// A node, and a part that has it besides its owner.
    joints: Vec<(u32, u32)>,
}

/// Of the forces on a part.
struct Resultant {
    node: usize,
    net: Motion,
    /// What `net` could be if nothing cancelled.
    gross: Motion,
}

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
    if loads.forces.is_empty() {
        return Ok(Hinges::Balanced);
    }
    let regions = Regions::new(body.mesh.elements.clone());
    if regions.sizes().len() == pieces {
        return Ok(Hinges::Balanced);
    }
    let parts = Parts::new(&body.mesh, &regions);
    let Some(mut motions) = parts.free_motions(loads) else { return Ok(Hinges::Unchecked) };
    let mut works: BTreeMap<usize, Work> = BTreeMap::new();
    for (part, Resultant { node, net, gross }) in parts.resultants(loads, body.spacing) {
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
    loads.add_forces(works.into_iter().flat_map(|(motion, work)| parts.forces_along(motion, -work.net, body.spacing)));
    Ok(Hinges::Balanced)
}

impl<'a> Parts<'a> {
    fn new(mesh: &'a Mesh, regions: &Regions) -> Self {
        let sizes = regions.sizes();
        let mut by_size: Vec<usize> = (0..sizes.len()).collect();
        by_size.sort_by_key(|&region| core::cmp::Reverse(sizes[region]));
        let mut numbers = alloc::vec![0; sizes.len()];
        by_size.into_iter().zip(0..).for_each(|(region, part)| numbers[region] = part);

        let (mut owners, mut joints) = (alloc::vec![NO_PART; mesh.node_count()], Vec::new());
        let mut anchors = alloc::vec![[0; 3]; sizes.len()];
        for z in 0..mesh.layer_count() {
            for run in &mesh.runs[z] {
                let start = [run.x as usize, run.y as usize, z];
                let part: u32 = numbers[regions.label(start).expect("an element has a region") as usize - 1];
                anchors[part as usize] = start;
                for node in run.nodes.into_iter().flat_map(|first| first..=first + run.length) {
                    match owners[node as usize] {
                        NO_PART => owners[node as usize] = part,
                        owner if owner != part => joints.push((node, part)),
                        _ => {}
                    }
                }
            }
        }
        Self { mesh, owners, anchors, joints }
    }

    fn arm(&self, part: usize, node: usize) -> [f64; 3] {
        let position = self.mesh.nodes.position(node);
        from_fn(|axis| position[axis] as f64 - self.anchors[part][axis] as f64)
    }

    /// The displacement of a freedom, in the six unknowns of a part.
    fn displacement(&self, part: u32, freedom: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let part = part as usize;
        (6 * part..).zip(participation(self.arm(part, freedom / 3), freedom % 3)).filter(|term| term.1 != 0.0)
    }

    fn free_motions(&self, loads: &Loads) -> Option<Elimination> {
        let owned = |freedom: usize| self.displacement(self.owners[freedom / 3], freedom);
        let supports = loads.fixed_freedoms().map(|freedom| owned(freedom).collect::<Terms>());
        let joints = self.joints.iter().flat_map(|&(node, part)| {
            (3 * node as usize..3 * node as usize + 3).map(move |freedom| {
                let other = self.displacement(part, freedom).map(|(unknown, share)| (unknown, -share));
                owned(freedom).chain(other).collect()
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

    /// A force or a couple that does this work in one unknown, and none in any other.
    fn forces_along(&self, unknown: usize, work: f64, spacing: [f64; 3]) -> Vec<(usize, f64)> {
        let (anchor, k) = (self.anchors[unknown / 6], unknown % 6);
        let force = |at, axis: usize, size: f64| (3 * self.mesh.nodes.rank(at) + axis, size * spacing[axis]);
        if k < 3 {
            return alloc::vec![force(anchor, k, work)];
        }
        let (beside, axis) = (from_fn(|a| anchor[a] + usize::from(a == (k + 1) % 3)), (k + 2) % 3);
        alloc::vec![force(beside, axis, work), force(anchor, axis, -work)]
    }

    fn resultants(&self, loads: &Loads, spacing: [f64; 3]) -> BTreeMap<usize, Resultant> {
        let mut resultants = BTreeMap::new();
        for &(freedom, force) in &loads.forces {
            let (node, axis) = (freedom / 3, freedom % 3);
            let (part, force) = (self.owners[node] as usize, force / spacing[axis]);
            let sum = resultants.entry(part).or_insert(Resultant { node, net: [0.0; 6], gross: [0.0; 6] });
            let arm = self.arm(part, node);
            let reach = arm.into_iter().map(f64::abs).fold(1.0, f64::max);
            for (k, share) in participation(arm, axis).into_iter().enumerate() {
                sum.net[k] += force * share;
                sum.gross[k] += force.abs() * if k < 3 { 1.0 } else { reach };
            }
            // The last node in raster order that a part owns is seldom one of its joints.
            sum.node = node;
        }
        resultants
    }
}
