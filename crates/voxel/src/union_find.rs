use alloc::vec::Vec;

/// Disjoint sets, each represented by its lowest member.
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(members: usize) -> Self {
        Self((0..members as u32).collect())
    }

    /// Halves the path as it climbs.
    #[inline]
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    #[inline]
    pub fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// The set of each member, numbered in order of first appearance, and the number of sets.
    pub fn into_labels(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        for member in 0..self.0.len() {
            let lower = self.0[member] as usize;
            self.0[member] = if lower == member { count } else { self.0[lower] };
            count += u32::from(lower == member);
        }
        (self.0, count as usize)
    }
}
