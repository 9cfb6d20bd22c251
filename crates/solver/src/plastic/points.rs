//! From a brick's modes to the displacement gradient at its Gauss points, and from the stress there back to forces.

use crate::element::modes::{Face, Modes};
use material::Gradient;
use parallel::{F32x4, F64x4, Lanes, Number, unrolled};

/// 1 / √3, where the Gauss points lie.
const G: f64 = 0.577_350_269_189_625_8;

/// The four Gauss points on one side of a brick along x, with a lane for each (y, z), in float32 or float64.
pub trait Points: Lanes + Number {
    fn from_single(values: F32x4) -> Self;
    fn from_double(values: F64x4) -> Self;
    fn to_double(self) -> F64x4;
}

impl Points for F32x4 {
    #[inline(always)]
    fn from_single(values: F32x4) -> Self {
        values
    }

    #[inline(always)]
    fn from_double(values: F64x4) -> Self {
        values.narrow()
    }

    #[inline(always)]
    fn to_double(self) -> F64x4 {
        self.widen()
    }
}

impl Points for F64x4 {
    #[inline(always)]
    fn from_single(values: F32x4) -> Self {
        values.widen()
    }

    #[inline(always)]
    fn from_double(values: F64x4) -> Self {
        values
    }

    #[inline(always)]
    fn to_double(self) -> F64x4 {
        self
    }
}

/// Modes are differences of displacements, so float32 loses nothing to a large translation.
pub struct GradientOperator<V> {
    /// The derivative of a mode along each axis.
    slopes: [V; 3],
    /// What the sums of `moments` add to the modal forces, for a stress on faces across x, y and z.
    weights: [V; 3],
}

/// The sums over four points of v, and of v times the sign of y, of z and of yz.
#[inline(always)]
fn moments<V: Points>(v: V) -> V {
    let v = v + v.swizzle::<1, 0, 3, 2>() * V::from_f64([1.0, -1.0, 1.0, -1.0]);
    v + v.swizzle::<2, 3, 0, 1>() * V::from_f64([1.0, 1.0, -1.0, -1.0])
}

impl<V: Points> GradientOperator<V> {
    pub fn new(spacing: [f64; 3]) -> Self {
        // The transform gives eight times each coefficient, and a local coordinate runs over 2.
        let slopes = spacing.map(|edge| 0.25 / edge);
        let [x, y, z] = slopes.map(|slope| slope * spacing.iter().product::<f64>() / 8.0);
        let weights = [[x, G * x, G * x, G * G * x], [0.0, y, 0.0, G * y], [0.0, 0.0, z, G * z]];
        Self { slopes: slopes.map(V::constant), weights: weights.map(V::from_f64) }
    }

    /// On the low and the high side.
    #[inline(always)]
    pub fn gradient(&self, u: Modes<F64x4>) -> [Gradient<V>; 2] {
        let (y, z) = (V::from_f64([-G, G, -G, G]), V::from_f64([-G, -G, G, G]));
        let lanes = |face: Face<F64x4>| Face(unrolled!(3, |i| V::from_double(face.0[i]))).reordered().0;
        // For each component, the modes 1, y, z, yz, and x times those.
        let (even, odd) = (lanes(u.even), lanes(u.odd));
        let dx = |odd: V| {
            let v = odd.swizzle::<0, 0, 2, 2>() + odd.swizzle::<1, 1, 3, 3>() * y;
            (v.swizzle::<0, 1, 0, 1>() + v.swizzle::<2, 3, 2, 3>() * z) * self.slopes[0]
        };
        let dy = |modes: V| (modes.swizzle::<1, 1, 1, 1>() + modes.swizzle::<3, 3, 3, 3>() * z) * self.slopes[1];
        let dz = |modes: V| (modes.swizzle::<2, 2, 2, 2>() + modes.swizzle::<3, 3, 3, 3>() * y) * self.slopes[2];
        let rows = unrolled!(3, |i| {
            let (along_x, outward) = (dx(odd[i]), odd[i] * V::constant(G));
            let (low, high) = (even[i] - outward, even[i] + outward);
            [[along_x, dy(low), dz(low)], [along_x, dy(high), dz(high)]]
        });
        unrolled!(2, |side| unrolled!(3, |i| rows[i][side]))
    }

    /// ∫ P ∇N dV as modal forces: the transpose of `gradient`, times each point's volume.
    #[inline(always)]
    pub fn forces(&self, [low, high]: [Gradient<V>; 2]) -> Modes<F64x4> {
        let across = |[_, y, z]: [V; 3]| {
            moments(y).swizzle::<0, 0, 2, 2>() * self.weights[1] + moments(z).swizzle::<0, 1, 0, 1>() * self.weights[2]
        };
        let sides = unrolled!(3, |i| (across(low[i]), across(high[i])));
        let even = unrolled!(3, |i| sides[i].0 + sides[i].1);
        let odd = unrolled!(3, |i| moments(low[i][0] + high[i][0]) * self.weights[0]
            + (sides[i].1 - sides[i].0) * V::constant(G));
        let face = |modes: [V; 3]| {
            let ordered = Face(modes).reordered().0;
            Face(unrolled!(3, |i| ordered[i].to_double()))
        };
        Modes { even: face(even), odd: face(odd) }
    }
}
