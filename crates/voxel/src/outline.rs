//! A specimen's own outline, whose inside is the total volume that a volume fraction refers to.

use crate::Occupancy;
use crate::plane::{Disc, Span, boundary_counts, close_and_fill, convex_hull, span};
use alloc::{vec, vec::Vec};

/// The radius of the closing, and the reach of a slice's hull along the axis, mm. It bridges human trabecular pores.
const RADIUS: f64 = 1.0;
/// Finer voxels are those of small animals, so the radius shrinks with them. That also bounds the work on a voxel.
const MOST_RADIUS_IN_VOXELS: f64 = 64.0;
/// A bone of a small animal has hollows that the full disc would bridge, so it gets one of this share of its width.
const RADIUS_OF_WIDTH: f64 = 1.0 / 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The specimen has an outer surface of its own, such as a cortex.
    Shell,
    /// It was cut from a foam, and its outline is the convex hull of each slice.
    Hull,
    /// It fills its grid.
    Box,
}

/// ```
/// let ring = |x: usize, y: usize| (64..=100).contains(&(x.abs_diff(10).pow(2) + y.abs_diff(10).pow(2)));
/// let tube = voxel::Occupancy::from_fn([21, 21, 3], |[x, y, _]| ring(x, y));
/// let outline = voxel::Outline::new(&tube, [0.5; 3]);
/// assert_eq!((outline.shape, outline.volume), (voxel::Shape::Shell, 3 * 317));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub shape: Shape,
    /// Voxels inside.
    pub volume: usize,
    /// How often the axes were turned to give the slices that decided.
    turns: usize,
    is_tapered: bool,
}

/// Counts of voxels, for the closed outline of one slice or of many.
#[derive(Clone, Copy, Default)]
struct Closed {
    inside: usize,
    boundary: usize,
    /// The part of the boundary that is bone.
    on_bone: usize,
}

impl Closed {
    fn of(slice: &[u32], words: usize, disc: &Disc) -> Self {
        let filled = close_and_fill(slice, words, disc);
        let [boundary, on_bone] = boundary_counts(&filled, slice, words);
        Self { inside: count(&filled), boundary, on_bone }
    }

    fn add(&mut self, other: Self) {
        self.inside += other.inside;
        self.boundary += other.boundary;
        self.on_bone += other.on_bone;
    }

    fn lies_on_bone(&self, share: f64) -> bool {
        self.on_bone as f64 >= share * self.boundary as f64
    }
}

fn count(bits: &[u32]) -> usize {
    bits.iter().map(|word| word.count_ones() as usize).sum()
}

/// What the slices across one axis show.
struct Sections {
    /// By the full disc.
    closed: Closed,
    /// By a smaller disc in slices where that finds a closed cortex, and by a larger one where that closes a canal.
    fitted: Closed,
    /// Voxels inside the convex hulls.
    hull: usize,
}

impl Sections {
    fn new(bone: &Occupancy, [dx, dy, dz]: [f64; 3]) -> Self {
        let radius = radius_for([dx, dy, dz]);
        let ([width, rows, _], words) = (bone.dims(), bone.words_per_row());
        let small_radius = RADIUS_OF_WIDTH * (width as f64 * dx).max(rows as f64 * dy);
        let (disc, small_disc) = (Disc::new(radius, [dx, dy]), Disc::new(small_radius.min(radius), [dx, dy]));
        let large_radius = (2.0 * small_radius).min(MOST_RADIUS_IN_VOXELS * dx.min(dy));
        let large_disc = Disc::new(large_radius, [dx, dy]);
        let (mut closed, mut fitted) = (Closed::default(), Closed::default());
        for slice in bone.bits().chunks_exact(words * rows).filter_map(|slice| filled_rows(slice, words)) {
            let encloses = |found: &Closed, on_bone: f64, than: usize| {
                found.lies_on_bone(on_bone) && found.inside as f64 > 1.1 * than as f64
            };
            let full = Closed::of(slice, words, &disc);
            let cortex = (small_radius < radius).then(|| Closed::of(slice, words, &small_disc));
            // A drill hole or a slit leaves the canal open to the full disc.
            let canal = || {
                let hull = area(&convex_hull(&slice.chunks_exact(words).map(span).collect::<Vec<_>>()));
                let may_leak =
                    large_radius > radius && full.lies_on_bone(0.8) && (full.inside as f64) < 0.85 * hull as f64;
                may_leak
                    .then(|| Closed::of(slice, words, &large_disc))
                    .filter(|large| encloses(large, 0.85, full.inside))
            };
            closed.add(full);
            fitted.add(cortex.filter(|small| encloses(small, 0.95, count(slice))).or_else(canal).unwrap_or(full));
        }

        Self { closed, fitted, hull: hull_volume(bone, [dx, dy, dz], false) }
    }

    /// The voxels inside the specimen's own surface, if it has one that fills this share of the hull.
    fn shell(&self, least_of_hull: f64) -> Option<usize> {
        let fills = |closed: &Closed| closed.inside as f64 >= least_of_hull * self.hull as f64;
        let [by_full_disc, by_fitted_disc] = [(&self.closed, 0.8), (&self.fitted, 0.9)]
            .map(|(closed, least_on_bone)| closed.lies_on_bone(least_on_bone) && fills(closed));
        (by_full_disc || by_fitted_disc).then_some(self.fitted.inside)
    }
}

fn radius_for(spacing: [f64; 3]) -> f64 {
    spacing.iter().fold(RADIUS, |radius, edge| radius.min(MOST_RADIUS_IN_VOXELS * edge))
}

fn hull_volume(bone: &Occupancy, spacing: [f64; 3], is_tapered: bool) -> usize {
    hulls(bone, spacing, is_tapered).map(|rows| area(&rows)).sum()
}

/// For each slice, the convex hull of the bone near it. A tapered one may not pass those just before and just after it.
fn hulls(bone: &Occupancy, spacing: [f64; 3], is_tapered: bool) -> impl Iterator<Item = Vec<Span>> {
    let ([_, rows, slices], spans) = (bone.dims(), row_spans(bone));
    let reach = (radius_for(spacing) / spacing[2] + 1e-6) as usize;
    (0..slices).map(move |z| {
        let of = |first: usize, last: usize| slab_hull(&spans[first * rows..slices.min(last + 1) * rows], rows);
        if !is_tapered {
            return of(z.saturating_sub(reach), z + reach);
        }
        // At an end, a slab keeps a quarter of its thickness.
        let before = of(z.saturating_sub(reach), z.max(reach / 4));
        let after = of(z.min(slices.saturating_sub(1 + reach / 4)), z + reach);
        before.iter().zip(after).map(|(a, b)| a.zip(b).map(|([a, b], [c, d])| [a.max(c), b.min(d)])).collect()
    })
}

/// A slice without the empty rows at either side. None if all are empty.
fn filled_rows(slice: &[u32], words: usize) -> Option<&[u32]> {
    let is_filled = |&word: &u32| word != 0;
    let (first, last) = (slice.iter().position(is_filled)?, slice.iter().rposition(is_filled)?);
    Some(&slice[first / words * words..(last / words + 1) * words])
}

fn row_spans(points: &Occupancy) -> Vec<Span> {
    points.bits().chunks_exact(points.words_per_row()).map(span).collect()
}

fn area(rows: &[Span]) -> usize {
    rows.iter().flatten().map(|[first, last]| (last - first + 1).max(0) as usize).sum()
}

/// The convex hull of the slices whose rows these are.
#[inline(never)]
fn slab_hull(spans: &[Span], rows: usize) -> Vec<Span> {
    let mut widest: Vec<Span> = vec![None; rows];
    for slice in spans.chunks_exact(rows) {
        for (all, &span) in widest.iter_mut().zip(slice) {
            *all = all.zip(span).map(|([a, b], [c, d])| [a.min(c), b.max(d)]).or(*all).or(span);
        }
    }
    convex_hull(&widest)
}

/// The same points with their axes turned, so that the old x runs across the slices.
fn turned(points: &Occupancy) -> Occupancy {
    let [width, rows, slices] = points.dims();
    let words = rows.div_ceil(32);
    let mut bits = vec![0; words * slices * width];
    for z in 0..slices {
        turn_slice(points, z, &mut bits);
    }
    Occupancy::from_bits([rows, slices, width], bits)
}

#[inline(never)]
fn turn_slice(points: &Occupancy, z: usize, bits: &mut [u32]) {
    let [_, rows, slices] = points.dims();
    points.for_each_in_plane(z, |_, x, y| bits[(x * slices + z) * rows.div_ceil(32) + y / 32] |= 1 << (y % 32));
}

impl Outline {
    /// `bone` has its bounding box as its grid, and `spacing` is in mm. Scans are taken along z, so those slices
    /// decide unless the specimen plainly lies along another axis.
    pub fn new(bone: &Occupancy, spacing: [f64; 3]) -> Self {
        let grid = bone.dims().iter().product::<usize>();
        let shaped = |shape, volume| Self {
            shape: if volume == grid { Shape::Box } else { shape },
            volume,
            turns: 0,
            is_tapered: false,
        };
        let across_z = Sections::new(bone, spacing);
        if let Some(volume) = across_z.shell(0.85) {
            return shaped(Shape::Shell, volume);
        }

        let [dx, dy, dz] = spacing;
        let along_x = turned(bone);
        let along_y = turned(&along_x);
        let views = [(bone, spacing), (&along_x, [dy, dz, dx]), (&along_y, [dz, dx, dy])];
        let others = [1, 2].map(|turns| Sections::new(views[turns].0, views[turns].1));
        // Slices along a tube leave its canal open, so they enclose less than those across it.
        let enclosing = others.iter().filter_map(|other| other.shell(0.75)).max();
        let enclosing = enclosing.filter(|&volume| volume as f64 > 1.02 * across_z.fitted.inside as f64);
        if let Some(volume) = enclosing.or(across_z.shell(0.4)) {
            return shaped(Shape::Shell, volume);
        }

        let least = usize::from(others[0].hull >= others[1].hull);
        let is_turned = (others[least].hull as f64) < 0.95 * across_z.hull as f64;
        let (turns, best) = if is_turned { (least + 1, &others[least]) } else { (0, &across_z) };
        // A slab's hull is that of its widest slice, which is too large where the specimen tapers.
        let tapered_hull = hull_volume(views[turns].0, views[turns].1, true);
        let is_tapered = (tapered_hull as f64) < 0.9 * best.hull as f64;
        let hull = if is_tapered { tapered_hull } else { best.hull };
        Self {
            turns,
            is_tapered,
            ..shaped(Shape::Hull, if best.hull as f64 >= 0.9 * grid as f64 { grid } else { hull })
        }
    }

    /// The voxels inside a hull or a box, for the arguments that it was made with. None for a shell.
    pub fn hull(&self, bone: &Occupancy, mut spacing: [f64; 3]) -> Option<Occupancy> {
        if self.shape != Shape::Hull {
            return (self.shape == Shape::Box).then(|| Occupancy::from_fn(bone.dims(), |_| true));
        }
        let turn = |points: Occupancy, times: usize| (0..times).fold(points, |points, _| turned(&points));
        let bone = turn(bone.clone(), self.turns);
        spacing.rotate_left(self.turns);
        let hulls: Vec<_> = hulls(&bone, spacing, self.is_tapered).collect();
        let holds = |[x, y, z]: [usize; 3]| hulls[z][y].is_some_and(|[a, b]| (a..=b).contains(&(x as i64)));
        Some(turn(Occupancy::from_fn(bone.dims(), holds), (3 - self.turns) % 3))
    }
}

/// The plate that covers a plane of contact points: their convex hull where they are the cut struts of a foam, and
/// otherwise the points with the holes among them filled.
pub fn plate(contacts: &Occupancy, spacing: [f64; 2]) -> Occupancy {
    let (dims, spacing) = (contacts.dims(), [spacing[0], spacing[1], spacing[0]]);
    if Sections::new(contacts, spacing).shell(0.4).is_some() {
        let filled = close_and_fill(contacts.bits(), contacts.words_per_row(), &Disc::new(0.0, [1.0; 2]));
        return Occupancy::from_bits(dims, filled);
    }
    let hull = convex_hull(&row_spans(contacts));
    Occupancy::from_fn(dims, |[x, y, _]| hull[y].is_some_and(|[first, last]| (first..=last).contains(&(x as i64))))
}
