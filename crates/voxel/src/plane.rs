//! Morphology of single slices, as rows of bits. A plane is an `Occupancy` one point deep.

use crate::{Occupancy, Regions};
use alloc::{vec, vec::Vec};

/// A disc on a grid whose spacings may differ: its half-width along x at each distance along y, in points.
pub struct Disc(Vec<usize>);

impl Disc {
    /// The radius has the unit of `spacing`.
    pub fn new(radius: f64, [dx, dy]: [f64; 2]) -> Self {
        let holds = |x: usize, y: usize| {
            let (a, b) = (x as f64 * dx, y as f64 * dy);
            a * a + b * b <= radius * radius * (1.0 + 1e-6)
        };
        Self((0..).take_while(|&y| holds(0, y)).map(|y| (1..).take_while(|&x| holds(x, y)).count()).collect())
    }

    /// Room for the disc around a plane, and one point more, in whole words along x and in rows along y.
    fn margin(&self) -> [usize; 2] {
        [(self.0[0] + 1).div_ceil(32), self.0.len()]
    }
}

/// Sets each bit's two neighbours. The rows count as one long one, which lets the loop use whole SIMD registers.
#[inline(never)]
fn widen(plane: &[u32], wider: &mut [u32]) {
    let spread = |below: u32, bits: u32, above: u32| bits | bits << 1 | below >> 31 | bits >> 1 | above << 31;
    let last = plane.len() - 1;
    (wider[0], wider[last]) = (spread(0, plane[0], plane[1]), spread(plane[last - 1], plane[last], 0));
    for (word, ((&below, &bits), &above)) in wider[1..].iter_mut().zip(plane.iter().zip(&plane[1..]).zip(&plane[2..])) {
        *word = spread(below, bits, above);
    }
}

#[inline(never)]
fn add_bits(target: &mut [u32], source: &[u32]) {
    target.iter_mut().zip(source).for_each(|(word, bits)| *word |= bits);
}

/// The plane has the disc's margin. What passes the end of a row lands in the margin of the next.
fn dilate(mut plane: Vec<u32>, words: usize, disc: &Disc) -> Vec<u32> {
    let (mut grown, mut wider) = (vec![0; plane.len()], vec![0; plane.len()]);
    let mut reached = 0;
    for (distance, &half_width) in disc.0.iter().enumerate().rev() {
        for _ in reached..half_width {
            widen(&plane, &mut wider);
            core::mem::swap(&mut plane, &mut wider);
        }
        reached = half_width;
        add_bits(&mut grown[distance * words..], &plane);
        add_bits(&mut grown, &plane[distance * words..]);
    }
    grown
}

/// Closes a plane with a disc, and fills its holes between the dilation and the erosion.
#[inline(never)]
pub fn close_and_fill(plane: &[u32], words: usize, disc: &Disc) -> Vec<u32> {
    let [side, below] = disc.margin();
    let (padded_words, rows) = (words + 2 * side, plane.len() / words);
    let inner = |y: usize| (y + below) * padded_words + side..(y + below) * padded_words + side + words;
    let mut padded = vec![0; padded_words * (rows + 2 * below)];
    for (y, row) in plane.chunks_exact(words).enumerate() {
        padded[inner(y)].copy_from_slice(row);
    }
    let air = dilate(padded, padded_words, disc).into_iter().map(|word| !word).collect();
    // The margin's first point is air, so the outside is the first region.
    let air = Regions::new(Occupancy::from_bits([32 * padded_words, rows + 2 * below, 1], air));
    let outside = dilate(air.keep(|label| label == 1).into_bits(), padded_words, disc);
    (0..rows).flat_map(|y| outside[inner(y)].iter().map(|word| !word)).collect()
}

/// How many points of `shape` have a neighbour outside it, and how many of those are also in `marked`.
#[inline(never)]
pub fn boundary_counts(shape: &[u32], marked: &[u32], words: usize) -> [usize; 2] {
    let at = |index: Option<usize>| index.and_then(|index| shape.get(index)).copied().unwrap_or(0);
    let mut counts = [0; 2];
    for (index, &bits) in shape.iter().enumerate().filter(|&(_, &bits)| bits != 0) {
        let left = bits << 1 | at((index % words > 0).then(|| index - 1)) >> 31;
        let right = bits >> 1 | at((index % words + 1 < words).then_some(index + 1)) << 31;
        let boundary = bits & !(left & right & at(index.checked_sub(words)) & at(Some(index + words)));
        counts[0] += boundary.count_ones() as usize;
        counts[1] += (boundary & marked[index]).count_ones() as usize;
    }
    counts
}

/// The first and the last point of a row.
pub type Span = Option<[i64; 2]>;

pub fn span(row: &[u32]) -> Span {
    crate::mesh::filled_ends(row).map(|ends| ends.map(|x| x as i64))
}

/// For each row, the first x on or above the lower convex chain of these (y, x) points, which ascend in y.
fn convex_minorant(points: impl Iterator<Item = [i64; 2]>, mut visit: impl FnMut(usize, i64)) {
    let mut chain: Vec<[i64; 2]> = Vec::new();
    for [y, x] in points {
        while let [.., [y0, x0], [y1, x1]] = chain[..]
            && (x1 - x0) * (y - y0) >= (x - x0) * (y1 - y0)
        {
            chain.pop();
        }
        chain.push([y, x]);
    }
    for (index, &[y0, x0]) in chain.iter().enumerate() {
        let [y1, x1] = chain.get(index + 1).copied().unwrap_or([y0 + 1, x0]);
        (y0..y1).for_each(|y| visit(y as usize, x0 - ((x0 - x1) * (y - y0)).div_euclid(y1 - y0)));
    }
}

/// The rows of the convex hull of the points that these rows span.
#[inline(never)]
pub fn convex_hull(rows: &[Span]) -> Vec<Span> {
    let ends = |end: usize, sign: i64| {
        rows.iter().enumerate().filter_map(move |(y, span)| span.map(|ends| [y as i64, sign * ends[end]]))
    };
    let mut hull = vec![None; rows.len()];
    convex_minorant(ends(0, 1), |y, first| hull[y] = Some([first, first]));
    convex_minorant(ends(1, -1), |y, last| hull[y] = hull[y].map(|[first, _]| [first, -last]).filter(|[a, b]| a <= b));
    hull
}
