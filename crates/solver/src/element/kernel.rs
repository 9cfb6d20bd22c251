//! A brick's stiffness, applied to its modes.

use super::modes::{Face, Modes, StrainOperator, TensorModes};
use crate::Materials;
use crate::memory::{MaterialCounts, bytes};
use alloc::vec::Vec;
use material::{Elasticity, packed};
use parallel::{F64x4, Lanes, unrolled};

/// Beyond this many laws, their blocks take more memory traffic than working from the laws themselves.
const MOST_BLOCK_LAWS: usize = 4096;

pub trait Kernel<V: Lanes>: Sync {
    /// The modal forces in a brick of the material with this index.
    fn forces(&self, material: u32, displacement: Modes<V>) -> Modes<V>;

    #[inline(always)]
    fn corner_forces(&self, material: u32, corners: [V; 8]) -> [V; 8] {
        self.forces(material, Modes::from_corners(corners)).to_corners()
    }
}

/// The stiffness of an orthotropic brick, which its mirror symmetries reduce to eight symmetric 3 x 3 blocks.
///
/// Each lane holds one block. The first four couple (odd x, even y, even z), the others (even x, odd y, odd z).
pub struct Blocks<V>([[V; 6]; 2]);

impl<V: Lanes> Blocks<V> {
    fn new(law: &Elasticity, factor: f64, b: &StrainOperator<F64x4>) -> Self {
        let mut blocks = [[V::zero(); 6]; 2];
        for (group, block) in blocks.iter_mut().enumerate() {
            for j in 0..3 {
                let mut unit = [[F64x4::zero(); 3]; 2];
                unit[group][j] = F64x4::splat(factor);
                let column = grouped(dense_forces(b, &law.0, ungrouped(unit)))[group];
                (0..=j).for_each(|i| block[packed(i, j)] = V::from_f64(column[i].lanes()));
            }
        }
        Self(blocks)
    }
}

#[inline(always)]
fn grouped<V: Copy>(Modes { even: Face(even), odd: Face(odd) }: Modes<V>) -> [[V; 3]; 2] {
    [[odd[0], even[1], even[2]], [even[0], odd[1], odd[2]]]
}

#[inline(always)]
fn ungrouped<V: Copy>([first, second]: [[V; 3]; 2]) -> Modes<V> {
    Modes { even: Face([second[0], first[1], first[2]]), odd: Face([first[0], second[1], second[2]]) }
}

#[inline(always)]
fn scaled<V: Lanes>(modes: Modes<V>, factor: V::Real) -> Modes<V> {
    let factor = V::splat(factor);
    Modes {
        even: Face(unrolled!(3, |i| modes.even.0[i] * factor)),
        odd: Face(unrolled!(3, |i| modes.odd.0[i] * factor)),
    }
}

/// On its own, the kernel for one orthotropic material throughout.
impl<V: Lanes> Kernel<V> for Blocks<V> {
    #[inline(always)]
    fn forces(&self, _: u32, displacement: Modes<V>) -> Modes<V> {
        let modes = grouped(displacement);
        ungrouped(unrolled!(2, |group| {
            let (block, [x, y, z]) = (&self.0[group], modes[group]);
            unrolled!(3, |i| block[packed(i, 0)] * x + block[packed(i, 1)] * y + block[packed(i, 2)] * z)
        }))
    }
}

/// Orthotropic materials that share a modest number of laws.
pub struct Orthotropic<V: Lanes> {
    laws: Vec<Blocks<V>>,
    materials: Vec<(u32, V::Real)>,
}

impl<V: Lanes> Kernel<V> for Orthotropic<V> {
    #[inline(always)]
    fn forces(&self, material: u32, displacement: Modes<V>) -> Modes<V> {
        let (law, factor) = self.materials[material as usize];
        scaled(self.laws[law as usize].forces(0, displacement), factor)
    }
}

/// Any linear materials: strain, then stress, then its divergence.
pub struct General<V: Lanes> {
    b: StrainOperator<V>,
    laws: Vec<[V::Real; 21]>,
    materials: Vec<(u32, V::Real)>,
}

impl<V: Lanes> Kernel<V> for General<V> {
    #[inline(always)]
    fn forces(&self, material: u32, displacement: Modes<V>) -> Modes<V> {
        let (law, factor) = self.materials[material as usize];
        scaled(dense_forces(&self.b, &self.laws[law as usize], displacement), factor)
    }
}

#[inline(always)]
fn dense_forces<V: Lanes>(b: &StrainOperator<V>, law: &[V::Real; 21], displacement: Modes<V>) -> Modes<V> {
    b.forces(hooke(law, b.strain(displacement)))
}

/// σ = C ε, mode by mode.
#[inline(always)]
pub fn hooke<V: Lanes>(law: &[V::Real; 21], strain: TensorModes<V>) -> TensorModes<V> {
    let stiffness = |entry| V::splat(law[entry]);
    TensorModes { even: material::hooke(stiffness, strain.even), odd: material::hooke(stiffness, strain.odd) }
}

/// The fastest kernel that serves a table of materials.
pub enum AnyKernel<V: Lanes> {
    Uniform(Blocks<V>),
    Orthotropic(Orthotropic<V>),
    General(General<V>),
}

/// Compiles `$body` once for each kind of kernel, so that no element pays for the choice.
macro_rules! with_kernel {
    ($any:expr, |$kernel:ident| $body:expr) => {
        match $any {
            $crate::element::kernel::AnyKernel::Uniform($kernel) => $body,
            $crate::element::kernel::AnyKernel::Orthotropic($kernel) => $body,
            $crate::element::kernel::AnyKernel::General($kernel) => $body,
        }
    };
}
pub(crate) use with_kernel;

impl<V: Lanes> AnyKernel<V> {
    pub fn bytes(table: MaterialCounts) -> f64 {
        bytes::<(u32, V::Real)>(table.entries) + bytes::<Blocks<V>>(table.laws)
    }

    /// A kernel for the stiffness times `scale`.
    pub fn new(materials: &Materials, spacing: [f64; 3], scale: f64) -> Self {
        let Materials { laws, table, .. } = materials;
        // Laws and edges are brought near 1, and the factors carry the units, so that no part overflows float32.
        let size = |law: &Elasticity| law.entry(0, 0);
        let shape = spacing.map(|edge| edge / spacing[0]);
        let factor = |law: u32, factor: f64| factor * size(&laws[law as usize]) * spacing[0] * scale;
        let materials = table.iter().map(|m| (m.law, V::real(factor(m.law, m.factor)))).collect();
        if laws.len() > MOST_BLOCK_LAWS || !laws.iter().all(Elasticity::is_orthotropic) {
            let laws = laws.iter().map(|law| law.0.map(|entry| V::real(entry / size(law)))).collect();
            return Self::General(General { b: StrainOperator::new(shape), laws, materials });
        }
        let b = StrainOperator::new(shape);
        match table[..] {
            [only] => Self::Uniform(Blocks::new(&laws[only.law as usize], only.factor * spacing[0] * scale, &b)),
            _ => {
                let laws = laws.iter().map(|law| Blocks::new(law, 1.0 / size(law), &b)).collect();
                Self::Orthotropic(Orthotropic { laws, materials })
            }
        }
    }
}

/// For single bricks, outside the hot loops.
impl<V: Lanes> Kernel<V> for AnyKernel<V> {
    #[inline(never)]
    fn forces(&self, material: u32, displacement: Modes<V>) -> Modes<V> {
        with_kernel!(self, |kernel| kernel.forces(material, displacement))
    }
}
