//! Sparse homogeneous linear equations, solved one at a time as they arrive.

use alloc::vec::Vec;

/// Unknowns and their coefficients.
pub type Terms = Vec<(usize, f64)>;

/// A sum that is this small beside its terms is zero. The equations have whole numbers for coefficients.
const CANCELLED: f64 = 1e-9;

/// Each unknown is free, or a combination of others.
pub struct Elimination {
    combinations: Vec<Option<Terms>>,
    /// The terms handled so far, which bound both time and memory.
    pub operations: usize,
}

impl Elimination {
    pub fn new(unknowns: usize) -> Self {
        Self { combinations: alloc::vec![None; unknowns], operations: 0 }
    }

    /// Requires the terms to sum to zero. Of the free unknowns that this ties together, the last is given up.
    pub fn require(&mut self, terms: &[(usize, f64)]) {
        let mut terms = self.resolve(terms);
        let Some((last, pivot)) = terms.pop() else { return };
        terms.iter_mut().for_each(|term| term.1 /= -pivot);
        self.combinations[last] = Some(terms);
    }

    /// The same sum in free unknowns alone, in ascending order.
    pub fn resolve(&mut self, terms: &[(usize, f64)]) -> Terms {
        let mut pending: Vec<usize> = terms.iter().map(|term| term.0).collect();
        while let Some(&unknown) = pending.last() {
            let waiting = pending.len();
            if self.is_stale(unknown) {
                let parts = self.combinations[unknown].take().unwrap_or_default();
                pending.extend(parts.iter().map(|part| part.0).filter(|&part| self.is_stale(part)));
                self.combinations[unknown] = Some(if pending.len() == waiting { self.expand(&parts) } else { parts });
            }
            if pending.len() == waiting {
                pending.pop();
            }
        }
        self.expand(terms)
    }

    /// Whether its combination has unknowns that are no longer free.
    fn is_stale(&self, unknown: usize) -> bool {
        self.combinations[unknown].iter().flatten().any(|part| self.combinations[part.0].is_some())
    }

    fn expand(&mut self, terms: &[(usize, f64)]) -> Terms {
        let mut all = Terms::new();
        for &(unknown, factor) in terms.iter().filter(|term| term.1 != 0.0) {
            match &self.combinations[unknown] {
                Some(parts) => all.extend(parts.iter().map(|&(part, share)| (part, factor * share))),
                None => all.push((unknown, factor)),
            }
        }
        self.operations += all.len();
        all.sort_by_key(|term| term.0);
        let sums = all.chunk_by(|a, b| a.0 == b.0).filter_map(|like| {
            let (sum, size) = like.iter().fold((0.0f64, 0.0), |(sum, size), term| (sum + term.1, size + term.1.abs()));
            (sum.abs() > CANCELLED * size).then_some((like[0].0, sum))
        });
        sums.collect()
    }
}
