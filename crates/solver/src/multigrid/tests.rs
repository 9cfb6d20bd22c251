use super::{FreeMotions, Hierarchy};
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

struct Held;
impl FreeMotions for Held {
    fn displacements(&self, _: usize, _: [usize; 3]) -> [[f64; 3]; 6] {
        [[0.0; 3]; 6]
    }
}

fn body(elements: Occupancy, spacing: [f64; 3]) -> Body {
    // Stripes of two materials, and in every fourth a grey scale.
    let table = (0..50).map(|index| Material { law: 0, factor: 1.0 + f64::from(index) / 10.0 }).collect();
    let material = |element: u32| [0, 40, 0, element * 7 % 50][element as usize / 3000 % 4];
    let of_elements = (0..elements.count() as u32).map(material).collect();
    let materials =
        Materials { laws: vec![Elasticity::isotropic(1000.0, 0.3)], table, plasticity: vec![], of_elements };
    Body::new(&TEAM, elements, spacing, materials)
}

fn hierarchy(body: &Body, fixed: impl Iterator<Item = usize>) -> Hierarchy<'_> {
    Hierarchy::new(body, fixed, |_| Held).0
}

const NEAR_CUBE: [f64; 3] = [0.1, 0.12, 0.15];

fn foam(dims: [usize; 3]) -> Occupancy {
    Occupancy::from_fn(dims, |[x, y, z]| wave(x + y, 2.3) + wave(y, 1.9) + wave(z + x, 2.9) > 0.3)
}

fn product(hierarchy: &Hierarchy, level: usize, x: &NodeVector) -> NodeVector {
    let mut y = NodeVector::zeros(&TEAM, x.nodes());
    hierarchy.level(level).apply(x, &mut y, |_, _| ());
    y
}

#[test]
fn each_coarse_operator_is_the_galerkin_product() {
    for (dims, spacing) in [([90, 80, 70], NEAR_CUBE), ([30, 40, 70], [1.0, 1.0, 0.2]), ([70, 30, 40], [0.2, 1.0, 1.0])]
    {
        let body = body(foam(dims), spacing);
        let hierarchy = hierarchy(&body, (0..9000).step_by(2));
        assert!(hierarchy.rows.len() >= 2);
        check_galerkin(&hierarchy, 0, 1e-11);
    }
}

#[test]
fn ties_pass_to_the_levels_below() {
    let (dims, laws) = ([64, 60, 56], vec![Elasticity::isotropic(1000.0, 0.3)]);
    let (bone, elements) = (foam(dims), Occupancy::from_fn(dims, |_| true));
    let of_elements = (0..elements.count()).map(|element| bone.contains(elements.position(element)).into()).collect();
    let table = vec![Material { law: 0, factor: 3e-3 }, Material { law: 0, factor: 1.0 }];
    let body = Body::new(&TEAM, elements, NEAR_CUBE, Materials { laws, table, plasticity: vec![], of_elements });
    let hierarchy = hierarchy(&body, (0..3000).step_by(2));
    assert!(hierarchy.rows.len() >= 2 && hierarchy.cells.ties.from(0..99).count() > 1000);
    assert_eq!(hierarchy.piece_count, 1);
    check_galerkin(&hierarchy, 1, 1e-11);
}

#[test]
fn sixteen_bit_rows_are_within_their_rounding_also_on_very_wide_planes() {
    let body = body(Occupancy::from_fn([1000, 940, 1], |[x, y, _]| x % 5 + y % 7 > 0), NEAR_CUBE);
    let hierarchy = hierarchy(&body, 0..900);
    assert!(matches!(hierarchy.rows[0], super::Assembled::Compact(_)));
    check_galerkin(&hierarchy, 0, 1e-8);
}

#[test]
fn the_direct_solve_inverts_its_level() {
    let body = body(foam([24, 20, 22]), NEAR_CUBE);
    let hierarchy = hierarchy(&body, 0..1500);
    assert_eq!((hierarchy.grids.len(), hierarchy.piece_count), (2, 1));
    let (grid, weights) = (&hierarchy.grids[1], &hierarchy.smoothers[1].weights);
    let times = |coarse: &NodeVector| {
        let (mut fine, mut result) = (NodeVector::zeros(&TEAM, hierarchy.node_count(1)), coarse.clone());
        grid.add_interpolated(coarse, weights, &mut fine);
        grid.restrict(&product(&hierarchy, 1, &fine), &mut result);
        result
    };
    let mut x = NodeVector::zeros(&TEAM, hierarchy.node_count(2));
    x.iter_mut().enumerate().for_each(|(i, x)| *x = wave(i * i % 1009, 1.0) as f32);
    let right = times(&x);
    hierarchy.direct.solve(&right, &mut x, 0.0);
    let mut error = times(&x);
    error.iter_mut().zip(right.iter()).for_each(|(error, right)| *error -= right);
    assert!(dot(&error, &error) < 1e-9 * dot(&right, &right));
}

/// `tolerance` bounds the squared relative error.
fn check_galerkin(hierarchy: &Hierarchy, first_level: usize, tolerance: f64) {
    for (level, grid) in hierarchy.grids[..hierarchy.smoothers.len() - 1].iter().enumerate().skip(first_level) {
        let mut coarse = NodeVector::zeros(&TEAM, hierarchy.node_count(level + 1));
        for (i, weight) in hierarchy.smoothers[level + 1].weights.iter().enumerate() {
            coarse[i] = weight.mask(wave(i * i % 1009, 1.0) as f32);
        }
        let mut fine = NodeVector::zeros(&TEAM, hierarchy.node_count(level));
        grid.add_interpolated(&coarse, &hierarchy.smoothers[level].weights, &mut fine);
        let mut error = coarse.clone();
        grid.restrict(&product(hierarchy, level, &fine), &mut error);
        let direct = product(hierarchy, level + 1, &coarse);
        error.iter_mut().zip(direct.iter()).for_each(|(error, direct)| *error -= direct);
        assert!(dot(&error, &error) < tolerance * dot(&direct, &direct), "level {}", level + 1);
    }
}

#[test]
fn struts_that_do_not_touch_are_never_glued() {
    let body = body(Occupancy::from_fn([15, 9, 700], |[x, y, _]| x % 3 == 0 && y % 3 == 0), NEAR_CUBE);
    let hierarchy = hierarchy(&body, [].into_iter());
    assert_eq!(hierarchy.piece_count, 15);
    // Each strut keeps four nodes a plane.
    assert_eq!(hierarchy.node_count(2), 15 * 4 * 176);
}

#[test]
fn a_soft_skin_on_a_grey_scale_is_no_phase() {
    let faces = |steep: usize| [vec![[5.0, 5000.0]; steep], vec![[3000.0, 4000.0]; 100 - steep]].concat();
    assert_eq!(super::phase_boundary(&faces(6)), None);
    assert!(super::phase_boundary(&faces(60)).is_some_and(|boundary| 5.0 < boundary && boundary <= 3000.0));
}
