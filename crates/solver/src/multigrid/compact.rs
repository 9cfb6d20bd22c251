//! A large level's rows in a quarter of the bytes: only the blocks above the diagonal, in 16 bits an entry.
//!
//! Only those blocks are rounded, and they act on differences, so translations still meet no error.

use super::rows::{Block, Rows, lane_sums};
use super::topology::starts_of;
use crate::NodeVector;
use crate::memory::{LevelCounts, bytes};
use crate::planes::Planes;
use crate::sweep::Window;
use alloc::vec::Vec;
use parallel::{F32x4, Lanes, unrolled};

pub const LARGEST_UNITS: f32 = i16::MAX as f32;

/// A block's three rows, then the two halves of a float32: the value of one unit of those. Each block needs a unit of its
/// own, since a node that the body barely reaches has tiny ones. The unit's mantissa is also the column less the row.
type Entry = [i16; 11];
const MANTISSA: u32 = (1 << 23) - 1;

pub struct CompactRows {
    pub planes: Planes,
    starts: Vec<usize>,
    /// Three "nodes" a row.
    groundings: NodeVector,
    entries: Vec<Entry>,
}

/// The column less the row, the unit, and the block in units.
#[inline(always)]
fn unpacked(entry: &Entry) -> (usize, F32x4, Block) {
    let bits: u32 = bytemuck::cast([entry[9], entry[10]]);
    let block = unrolled!(3, |i| F32x4::from_integers(&entry[3 * i..]));
    ((bits & MANTISSA) as usize, F32x4::splat(f32::from_bits(bits)), block)
}

/// The largest magnitude in a block, but not so small that a unit of it would underflow.
#[inline(always)]
pub fn size_of_block(block: Block) -> f32 {
    let sizes = unrolled!(3, |i| block[i].xyz().map(f32::abs));
    sizes.as_flattened().iter().fold(65536.0 * f32::MIN_POSITIVE, |a, &b| if b > a { b } else { a })
}

#[inline(always)]
fn packed(offset: usize, block: Block) -> Entry {
    let bits = ((size_of_block(block) / LARGEST_UNITS).to_bits() | MANTISSA) + 1 + offset as u32;
    // Adding 1.5 x 2²³ leaves the nearest integer in the low bits.
    let (per_unit, rounder) = (F32x4::splat(1.0 / f32::from_bits(bits)), F32x4::splat(12_582_912.0));
    let units = unrolled!(3, |i| (block[i] * per_unit + rounder).xyz().map(|sum| sum.to_bits() as i16));
    let mut entry = [0; 11];
    entry[..9].copy_from_slice(units.as_flattened());
    entry[9..].copy_from_slice(&bytemuck::cast::<_, [i16; 2]>(bits));
    entry
}

impl CompactRows {
    pub fn new(rows: &Rows) -> Self {
        let (team, plane_starts) = (rows.planes.team, rows.planes.starts());
        let starts = starts_of((0..rows.node_count()).map(|row| rows.later(row).len()));
        let mut groundings = NodeVector::zeros(team, 3 * rows.node_count());
        team.update(groundings.as_chunks_mut::<9>().0, |range, all| {
            range.zip(all).for_each(|(row, to)| to.copy_from_slice(rows.grounding(row).map(F32x4::xyz).as_flattened()));
        });
        let plane_entries: Vec<usize> = plane_starts.iter().map(|&row| starts[row]).collect();
        let entries = team.build([0; 11], &plane_entries, |plane, entries| {
            let (end, mut entries) = (plane_starts[(plane + 2).min(plane_starts.len() - 1)], entries.iter_mut());
            assert!(end - plane_starts[plane] <= MANTISSA as usize, "a plane has too many nodes");
            for row in plane_starts[plane]..plane_starts[plane + 1] {
                for ((column, block), entry) in rows.later(row).zip(&mut entries) {
                    assert!(column < end, "a row reaches no further than the next plane");
                    *entry = packed(column - row, block);
                }
            }
        });
        Self { planes: rows.planes.clone(), starts, groundings, entries }
    }

    pub fn bytes(level: &LevelCounts) -> f64 {
        bytes::<Entry>((level.blocks - level.nodes) / 2.0) + bytes::<(usize, [f32; 9])>(level.nodes)
    }

    #[inline(always)]
    pub fn grounding(&self, row: usize) -> Block {
        unrolled!(3, |i| self.groundings.node(3 * row + i))
    }

    /// The columns and blocks of a row beyond its diagonal.
    pub fn later(&self, row: usize) -> impl Iterator<Item = (usize, Block)> {
        let entries = self.entries[self.starts[row]..self.starts[row + 1]].iter().map(unpacked);
        entries.map(move |(offset, unit, block)| (row + offset, block.map(|units| units * unit)))
    }

    /// Applies the rows of the layer's lower plane, and their transposes. The last layer takes its upper plane too.
    #[inline(never)]
    pub fn add_layer(&self, layer: usize, x: &NodeVector, mut window: Window<F32x4>) {
        assert_eq!(x.nodes(), self.starts.len() - 1);
        let (starts, is_last) = (&self.planes.starts()[layer..], layer + 3 == self.planes.starts().len());
        let (first, upper, end) = (starts[0], starts[1], starts[1 + usize::from(is_last)]);
        for row in first..end {
            let own: F32x4 = x.node(row);
            let mut sums = [F32x4::zero(); 3];
            for entry in &self.entries[self.starts[row]..self.starts[row + 1]] {
                let (offset, unit, [a, b, c]) = unpacked(entry);
                let column = row + offset;
                // SAFETY: columns are nodes of this level, and `x` has them all.
                let step = (own - unsafe { x.node_unchecked(column) }) * unit;
                sums = [sums[0] + a * step, sums[1] + b * step, sums[2] + c * step];
                let mirrored = a * step.swizzle::<0, 0, 0, 0>()
                    + b * step.swizzle::<1, 1, 1, 1>()
                    + c * step.swizzle::<2, 2, 2, 2>();
                // SAFETY: the column comes after the row, and `new` has checked that it lies in the row's plane or the next.
                unsafe { window.add_unchecked(usize::from(column >= upper), column as u32, mirrored) };
            }
            let grounding = self.grounding(row);
            window.add(
                usize::from(row >= upper),
                row as u32,
                lane_sums(unrolled!(3, |i| grounding[i] * own - sums[i])),
            );
        }
    }
}
