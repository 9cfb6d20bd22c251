//! A large level's rows in 16 bits an entry. Applying such a level is bound by memory traffic, which this halves.
//!
//! Only the blocks off the diagonal are rounded, and they act on differences, so translations still meet no error.

use super::rows::{BlockRows, Rows, lane_sums};
use super::topology::starts_of;
use crate::NodeVector;
use crate::memory::{LevelCounts, bytes};
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{F32x4, Lanes, Team, unrolled};

const ROWS_PER_TASK: usize = 1024;

/// A block's three rows, then its column as an offset from the row's own node.
type Entry = [i16; 10];

pub struct CompactRows {
    starts: Vec<usize>,
    /// For each row: the three rows of its grounding, then the value of one unit of its entries.
    headers: Vec<[f32; 10]>,
    entries: Vec<Entry>,
    /// Each entry's column, if planes are so large that offsets do not fit.
    far_columns: Vec<u32>,
}

fn header_of(rows: &Rows, row: usize) -> [f32; 10] {
    let mut largest = 65536.0 * f32::MIN_POSITIVE;
    for (_, block) in rows.off_diagonal(row) {
        let sizes = unrolled!(3, |i| block[i].xyz().map(f32::abs));
        largest = sizes.as_flattened().iter().fold(largest, |a, &b| if b > a { b } else { a });
    }
    let mut header = rows.header(row);
    header[9] = largest / f32::from(i16::MAX);
    header
}

impl CompactRows {
    pub fn new(team: &Team, rows: &Rows) -> Self {
        let count = rows.node_count();
        let starts = starts_of((0..count).map(|row| rows.neighbours(row).len()));
        let is_far = |row: usize| rows.neighbours(row).iter().any(|&to| row.abs_diff(to as usize) > i16::MAX as usize);
        let mut far_columns = Vec::new();
        if team.sum(count, |mut rows| f64::from(rows.any(is_far))) > 0.0 {
            far_columns.reserve_exact(starts[count]);
            (0..count).for_each(|row| far_columns.extend(rows.neighbours(row)));
        }

        let mut headers = team.filled([0.0; 10], count);
        team.update(&mut headers, |range, headers| range.zip(headers).for_each(|(row, to)| *to = header_of(rows, row)));
        let task_entries: Vec<usize> =
            Team::chunk_starts(count, ROWS_PER_TASK).iter().map(|&row| starts[row]).collect();
        let entries = team.build([0; 10], &task_entries, |task, entries| {
            let mut entries = entries.iter_mut();
            for (row, header) in headers.iter().enumerate().skip(task * ROWS_PER_TASK).take(ROWS_PER_TASK) {
                // Adding 1.5 x 2²³ leaves the nearest integer in the low bits.
                let (per_unit, rounder) = (F32x4::splat(1.0 / header[9]), F32x4::splat(12_582_912.0));
                for ((column, block), entry) in rows.off_diagonal(row).zip(&mut entries) {
                    let units = unrolled!(3, |i| (block[i] * per_unit + rounder).xyz().map(|sum| sum.to_bits() as i16));
                    entry[..9].copy_from_slice(units.as_flattened());
                    entry[9] = column.wrapping_sub(row) as i16;
                }
            }
        });
        Self { starts, headers, entries, far_columns }
    }

    pub fn bytes(level: &LevelCounts) -> f64 {
        bytes::<Entry>(level.blocks - level.nodes) + bytes::<(usize, [f32; 10])>(level.nodes)
    }

    /// `column(row, index, entry)` must give the entry's column.
    #[inline(always)]
    fn products(
        &self,
        rows: Range<usize>,
        x: &NodeVector,
        product: &mut [f32],
        column: impl Fn(usize, usize, &Entry) -> usize,
    ) {
        assert_eq!(x.nodes(), self.headers.len());
        for (index, row) in rows.enumerate() {
            let own: F32x4 = x.node(row);
            let mut sums = [F32x4::zero(); 3];
            for (at, entry) in (self.starts[row]..).zip(&self.entries[self.starts[row]..self.starts[row + 1]]) {
                // SAFETY: columns are nodes of this level, and `x` has them all.
                let step = unsafe { x.node_unchecked::<F32x4>(column(row, at, entry)) } - own;
                sums = unrolled!(3, |i| sums[i] + F32x4::from_integers(&entry[3 * i..]) * step);
            }
            let header = &self.headers[row];
            let grounded = |i: usize| F32x4::read(&header[3 * i..]) * own;
            lane_sums(unrolled!(3, |i| sums[i] * F32x4::splat(header[9]) + grounded(i)))
                .write(&mut product[3 * index..]);
        }
    }
}

impl BlockRows for CompactRows {
    fn entry_words(&self) -> usize {
        if self.far_columns.is_empty() { 5 } else { 10 }
    }

    fn header(&self, row: usize) -> [f32; 10] {
        self.headers[row]
    }

    fn push_entries(&self, row: usize, words: &mut Vec<u32>) {
        for at in self.starts[row]..self.starts[row + 1] {
            let entry = &self.entries[at];
            if let Some(&column) = self.far_columns.get(at) {
                words.push(column);
                words.extend(entry[..9].iter().map(|&units| f32::from(units).to_bits()));
            } else {
                let pair = |&[low, high]: &[i16; 2]| u32::from(low as u16) | u32::from(high as u16) << 16;
                words.extend(entry.as_chunks().0.iter().map(pair));
            }
        }
    }

    #[inline(never)]
    fn multiply(&self, rows: Range<usize>, x: &NodeVector, product: &mut [f32]) {
        if self.far_columns.is_empty() {
            self.products(rows, x, product, |row, _, entry| row.wrapping_add_signed(entry[9].into()));
        } else {
            self.products(rows, x, product, |_, at, _| self.far_columns[at] as usize);
        }
    }
}
