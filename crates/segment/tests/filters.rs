use segment::{Gauss, LaplaceHamming};
use std::f32::consts::{PI, TAU};

fn sampled([width, rows, slices]: [usize; 3], value: impl Fn([usize; 3]) -> f32) -> Vec<f32> {
    (0..width * rows * slices)
        .map(|index| value([index % width, index / width % rows, index / (width * rows)]))
        .collect()
}

#[test]
fn a_point_spreads_into_the_product_of_three_kernels() {
    let (dims, centre) = ([11, 9, 10], [5, 4, 5]);
    let weight = |distance: usize| if distance > 2 { 0.0 } else { (-0.5 * (distance as f32 / 1.2).powi(2)).exp() };
    let total = weight(0) + 2.0 * (weight(1) + weight(2));
    let expected = sampled(dims, |at| (0..3).map(|axis| weight(at[axis].abs_diff(centre[axis])) / total).product());
    let smoothed = Gauss::new(1.2, 2).smooth(&sampled(dims, |at| f32::from(at == centre)), dims, 0..10);
    assert!(smoothed.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-7));
}

#[test]
fn each_wave_is_multiplied_by_the_transfer_function() {
    let (dims, spacing) = ([32, 16, 8], [0.06, 0.07, 0.08]);
    for cutoff in [5.0, 12.0] {
        for cycles in [[0, 0, 0], [3, 0, 0], [0, 2, 1], [5, -3, 1], [12, 0, 0], [16, 1, 0], [1, 7, 3]] {
            let share = |axis: usize| cycles[axis] as f32 / dims[axis] as f32;
            let wave =
                sampled(dims, |at| (TAU * (0..3).map(|axis| share(axis) * at[axis] as f32).sum::<f32>() + 0.4).cos());
            let k = (0..3).map(|axis| (share(axis) / spacing[axis]).powi(2)).sum::<f32>().sqrt();
            let window = if k < cutoff { (1.0 + (PI * k / cutoff).cos()) / 2.0 } else { 0.0 };
            let gain = TAU * TAU * (0.55 + 0.45 * k * k) * window;
            let mut filtered = wave.clone();
            LaplaceHamming { epsilon: 0.45, cutoff }.filter(&mut filtered, dims, spacing);
            assert!(filtered.iter().zip(wave).all(|(found, wave)| (found - gain * wave).abs() < 0.01), "{cycles:?}");
        }
    }
}
