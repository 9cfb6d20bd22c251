//! Messages between the partitions of one model. Each has a memory and a team of its own, and only its leader talks.
//!
//! Every call here is collective: all partitions must make it, in the same order.

use crate::Sum;
use alloc::{collections::BTreeMap, vec::Vec};
use core::mem::MaybeUninit;

/// Bytes that may include a value's padding.
pub type Bytes = [MaybeUninit<u8>];

/// # Safety
/// Each receiving buffer must end up as an exact copy of one that a partition running this same program sent.
pub unsafe trait Transport: Sync {
    fn rank(&self) -> usize;
    fn ranks(&self) -> usize;
    /// Returns when all these messages, each with the rank at its other end, have gone and come. None is empty.
    fn swap(&self, sends: &[(usize, &Bytes)], receives: &mut [(usize, &mut Bytes)]);
    /// Fills `all` with the bytes of every rank in turn.
    fn all_gather(&self, own: &Bytes, all: &mut Bytes);
}

/// Without a transport, the model is one partition.
#[derive(Clone, Copy)]
pub struct Peers(pub(crate) Option<&'static dyn Transport>);

fn bytes_of<T: Copy>(values: &[T]) -> &Bytes {
    // SAFETY: any memory may be seen as bytes that need not be initialised.
    unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), size_of_val(values)) }
}

/// # Safety
/// Only the bytes of whole values of `T` may be written.
unsafe fn bytes_of_mut<T: Copy>(values: &mut [T]) -> &mut Bytes {
    // SAFETY: the caller leaves valid values.
    unsafe { core::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), size_of_val(values)) }
}

/// The values that are sent must hold no addresses.
impl Peers {
    pub fn rank(self) -> usize {
        self.0.map_or(0, Transport::rank)
    }

    pub fn ranks(self) -> usize {
        self.0.map_or(1, Transport::ranks)
    }

    pub fn is_alone(self) -> bool {
        self.0.is_none()
    }

    /// That of each rank.
    pub fn each<T: Copy>(self, own: T) -> Vec<T> {
        let mut all = alloc::vec![own; self.ranks()];
        if let Some(transport) = self.0.filter(|_| size_of::<T>() > 0) {
            // SAFETY: the transport copies each rank's value, which has this type too.
            transport.all_gather(bytes_of(&[own]), unsafe { bytes_of_mut(&mut all) });
        }
        all
    }

    /// Added up in the order of the ranks, so that all get the same bits.
    pub fn total<S: Sum>(self, own: S) -> S {
        if self.is_alone() { own } else { S::of(self.each(own)) }
    }

    pub fn count(self, own: usize) -> usize {
        self.each(own).into_iter().fold(0, usize::saturating_add)
    }

    pub fn any(self, own: bool) -> bool {
        self.each(own).contains(&true)
    }

    pub fn all(self, own: bool) -> bool {
        !self.any(!own)
    }

    /// Each message has the rank at its other end, and the same length there.
    pub fn swap<T: Copy>(self, sends: &[(usize, &[T])], receives: &mut [(usize, &mut [T])]) {
        let Some(transport) = self.0 else { return };
        let sends = sends.iter().filter(|(_, values)| !values.is_empty()).map(|&(to, values)| (to, bytes_of(values)));
        let receives = receives.iter_mut().filter(|(_, values)| !values.is_empty());
        // SAFETY: the transport copies what the other rank sent, which has this type too.
        let receives = receives.map(|(from, values)| (*from, unsafe { bytes_of_mut(values) }));
        transport.swap(&Vec::from_iter(sends), &mut Vec::from_iter(receives));
    }

    /// Sends each other rank its list, of any length. Returns what each sent here.
    pub fn trade<T: Copy + Default>(self, lists: &[&[T]]) -> Vec<Vec<T>> {
        let is_other = |rank: usize| rank != self.rank();
        let lengths = Vec::from_iter(lists.iter().map(|list| [list.len()]));
        let mut coming = alloc::vec![[0]; self.ranks()];
        let sends = lengths.iter().map(|length| &length[..]).enumerate().filter(|&(rank, _)| is_other(rank));
        let receives = coming.iter_mut().map(|length| &mut length[..]).enumerate().filter(|&(rank, _)| is_other(rank));
        self.swap(&Vec::from_iter(sends), &mut Vec::from_iter(receives));

        let mut received = Vec::from_iter(coming.into_iter().map(|[length]| alloc::vec![T::default(); length]));
        let sends = lists.iter().copied().enumerate().filter(|&(rank, _)| is_other(rank));
        self.swap(&Vec::from_iter(sends), &mut Vec::from_iter(received.iter_mut().map(Vec::as_mut_slice).enumerate()));
        received
    }

    /// The lists of all ranks, end to end.
    pub fn joined<T: Copy>(self, own: Vec<T>) -> Vec<T> {
        if self.is_alone() {
            return own;
        }
        let heads = self.each((own.len(), own.first().copied()));
        let mut all = Vec::from_iter(heads.iter().flat_map(|&(length, first)| (0..length).filter_map(move |_| first)));
        let mut rest = &mut all[..];
        let parts = heads.iter().map(|&(length, _)| rest.split_off_mut(..length).unwrap_or_default());
        let mut receives = Vec::from_iter(parts.enumerate());
        receives.remove(self.rank()).1.copy_from_slice(&own);
        self.swap(&Vec::from_iter(receives.iter().map(|&(rank, _)| (rank, &own[..]))), &mut receives);
        all
    }

    /// The total for each key that any rank has.
    pub fn totals<S: Sum>(self, terms: impl IntoIterator<Item = (usize, S)>) -> BTreeMap<usize, S> {
        fn by_key<S: Sum>(terms: impl IntoIterator<Item = (usize, S)>) -> BTreeMap<usize, S> {
            let mut sums = BTreeMap::new();
            for (key, term) in terms {
                sums.entry(key).and_modify(|sum: &mut S| *sum = sum.plus(term)).or_insert(term);
            }
            sums
        }
        by_key(self.joined(by_key(terms).into_iter().collect()))
    }
}
