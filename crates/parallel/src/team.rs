//! Fork and join over threads that share one memory.

use crate::{Peers, Sum, Transport};
use alloc::vec::Vec;
use core::cell::UnsafeCell;
use core::ops::Range;
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize, Ordering::SeqCst};

/// Turns of a busy loop, some tens of microseconds, before a waiting thread sleeps.
const SPINS: u32 = 30_000;
/// Values in one task of a pass over a vector: whole nodes, and whole SIMD registers.
const CHUNK: usize = 3 * 4096;
/// Fewer nodes than this are not worth another thread.
const SMALLEST_SLAB: usize = 2048;

/// What a team needs from its surroundings.
pub trait Host: Sync {
    /// Sleeps while `word` holds `value`. It may return early.
    fn wait(&self, _word: &AtomicU32, _value: u32) {}
    fn wake_all(&self, _word: &AtomicU32) {}
    /// Called before a thread touches memory that another may have allocated.
    fn refresh_memory(&self) {}
    /// Called on the leader as it begins and ends a pass that the threads share.
    fn sharing(&self, _begins: bool) {}
    /// None unless the team works on one of several partitions.
    fn transport(&self) -> Option<&dyn Transport> {
        None
    }
}

/// A counter that threads can sleep on.
struct Signal {
    value: AtomicU32,
    sleepers: AtomicU32,
}

impl Signal {
    const fn new() -> Self {
        Self { value: AtomicU32::new(0), sleepers: AtomicU32::new(0) }
    }

    fn raise(&self, host: &dyn Host) {
        self.value.fetch_add(1, SeqCst);
        if self.sleepers.load(SeqCst) > 0 {
            host.wake_all(&self.value);
        }
    }

    fn await_change(&self, host: &dyn Host, seen: u32) {
        if (0..SPINS).any(|_| self.value.load(SeqCst) != seen) {
            return;
        }
        self.sleepers.fetch_add(1, SeqCst);
        while self.value.load(SeqCst) == seen {
            host.wait(&self.value, seen);
        }
        self.sleepers.fetch_sub(1, SeqCst);
    }
}

type Task<'a> = dyn Fn(usize) + Sync + 'a;

/// One leading thread, which calls the solver, and any number of helpers inside [`Team::help`].
///
/// Tasks go to whoever claims them first, so a helper that is late or descheduled holds nobody up.
pub struct Team {
    host: &'static dyn Host,
    size: AtomicUsize,
    busy: AtomicBool,
    dismissed: AtomicBool,
    job: UnsafeCell<Option<(&'static Task<'static>, u32)>>,
    unclaimed: AtomicU32,
    unfinished: AtomicU32,
    started: Signal,
    finished: Signal,
}

// SAFETY: `job` is written only by the holder of `busy` while no task is claimed, and read only under a claim.
unsafe impl Sync for Team {}

impl Team {
    /// A team of one, until it is resized.
    pub const fn new(host: &'static dyn Host) -> Self {
        Self {
            host,
            size: AtomicUsize::new(1),
            busy: AtomicBool::new(false),
            dismissed: AtomicBool::new(false),
            job: UnsafeCell::new(None),
            unclaimed: AtomicU32::new(0),
            unfinished: AtomicU32::new(0),
            started: Signal::new(),
            finished: Signal::new(),
        }
    }

    pub fn peers(&self) -> Peers {
        Peers(self.host.transport())
    }

    /// Sets the number of threads, leader included, that work is divided for.
    pub fn resize(&self, size: usize) {
        self.size.store(size.max(1), SeqCst);
    }

    /// Works for the leader until [`Team::dismiss`].
    pub fn help(&self) {
        loop {
            let seen = self.started.value.load(SeqCst);
            if self.dismissed.load(SeqCst) {
                return;
            }
            self.work();
            self.started.await_change(self.host, seen);
        }
    }

    pub fn dismiss(&self) {
        self.dismissed.store(true, SeqCst);
        self.started.raise(self.host);
    }

    #[inline(never)]
    fn work(&self) {
        while let Ok(left) = self.unclaimed.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)) {
            self.host.refresh_memory();
            // SAFETY: the job was written before its tasks were offered, and stays until this one is finished.
            let (task, count) = unsafe { *self.job.get() }.expect("a claimed task has a job");
            task((count - left) as usize);
            if self.unfinished.fetch_sub(1, SeqCst) == 1 {
                self.finished.raise(self.host);
            }
        }
    }

    /// Runs `task(0)` to `task(count - 1)`, in any order. A call from inside a task stays on that thread.
    #[inline(never)]
    pub fn for_each(&self, count: usize, task: &Task) {
        if count <= 1 || self.size.load(SeqCst) == 1 || self.busy.swap(true, SeqCst) {
            return (0..count).for_each(core::hint::black_box(task));
        }
        self.host.sharing(true);
        let seen = self.finished.value.load(SeqCst);
        // SAFETY: we hold `busy` and nothing is claimed. The borrow outlives its uses, as we wait for every task.
        unsafe { *self.job.get() = Some((core::mem::transmute::<&Task, &'static Task>(task), count as u32)) };
        self.unfinished.store(count as u32, SeqCst);
        self.unclaimed.store(count as u32, SeqCst);
        self.started.raise(self.host);
        self.work();
        self.finished.await_change(self.host, seen);
        self.host.refresh_memory();
        self.host.sharing(false);
        self.busy.store(false, SeqCst);
    }

    pub fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let mut results = Vec::with_capacity(count);
        let slots = AtomicPtr::<T>::new(results.as_mut_ptr());
        self.for_each(count, &|index| {
            let result = task(index);
            // SAFETY: there is room for every index, and each is run once, so each slot has one writer.
            unsafe { slots.load(SeqCst).add(index).write(result) }
        });
        // SAFETY: every slot has been written.
        unsafe { results.set_len(count) };
        results
    }

    /// Hands task i the values from `starts[i]` up to `starts[i + 1]`.
    pub fn split<T: Send, R: Send>(
        &self,
        values: &mut [T],
        starts: &[usize],
        task: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        assert!(starts.is_sorted() && starts[starts.len() - 1] <= values.len());
        let first = AtomicPtr::new(values.as_mut_ptr());
        self.map(starts.len() - 1, |index| {
            let (start, end) = (starts[index], starts[index + 1]);
            // SAFETY: the starts cut the borrowed slice into parts that do not overlap, and each is handed out once.
            task(index, unsafe { core::slice::from_raw_parts_mut(first.load(SeqCst).add(start), end - start) })
        })
    }

    /// A vector that starts out as `value` throughout, and is then filled as [`Team::split`] would.
    pub fn build<T: Copy + Send + Sync>(
        &self,
        value: T,
        starts: &[usize],
        task: impl Fn(usize, &mut [T]) + Sync,
    ) -> Vec<T> {
        let mut values = self.filled(value, starts[starts.len() - 1]);
        self.split(&mut values, starts, task);
        values
    }

    /// Passes over `values` in chunks of whole nodes, telling `task` where each lies.
    pub fn update<T: Send, S: Sum>(&self, values: &mut [T], task: impl Fn(Range<usize>, &mut [T]) -> S + Sync) -> S {
        let starts = Self::chunk_starts(values.len(), CHUNK);
        S::of(self.split(values, &starts, |chunk, values| task(starts[chunk]..starts[chunk + 1], values)))
    }

    /// The multiples of `size` below `length`, then `length`.
    pub fn chunk_starts(length: usize, size: usize) -> Vec<usize> {
        (0..length).step_by(size.max(1)).chain([length]).collect()
    }

    pub fn sum<S: Sum>(&self, length: usize, task: impl Fn(Range<usize>) -> S + Sync) -> S {
        S::of(self.map(length.div_ceil(CHUNK), |chunk| task(chunk * CHUNK..length.min((chunk + 1) * CHUNK))))
    }

    /// Like `vec![value; length]`, with the cost of first touching the pages shared among the threads.
    pub fn filled<T: Copy + Send + Sync>(&self, value: T, length: usize) -> Vec<T> {
        let mut values = Vec::with_capacity(length);
        self.update(&mut values.spare_capacity_mut()[..length], |_, chunk| {
            chunk.fill(core::mem::MaybeUninit::new(value));
        });
        // SAFETY: every value has been written.
        unsafe { values.set_len(length) };
        values
    }

    /// The number of slabs that so many nodes are divided into for so many threads.
    pub fn slab_count(threads: usize, nodes: usize) -> usize {
        threads.min(nodes / SMALLEST_SLAB).max(1)
    }

    /// Divides planes into a slab for each thread, with about equal numbers of nodes.
    /// Returns the first plane of each, then the number of planes.
    pub fn slabs(&self, plane_starts: &[usize]) -> Vec<usize> {
        let planes = plane_starts.len() - 1;
        let nodes = plane_starts[planes] - plane_starts[0];
        let count = Self::slab_count(self.size.load(SeqCst), nodes);
        let mut bounds: Vec<usize> = (0..count)
            .map(|slab| plane_starts[0] + (nodes as u64 * slab as u64 / count as u64) as usize)
            .map(|share| (0..planes).min_by_key(|&plane| plane_starts[plane].abs_diff(share)).unwrap_or(0))
            .collect();
        bounds.push(planes);
        bounds.dedup();
        bounds
    }
}

/// Runs `body` as a call of its own. V8 optimises WebAssembly only between calls, so the inside of a long loop that
/// is entered once would otherwise stay several times slower.
#[inline(never)]
pub fn outlined<R>(body: impl FnOnce() -> R) -> R {
    body()
}
