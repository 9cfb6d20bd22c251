use segment::{Mask, closed_sections, foam_outline, sections};
use voxel::{Occupancy, Outline};

fn speckled(dims: [usize; 3], one_in: u32) -> Mask {
    let mut state = 7u32;
    Mask::from_fn(dims, |_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8).is_multiple_of(one_in)
    })
}

/// By the closed form of the 3-4-5 distance.
fn plainly_grown(mask: &Mask, reach: usize) -> Mask {
    let points = Occupancy::from(mask.clone());
    let seeds: Vec<_> = (0..points.count()).map(|number| points.position(number)).collect();
    Mask::from_fn(mask.dims, |at| {
        seeds.iter().any(|seed| {
            let [x, y, z] = [0, 1, 2].map(|axis| at[axis].abs_diff(seed[axis]));
            2 * x.max(y).max(z) + x + y + z < 3 * reach + 2
        })
    })
}

#[test]
fn growing_follows_the_chamfer_distance() {
    for (dims, one_in, reach) in [
        ([37, 19, 11], 400, 3),
        ([64, 9, 14], 900, 6),
        ([70, 40, 1], 300, 4),
        ([33, 1, 30], 90, 2),
        ([200, 5, 4], 2500, 70),
    ] {
        let seeds = speckled(dims, one_in);
        assert!(seeds.count() > 0);
        assert_eq!(seeds.clone().grown(reach), plainly_grown(&seeds, reach), "{dims:?}");
    }
}

#[test]
fn a_reach_beyond_a_byte_is_taken_in_steps() {
    let end = Mask::from_fn([300, 1, 1], |[x, _, _]| x == 0);
    assert_eq!(end.grown(200).count(), 201);
}

#[test]
fn a_column_keeps_its_ends_and_a_closing_leaves_it_alone() {
    let column = |half: usize| Mask::from_fn([21, 21, 5], move |[x, y, _]| x.abs_diff(10).max(y.abs_diff(10)) <= half);
    assert_eq!(column(8).shrunk(3), column(5));
    assert_eq!(column(8).peeled(3), column(5));
    assert_eq!(column(8).closed(15), column(8));
    assert_eq!(column(8).minus(&column(3)).closed_to_ends(5), column(8));
}

const SIDE: usize = 200;

fn radius_about([x, y, _]: [usize; 3], centre: [f64; 2]) -> f64 {
    (x as f64 - centre[0]).hypot(y as f64 - centre[1])
}

#[test]
fn a_break_wider_than_the_disc_is_bridged_and_a_groove_is_not() {
    let radius = |at| radius_about(at, [100.0; 2]);
    let outline = |at| radius(at) <= 80.0 && radius_about(at, [8.0, 100.0]) > 22.0;
    let is_break = |[x, y, _]: [usize; 3]| x > 100 && y.abs_diff(100) < 18;
    let ring = Mask::from_fn([SIDE, SIDE, 1], |at| outline(at) && radius(at) > 60.0 && !is_break(at));
    let (found, truth) = (closed_sections(&ring, 1.0, [0.1; 2]), Mask::from_fn(ring.dims, outline));
    assert!(found.clone().minus(&truth).count() < 10);
    assert!(truth.clone().minus(&found).count() < truth.count() / 100);
}

#[test]
fn two_discs_that_touch_are_two_lobes() {
    let lobes = |is_inside: &dyn Fn([usize; 3]) -> bool| {
        let outer = closed_sections(&Mask::from_fn([SIDE, SIDE, 1], is_inside), 6.0, [1.0; 2]);
        sections(&outer, &outer)[0].lobes
    };
    assert_eq!(lobes(&|at| radius_about(at, [65.0, 100.0]) <= 60.0), 1);
    assert_eq!(lobes(&|at| radius_about(at, [65.0, 100.0]) <= 60.0 || radius_about(at, [158.0, 100.0]) <= 34.0), 2);
}

#[test]
fn the_hull_of_a_core_has_the_outlines_volume_along_any_axis() {
    for axis in 0..3 {
        let is_bone = |at: [usize; 3]| {
            let is_strut = at.iter().filter(|&&index| index % 8 == 0).count() >= 2;
            is_strut && radius_about([at[(axis + 1) % 3], at[(axis + 2) % 3], 0], [32.0; 2]) <= 32.0
        };
        let bone = Mask::from_fn([65; 3], is_bone);
        let hull = foam_outline(bone.clone(), [0.2; 3]).expect("a core has no shell");
        assert_eq!(hull.count(), Outline::new(&bone.clone().into(), [0.2; 3]).volume);
        assert!(hull.count() < 65 * 65 * 65 * 8 / 10);
        assert_eq!(bone.minus(&hull).count(), 0);
    }
}
