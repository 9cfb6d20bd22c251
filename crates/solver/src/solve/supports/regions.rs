//! The regions of elements that are joined through faces, across all partitions.

use crate::mesh::{Layers, Mesh};
use crate::planes::place_among;
use alloc::{collections::BTreeSet, vec::Vec};
use voxel::{Regions, UnionFind};

pub struct JoinedRegions<'a> {
    mesh: &'a Mesh,
    own: Regions,
    /// The region that each of this partition's own is a part of.
    whole: Vec<u32>,
    pub count: usize,
}

fn index_at(regions: &Regions, mesh: &Mesh, element: [usize; 3]) -> usize {
    regions.label(mesh.elements.within(element)).expect("an element has a region") as usize - 1
}

impl<'a> JoinedRegions<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let (own, planes) = (Regions::new(mesh.elements.points.clone()), mesh.planes());
        let (first, total) = place_among(planes.peers(), 0..own.sizes().len());
        // Two partitions that hold a layer see the same runs in it. A plane's owner has the layer below it.
        let below = |plane: usize| {
            let of_layer = |z: usize| mesh.runs[z].iter().map(move |run| [run.x as usize, run.y as usize, z]);
            let starts = plane.checked_sub(1).into_iter().flat_map(of_layer);
            starts.map(|start| (first + index_at(&own, mesh, start)) as u32).collect::<Vec<_>>()
        };
        let fetched = planes.cuts.fetch(planes.peers(), &planes.cuts, below).into_iter().enumerate();
        let pairs = fetched.filter_map(|(plane, theirs)| Some(theirs?.into_iter().zip(below(plane)))).flatten();
        let mut regions = UnionFind::new(total);
        for (theirs, ours) in planes.peers().joined(BTreeSet::from_iter(pairs).into_iter().collect()) {
            regions.unite(theirs as usize, ours as usize);
        }
        let (labels, count) = regions.into_labels();
        Self { mesh, whole: labels[first..][..own.sizes().len()].to_vec(), own, count }
    }

    /// That of the element at these grid indices, from 0.
    pub fn of(&self, element: [usize; 3]) -> usize {
        self.whole[index_at(&self.own, self.mesh, element)] as usize
    }
}
