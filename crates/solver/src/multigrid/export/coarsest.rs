//! The direct solve as products. Substitution would run on one GPU thread, and the inverse itself would be dense and would
//! not stay positive when rounded to float32. L⁻¹ is a product with one factor for each round of fronts, as sparse as L.

use super::lists::interleave;
use super::{Exporter, number};
use crate::multigrid::direct::Panel;
use crate::{Command, Lost};
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// A column and nine values.
const ENTRY_WORDS: usize = 10;

/// The places of a row and a column, and the block there.
type Entry = ([u32; 2], [f32; 9]);

/// Of a panel's factor of L⁻¹, less the identity.
fn entries_of(panel: &Panel) -> Vec<Entry> {
    let of_column = |j: usize| {
        let columns: [Vec<f64>; 3] = from_fn(|axis| {
            let mut x = vec![0.0; 3 * panel.places.len()];
            x[3 * j + axis] = 1.0;
            panel.forward(&mut x);
            x[3 * j + axis] -= 1.0;
            x
        });
        (j..panel.places.len())
            .map(move |i| ([panel.places[i], panel.places[j]], from_fn(|at| columns[at % 3][3 * i + at / 3] as f32)))
    };
    (0..panel.own).flat_map(of_column).collect()
}

impl Exporter<'_> {
    pub(super) fn add_factors(&self) -> Result<(), Lost> {
        let direct = &self.hierarchy.direct;
        for (round, panels) in direct.rounds.iter().enumerate() {
            let entries = self.team.map(panels.len(), |panel| entries_of(&panels[panel])).concat();
            let transposed = entries.iter().map(|&([i, j], block)| ([j, i], from_fn(|at| block[at % 3 * 3 + at / 3])));
            self.add_factor(2 * direct.rounds.len() - 1 - round, transposed.collect())?;
            self.add_factor(round, entries)?;
        }
        Ok(())
    }

    fn add_factor(&self, stage: usize, mut entries: Vec<Entry>) -> Result<(), Lost> {
        let order = &self.hierarchy.direct.order;
        entries.iter_mut().for_each(|(at, _)| *at = at.map(|place| order[place as usize] as u32));
        entries.sort_unstable_by_key(|entry| entry.0);
        let push_row = |node: usize, words: &mut Vec<u32>| {
            let row = &entries[entries.partition_point(|([row, _], _)| (*row as usize) < node)..];
            for ([_, column], block) in row.iter().take_while(|([row, _], _)| *row as usize == node) {
                words.push(*column);
                words.extend(block.map(f32::to_bits));
            }
        };
        self.add_in_parts(Command::AddFactor, 0..order.len(), &|nodes| {
            vec![
                ("stage", number(stage)),
                ("firstOwned", number(nodes.start)),
                ("endOwned", number(nodes.end)),
                ("entries", interleave(self.team, nodes, ENTRY_WORDS, push_row)),
            ]
        })
    }
}
