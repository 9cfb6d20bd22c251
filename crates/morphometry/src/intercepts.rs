//! How often lines of voxels cross the bone's surface, for mean intercept lengths.

use voxel::Occupancy;

/// A word of a row that is moved so that each place holds the bit of x + `step`.
#[inline]
fn stepped(row: &[u32], word: usize, step: i32) -> u32 {
    let at = |word: usize| row.get(word).copied().unwrap_or(0);
    match step {
        0 => row[word],
        1 => row[word] >> 1 | at(word + 1) << 31,
        _ => row[word] << 1 | at(word.wrapping_sub(1)) >> 31,
    }
}

#[inline(never)]
fn in_rows(bone: [&[u32]; 2], mask: [&[u32]; 2], step: i32, counts: &mut [usize; 2]) {
    for word in 0..bone[0].len() {
        let inside = mask[0][word] & stepped(mask[1], word, step);
        counts[0] += inside.count_ones() as usize;
        counts[1] += (inside & (bone[0][word] ^ stepped(bone[1], word, step))).count_ones() as usize;
    }
}

/// How many steps to this neighbour stay inside the mask, and how many of those enter or leave the bone.
pub fn crossings(bone: &Occupancy, mask: &Occupancy, step: [i32; 3]) -> [usize; 2] {
    let dims = bone.dims();
    let pairs = |axis: usize| {
        let ahead = (0..dims[axis]).map(move |index| (index, index.wrapping_add_signed(step[axis] as isize)));
        ahead.filter(move |&(_, next)| next < dims[axis])
    };
    let mut counts = [0; 2];
    for (z, w) in pairs(2) {
        for (y, v) in pairs(1) {
            in_rows([bone.row(y, z), bone.row(v, w)], [mask.row(y, z), mask.row(v, w)], step[0], &mut counts);
        }
    }
    counts
}
