//! The Euler number, for connectivity density (Odgaard and Gundersen 1993).

use voxel::Occupancy;

/// The rows or slices on either side of a plane between voxels, or the one between two planes. Even places are planes.
fn touching(place: usize, count: usize) -> std::ops::Range<usize> {
    place.saturating_sub(1) / 2..count.min(place / 2 + 1)
}

/// Negative between planes, and a half on the grid's faces, which it shares with the next specimen.
fn weight(place: usize, count: usize) -> f64 {
    match place {
        _ if place % 2 == 1 => -1.0,
        _ if place == 0 || place == 2 * count => 0.5,
        _ => 1.0,
    }
}

/// Corners less edges along one line of the lattice, which is the number of its runs.
#[inline(never)]
fn along_line(voxels: &Occupancy, v: usize, w: usize, line: &mut [u32]) -> f64 {
    let [width, height, depth] = voxels.dims();
    line.fill(0);
    for z in touching(w, depth) {
        for y in touching(v, height) {
            line.iter_mut().zip(voxels.row(y, z)).for_each(|(word, bits)| *word |= bits);
        }
    }
    let (mut runs, mut carry) = (0, 0);
    for &bits in line.iter() {
        runs += (bits & !(bits << 1 | carry)).count_ones();
        carry = bits >> 31;
    }
    let cut_ends = (line[0] & 1) + (line[(width - 1) / 32] >> ((width - 1) % 32) & 1);
    f64::from(runs) - f64::from(cut_ends) / 2.0
}

/// What the grid adds to the Euler number of the structure that it was cut from: χ − χ₂/2 − χ₁/4 − χ₀/8, with the Euler
/// numbers on its faces, edges and corners. Voxels that share a corner are joined.
pub fn euler_share(voxels: &Occupancy) -> f64 {
    let [_, height, depth] = voxels.dims();
    let mut line = vec![0; voxels.words_per_row()];
    let places = (0..=2 * depth).flat_map(|w| (0..=2 * height).map(move |v| (v, w)));
    places.map(|(v, w)| weight(v, height) * weight(w, depth) * along_line(voxels, v, w, &mut line)).sum()
}
