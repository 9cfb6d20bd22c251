//! A brick's displacement as the modes 1, x, y, z, xy, yz, zx and xyz: the Walsh-Hadamard transform of its corners.
//!
//! The transform along y and z is done face by face, so neighbours in a run along x share it.

use core::ops::{Add, Sub};
use parallel::{Lanes, unrolled};

/// The modes of one face across x: a register for each component, and a lane for each mode.
///
/// ```text
/// x component:  1   y   z   yz
/// y component:  y   1   yz  z
/// z component:  z   yz  1   y
/// ```
/// In this order, modes that behave alike under the mirrors in y and z share a lane. An orthotropic law couples no others.
#[derive(Clone, Copy)]
pub struct Face<V>(pub [V; 3]);

impl<V: Lanes> Face<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([V::zero(); 3])
    }

    /// From the nodes at (y, z) = (0, 0), (1, 0), (0, 1) and (1, 1).
    #[inline(always)]
    pub fn from_nodes([a, b, c, d]: [V; 4]) -> Self {
        let (low_sum, low_step, high_sum, high_step) = (a + b, b - a, c + d, d - c);
        let (one, y, z, yz) = (low_sum + high_sum, low_step + high_step, high_sum - low_sum, high_step - low_step);
        let (front, back) = (one.shuffle::<0, 1, 4, 5>(y), z.shuffle::<0, 1, 4, 5>(yz));
        Self([
            front.shuffle::<0, 2, 4, 6>(back),
            front.shuffle::<3, 1, 7, 5>(back),
            z.shuffle::<2, 3, 6, 7>(yz).shuffle::<0, 2, 4, 6>(one.shuffle::<2, 3, 6, 7>(y)),
        ])
    }

    /// The transpose of `from_nodes`, which takes modal forces to nodal ones.
    #[inline(always)]
    pub fn to_nodes(self) -> [V; 4] {
        let [fx, fy, fz] = self.0;
        let (front, back) = (fx.shuffle::<0, 4, 1, 5>(fy), fx.shuffle::<2, 6, 3, 7>(fy));
        let (one, y) = (front.shuffle::<0, 3, 6, 6>(fz), front.shuffle::<2, 1, 7, 7>(fz));
        let (z, yz) = (back.shuffle::<0, 3, 4, 4>(fz), back.shuffle::<2, 1, 5, 5>(fz));
        let (low_sum, low_step, high_sum, high_step) = (one - z, y - yz, one + z, y + yz);
        [low_sum - low_step, low_sum + low_step, high_sum - high_step, high_sum + high_step]
    }

    /// Swaps between the order above and 1, y, z, yz for every component.
    #[inline(always)]
    pub fn reordered(self) -> Self {
        let [x, y, z] = self.0;
        Self([x, y.swizzle::<1, 0, 3, 2>(), z.swizzle::<2, 3, 0, 1>()])
    }
}

impl<V: Lanes> Add for Face<V> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(unrolled!(3, |i| self.0[i] + other.0[i]))
    }
}

impl<V: Lanes> Sub for Face<V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(unrolled!(3, |i| self.0[i] - other.0[i]))
    }
}

/// All 24 modes of a brick: those that are constant along x, and those that are linear.
#[derive(Clone, Copy)]
pub struct Modes<V> {
    pub even: Face<V>,
    pub odd: Face<V>,
}

impl<V: Lanes> Modes<V> {
    #[inline(always)]
    pub fn from_faces(left: Face<V>, right: Face<V>) -> Self {
        Self { even: left + right, odd: right - left }
    }

    /// The transpose of `from_faces`.
    #[inline(always)]
    pub fn to_faces(self) -> (Face<V>, Face<V>) {
        (self.even - self.odd, self.even + self.odd)
    }

    #[inline(always)]
    pub fn from_corners(corners: [V; 8]) -> Self {
        let left = Face::from_nodes(unrolled!(4, |i| corners[2 * i]));
        Self::from_faces(left, Face::from_nodes(unrolled!(4, |i| corners[2 * i + 1])))
    }

    #[inline(always)]
    pub fn to_corners(self) -> [V; 8] {
        let (left, right) = self.to_faces();
        let sides = [left.to_nodes(), right.to_nodes()];
        unrolled!(8, |corner| sides[corner & 1][corner >> 1])
    }
}

/// A symmetric tensor field over a brick, as coefficients of polynomials on [-1, 1]³.
/// For each of the six components, `even` has the lanes 1, y, z, yz and `odd` has x, xy, xz, xyz.
#[derive(Clone, Copy)]
pub struct TensorModes<V> {
    pub even: [V; 6],
    pub odd: [V; 6],
}

/// The matrix B of a brick with given edges, and the integral of its transpose, applied to modes.
#[derive(Clone, Copy)]
pub struct StrainOperator<V> {
    by_x: V,
    by_y: V,
    by_z: V,
    /// The integrals of the squares of 1, y, z and yz, then of x times those.
    weights: [V; 2],
}

impl<V: Lanes> StrainOperator<V> {
    pub fn new(spacing: [f64; 3]) -> Self {
        // The transform gives eight times each coefficient, and a local coordinate runs over 2.
        let [x, y, z] = spacing.map(|edge| 0.25 / edge);
        let volume: f64 = spacing.iter().product();
        let weights = [volume, volume / 3.0].map(|mean| V::from_f64([mean, mean / 3.0, mean / 3.0, mean / 9.0]));
        Self {
            by_x: V::from_f64([x; 4]),
            by_y: V::from_f64([y, 0.0, y, 0.0]),
            by_z: V::from_f64([z, z, 0.0, 0.0]),
            weights,
        }
    }

    #[inline(always)]
    pub fn strain(&self, displacement: Modes<V>) -> TensorModes<V> {
        let ([u, v, w], [ux, vx, wx]) = (displacement.even.reordered().0, displacement.odd.reordered().0);
        let dx = |odd: V| odd * self.by_x;
        let dy = |modes: V| modes.swizzle::<1, 1, 3, 3>() * self.by_y;
        let dz = |modes: V| modes.swizzle::<2, 3, 2, 3>() * self.by_z;
        TensorModes {
            even: [dx(ux), dy(v), dz(w), dz(v) + dy(w), dx(wx) + dz(u), dy(u) + dx(vx)],
            odd: [V::zero(), dy(vx), dz(wx), dz(vx) + dy(wx), dz(ux), dy(ux)],
        }
    }

    /// ∫ Bᵀ σ dV, as modal forces.
    #[inline(always)]
    pub fn forces(&self, stress: TensorModes<V>) -> Modes<V> {
        let dx = |modes: V| modes * self.by_x;
        let dy = |modes: V| (modes * self.by_y).swizzle::<1, 0, 3, 2>();
        let dz = |modes: V| (modes * self.by_z).swizzle::<2, 3, 0, 1>();
        let [xx, yy, zz, yz, zx, xy] = unrolled!(6, |i| stress.even[i] * self.weights[0]);
        let even = Face([dy(xy) + dz(zx), dy(yy) + dz(yz), dy(yz) + dz(zz)]);
        let along_x = Face([dx(xx), dx(xy), dx(zx)]);
        let [_, yy, zz, yz, zx, xy] = unrolled!(6, |i| stress.odd[i] * self.weights[1]);
        let odd = along_x + Face([dy(xy) + dz(zx), dy(yy) + dz(yz), dy(yz) + dz(zz)]);
        Modes { even: even.reordered(), odd: odd.reordered() }
    }
}
