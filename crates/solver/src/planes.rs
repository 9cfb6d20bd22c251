//! The planes of nodes on one level, and which partition has which.
//!
//! A partition owns a slab of planes. It also holds copies of a few below them and of one above, and numbers only the nodes
//! that it holds, so all other planes are empty here. Between passes, every vector is right on all the planes held.

use crate::vector::dot;
use alloc::vec::Vec;
use core::ops::Range;
use parallel::{Peers, Sum, Team};

/// The layers of the mesh that a partition shares with the one below. Cuts are multiples of it, so that a layer of level 2
/// lies whole in both. `src/engine/partitions/slabs.ts` has the same.
pub const OVERLAP: usize = 4;

#[derive(Clone)]
pub struct Cuts {
    /// The first plane of each rank, then the number of planes. None starts at the last plane.
    firsts: Vec<usize>,
    /// The copied planes below each cut.
    below: usize,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

impl Cuts {
    /// Of the mesh, from the first plane of each rank and then the number of planes.
    pub fn new(firsts: Vec<usize>) -> Self {
        let planes = firsts[firsts.len() - 1];
        let is_allowed = |&first: &usize| first == planes || (first % OVERLAP == 0 && first + 1 < planes);
        assert!(firsts[0] == 0 && firsts.is_sorted() && firsts.iter().all(is_allowed), "the cuts are out of place");
        Self { firsts, below: OVERLAP }
    }

    pub fn plane_count(&self) -> usize {
        self.firsts[self.firsts.len() - 1]
    }

    pub fn owned(&self, rank: usize) -> Range<usize> {
        self.firsts[rank]..self.firsts[rank + 1]
    }

    pub fn held(&self, rank: usize) -> Range<usize> {
        let owned = self.owned(rank);
        if owned.is_empty() {
            0..0
        } else {
            owned.start.saturating_sub(self.below)..self.plane_count().min(owned.end + 1)
        }
    }

    fn map(&self, planes: usize, below: usize, cut: impl Fn(usize) -> usize) -> Self {
        let moved = |&first: &usize| if first == self.plane_count() { planes } else { cut(first) };
        Self { firsts: self.firsts.iter().map(moved).collect(), below }
    }

    /// Of the next level, where so many layers become one.
    pub fn coarser(&self, ratio: usize) -> Self {
        self.map((self.plane_count() - 1).div_ceil(ratio) + 1, self.below / ratio, |first| first / ratio)
    }

    /// The nearest from which each partition can coarsen so. Ranks drop out as the planes run short.
    pub fn aligned(&self, ratio: usize) -> Self {
        self.map(self.plane_count(), ratio, |first| first / ratio * ratio)
    }

    /// Everything in the last rank, since the first shares its process with the whole model.
    pub fn gathered(&self) -> Self {
        let first = |rank: usize| if rank + 1 < self.firsts.len() { 0 } else { self.plane_count() };
        Self { firsts: (0..self.firsts.len()).map(first).collect(), below: 0 }
    }

    /// By plane: what `pack` gives at its owner, for each plane that this rank holds under `to` and does not own here.
    pub fn fetch(&self, peers: Peers, to: &Self, pack: impl Fn(usize) -> Vec<u32>) -> Vec<Option<Vec<u32>>> {
        let own = peers.rank();
        let message = |rank: usize| {
            let mut words = Vec::new();
            for record in overlap(&self.owned(own), &to.held(rank)).filter(|_| rank != own).map(&pack) {
                words.push(record.len() as u32);
                words.extend(record);
            }
            words
        };
        let messages = Vec::from_iter((0..peers.ranks()).map(message));
        let received = peers.trade(&Vec::from_iter(messages.iter().map(Vec::as_slice)));
        drop(messages);
        let mut records = alloc::vec![None; self.plane_count()];
        for (rank, words) in received.into_iter().enumerate().filter(|&(rank, _)| rank != own) {
            let mut rest = &words[..];
            for plane in overlap(&self.owned(rank), &to.held(own)) {
                let (record, later) = rest[1..].split_at(rest[0] as usize);
                (records[plane], rest) = (Some(record.to_vec()), later);
            }
        }
        records
    }
}

#[derive(Clone)]
pub struct Planes {
    pub team: &'static Team,
    pub cuts: Cuts,
    /// The first node of each plane, then the number of nodes.
    starts: Vec<usize>,
    /// What node 0 is in the whole level.
    pub first_node: usize,
    /// In all partitions together.
    pub total_nodes: usize,
}

/// Of items of which a rank owns this range: the number of its item 0 among those of all ranks, and their count.
pub fn place_among(peers: Peers, owned: Range<usize>) -> (usize, usize) {
    let counts = peers.each(owned.len());
    (counts[..peers.rank()].iter().sum::<usize>() - owned.start, counts.iter().sum())
}

/// A vector may have any number of values a node.
impl Planes {
    pub fn new(team: &'static Team, cuts: Cuts, starts: Vec<usize>) -> Self {
        assert_eq!((starts.len(), cuts.firsts.len()), (cuts.plane_count() + 1, team.peers().ranks() + 1));
        let owned = cuts.owned(team.peers().rank());
        let (first_node, total_nodes) = place_among(team.peers(), starts[owned.start]..starts[owned.end]);
        Self { team, cuts, starts, first_node, total_nodes }
    }

    pub fn peers(&self) -> Peers {
        self.team.peers()
    }

    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    pub fn node_count(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// As far as the planes exist.
    pub fn nodes_of(&self, planes: Range<usize>) -> Range<usize> {
        let start = |plane: usize| self.starts[plane.min(self.starts.len() - 1)];
        start(planes.start)..start(planes.end)
    }

    pub fn owned(&self) -> Range<usize> {
        self.cuts.owned(self.peers().rank())
    }

    pub fn held(&self) -> Range<usize> {
        self.cuts.held(self.peers().rank())
    }

    pub fn owned_nodes(&self) -> Range<usize> {
        self.nodes_of(self.owned())
    }

    /// A layer belongs with the plane above it.
    pub fn owned_layers(&self) -> Range<usize> {
        self.owned().start.saturating_sub(1)..self.owned().end.saturating_sub(1)
    }

    /// The nodes that have all their elements here.
    pub fn inner_nodes(&self) -> Range<usize> {
        let Range { start, end } = self.held();
        self.nodes_of(start + usize::from(start > 0)..end - usize::from(0 < end && end < self.cuts.plane_count()))
    }

    /// The owned planes in a slab for each thread: the first plane of each, then the end of the last.
    pub fn slabs(&self) -> Vec<usize> {
        let Range { start, end } = self.owned();
        self.team.slabs(&self.starts[start..=end]).into_iter().map(|plane| start + plane).collect()
    }

    /// Where some planes lie in a vector of this length.
    fn span(&self, planes: Range<usize>, length: usize) -> Range<usize> {
        let (width, nodes) = (length / self.node_count().max(1), self.nodes_of(planes));
        width * nodes.start..width * nodes.end
    }

    /// For each rank, the part of a vector that it owns under `cuts`.
    fn by_owner<'a, T>(&self, cuts: &Cuts, mut values: &'a mut [T]) -> Vec<(usize, &'a mut [T])> {
        let length = values.len();
        let part = |rank: usize| (rank, values.split_off_mut(..self.span(cuts.owned(rank), length).len()));
        (0..self.peers().ranks()).map(part).map(|(rank, part)| (rank, part.unwrap_or_default())).collect()
    }

    /// For each rank, what it holds under `cuts` of the owned part of a vector of this length.
    fn by_holder<'a, T>(&self, cuts: &Cuts, owned: &'a [T], length: usize) -> Vec<(usize, &'a [T])> {
        let first = self.span(self.owned(), length).start;
        let part = |rank: usize| {
            let span = self.span(overlap(&self.owned(), &cuts.held(rank)), length);
            (rank, if span.is_empty() { &[][..] } else { &owned[span.start - first..span.end - first] })
        };
        (0..self.peers().ranks()).map(part).collect()
    }

    /// Replaces the copied planes of a vector by their owners' values.
    pub fn refresh<T: Copy>(&self, values: &mut [T]) {
        if self.peers().is_alone() {
            return;
        }
        let (length, rank) = (values.len(), self.peers().rank());
        let mut receives = self.by_owner(&self.cuts, values);
        let mut sends = self.by_holder(&self.cuts, receives.remove(rank).1, length);
        sends.remove(rank);
        self.peers().swap(&sends, &mut receives);
    }

    /// Fills a vector from the owned planes of one that is cut otherwise.
    pub fn fill_from<T: Copy>(&self, values: &mut [T], from: &Self, source: &[T]) {
        let (rank, owned) = (self.peers().rank(), &source[from.span(from.owned(), source.len())]);
        let (mut sends, mut receives) =
            (from.by_holder(&self.cuts, owned, source.len()), self.by_owner(&from.cuts, values));
        receives.remove(rank).1.copy_from_slice(sends.remove(rank).1);
        self.peers().swap(&sends, &mut receives);
    }

    /// As [`Team::update`], with the sum taken over the owned nodes of all partitions.
    pub fn update<T: Send, S: Sum>(&self, values: &mut [T], task: impl Fn(Range<usize>, &mut [T]) -> S + Sync) -> S {
        let Range { start, end } = self.span(self.owned(), values.len());
        let [_, sum, _] = [0..start, start..end, end..values.len()].map(|part| self.update_part(values, part, &task));
        self.peers().total(sum)
    }

    /// As [`Team::update`], for a task that can be done only at owned nodes.
    pub fn update_owned<T: Copy + Send>(&self, values: &mut [T], task: impl Fn(Range<usize>, &mut [T]) + Sync) {
        self.update_part(values, self.span(self.owned(), values.len()), &task);
        self.refresh(values);
    }

    fn update_part<T: Send, S: Sum>(
        &self,
        values: &mut [T],
        part: Range<usize>,
        task: &(impl Fn(Range<usize>, &mut [T]) -> S + Sync),
    ) -> S {
        let first = part.start;
        self.team.update(&mut values[part], |at, values| task(first + at.start..first + at.end, values))
    }

    /// As [`Team::sum`], over the owned nodes of all partitions.
    pub fn sum<S: Sum>(&self, length: usize, task: impl Fn(Range<usize>) -> S + Sync) -> S {
        let Range { start, end } = self.span(self.owned(), length);
        self.peers().total(self.team.sum(end - start, |at| task(start + at.start..start + at.end)))
    }

    pub fn dot(&self, a: &[f32], b: &[f32]) -> f64 {
        self.sum(a.len(), |at| dot(&a[at.clone()], &b[at]))
    }

    /// `task` for each owned layer, in order.
    pub fn map_layers<T: Send>(&self, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let layers = self.owned_layers();
        self.team.map(layers.len(), |index| task(layers.start + index))
    }

    /// Over the layers of all partitions.
    pub fn sum_layers<S: Sum>(&self, task: impl Fn(usize) -> S + Sync) -> S {
        self.peers().total(S::of(self.map_layers(task)))
    }

    /// The low bits of a freedom's number in the whole level, to draw noise from.
    pub fn whole_freedom(&self, freedom: usize) -> u32 {
        (self.first_node as u32).wrapping_mul(3).wrapping_add(freedom as u32)
    }
}
