//! The matrices of level 1's cells, during set-up.

use super::pattern::{CellMatrix, Pattern};
use super::{Fine, Halving};
use alloc::{borrow::Cow, vec::Vec};
use core::array::from_fn;

/// Up to this many laws, a cell's matrix is a sum of its children's ready-made ones, many times faster than probing it.
const MOST_SUMMED_LAWS: usize = 64;

#[derive(Clone)]
pub struct Cell {
    pub matrix: CellMatrix,
    pub diagonal: [[f32; 3]; 8],
}

pub struct CellMatrices<'a> {
    fine: &'a Fine<'a>,
    halving: Halving,
    /// For each law that is used: the largest factor it has, and the matrix of such a child in each octant.
    children: Vec<Option<(f64, [CellMatrix; 8])>>,
    pub tabled: Vec<Cell>,
}

impl<'a> CellMatrices<'a> {
    pub fn new(fine: &'a Fine<'a>, halving: Halving, tabled: &[Pattern]) -> Self {
        let (team, materials) = (fine.body.team, &fine.body.materials);
        let laws = if materials.laws.len() <= MOST_SUMMED_LAWS { materials.laws.len() } else { 0 };
        let children = team.map(laws, |law| {
            let of_law = (0..).zip(&materials.table).filter(|(_, material)| material.law as usize == law);
            let (index, stiffest) = of_law.max_by(|a, b| a.1.factor.total_cmp(&b.1.factor))?;
            let single = |octant| Pattern::free(|child| (child == octant).then_some(index));
            Some((stiffest.factor, from_fn(|octant| single(octant & halving.axes()).matrix(&fine.kernel, halving))))
        });
        let matrices = Self { fine, halving, children, tabled: Vec::new() };
        Self { tabled: team.map(tabled.len(), |rank| matrices.compute(&tabled[rank])), ..matrices }
    }

    /// `rank` is the pattern's place among all, of which the first are tabled.
    pub fn of(&self, pattern: &Pattern, rank: usize) -> Cow<'_, Cell> {
        self.tabled.get(rank).map_or_else(|| Cow::Owned(self.compute(pattern)), Cow::Borrowed)
    }

    fn compute(&self, pattern: &Pattern) -> Cell {
        let matrix = self.matrix(pattern);
        Cell { diagonal: matrix.smoothing_diagonal(), matrix }
    }

    /// Whether the pattern's matrix is a sum of those that `children_of` gives.
    pub fn sums_children(&self, pattern: &Pattern) -> bool {
        !self.children.is_empty() && pattern.fixed == [0; 8]
    }

    pub fn children_of(&self, law: u32) -> &(f64, [CellMatrix; 8]) {
        self.children[law as usize].as_ref().expect("the law has a material")
    }

    pub fn matrix(&self, pattern: &Pattern) -> CellMatrix {
        if !self.sums_children(pattern) {
            return pattern.matrix(&self.fine.kernel, self.halving);
        }
        let mut sum = CellMatrix::zero();
        for (octant, material) in pattern.children() {
            let material = self.fine.body.materials.table[material as usize];
            let (largest, matrices) = self.children_of(material.law);
            sum.add_free(&matrices[octant], (material.factor / largest) as f32);
        }
        sum
    }
}
