use super::Hierarchy;
use crate::krylov::Operator;
use crate::vector::dot;
use crate::{Body, Material, Materials, NodeVector};
use alloc::vec;
use material::Elasticity;
use parallel::{Host, Team};
use voxel::Occupancy;

struct Alone;
impl Host for Alone {}
static TEAM: Team = Team::new(&Alone);

fn wave(i: usize, period: f64) -> f64 {
    libm::sin(i as f64 / period)
}

fn body(elements: Occupancy) -> Body {
    let table = vec![Material { law: 0, factor: 1.0 }, Material { law: 0, factor: 5.0 }];
    let of_elements = (0..elements.count() as u32).map(|element| element / 3000 % 2).collect();
    let materials =
        Materials { laws: vec![Elasticity::isotropic(1000.0, 0.3)], table, plasticity: vec![], of_elements };
    Body::new(&TEAM, elements, [0.1, 0.12, 0.15], materials)
}

fn product(hierarchy: &Hierarchy, level: usize, x: &NodeVector) -> NodeVector {
    let mut y = NodeVector::zeros(&TEAM, x.nodes());
    hierarchy.level(level).apply(x, &mut y, |_, _| ());
    y
}

#[test]
fn each_coarse_operator_is_the_galerkin_product() {
    let body =
        body(Occupancy::from_fn([67, 58, 61], |[x, y, z]| wave(x + y, 2.3) + wave(y, 1.9) + wave(z + x, 2.9) > 0.3));
    let hierarchy = Hierarchy::new(&body, (0..9000).step_by(2));
    assert!(hierarchy.rows.len() >= 2);
    check_galerkin(&hierarchy, 1e-11);
}

#[test]
fn sixteen_bit_rows_are_within_their_rounding_also_on_very_wide_planes() {
    for dims in [[480, 470, 3], [740, 750, 1]] {
        let body = body(Occupancy::from_fn(dims, |[x, y, _]| x % 5 + y % 7 > 0));
        let hierarchy = Hierarchy::new(&body, 0..900);
        assert!(18 * hierarchy.node_count(2) > super::MOST_FULL_BLOCKS);
        check_galerkin(&hierarchy, 1e-8);
    }
}

/// `tolerance` bounds the squared relative error.
fn check_galerkin(hierarchy: &Hierarchy, tolerance: f64) {
    for (level, grid) in hierarchy.grids[..hierarchy.smoothers.len() - 1].iter().enumerate() {
        let mut coarse = NodeVector::zeros(&TEAM, hierarchy.node_count(level + 1));
        for (i, weight) in hierarchy.smoothers[level + 1].weights.iter().enumerate() {
            coarse[i] = weight.mask(wave(i * i % 1009, 1.0) as f32);
        }
        let mut fine = NodeVector::zeros(&TEAM, hierarchy.node_count(level));
        grid.add_interpolated(&TEAM, &coarse, &hierarchy.smoothers[level].weights, &mut fine);
        let mut error = coarse.clone();
        grid.restrict(&TEAM, &product(hierarchy, level, &fine), &mut error);
        let direct = product(hierarchy, level + 1, &coarse);
        error.iter_mut().zip(direct.iter()).for_each(|(error, direct)| *error -= direct);
        assert!(dot(&error, &error) < tolerance * dot(&direct, &direct), "level {}", level + 1);
    }
}

#[test]
fn struts_that_do_not_touch_are_never_glued() {
    let body = body(Occupancy::from_fn([15, 9, 700], |[x, y, _]| x % 3 == 0 && y % 3 == 0));
    let hierarchy = Hierarchy::new(&body, [].into_iter());
    assert!(hierarchy.grids.len() > 2);
    assert_eq!(hierarchy.piece_count, 15);
    // Each strut keeps four nodes a plane.
    assert_eq!(hierarchy.node_count(2), 15 * 4 * 176);
}
