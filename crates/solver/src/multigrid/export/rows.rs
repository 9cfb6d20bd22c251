//! Levels 2 and below, as whole rows: a GPU thread gathers for its own node alone.

use super::lists::{PlaneLists, interleave};
use super::{Arrays, Exporter, number};
use crate::mesh::Layers;
use crate::multigrid::compact::{CompactRows, LARGEST_UNITS, size_of_block};
use crate::multigrid::level::Assembled;
use crate::multigrid::rows::{Block, Rows};
use alloc::vec::Vec;
use core::array::from_fn;
use core::ops::Range;
use parallel::{F32x4, Lanes};

/// A column and nine float32 values, or nine 16-bit values and a 16-bit offset to the column.
const WIDE: usize = 10;
const NARROW: usize = 5;

/// The grounding's three rows, then the factor on the row's entries.
fn header(grounding: Block, unit: f32) -> [u32; 10] {
    from_fn(|at| if at < 9 { grounding[at / 3].lanes()[at % 3] } else { unit }.to_bits())
}

fn push_wide(words: &mut Vec<u32>, column: usize, block: Block) {
    words.push(column as u32);
    words.extend(block.map(F32x4::xyz).as_flattened().iter().map(|entry| entry.to_bits()));
}

impl Exporter<'_> {
    pub(super) fn entry_words(&self, level: usize) -> usize {
        let offsets_fit = |planes: &[usize]| planes[2] - planes[0] <= i16::MAX as usize;
        match self.hierarchy.rows[level - 2] {
            Assembled::Compact(_) if self.plane_starts(level).windows(3).all(offsets_fit) => NARROW,
            _ => WIDE,
        }
    }

    pub(super) fn push_rows(&self, level: usize, planes: Range<usize>, arrays: &mut Arrays) {
        let [headers, entries] = match &self.hierarchy.rows[level - 2] {
            Assembled::Full(rows) => self.full_rows(rows, self.topology(level).nodes_of(planes)),
            Assembled::Compact(rows) => self.mirrored_rows(level, rows, planes),
        };
        arrays.extend([("entryWords", number(self.entry_words(level))), ("headers", headers), ("entries", entries)]);
    }

    fn full_rows(&self, rows: &Rows, nodes: Range<usize>) -> [Vec<u32>; 2] {
        let push =
            |row, words: &mut Vec<u32>| rows.off_diagonal(row).for_each(|(to, block)| push_wide(words, to, block));
        let headers = nodes.clone().flat_map(|row| header(rows.grounding(row), 1.0)).collect();
        [headers, interleave(self.team, nodes, WIDE, push)]
    }

    fn mirrored_rows(&self, level: usize, rows: &CompactRows, planes: Range<usize>) -> [Vec<u32>; 2] {
        let (topology, width) = (self.topology(level), self.entry_words(level));
        let earlier = PlaneLists::new(self.team, topology, planes, |plane, add| {
            let own = topology.nodes_of(plane..plane + 1);
            for row in topology.nodes_of(plane.saturating_sub(1)..plane + 1) {
                rows.later(row).filter(|(to, _)| own.contains(to)).for_each(|(to, _)| add(to, row as u32));
            }
        });
        let whole = |row: usize| {
            let mirrored = earlier.of(row).iter().filter_map(move |&from| {
                let (_, block) = rows.later(from as usize).find(|&(to, _)| to == row)?;
                Some((from as usize, from_fn(|a| F32x4::new(from_fn(|b| block[b % 3].lanes()[a])))))
            });
            mirrored.chain(rows.later(row))
        };
        let (nodes, mut units) = (earlier.nodes(), alloc::vec![0.0; earlier.nodes().len()]);
        self.team.update(&mut units, |range, units| {
            let largest = |row| whole(row).map(|(_, block)| size_of_block(block)).fold(f32::MIN_POSITIVE, f32::max);
            range.zip(units).for_each(|(index, unit)| *unit = largest(nodes.start + index) / LARGEST_UNITS);
        });
        let unit = |row: usize| units[row - nodes.start];
        let push = |row: usize, words: &mut Vec<u32>| {
            let per_unit = F32x4::splat(1.0 / unit(row));
            for (column, block) in whole(row) {
                let block: Block = block.map(|values: F32x4| values * per_unit);
                if width == WIDE {
                    push_wide(words, column, block);
                    continue;
                }
                let units =
                    |at: usize| libm::roundf(block[at / 3].lanes()[at % 3]).clamp(-LARGEST_UNITS, LARGEST_UNITS);
                let half = |at: usize| if at < 9 { units(at) as i16 as u16 } else { column.wrapping_sub(row) as u16 };
                words.extend((0..NARROW).map(|word| u32::from(half(2 * word)) | u32::from(half(2 * word + 1)) << 16));
            }
        };
        let headers = earlier.nodes().flat_map(|row| header(rows.grounding(row), unit(row))).collect();
        [headers, interleave(self.team, earlier.nodes(), width, push)]
    }
}
