//! The `sharpstokes` command.

fn main() -> std::process::ExitCode {
    // SAFETY: no other thread has started.
    unsafe { sharpstokes::main() }
}
