//! The matrices of elements and cells, each as a linear combination of matrices from the slab's own table.

use super::{Arrays, Exporter};
use crate::multigrid::pattern::CellMatrix;
use crate::multigrid::ties::Tie;
use crate::stiffness_matrix;
use alloc::vec::Vec;
use core::{array::from_fn, ops::Range};
use foldhash::fast::FixedState;
use indexmap::{IndexMap, IndexSet};
use material::{ConstitutiveLaw, Elasticity};
use parallel::Lanes;

/// With more laws than this, an element is a sum over the 21 entries of its law.
const MOST_TABLED_LAWS: usize = 256;
/// A combination is the place of its first term, above this many bits for the number of terms.
const COUNT_BITS: u32 = 5;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Law(u32),
    LawEntry(usize),
    Child {
        law: u32,
        octant: usize,
    },
    /// Any one cell of the pattern.
    Cell(usize),
    /// A unit spring along this axis between corners 0 and 1.
    Tie(usize),
}

#[derive(Default)]
struct Table {
    combinations: IndexMap<usize, u32, FixedState>,
    /// A matrix's number, and its factor.
    terms: Vec<[u32; 2]>,
    sources: IndexSet<Source, FixedState>,
}

impl Table {
    #[inline(never)]
    fn combination(&mut self, key: usize, terms: impl FnOnce() -> Vec<(Source, f64)>) -> u32 {
        self.combinations.get(&key).copied().unwrap_or_else(|| {
            let combination = self.add(terms());
            self.combinations.insert(key, combination);
            combination
        })
    }

    fn add(&mut self, terms: impl IntoIterator<Item = (Source, f64)>) -> u32 {
        let first = self.terms.len();
        assert!(first < 1 << (32 - COUNT_BITS), "a plane has too many materials for a GPU");
        for (source, factor) in terms {
            self.terms.push([self.sources.insert_full(source).0 as u32, (factor as f32).to_bits()]);
        }
        (first << COUNT_BITS | (self.terms.len() - first)) as u32
    }
}

impl Exporter<'_> {
    pub(super) fn push_element_combinations(&self, elements: Range<usize>, arrays: &mut Arrays) {
        let fine = &self.hierarchy.fine;
        let materials = &fine.body.materials;
        let terms = |index: u32| {
            let ConstitutiveLaw { elasticity: law, factor, .. } = materials.law(index);
            let factor = factor * fine.body.spacing[0] / fine.unit;
            if materials.laws.len() <= MOST_TABLED_LAWS {
                return alloc::vec![(Source::Law(materials.table[index as usize].law), factor * law.entry(0, 0))];
            }
            let entries = law.0.iter().enumerate().filter(|&(_, &value)| value != 0.0);
            entries.map(|(entry, value)| (Source::LawEntry(entry), factor * value)).collect()
        };
        let mut table = Table::default();
        let indices = elements.map(|element| materials.index_of(element));
        arrays
            .push(("combinations", indices.map(|index| table.combination(index as usize, || terms(index))).collect()));
        self.push_table(table, arrays);
    }

    pub(super) fn push_cell_combinations(&self, range: Range<usize>, ties: &[&Tie], arrays: &mut Arrays) {
        let (cells, materials) = (&self.hierarchy.cells, &self.hierarchy.fine.body.materials);
        let terms = |cell: usize| {
            let (pattern, rank) = cells.pattern(cell);
            if cells.is_shared(rank) || !self.cell_matrices.sums_children(pattern) {
                return alloc::vec![(Source::Cell(cell), 1.0)];
            }
            let child = |(octant, index): (usize, u32)| {
                let material = materials.table[index as usize];
                let (largest, _) = self.cell_matrices.children_of(material.law);
                (Source::Child { law: material.law, octant }, material.factor / largest)
            };
            pattern.children().map(child).collect()
        };
        let mut table = Table::default();
        let mut all: Vec<u32> = range.map(|cell| table.combination(cells.pattern(cell).1, || terms(cell))).collect();
        all.extend(
            ties.iter().map(|tie| table.add((0..3).map(|axis| (Source::Tie(axis), tie.stiffness[axis].into())))),
        );
        arrays.push(("combinations", all));
        self.push_table(table, arrays);
    }

    fn push_table(&self, Table { terms, sources, .. }: Table, arrays: &mut Arrays) {
        let (hierarchy, cell_matrices) = (self.hierarchy, &self.cell_matrices);
        let body = hierarchy.fine.body;
        let of_law = |law: Elasticity| {
            let matrix = stiffness_matrix(&law, body.spacing.map(|edge| edge / body.spacing[0]));
            let entry = |[own, force]: [usize; 2], [other, axis]: [usize; 2]| matrix[3 * own + force][3 * other + axis];
            packed(|row, column| if row[0] == column[0] { 0.0 } else { entry(row, column) as f32 })
        };
        let matrices = self.team.map(sources.len(), |number| match sources[number] {
            Source::Law(law) => {
                let law = &body.materials.laws[law as usize];
                of_law(Elasticity(law.0.map(|entry| entry / law.entry(0, 0))))
            }
            Source::LawEntry(entry) => of_law(Elasticity(from_fn(|index| f64::from(index == entry)))),
            Source::Child { law, octant } => of_cell(&cell_matrices.children_of(law).1[octant]),
            Source::Cell(cell) => of_cell(&cell_matrices.matrix(hierarchy.cells.pattern(cell).0)),
            Source::Tie(along) => {
                packed(|[own, force], [other, axis]| -f32::from(own + other == 1 && force == along && axis == along))
            }
        });
        arrays.extend([("terms", terms.into_flattened()), ("matrices", matrices.into_flattened())]);
    }
}

fn of_cell(matrix: &CellMatrix) -> [u32; 576] {
    packed(|[own, force], [other, axis]| {
        (if own == other { matrix.grounding[force][own] } else { matrix.rows[own][force][other] }).lanes()[axis]
    })
}

/// By own corner, face, force, axis of the displacement, and corner of the face. The own corner's block is the grounding.
fn packed(entry: impl Fn([usize; 2], [usize; 2]) -> f32) -> [u32; 576] {
    from_fn(|at| entry([at / 72, at / 12 % 3], [4 * (at / 36 % 2) + at % 4, at / 4 % 3]).to_bits())
}
