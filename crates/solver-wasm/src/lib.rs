//! The solver's entry points. One instance leads and calls `solve`; the others, over the same memory, call `help`.
//!
//! Data crosses as named arrays, which the module asks for and hands back (see `host`).
#![cfg(target_family = "wasm")]
#![no_std]

extern crate alloc;

mod device;
mod estimate;
mod heap;
mod host;
mod inputs;
mod job;
mod outputs;
mod transport;

use parallel::Team;

static TEAM: Team = Team::new(&host::JavaScript);

/// Bytes. Kernels keep a few batches of values on the stack, and nothing recurses deeply.
const STACK_SIZE: usize = 256 << 10;

/// The top of a new stack, which a helper must put in `__stack_pointer` before its first call.
#[unsafe(no_mangle)]
pub extern "C" fn new_stack() -> *mut u128 {
    alloc::vec::Vec::<u128>::with_capacity(STACK_SIZE / 16).leak().as_mut_ptr().wrapping_add(STACK_SIZE / 16)
}

/// Returns when the leader's job is done.
#[unsafe(no_mangle)]
pub extern "C" fn help() {
    TEAM.help();
}

/// Exports jobs that take the number of threads, the leader included.
macro_rules! export {
    ($($module:ident::$job:ident),*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $job(threads: u32) {
            TEAM.resize(threads as usize);
            transport::connect();
            $module::$job();
            TEAM.dismiss();
        }
    )*};
}
export!(job::solve, job::solve_plastic, job::derive, job::time_operator, estimate::estimate_memory);
