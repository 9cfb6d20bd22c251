//! The direct solve as two products, x = Wᵀ (W b). Substitution would run on one GPU thread, and the inverse itself would
//! not stay positive when rounded to float32.

use super::lists::interleave;
use super::{Exporter, number};
use crate::linear_algebra::inverse_permutation;
use crate::{Command, Lost};
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// A column and nine values.
const ENTRY_WORDS: usize = 10;

impl Exporter<'_> {
    pub(super) fn add_factors(&self) -> Result<(), Lost> {
        let (direct, pieces) = (&self.hierarchy.direct, &self.hierarchy.pieces);
        let (order, places) = (&direct.order, inverse_permutation(&direct.order));
        let piece_around = |place: usize| {
            let piece = pieces[order[place]];
            order.partition_point(|&node| pieces[node] < piece)..order.partition_point(|&node| pieces[node] <= piece)
        };
        let columns: Vec<[Vec<f32>; 3]> = self.team.map(order.len(), |place| {
            let piece = piece_around(place);
            from_fn(|axis| direct.half_inverse_column(3 * piece.start..3 * piece.end, 3 * place + axis))
        });

        for is_transposed in [false, true] {
            let push_row = |node: usize, words: &mut Vec<u32>| {
                let (own, piece) = (places[node], piece_around(places[node]));
                let entry = |[row, force]: [usize; 2], [column, axis]: [usize; 2]| {
                    columns[column][axis][3 * (row - piece.start) + force]
                };
                for other in piece.clone() {
                    let block: [f32; 9] = from_fn(|at| match is_transposed {
                        false => entry([own, at / 3], [other, at % 3]),
                        true => entry([other, at % 3], [own, at / 3]),
                    });
                    if block != [0.0; 9] {
                        words.push(order[other] as u32);
                        words.extend(block.map(f32::to_bits));
                    }
                }
            };
            self.add_in_parts(Command::AddFactor, 0..order.len(), &|nodes| {
                vec![
                    ("isTransposed", number(is_transposed.into())),
                    ("firstOwned", number(nodes.start)),
                    ("endOwned", number(nodes.end)),
                    ("entries", interleave(self.team, nodes, ENTRY_WORDS, push_row)),
                ]
            })?;
        }
        Ok(())
    }
}
