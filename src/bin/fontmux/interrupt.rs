//! Runs a clean-up when the process is told to stop.
//!
//! Without a handler the job still works, so a failure to set one is not reported.

#[cfg(unix)]
pub fn on_interrupt(clean_up: fn() -> !) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // A limit on file size then fails the write, and does not kill the process.
    signal_hook::flag::register(SIGXFSZ, std::sync::Arc::default()).ok();
    let caught = [SIGINT, SIGTERM].into_iter().chain((!is_under_nohup()).then_some(SIGHUP));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) {
        std::thread::spawn(move || {
            if signals.forever().next().is_some() {
                clean_up();
            }
        });
    }
}

/// Only Linux says which signals are ignored. Elsewhere it must do that `nohup` takes the terminal away.
#[cfg(unix)]
fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match ignored {
        Some(mask) => mask >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        None => !std::io::IsTerminal::is_terminal(&std::io::stderr()),
    }
}

#[cfg(not(unix))]
pub fn on_interrupt(clean_up: fn() -> !) {
    ctrlc::set_handler(move || clean_up()).ok();
}
