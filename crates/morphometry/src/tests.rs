use super::drawing::Drawing;
use super::nearest::Nearest;
use super::*;
use voxel::Occupancy;

fn mean_thickness(object: &Occupancy, reach: f64) -> f64 {
    let values = Spheres::new(object, object).unwrap().thickness(object, reach);
    let reached: Vec<f64> = values.into_iter().filter(|&value| value > 0).map(f64::from).collect();
    reached.iter().sum::<f64>() / reached.len() as f64
}

fn shell(outer: usize, inner: usize) -> Occupancy {
    Occupancy::from_fn([35; 3], |point| {
        let fourfold = 4 * point.iter().map(|index| index.abs_diff(17).pow(2)).sum::<usize>();
        (inner * inner..outer * outer).contains(&fourfold)
    })
}

fn noise(dims: [usize; 3], percent: u32) -> Occupancy {
    let mut state = percent;
    Occupancy::from_fn(dims, |_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) % 100 < percent
    })
}

#[test]
fn spheres_and_shells_have_the_thickness_that_ipl_gives() {
    for (diameter, expected) in [(1, 2), (2, 2), (3, 3), (4, 3), (5, 4), (10, 9), (13, 11), (20, 19)] {
        assert_eq!(mean_thickness(&shell(diameter, 0), 1.8), f64::from(expected), "sphere {diameter}");
    }
    for (outer, inner, expected) in
        [(10, 6, [2.630102, 2.242347]), (20, 10, [4.977012, 4.794198]), (20, 12, [3.924784, 3.651048])]
    {
        for (reach, expected) in [1.8, 0.5].into_iter().zip(expected) {
            let found = mean_thickness(&shell(outer, inner), reach);
            assert!((found - expected).abs() < 1e-6, "shell {outer}/{inner} at {reach}: {found}");
        }
    }
}

#[test]
fn the_grid_ends_in_no_surface() {
    for thickness in 2..12 {
        let plate = Occupancy::from_fn([4, 16, 3], |[_, y, _]| (2..2 + thickness).contains(&y));
        assert_eq!(mean_thickness(&plate, 0.5), thickness as f64);
    }
    let solid = Occupancy::from_fn([4; 3], |_| true);
    assert!(Spheres::new(&solid, &solid).is_none());
}

/// One voxel and one neighbour at a time.
fn plainly_propagated(object: &Occupancy) -> Vec<Option<[i32; 3]>> {
    let dims = object.dims().map(|count| count as i32);
    let at = |[x, y, z]: [i32; 3]| ((z * dims[1] + y) * dims[0] + x) as usize;
    let along = |axis: usize, sense: i32| (0..dims[axis]).map(move |i| if sense > 0 { i } else { dims[axis] - 1 - i });
    let length = |vector: Option<[i32; 3]>| vector.map_or(i32::MAX, |parts| parts.iter().map(|part| part * part).sum());
    let mut vectors = vec![Some([0; 3]); at([0, 0, dims[2]])];
    (0..object.count()).for_each(|number| vectors[at(object.position(number).map(|index| index as i32))] = None);
    for (z, sz) in [1, -1].into_iter().flat_map(|sense| along(2, sense).map(move |z| (z, sense))) {
        for [sy, sx] in [[sz, sz], [sz, -sz], [-sz, -sz], [-sz, sz]] {
            for point in along(1, sy).flat_map(|y| along(0, sx).map(move |x| [x, y, z])) {
                for step in [[0, 0, sz], [0, sy, 0], [sx, 0, 0], [0, sy, sz], [sx, 0, sz], [sx, sy, 0], [sx, sy, sz]] {
                    let behind = [0, 1, 2].map(|axis| point[axis] - step[axis]);
                    if (0..3).all(|axis| (0..dims[axis]).contains(&behind[axis])) {
                        let offered = vectors[at(behind)].map(|vector| [0, 1, 2].map(|axis| vector[axis] - step[axis]));
                        if length(offered) < length(vectors[at(point)]) {
                            vectors[at(point)] = offered;
                        }
                    }
                }
            }
        }
    }
    vectors
}

#[test]
fn rows_at_a_time_settle_ties_as_single_voxels_do() {
    for (dims, percent) in
        [([37, 12, 9], 60), ([33, 20, 14], 97), ([32, 32, 16], 99), ([1, 9, 30], 90), ([40, 1, 1], 90)]
    {
        let object = noise(dims, percent);
        let nearest = Nearest::new(&object).unwrap();
        for (index, expected) in plainly_propagated(&object).into_iter().enumerate() {
            let point = [index % dims[0], index / dims[0] % dims[1], index / (dims[0] * dims[1])];
            assert_eq!(Some(nearest.vector(point)), expected, "{point:?} of {dims:?}");
        }
    }
}

#[test]
fn each_voxel_takes_the_largest_sphere_that_holds_it() {
    let dims = [90, 70, 50];
    let centres = noise([3, 5, 7], 40);
    let spheres: Vec<([usize; 3], u16)> = (0..centres.count())
        .map(|number| (centres.position(number), 17 + (number * 7 % 15) as u16))
        .map(|([x, y, z], diameter)| ([40 * x + z, 17 * y, 8 * z + x], diameter))
        .collect();
    let mut drawing = Drawing::new(dims, 0.5);
    spheres.iter().for_each(|&(centre, diameter)| drawing.add(centre, diameter));
    for (index, value) in drawing.finish().into_iter().enumerate() {
        let point = [index % dims[0], index / dims[0] % dims[1], index / (dims[0] * dims[1])];
        let holding = spheres.iter().filter(|(centre, diameter)| {
            4 * (0..3).map(|axis| point[axis].abs_diff(centre[axis]).pow(2)).sum::<usize>()
                <= usize::from(diameter + 1).pow(2)
        });
        assert_eq!(value, holding.map(|sphere| sphere.1).max().unwrap_or(0), "{point:?}");
    }
}

#[test]
fn known_shapes_have_their_euler_numbers() {
    let frame = Occupancy::from_fn([12; 3], |point| {
        point.iter().all(|index| (1..=10).contains(index)) && point.iter().filter(|&&i| i == 1 || i == 10).count() >= 2
    });
    let ring = Occupancy::from_fn([5, 5, 3], |[x, y, z]| z == 1 && x.abs_diff(2) + y.abs_diff(2) == 1);
    assert_eq!([shell(20, 0), shell(20, 10), ring, frame].map(|shape| euler_share(&shape)), [1.0, 2.0, 0.0, -4.0]);
}

#[test]
fn each_cell_of_an_endless_lattice_adds_two_loops_if_cut_along_its_struts_or_between_them() {
    for shift in [1, 3] {
        let lattice =
            Occupancy::from_fn([36, 8, 12], |point| point.iter().filter(|&i| (i + shift) % 4 < 2).count() >= 2);
        assert_eq!(euler_share(&lattice), -2.0 * (9 * 2 * 3) as f64);
    }
}

#[test]
fn steps_are_counted_inside_the_mask() {
    let plates = Occupancy::from_fn([40, 3, 2], |[x, _, _]| x % 4 < 2);
    let mask = Occupancy::from_fn([40, 3, 2], |[x, _, _]| x < 35);
    assert_eq!(crossings(&plates, &mask, [1, 0, 0]), [34 * 6, 17 * 6]);
    assert_eq!(crossings(&plates, &mask, [-1, 1, -1]), [34 * 2, 17 * 2]);
    assert_eq!(crossings(&plates, &mask, [0, 1, 0]), [35 * 4, 0]);
}

#[test]
fn canals_are_pores_but_notches_and_specks_are_not() {
    let dims = [60, 60, 12];
    let wall = |[x, y, _]: [usize; 3]| (15..25).contains(&x.abs_diff(30).max(y.abs_diff(30)));
    let canal = |[x, y, _]: [usize; 3]| (9..12).contains(&x) && (20..22).contains(&y);
    let notch = |[x, y, _]: [usize; 3]| x < 10 && (30..34).contains(&y);
    let speck = |[x, y, z]: [usize; 3]| (50..52).contains(&x) && (20..22).contains(&y) && (4..8).contains(&z);
    let void = Occupancy::from_fn(dims, |point| !wall(point) || canal(point) || notch(point) || speck(point));
    assert_eq!(pores(&void, &Occupancy::from_fn(dims, wall)), Occupancy::from_fn(dims, canal));
    // A block of cortex has no other void.
    let block = Occupancy::from_fn(dims, |_| true);
    assert_eq!(pores(&Occupancy::from_fn(dims, canal), &block), Occupancy::from_fn(dims, canal));
}
