//! The outer contour of a bone, slice by slice, and the measures that tell whether to trust it.

use crate::Mask;
use voxel::plane::{Disc, boundary_counts, close_and_fill, convex_hull, span};
use voxel::{Mesh, Occupancy, Outline};

/// The disc that bridges a break in the cortex, and the depth from which a bay is such a break and no groove of the
/// surface, both in radii of the closing.
const BRIDGE_RADIUS: f64 = 4.0;
const LEAST_BREAK_DEPTH: f64 = 1.5;

/// Lobes are looked for in one slice of so many.
const LOBE_STRIDE: usize = 8;

/// Closes a slice with a disc, and fills its holes.
pub(crate) fn closed(slice: &Mask, radius: f64, spacing: [f64; 2]) -> Mask {
    let bits = close_and_fill(&slice.bits, slice.words(), &Disc::new(radius, spacing));
    // Bits beyond the width lie outside the slice's hull, so the closing sets none.
    Mask { dims: slice.dims, bits }
}

/// Closes each slice with a disc, and fills its holes. Where the disc falls through a break in the cortex into the
/// marrow, a larger one bridges that break alone. `radius` has the unit of `spacing`.
pub fn closed_sections(bone: &Mask, radius: f64, spacing: [f64; 2]) -> Mask {
    bone.map_slices(|slice| {
        let tight = closed(&slice, radius, spacing);
        let loose = closed(&tight, BRIDGE_RADIUS * radius, spacing);
        let depth = (LEAST_BREAK_DEPTH * radius / spacing[0].min(spacing[1])).round() as usize;
        let deep = loose.peeled(1).shrunk(depth).minus(&tight);
        let bays = loose.minus(&tight).pieces();
        let is_break = Mask::marked_pieces(&bays, deep);
        tight.or(&bays.keep(|label| is_break[label as usize - 1]).into())
    })
}

/// What one slice of an outer contour measures, in voxels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Section {
    pub area: usize,
    /// The area of its convex hull.
    pub hull: usize,
    pub boundary: usize,
    /// The part of the boundary that is bone, or next to it, as noise roughens a surface.
    pub on_bone: usize,
    /// The large parts that are apart or joined by a neck, as two bones are. 0 where they were not counted.
    pub lobes: usize,
}

/// Erodes step by step, and counts the pieces that outlast their parting by two steps.
fn lobes(slice: &Mask) -> usize {
    const STEPS_IN_RADIUS: f64 = 14.0;
    const LEAST_STEPS_IN_LOBE: usize = 4;
    let step = ((slice.count() as f64 / std::f64::consts::PI).sqrt() / STEPS_IN_RADIUS).round().max(1.0) as usize;
    let levels: Vec<Mask> = (0..=10).map(|steps| slice.peeled(1).shrunk(steps * step)).collect();
    let lobes_at = |level: usize| {
        let deeper = levels[(level + 2).max(LEAST_STEPS_IN_LOBE)].clone();
        Mask::marked_pieces(&levels[level].clone().pieces(), deeper).iter().filter(|&&is_lobe| is_lobe).count()
    };
    (0..levels.len() - 2).map(lobes_at).max().unwrap_or(0)
}

pub fn sections(outer: &Mask, bone: &Mask) -> Vec<Section> {
    let words = outer.words();
    let measure = |(z, (outer, bone)): (usize, (Mask, Mask))| {
        let [boundary, on_bone] = boundary_counts(&outer.bits, &bone.grown(1).bits, words);
        let hull = convex_hull(&outer.bits.chunks_exact(words).map(span).collect::<Vec<_>>());
        Section {
            area: outer.count(),
            hull: hull.iter().flatten().map(|[first, last]| (last - first + 1) as usize).sum(),
            boundary,
            on_bone,
            lobes: if z % LOBE_STRIDE == 0 { lobes(&outer) } else { 0 },
        }
    };
    outer.slices().zip(bone.slices()).enumerate().map(measure).collect()
}

/// The hull or the box of a specimen that was cut from a foam. None if it has a shell, or no voxel.
pub fn foam_outline(bone: Mask, spacing: [f64; 3]) -> Option<Mask> {
    let mut outline = Mask::empty(bone.dims);
    let Mesh { elements, offset: [dx, dy, dz], .. } = Mesh::new(&Occupancy::from(bone))?;
    let inside = Outline::new(&elements, spacing).hull(&elements, spacing)?;
    let (words, rows) = (outline.words(), outline.dims[1]);
    for z in 0..inside.dims()[2] {
        inside.for_each_in_plane(z, |_, x, y| {
            outline.bits[((z + dz) * rows + y + dy) * words + (x + dx) / 32] |= 1 << ((x + dx) % 32);
        });
    }
    Some(outline)
}
