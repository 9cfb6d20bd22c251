use super::*;

fn halving(dims: [usize; 3]) -> Tile {
    Tile { dims, first: [0.5; 3], steps: [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]], samples: [2; 3] }
}

#[test]
fn a_linear_field_is_reproduced_on_a_turned_tile() {
    let field = |[x, y, z]: [f64; 3]| 3.0 * x - 2.0 * y + 0.5 * z;
    let values: Vec<f32> = (0..990).map(|at| field([at % 9, at / 9 % 10, at / 90].map(f64::from)) as f32).collect();
    let steps = [[0.8, 0.6, 0.0], [-0.6, 0.8, 0.0], [0.0, 0.0, 1.5]];
    let tile = Tile { dims: [2, 3, 4], first: [4.1, 2.2, 1.3], steps, samples: [1, 1, 2] };
    for (at, mean) in (0..).zip(tile.average(&Block { dims: [9, 10, 11], values: &values })) {
        let centre = tile.moved(tile.first, [at % 2, at / 2 % 3, at / 6].map(f64::from));
        assert!((f64::from(mean) - field(centre)).abs() < 1e-5);
    }
}

#[test]
fn a_doubled_voxel_is_the_mean_of_its_eight() {
    let values = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 129.0];
    assert_eq!(halving([1; 3]).average(&Block { dims: [2; 3], values: &values }), [32.0]);
}

#[test]
fn a_missing_value_does_not_spread() {
    let steps = [[1.0, 0.0, 0.0], [0.0; 3], [0.0; 3]];
    let tile = Tile { dims: [3, 1, 1], first: [0.25, 0.0, 0.0], steps, samples: [1; 3] };
    let means = tile.average(&Block { dims: [3, 1, 1], values: &[5.0, f32::NAN, 7.0] });
    assert!(means[0] == 5.0 && means[1].is_nan() && means[2] == 7.0);
}

#[test]
fn labels_are_never_mixed_and_the_background_has_no_vote() {
    let values = [100, 0, 100, 0, 127, 0, 0, 0];
    assert_eq!(halving([1; 3]).vote(&Block { dims: [2; 3], values: &values }), (alloc::vec![100], alloc::vec![96]));
}
