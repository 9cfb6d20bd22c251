//! The first guess: a smooth field through the prescribed displacements, such as the ramp between two faces.

use super::loads::Loads;
use crate::linear_algebra::LeastSquares;
use crate::mesh::Layers;
use crate::{Body, Displacement};
use parallel::{Largest, Sum, unrolled};

/// Fits a trilinear polynomial to each component, and keeps it within the range of the prescribed values.
pub fn first_guess(body: &Body, loads: &Loads) -> Displacement {
    let nodes = &body.mesh.nodes;
    let scale = body.mesh.elements.dims().map(|n| 2.0 / n as f64);
    let centred = |index: usize, axis: usize| index as f64 * scale[axis] - 1.0;

    let (mut fits, mut ranges): ([LeastSquares<8>; 3], [[Largest; 2]; 3]) = Sum::ZERO;
    for entries in body.owned(&loads.displacements).chunk_by(|a, b| a.0 / 3 == b.0 / 3) {
        let position = nodes.position(entries[0].0 / 3);
        let [x, y, z] = unrolled!(3, |axis| centred(position[axis], axis));
        for &(freedom, value) in entries {
            fits[freedom % 3].add([1.0, x, y, z, x * y, y * z, z * x, x * y * z], value);
            ranges[freedom % 3] = ranges[freedom % 3].plus([Largest(-value), Largest(value)]);
        }
    }
    let (fits, ranges) = body.peers().total((fits, ranges));
    let (fits, ranges) = (fits.map(|fit| fit.solve()), ranges.map(|[below, above]| (0.0 - below.0, above.0)));

    let (mut guess, starts) = (body.zeros(), body.mesh.plane_starts());
    body.team.split(guess.as_chunks_mut::<3>().0, starts, |plane, guess| {
        let z = centred(plane, 2);
        for axis in (0..3).filter(|&axis| ranges[axis] != (0.0, 0.0)) {
            let ([c, cx, cy, cz, cxy, cyz, czx, cxyz], (low, high)) = (fits[axis], ranges[axis]);
            let [c, cx, cy, cxy] = [c + cz * z, cx + czx * z, cy + cyz * z, cxy + cxyz * z];
            nodes.for_each_in_plane(plane, |node, x, y| {
                let (x, y) = (centred(x, 0), centred(y, 1));
                guess[node - starts[plane]][axis] = (c + cx * x + (cy + cxy * x) * y).clamp(low, high);
            });
        }
    });
    guess
}
