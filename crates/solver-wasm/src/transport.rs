//! Messages to other partitions, which the host carries. `src/engine/partitions/transport.ts` is the other side.

use crate::host::kept_input;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use parallel::{Bytes, Transport};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// The bytes must stay where they are until `finish_messages` returns.
    fn send(rank: usize, from: *const u8, size: usize);
    fn receive(rank: usize, to: *mut u8, size: usize);
    fn finish_messages();
    fn all_gather(from: *const u8, size: usize, to: *mut u8, whole: usize);
}

struct Carrier {
    rank: AtomicUsize,
    ranks: AtomicUsize,
}

static CARRIER: Carrier = Carrier { rank: AtomicUsize::new(0), ranks: AtomicUsize::new(1) };

/// Before a job starts.
pub fn connect() {
    if let [rank, ranks] = kept_input::<usize>("partition")[..] {
        CARRIER.rank.store(rank, Relaxed);
        CARRIER.ranks.store(ranks, Relaxed);
    }
}

pub fn transport() -> Option<&'static dyn Transport> {
    (CARRIER.ranks() > 1).then_some(&CARRIER)
}

// SAFETY: the host starts this same module for every rank, and carries each message whole or ends the job.
unsafe impl Transport for Carrier {
    fn rank(&self) -> usize {
        self.rank.load(Relaxed)
    }

    fn ranks(&self) -> usize {
        self.ranks.load(Relaxed)
    }

    fn swap(&self, sends: &[(usize, &Bytes)], receives: &mut [(usize, &mut Bytes)]) {
        // SAFETY: the host stays within each slice, and all are borrowed until it has finished.
        unsafe {
            receives.iter_mut().for_each(|(rank, bytes)| receive(*rank, bytes.as_mut_ptr().cast(), bytes.len()));
            sends.iter().for_each(|(rank, bytes)| send(*rank, bytes.as_ptr().cast(), bytes.len()));
            finish_messages();
        }
    }

    fn all_gather(&self, own: &Bytes, all: &mut Bytes) {
        assert_eq!(all.len(), self.ranks() * own.len());
        // SAFETY: the host writes as many bytes for each rank as it reads, and there is room for them.
        unsafe { all_gather(own.as_ptr().cast(), own.len(), all.as_mut_ptr().cast(), all.len()) }
    }
}
