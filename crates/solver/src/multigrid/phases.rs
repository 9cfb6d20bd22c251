//! Whether a body has a stiff and a soft phase, such as bone and marrow.

use crate::element::corner_of;
use crate::slab::Slab;
use alloc::vec::Vec;

/// Phases are parted where the moduli on the two sides of their interface differ by this factor on average.
const LEAST_CONTRAST: f64 = 100.0;
pub const PHASE_SAMPLE: usize = 8192;
/// An interface that fewer of the sampled faces lie in is too small to slow a solve much.
const LEAST_FACES: usize = 4;
/// Of the faces between unlike moduli. A grey scale has some as steep, at its soft skin, and parting it there does harm.
const LEAST_SHARE: f64 = 0.25;

/// The two moduli, ascending, at each face above a sampled element that lies between different ones.
pub fn interfaces(
    elements: &Slab,
    sample: impl Iterator<Item = usize>,
    modulus_of: impl Fn(usize) -> f64,
) -> Vec<[f64; 2]> {
    let mut faces = Vec::new();
    for element in sample {
        let (position, own) = (elements.position(element), modulus_of(element));
        let others = [1, 2, 4].into_iter().filter_map(|k| elements.number(corner_of(position, k))).map(&modulus_of);
        faces.extend(others.filter(|&other| other != own).map(|other| [own.min(other), own.max(other)]));
    }
    faces
}

/// The modulus, MPa, below which elements are soft, if there is a sharp enough step at any.
pub fn phase_boundary(faces: &[[f64; 2]]) -> Option<f64> {
    let contrast_at = |boundary: f64| {
        let crossing = faces.iter().filter(|&&[soft, stiff]| soft < boundary && boundary <= stiff);
        let (count, soft, stiff) = crossing.fold((0, 0.0, 0.0), |(n, a, b), face| (n + 1, a + face[0], b + face[1]));
        if count >= LEAST_FACES && count as f64 >= LEAST_SHARE * faces.len() as f64 { stiff / soft } else { 0.0 }
    };
    let stiffest = faces.iter().map(|face| face[1]).fold(0.0, f64::max);
    let boundaries = (0..20).map(|step| stiffest / libm::pow(4.0, f64::from(step)));
    let (contrast, boundary) = boundaries.map(|at| (contrast_at(at), at)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (contrast >= LEAST_CONTRAST).then_some(boundary)
}
