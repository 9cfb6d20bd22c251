//! What JavaScript provides.

use alloc::vec::Vec;
use arrayvec::ArrayString;
use bytemuck::Pod;
use core::fmt::Write;
use core::sync::atomic::AtomicU32;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// In bytes; 0 if there is no such input.
    fn input_size(name: *const u8, name_length: usize) -> usize;
    /// Unless it `keeps` the input, the host frees its copy, and throws if it is asked for again.
    fn read_input(name: *const u8, name_length: usize, offset: usize, to: *mut u8, size: usize, keeps: bool);
    /// The `size` bytes go to `offset` in an output of `whole` bytes.
    fn write_output(name: *const u8, name_length: usize, whole: usize, offset: usize, from: *const u8, size: usize);
    fn wait(word: *const AtomicU32, value: u32);
    fn wake_all(word: *const AtomicU32);
    fn abort(message: *const u8, length: usize) -> !;
    pub fn device_send(name: *const u8, name_length: usize, from: *const u8, size: usize);
    pub fn device_ask(command: *const u8, command_length: usize, answer: *mut u8, size: usize) -> u32;
    /// 0 if the job has no GPU.
    pub safe fn device_buffer_bytes() -> u32;
    safe fn sharing(begins: bool);
    pub safe fn is_interrupted() -> u32;
    /// How many load cases follow the present one.
    pub safe fn cases_left() -> u32;
    /// Hands over the outputs so far, and brings in the next case's inputs.
    pub safe fn next_case();
    pub safe fn progress(iterations: u32, estimated_error: f64, residual: f64, measure: f64, load_factor: f64);
}

pub fn input_length<T: Pod>(name: &str) -> usize {
    // SAFETY: the host only reads the name.
    unsafe { input_size(name.as_ptr(), name.len()) / size_of::<T>() }
}

fn read<T: Pod>(name: &str, first: usize, values: &mut [T], keeps: bool) {
    let (offset, size) = (first * size_of::<T>(), size_of_val(values));
    // SAFETY: the host writes no more than the slice's size, and any bytes are valid values.
    unsafe { read_input(name.as_ptr(), name.len(), offset, values.as_mut_ptr().cast(), size, keeps) }
}

pub fn input_into<T: Pod>(name: &str, values: &mut [T]) {
    assert_eq!(input_length::<u8>(name), size_of_val(values), "the input {name} has the wrong size");
    read(name, 0, values, false);
}

/// Empty if there is no such input. An input can be taken only once.
pub fn input<T: Pod>(name: &str) -> Vec<T> {
    let mut values = alloc::vec![T::zeroed(); input_length::<T>(name)];
    input_into(name, &mut values);
    values
}

/// As `input`, for one that will be read again.
pub fn kept_input<T: Pod>(name: &str) -> Vec<T> {
    let mut values = alloc::vec![T::zeroed(); input_length::<T>(name)];
    read(name, 0, &mut values, true);
    values
}

pub fn input_array<T: Pod, const N: usize>(name: &str) -> [T; N] {
    let mut values = [T::zeroed(); N];
    input_into(name, &mut values);
    values
}

/// One value of an input that is too large to copy.
pub fn input_value<T: Pod>(name: &str, index: usize) -> T {
    let mut value = [T::zeroed()];
    read(name, index, &mut value, true);
    value[0]
}

pub fn output<T: Pod>(name: &str, values: &[T]) {
    output_part(name, values.len(), 0, values);
}

/// Values from index `first` of an output of `length` values, which are zero where no part is given.
pub fn output_part<T: Pod>(name: &str, length: usize, first: usize, values: &[T]) {
    let (whole_size, offset) = (length.checked_mul(size_of::<T>()).expect("capacity overflow"), first * size_of::<T>());
    // SAFETY: the host copies the name and the values before it returns.
    unsafe { write_output(name.as_ptr(), name.len(), whole_size, offset, values.as_ptr().cast(), size_of_val(values)) }
}

pub struct JavaScript;

impl parallel::Host for JavaScript {
    fn wait(&self, word: &AtomicU32, value: u32) {
        // SAFETY: the host only waits on the word, atomically.
        unsafe { wait(word, value) }
    }

    fn wake_all(&self, word: &AtomicU32) {
        // SAFETY: the host only uses the word's address.
        unsafe { wake_all(word) }
    }

    fn sharing(&self, begins: bool) {
        sharing(begins);
    }

    fn transport(&self) -> Option<&dyn parallel::Transport> {
        crate::transport::transport()
    }

    fn refresh_memory(&self) {
        crate::heap::refresh_size();
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    // The message is on the stack, since the panic may be that memory has run out.
    let mut message = ArrayString::<512>::new();
    let _ = write!(message, "{info}");
    // SAFETY: the host reads the message and throws.
    unsafe { abort(message.as_ptr(), message.len()) }
}
