//! Strains from a displacement gradient, and the stresses that go with them.

use parallel::{Number, unrolled};

/// H = ∂u/∂X: entry `[i][j]` is the derivative of component i along axis j. The deformation gradient F is I + H.
pub type Gradient<N> = [[N; 3]; 3];
type Matrix<N> = [[N; 3]; 3];

/// The strain that a law takes in the place of small strain. It returns the stress that does work on that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StrainMeasure {
    /// E = (FᵀF − I) / 2, with the second Piola-Kirchhoff stress.
    Green,
    /// E (I + E)⁻¹, the Padé approximant of ½ ln FᵀF, which needs no eigenvectors. It is 0.3 % short at 10 % strain.
    Logarithmic,
}

#[inline(always)]
pub fn small_strain<N: Number>(h: &Gradient<N>) -> [N; 6] {
    [h[0][0], h[1][1], h[2][2], h[1][2] + h[2][1], h[2][0] + h[0][2], h[0][1] + h[1][0]]
}

/// A stress as a matrix.
#[inline(always)]
pub fn unpacked<N: Copy>([xx, yy, zz, yz, zx, xy]: [N; 6]) -> Matrix<N> {
    [[xx, xy, zx], [xy, yy, yz], [zx, yz, zz]]
}

/// The six entries of a symmetric matrix.
#[inline(always)]
fn symmetric<N>(entry: impl Fn(usize, usize) -> N) -> [N; 6] {
    [entry(0, 0), entry(1, 1), entry(2, 2), entry(1, 2), entry(2, 0), entry(0, 1)]
}

/// Entry (i, j) of A Bᵀ.
#[inline(always)]
fn rows<N: Number>(a: &Matrix<N>, i: usize, b: &Matrix<N>, j: usize) -> N {
    a[i][0] * b[j][0] + a[i][1] * b[j][1] + a[i][2] * b[j][2]
}

/// A B, for a symmetric B.
#[inline(always)]
fn product<N: Number>(a: &Matrix<N>, b: &Matrix<N>) -> Matrix<N> {
    unrolled!(3, |i| unrolled!(3, |j| rows(a, i, b, j)))
}

#[inline(always)]
fn plus_identity<N: Number>(a: &Matrix<N>) -> Matrix<N> {
    unrolled!(3, |i| unrolled!(3, |j| if i == j { a[i][j] + N::constant(1.0) } else { a[i][j] }))
}

#[inline(always)]
fn cofactor<N: Number>(a: &Matrix<N>, i: usize, j: usize) -> N {
    let ([k, l], [m, n]) = ([(i + 1) % 3, (i + 2) % 3], [(j + 1) % 3, (j + 2) % 3]);
    a[k][m] * a[l][n] - a[k][n] * a[l][m]
}

#[inline(always)]
fn determinant<N: Number>(a: &Matrix<N>) -> N {
    a[0][0] * cofactor(a, 0, 0) + a[0][1] * cofactor(a, 0, 1) + a[0][2] * cofactor(a, 0, 2)
}

#[inline(always)]
fn with_engineering_shears<N: Number>(tensor: [N; 6]) -> [N; 6] {
    unrolled!(6, |i| if i < 3 { tensor[i] } else { tensor[i] + tensor[i] })
}

/// A large deformation at one point.
pub struct Stretch<N> {
    /// F.
    gradient: Matrix<N>,
    pub green_strain: [N; 6],
    /// In the measure that was asked for.
    pub strain: [N; 6],
    /// (I + E)⁻¹, for the logarithmic strain.
    inverse: Option<Matrix<N>>,
}

impl<N: Number> Stretch<N> {
    #[inline(always)]
    pub fn new(h: &Gradient<N>, measure: StrainMeasure) -> Self {
        // E = (H + Hᵀ + HᵀH) / 2, which keeps the digits of a small strain.
        let columns = unrolled!(3, |i| unrolled!(3, |j| h[j][i]));
        let green = symmetric(|i, j| (h[i][j] + h[j][i] + rows(&columns, i, &columns, j)) * N::constant(0.5));
        let (gradient, green_strain) = (plus_identity(h), with_engineering_shears(green));
        if measure == StrainMeasure::Green {
            return Self { gradient, green_strain, strain: green_strain, inverse: None };
        }
        let green = unpacked(green);
        let shifted = plus_identity(&green);
        let scale = N::constant(1.0) / determinant(&shifted);
        let inverse = unpacked(symmetric(|i, j| cofactor(&shifted, i, j) * scale));
        let strain = with_engineering_shears(symmetric(|i, j| rows(&green, i, &inverse, j)));
        Self { gradient, green_strain, strain, inverse: Some(inverse) }
    }

    /// J = det F, the volume over the undeformed one.
    #[inline(always)]
    pub fn volume_ratio(&self) -> N {
        determinant(&self.gradient)
    }

    /// P = F S, the force on a unit of undeformed area, from the stress that does work on `strain`.
    #[inline(always)]
    pub fn nominal_stress(&self, stress: [N; 6]) -> Matrix<N> {
        // With A = (I + E)⁻¹ the logarithmic strain is I − A and changes by A dE A, so S = A T A.
        let second_piola = match &self.inverse {
            Some(a) => {
                let left = product(a, &unpacked(stress));
                symmetric(|i, j| rows(&left, i, a, j))
            }
            None => stress,
        };
        product(&self.gradient, &unpacked(second_piola))
    }

    /// σ = P Fᵀ / J.
    #[inline(always)]
    pub fn cauchy_stress(&self, stress: [N; 6]) -> [N; 6] {
        let (nominal, volume) = (self.nominal_stress(stress), self.volume_ratio());
        symmetric(|i, j| rows(&nominal, i, &self.gradient, j) / volume)
    }
}
