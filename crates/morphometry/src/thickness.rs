//! Local thickness: the diameter of the largest sphere that holds a voxel and fits the object (Hildebrand and
//! Rüegsegger 1997), in the discrete form of Scanco's IPL.

use super::drawing::Drawing;
use super::nearest::Nearest;
use voxel::Occupancy;

/// A sphere that stands no further than this out of a neighbour's is left out. IPL calls it `ridge_epsilon`.
const RIDGE_TOLERANCE: f32 = 0.9;

/// Twice the vector to the surface, which lies on the faces of the nearest background voxel.
#[inline]
fn doubled_contact(nearest: &Nearest, point: [usize; 3]) -> [i32; 3] {
    nearest.vector(point).map(|part| 2 * part - part.signum())
}

#[inline]
fn squared(vector: [i32; 3]) -> f64 {
    vector.iter().map(|&part| f64::from(part) * f64::from(part)).sum()
}

/// The distances to the surface in one slice, with a rim. They are −∞ where there is no object.
#[inline(never)]
fn fill_radii(object: &Occupancy, nearest: &Nearest, z: usize, radii: &mut [f32]) {
    let [width, _, depth] = object.dims();
    radii.fill(f32::NEG_INFINITY);
    if z < depth {
        object.for_each_in_plane(z, |_, x, y| {
            radii[(y + 1) * (width + 2) + x + 1] = (squared(doubled_contact(nearest, [x, y, z])) as f32).sqrt() / 2.0;
        });
    }
}

/// Sets the bits of the centres in row y of the middle one of three slices.
#[inline(never)]
fn mark_centres(slices: &[Vec<f32>; 3], y: usize, rivals: &mut [f32], bits: &mut [u32]) {
    let width = rivals.len();
    let row = |dz: usize, dy: usize, dx: usize| &slices[dz][(y + dy) * (width + 2) + dx..][..width];
    rivals.fill(f32::NEG_INFINITY);
    for offset in (0..27).filter(|&offset| offset != 13).map(|offset| [offset / 9, offset / 3 % 3, offset % 3]) {
        let distance = (offset.iter().filter(|&&index| index != 1).count() as f32).sqrt();
        for (rival, &radius) in rivals.iter_mut().zip(row(offset[0], offset[1], offset[2])) {
            *rival = if radius - distance > *rival { radius - distance } else { *rival };
        }
    }
    for (x, (&radius, &rival)) in row(1, 1, 1).iter().zip(rivals.iter()).enumerate() {
        bits[x / 32] |= u32::from(radius - rival > RIDGE_TOLERANCE) << (x % 32);
    }
}

/// The centres that lie in `mask`.
fn centres_in(object: &Occupancy, nearest: &Nearest, mask: &Occupancy) -> Occupancy {
    let dims @ [width, height, _] = object.dims();
    let mut slices = [(); 3].map(|_| vec![f32::NEG_INFINITY; (width + 2) * (height + 2)]);
    let (mut bits, mut rivals) = (vec![0; object.bits().len()], vec![0.0; width]);
    fill_radii(object, nearest, 0, &mut slices[2]);
    for (z, plane) in bits.chunks_exact_mut(object.words_per_row() * height).enumerate() {
        slices.rotate_left(1);
        fill_radii(object, nearest, z + 1, &mut slices[2]);
        for (y, row) in plane.chunks_exact_mut(object.words_per_row()).enumerate() {
            if mask.row(y, z).iter().any(|&word| word != 0) {
                mark_centres(&slices, y, &mut rivals, row);
                row.iter_mut().zip(mask.row(y, z)).for_each(|(word, inside)| *word &= inside);
            }
        }
    }
    Occupancy::from_bits(dims, bits)
}

/// The centres of the object's largest spheres: its ridge. None if the object has no surface.
pub fn centres(object: &Occupancy) -> Option<Occupancy> {
    Some(centres_in(object, &Nearest::new(object)?, object))
}

/// From wall to wall, if the next voxel inwards touches the opposite one, and otherwise twice the radius.
fn diameter(object: &Occupancy, nearest: &Nearest, point: [usize; 3]) -> u16 {
    let own = doubled_contact(nearest, point);
    let length = squared(own);
    let step = own.map(|part| if 4.0 * squared([part, 0, 0]) >= length { -part.signum() } else { 0 });
    let next = [0, 1, 2].map(|axis| point[axis].wrapping_add_signed(step[axis] as isize));
    let across = (0..3).all(|axis| next[axis] < object.dims()[axis]).then(|| {
        let theirs = doubled_contact(nearest, next);
        [1, -1].map(|sign| squared([0, 1, 2].map(|axis| own[axis] + sign * (2 * step[axis] + theirs[axis]))))
    });
    let between_walls = across.filter(|&[sum, _]| sum < 16.0).map(|[_, difference]| difference.sqrt() / 2.0);
    (between_walls.unwrap_or(length.sqrt()) + 0.5) as u16
}

/// The largest spheres of an object that are centred in a mask.
pub struct Spheres {
    centres: Occupancy,
    diameters: Vec<u16>,
}

impl Spheres {
    /// None if the object has no surface. The mask's edge is none.
    pub fn new(object: &Occupancy, mask: &Occupancy) -> Option<Self> {
        let nearest = Nearest::new(object)?;
        let centres = centres_in(object, &nearest, mask);
        let mut diameters = Vec::with_capacity(centres.count());
        for z in 0..object.dims()[2] {
            push_diameters(object, &nearest, &centres, z, &mut diameters);
        }
        Some(Self { centres, diameters })
    }

    /// For each of the `voxels`, the largest diameter of a sphere that comes within `reach` of it, or else 0.
    /// IPL calls that `assign_epsilon`.
    pub fn thickness(&self, voxels: &Occupancy, reach: f64) -> Vec<u16> {
        let [width, height, depth] = voxels.dims();
        let mut drawing = Drawing::new(voxels.dims(), reach);
        for z in 0..depth {
            self.centres.for_each_in_plane(z, |number, x, y| drawing.add([x, y, z], self.diameters[number]));
        }
        let mut values = Vec::with_capacity(voxels.count());
        for (z, plane) in drawing.finish().chunks_exact(width * height).enumerate() {
            push_values(voxels, z, plane, &mut values);
        }
        values
    }
}

#[inline(never)]
fn push_diameters(object: &Occupancy, nearest: &Nearest, centres: &Occupancy, z: usize, diameters: &mut Vec<u16>) {
    centres.for_each_in_plane(z, |_, x, y| diameters.push(diameter(object, nearest, [x, y, z])));
}

#[inline(never)]
fn push_values(voxels: &Occupancy, z: usize, plane: &[u16], values: &mut Vec<u16>) {
    voxels.for_each_in_plane(z, |_, x, y| values.push(plane[y * voxels.dims()[0] + x]));
}
