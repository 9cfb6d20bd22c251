//! An allocator that every thread may use.

use core::alloc::{GlobalAlloc, Layout};
use core::arch::wasm32::{memory_grow, memory_size};
use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use dlmalloc::Dlmalloc;
use spin::mutex::SpinMutex;

struct Heap(SpinMutex<Dlmalloc>);

#[global_allocator]
static HEAP: Heap = Heap(SpinMutex::new(Dlmalloc::new()));

/// The largest size that any thread has grown the memory to.
static PAGES: AtomicUsize = AtomicUsize::new(0);

/// V8 tells other threads of a grown memory only some time later, and until then their bulk copies trap beyond the old
/// size. Growing by nothing brings this thread up to date.
#[inline]
pub fn refresh_size() {
    if memory_size::<0>() < PAGES.load(SeqCst) {
        core::hint::black_box(memory_grow::<0>(0));
    }
}

impl Heap {
    fn with<T>(&self, action: impl FnOnce(&mut Dlmalloc) -> T) -> T {
        let mut allocator = self.0.lock();
        refresh_size();
        let result = action(&mut allocator);
        PAGES.fetch_max(memory_size::<0>(), SeqCst);
        result
    }
}

// SAFETY: every call goes to dlmalloc, which has the same contract, one thread at a time.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller vouches for the layout.
        self.with(|heap| unsafe { heap.malloc(layout.size(), layout.align()) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller got the pointer from `alloc` with this layout.
        self.with(|heap| unsafe { heap.free(pointer, layout.size(), layout.align()) })
    }
}
