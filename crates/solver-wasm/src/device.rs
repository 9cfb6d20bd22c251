//! The GPU, which JavaScript drives. `src/engine/webgpu/driver.ts` is the other side.

use crate::host;
use alloc::format;
use solver::{Command, Device, Lost};

struct HostDevice;

/// None unless the job is for a GPU.
pub fn device() -> Option<&'static dyn Device> {
    (host::device_buffer_bytes() > 0).then_some(&HostDevice)
}

impl Device for HostDevice {
    fn buffer_bytes(&self) -> usize {
        host::device_buffer_bytes() as usize
    }

    fn send(&self, name: &str, words: &[u32]) {
        // SAFETY: the host copies the name and the words before it returns.
        unsafe { host::device_send(name.as_ptr(), name.len(), words.as_ptr().cast(), size_of_val(words)) }
    }

    fn run(&self, command: Command, answer: &mut [f32]) -> Result<(), Lost> {
        let (name, size) = (format!("{command:?}"), size_of_val(answer));
        // SAFETY: the host reads the name and writes no more than the answer's size, and any bytes are valid values.
        let is_done = unsafe { host::device_ask(name.as_ptr(), name.len(), answer.as_mut_ptr().cast(), size) != 0 };
        if is_done { Ok(()) } else { Err(Lost) }
    }
}
