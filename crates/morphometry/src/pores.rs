//! The pores of a cortex, as Burghardt et al. (2010) tell them from marrow and from the roughness of its surfaces.

use voxel::{Occupancy, Regions};

/// A pore holds no more than one part in this many of its slice's void.
const PARTS_OF_VOID: usize = 20;
/// Smaller pieces are noise.
const LEAST_VOXELS: u32 = 20;

/// The candidates that an unbroken run of them along z joins to a seed.
fn grown_along_z(candidates: &[u32], seeds: &[u32], plane: usize) -> Vec<u32> {
    let mut grown = vec![0; candidates.len()];
    for word in plane..grown.len() {
        grown[word] = candidates[word] & (seeds[word - plane] | grown[word - plane]);
    }
    for word in (0..grown.len() - plane).rev() {
        grown[word] |= candidates[word] & (seeds[word + plane] | grown[word + plane]);
    }
    grown
}

/// The voids of a slice that are small. One that never leaves the mask is kept at any size, since a specimen with no
/// marrow or air around it has little void to compare with.
#[inline(never)]
fn small_voids(void: Vec<u32>, mask: &[u32], dims: [usize; 3]) -> Vec<u32> {
    let beyond = Occupancy::from_bits(dims, void.iter().zip(mask).map(|(void, mask)| void & !mask).collect());
    let void = Occupancy::from_bits(dims, void);
    let (all, pieces) = (void.count(), Regions::new(void));
    let mut is_open = vec![false; pieces.sizes().len() + 1];
    beyond.for_each_in_plane(0, |_, x, y| is_open[pieces.label([x, y, 0]).unwrap_or(0) as usize] = true);
    let is_small: Vec<bool> = pieces.sizes().iter().map(|&size| size as usize <= all / PARTS_OF_VOID).collect();
    pieces.keep(|label| is_small[label as usize - 1] || !is_open[label as usize]).into_bits()
}

/// `void` is all that is not cortical bone, in and around the cortical `mask`. The pores are cut to the mask.
pub fn pores(void: &Occupancy, mask: &Occupancy) -> Occupancy {
    let dims @ [width, height, _] = void.dims();
    let (words, plane) = (0..void.bits().len(), void.words_per_row() * height);
    let pieces = Regions::new(void.clone());
    let largest = pieces.largest();
    // A tight cortex parts the marrow from the outside. Both lie mostly beyond the mask, and neither is a pore.
    let mut beyond = vec![0; pieces.sizes().len() + 1];
    let unmasked =
        Occupancy::from_bits(dims, words.clone().map(|word| void.bits()[word] & !mask.bits()[word]).collect());
    for z in 0..dims[2] {
        unmasked.for_each_in_plane(z, |_, x, y| beyond[pieces.label([x, y, z]).unwrap_or(0) as usize] += 1);
    }
    let is_inside: Vec<bool> = pieces.sizes().iter().zip(&beyond[1..]).map(|(&size, &out)| out <= size / 2).collect();
    let apart = pieces.keep(|label| Some(label) != largest && is_inside[label as usize - 1]).into_bits();
    let (void, mask) = (void.bits(), mask.bits());
    let candidates: Vec<u32> = words.clone().map(|word| apart[word] & mask[word]).collect();
    let seeds: Vec<u32> = words.clone().map(|word| void[word] & !mask[word]).collect();

    let mut found = grown_along_z(&candidates, &seeds, plane);
    for ((found, void), mask) in found.chunks_exact_mut(plane).zip(void.chunks(plane)).zip(mask.chunks(plane)) {
        let left = void.iter().zip(found.iter()).map(|(void, found)| void & !found).collect();
        found.iter_mut().zip(small_voids(left, mask, [width, height, 1])).for_each(|(word, small)| *word |= small);
    }
    let pieces = Regions::new(Occupancy::from_bits(dims, found));
    let sizes = pieces.sizes().to_vec();
    let kept = pieces.keep(|label| sizes[label as usize - 1] >= LEAST_VOXELS).into_bits();
    Occupancy::from_bits(dims, words.map(|word| kept[word] & mask[word]).collect())
}
