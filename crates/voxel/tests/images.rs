use std::collections::{BTreeMap, BTreeSet};
use voxel::{MaskBuilder, Mesh, Occupancy, Regions};

type Point = [usize; 3];

fn points([nx, ny, nz]: Point) -> impl Iterator<Item = Point> {
    (0..nx * ny * nz).map(move |index| [index % nx, index / nx % ny, index / (nx * ny)])
}

fn filled(grid: &Occupancy) -> Vec<Point> {
    points(grid.dims()).filter(|&point| grid.contains(point)).collect()
}

/// Widths around the word size, and densities around that at which regions begin to span the image.
fn random_images() -> Vec<Occupancy> {
    let mut state = 1u64;
    let mut images = Vec::new();
    for dims in [[1, 9, 7], [31, 5, 4], [32, 6, 5], [33, 1, 8], [64, 7, 1], [65, 4, 6], [130, 9, 8]] {
        for percent in [0, 1, 10, 31, 50, 70, 97, 100] {
            images.push(Occupancy::from_fn(dims, |_| {
                state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                (state >> 33) % 100 < percent
            }));
        }
    }
    images
}

fn flood_fill(image: &Occupancy) -> (BTreeMap<Point, u32>, Vec<u32>) {
    let (mut labels, mut sizes) = (BTreeMap::new(), Vec::new());
    for seed in filled(image) {
        let before = labels.len();
        let mut pending = vec![seed];
        while let Some(point) = pending.pop() {
            if !image.contains(point) || labels.contains_key(&point) {
                continue;
            }
            labels.insert(point, sizes.len() as u32 + 1);
            for (axis, step) in [(0, -1), (0, 1), (1, -1), (1, 1), (2, -1), (2, 1)] {
                let mut neighbour = point;
                neighbour[axis] = point[axis].wrapping_add_signed(step);
                pending.push(neighbour);
            }
        }
        if labels.len() > before {
            sizes.push((labels.len() - before) as u32);
        }
    }
    (labels, sizes)
}

#[test]
fn regions_are_those_of_a_flood_fill() {
    for image in random_images() {
        let (labels, sizes) = flood_fill(&image);
        let regions = Regions::new(image.clone());
        assert_eq!(regions.sizes(), sizes);
        for point in points(image.dims()) {
            assert_eq!(regions.label(point), labels.get(&point).copied());
        }
        let odd = Occupancy::from_fn(image.dims(), |point| labels.get(&point).is_some_and(|label| label % 2 == 1));
        assert_eq!(regions.keep(|label| label % 2 == 1), odd);
    }
}

#[test]
fn edges_corners_and_the_ends_of_rows_do_not_connect() {
    let chequered = Occupancy::from_fn([32, 4, 4], |[x, y, z]| (x + y + z) % 2 == 0);
    assert_eq!(Regions::new(chequered).sizes(), [1; 256]);
}

#[test]
fn a_long_winding_strut_is_one_region_along_any_axis() {
    const SIDE: usize = 701;
    let on_strut = |along: usize, lane: usize| match lane % 4 {
        1 => along == SIDE - 1,
        3 => along == 0,
        _ => true,
    };
    for (along, across) in [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (2, 1)] {
        let mut dims = [1; 3];
        (dims[along], dims[across]) = (SIDE, SIDE);
        let strut = Occupancy::from_fn(dims, |point| on_strut(point[along], point[across]));
        assert_eq!(Regions::new(strut).sizes(), [351 * 701 + 350]);
    }
}

#[test]
fn the_first_of_the_largest_regions_wins() {
    let row = |bits| Regions::new(Occupancy::from_bits([16, 1, 1], vec![bits]));
    assert_eq!(row(0b1_1101_1101).largest(), Some(2));
    assert_eq!(row(0b11_1101_1101).largest(), Some(3));
    assert_eq!(row(0).largest(), None);
}

#[test]
fn a_mesh_is_the_voxels_and_their_corners_in_the_tightest_box() {
    for (index, image) in random_images().into_iter().enumerate() {
        let margin = [index * 5 % 70, index % 3, index % 2];
        let dims = std::array::from_fn(|axis| image.dims()[axis] + 2 * margin[axis]);
        let padded =
            Occupancy::from_fn(dims, |point| image.contains([0, 1, 2].map(|a| point[a].wrapping_sub(margin[a]))));
        let voxels = filled(&padded);
        let Some(mesh) = Mesh::new(&padded) else {
            assert!(voxels.is_empty());
            continue;
        };
        let in_image = |grid| filled(grid).into_iter().map(|point| [0, 1, 2].map(|a| point[a] + mesh.offset[a]));
        assert_eq!(in_image(&mesh.elements).collect::<Vec<_>>(), voxels);
        assert_eq!(mesh.elements.count(), voxels.len());

        let corners = voxels.iter().flat_map(|&[x, y, z]| points([2; 3]).map(move |[i, j, k]| [x + i, y + j, z + k]));
        assert_eq!(in_image(&mesh.nodes).collect::<BTreeSet<_>>(), corners.collect());
        for axis in 0..3 {
            let along = || voxels.iter().map(|point| point[axis]);
            assert_eq!(along().min(), Some(mesh.offset[axis]));
            assert_eq!(along().max(), Some(mesh.offset[axis] + mesh.elements.dims()[axis] - 1));
        }
    }
}

#[test]
fn a_mask_holds_the_non_zero_voxels_however_the_rows_arrive() {
    for image in random_images() {
        let values: Vec<u16> = points(image.dims()).map(|p| u16::from(image.contains(p)) << (p[0] % 16)).collect();
        let mut mask = MaskBuilder::new(image.dims());
        for slab in values.chunks(4 * image.dims()[0]) {
            mask.add_rows(slab).unwrap();
        }
        assert_eq!(mask.finish(), image);
    }
}

#[test]
fn only_whole_numbers_of_32_bits_are_labels() {
    for value in [-1.0, 0.5, 1e-300, 4294967296.0, f64::NAN, f64::INFINITY] {
        assert_eq!(MaskBuilder::new([4, 1, 1]).add_rows(&[-0.0, 4294967295.0, value, value]), Err(2));
    }
    assert_eq!(MaskBuilder::new([2, 1, 1]).add_rows(&[1.0, 4294967296f32]), Err(1));
}

#[test]
fn numbers_positions_and_bits_round_trip() {
    for image in random_images() {
        let mut visited = Vec::new();
        (0..image.dims()[2]).for_each(|z| image.for_each_in_plane(z, |number, x, y| visited.push((number, [x, y, z]))));
        assert_eq!(visited, filled(&image).into_iter().enumerate().collect::<Vec<_>>());
        for (number, point) in visited {
            assert_eq!((image.number(point), image.position(number)), (Some(number), point));
        }
        for axis in 0..3 {
            let before = |point: &Point| std::array::from_fn(|a| point[a].wrapping_sub(usize::from(a == axis)));
            assert_eq!(image.runs_along(axis), filled(&image).iter().filter(|at| !image.contains(before(at))).count());
        }
        assert_eq!(Occupancy::from_bits(image.dims(), image.clone().into_bits()), image);
    }
}
