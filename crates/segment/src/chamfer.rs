//! Morphology by the 3-4-5 chamfer distance: a step through a face counts 3, through an edge 4, and a corner 5.

use crate::Mask;
use crate::mask::push_flags;

/// Distances are bytes, and this one stands for all that are larger.
const FAR: u8 = u8::MAX;
/// The most voxels that one transform can grow by.
const MOST_REACH: usize = (FAR as usize - 2) / 3;

/// The distance along the row to its nearest set bit.
#[inline(never)]
fn row_distances(bits: &[u32], distances: &mut [u8]) {
    let width = distances.len();
    let mut fill_gap = |start: usize, end: usize| {
        let gap = &mut distances[start..end];
        gap.fill(FAR);
        let ramp = || (1..=FAR / 3).map(|steps| 3 * steps);
        if start > 0 {
            gap.iter_mut().zip(ramp()).for_each(|(distance, near)| *distance = near);
        }
        if end < width {
            gap.iter_mut().rev().zip(ramp()).for_each(|(distance, near)| *distance = near.min(*distance));
        }
    };
    let (mut carry, mut gap_start) = (0, Some(0));
    for (word, &bits) in bits.iter().enumerate() {
        let mut changes = bits ^ (bits << 1 | carry);
        carry = bits >> 31;
        while changes != 0 {
            let x = 32 * word + changes.trailing_zeros() as usize;
            match gap_start.take() {
                Some(start) => fill_gap(start, x),
                None => gap_start = Some(x),
            }
            changes &= changes - 1;
        }
    }
    if let Some(start) = gap_start {
        fill_gap(start, width);
    }
}

/// Takes in the steps from two rows that share a face with this one, and from two that share an edge.
/// `straight` is two longer than a row, with `FAR` at its ends.
#[inline(never)]
fn relax_row(row: &mut [u8], [a, b]: [&[u8]; 2], [c, d]: [&[u8]; 2], straight: &mut [u8]) {
    let width = row.len();
    let (a, b, c, d, inner) = (&a[..width], &b[..width], &c[..width], &d[..width], &mut straight[1..][..width]);
    for x in 0..width {
        inner[x] = a[x].min(b[x]).saturating_add(3).min(c[x].min(d[x]).saturating_add(4));
    }
    // A step that also moves along x costs one more.
    let (left, middle, right) = (&straight[..width], &straight[1..][..width], &straight[2..][..width]);
    for x in 0..width {
        row[x] = row[x].min(middle[x]).min(left[x].min(right[x]).saturating_add(1));
    }
}

/// One of the two passes. Steps commute, so those along x alone were all taken beforehand.
fn sweep(distances: &mut [u8], [width, rows, slices]: [usize; 3], is_forward: bool) {
    let (far, mut straight) = (vec![FAR; width], vec![FAR; width + 2]);
    let count = rows * slices;
    for done in 0..count {
        let index = if is_forward { done } else { count - 1 - done };
        let (before, rest) = distances.split_at_mut(index * width);
        let (row, after) = rest.split_at_mut(width);
        let behind = |steps: usize, exists: bool| match (exists, is_forward) {
            (false, _) => &far[..],
            (true, true) => &before[(index - steps) * width..],
            (true, false) => &after[(steps - 1) * width..],
        };
        let (has_row, has_next_row, has_slice) = (done % rows > 0, done % rows + 1 < rows, done >= rows);
        let faces = [behind(1, has_row), behind(rows, has_slice)];
        let edges = [behind(rows + 1, has_slice && has_row), behind(rows - 1, has_slice && has_next_row)];
        relax_row(row, faces, edges, &mut straight);
    }
}

#[inline(never)]
fn push_nearer(distances: &mut [u8], bound: u8, bits: &mut Vec<u32>) {
    distances.iter_mut().for_each(|distance| *distance = u8::from(*distance < bound));
    push_flags(distances, bits);
}

impl Mask {
    /// Adds the voxels nearer than 3 × `reach` + 2.
    ///
    /// ```
    /// let point = segment::Mask::from_fn([5, 5, 5], |at| at == [2, 2, 2]);
    /// assert_eq!(point.grown(1).count(), 1 + 6 + 12);
    /// ```
    pub fn grown(mut self, reach: usize) -> Self {
        if reach == 0 {
            return self;
        }
        let (width, step) = (self.dims[0], reach.min(MOST_REACH));
        let mut distances = vec![0; self.dims.iter().product()];
        for (bits, row) in self.bits.chunks_exact(self.words()).zip(distances.chunks_exact_mut(width)) {
            row_distances(bits, row);
        }
        sweep(&mut distances, self.dims, true);
        sweep(&mut distances, self.dims, false);
        self.bits.clear();
        distances.chunks_exact_mut(width).for_each(|row| push_nearer(row, 3 * step as u8 + 2, &mut self.bits));
        drop(distances);
        self.grown(reach - step)
    }

    /// Beyond the grid is not background, so a bone keeps its cut ends.
    pub fn shrunk(self, reach: usize) -> Self {
        self.inverted().grown(reach).inverted()
    }

    pub fn opened(self, reach: usize) -> Self {
        self.shrunk(reach).grown(reach)
    }

    /// Beyond the grid is background.
    pub fn closed(self, reach: usize) -> Self {
        self.with_margin(reach + 1, reach + 1, |wide| wide.grown(reach).shrunk(reach))
    }

    /// As if the mask went on in mirror image beyond its first and last slices, so that pits in those are filled too.
    pub fn closed_to_ends(self, reach: usize) -> Self {
        self.with_margin(reach + 1, 0, |wide| wide.grown(reach).shrunk(reach))
    }
}
