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
    /// ½ ln FᵀF as X + X³ / 3, with X = E (I + E)⁻¹, which needs no eigenvectors. It is 0.05 % short at 20 % strain.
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
    /// (I + E)⁻¹ and X, for the logarithmic strain.
    factors: Option<[Matrix<N>; 2]>,
}

impl<N: Number> Stretch<N> {
    #[inline(always)]
    pub fn new(h: &Gradient<N>, measure: StrainMeasure) -> Self {
        // E = (H + Hᵀ + HᵀH) / 2, which keeps the digits of a small strain.
        let columns = unrolled!(3, |i| unrolled!(3, |j| h[j][i]));
        let green = symmetric(|i, j| (h[i][j] + h[j][i] + rows(&columns, i, &columns, j)) * N::constant(0.5));
        let (gradient, green_strain) = (plus_identity(h), with_engineering_shears(green));
        if measure == StrainMeasure::Green {
            return Self { gradient, green_strain, strain: green_strain, factors: None };
        }
        let green = unpacked(green);
        let shifted = plus_identity(&green);
        let scale = N::constant(1.0) / determinant(&shifted);
        let inverse = unpacked(symmetric(|i, j| cofactor(&shifted, i, j) * scale));
        let x = unpacked(symmetric(|i, j| rows(&green, i, &inverse, j)));
        let third_of_square = unpacked(symmetric(|i, j| rows(&x, i, &x, j) * N::constant(1.0 / 3.0)));
        let strain = with_engineering_shears(symmetric(|i, j| x[i][j] + rows(&third_of_square, i, &x, j)));
        Self { gradient, green_strain, strain, factors: Some([inverse, x]) }
    }

    /// J = det F, the volume over the undeformed one.
    #[inline(always)]
    pub fn volume_ratio(&self) -> N {
        determinant(&self.gradient)
    }

    /// P = F S, the force on a unit of undeformed area, from the stress that does work on `strain`.
    #[inline(always)]
    pub fn nominal_stress(&self, stress: [N; 6]) -> Matrix<N> {
        // The stress that does work on X is T + (X X T + X T X + T X X) / 3. X is I − A, with A = (I + E)⁻¹, and changes by A dE A.
        let second_piola = match &self.factors {
            Some([a, x]) => {
                let t = unpacked(stress);
                let tx = product(&t, x);
                let half_shared = unrolled!(3, |i| unrolled!(3, |j| tx[i][j] + tx[j][i] * N::constant(0.5)));
                let half = product(&half_shared, x);
                let on_x = symmetric(|i, j| t[i][j] + (half[i][j] + half[j][i]) * N::constant(1.0 / 3.0));
                let left = product(a, &unpacked(on_x));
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
