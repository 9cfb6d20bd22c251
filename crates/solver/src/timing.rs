//! The float32 operator on its own, for benchmarks.

use crate::Body;
use crate::element::kernel::AnyKernel;
use parallel::F32x4;

/// Computes y = K x so many times, calling `done(products so far)` after each. Returns the number of runs along x.
pub fn repeat_product(body: &Body, times: usize, mut done: impl FnMut(usize)) -> usize {
    let kernel = AnyKernel::<F32x4>::new(&body.materials, body.spacing, 1.0);
    let [mut x, mut y] = [(); 2].map(|()| body.zeros::<f32>());
    body.team.update(&mut x, |range, x| x.iter_mut().zip(range).for_each(|(x, index)| *x = (index % 7) as f32));
    for count in 1..=times {
        body.multiply(&kernel, &x, &mut y, &|_, product, y| y.copy_from_slice(product));
        done(count);
    }
    body.mesh.runs.iter().map(|layer| layer.len()).sum()
}
