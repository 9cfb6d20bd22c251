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
    let votes = halving([1; 3]).vote(&Block { dims: [2; 3], values: &values });
    assert_eq!(votes, [Vote { label: 100, cover: 96, sharp_cover: 96 }]);
}

#[test]
fn a_thin_plate_between_two_voxels_outranks_half_a_voxel_of_a_thick_wall() {
    let steps = [[1.0, 0.0, 0.0], [0.0; 3], [0.0; 3]];
    let tile = Tile { dims: [1; 3], first: [1.5, 0.0, 0.0], steps, samples: [1; 3] };
    let vote = |values: &[u32]| tile.vote(&Block { dims: [4, 1, 1], values }).remove(0);
    assert_eq!(vote(&[7, 7, 0, 0]), Vote { label: 7, cover: 128, sharp_cover: 128 });
    assert_eq!(vote(&[0, 7, 0, 0]), Vote { label: 7, cover: 128, sharp_cover: 151 });
}

/// A wall along z, with a sawtooth of cover in the layer x = 3.
fn rippled(behind: u8) -> Vec<u8> {
    (0..40).flat_map(|z| [0, behind, 255, 20 + 30 * (z % 8), 0, 0]).collect()
}

#[test]
fn ripples_on_a_thick_wall_are_levelled() {
    let covers = Block { dims: [6, 1, 40], values: &rippled(255) }.level_terraces(15..25);
    assert!(covers.chunks(6).all(|row| row == [0, 255, 255, 125, 0, 0]));
}

#[test]
fn a_thin_plate_keeps_its_shape() {
    assert_eq!(Block { dims: [6, 1, 40], values: &rippled(0) }.level_terraces(0..40), rippled(0));
}
