//! Ctrl-C, SIGTERM and SIGHUP.

use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};

/// The exit status after Ctrl-C.
pub const INTERRUPTED: u8 = 130;
const SIGHUP: i32 = 1;

/// From now on, the first of them only makes the returned function true.
pub fn catch_interrupt() -> impl Fn() -> bool + Sync {
    let seen = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM].into_iter().chain(fatal_hangup()) {
        // Without a handler the signal ends the process, and what was saved is still whole.
        let _ =
            signal_hook::flag::register_conditional_shutdown(signal, INTERRUPTED.into(), Arc::clone(&seen));
        let _ = signal_hook::flag::register(signal, Arc::clone(&seen));
    }
    move || seen.load(Ordering::Relaxed)
}

/// From now on, each that would end the process first removes the output that is not in its place.
pub fn clean_up_on_interrupt() {
    #[cfg(unix)]
    {
        let fatal = [SIGINT, SIGTERM].into_iter().filter(|&signal| is_ignored(signal) != Some(true));
        // Without a handler, a hidden file stays behind.
        let Ok(mut signals) = signal_hook::iterator::Signals::new(fatal.chain(fatal_hangup())) else {
            return;
        };
        std::thread::spawn(move || {
            for signal in &mut signals {
                super::destination::abandon_all(|| {
                    _ = signal_hook::low_level::emulate_default_handler(signal)
                });
            }
        });
    }
}

/// SIGHUP, if the system says that it is not ignored. A handler would undo `nohup`.
fn fatal_hangup() -> Option<i32> {
    (!is_ignored(SIGHUP)?).then_some(SIGHUP)
}

/// `None` where the system has no such notion. Asking `sigaction` would need `unsafe`.
fn is_ignored(signal: i32) -> Option<bool> {
    let listed = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u128::from_str_radix(ignored.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
    };
    cfg!(unix).then(|| listed().or_else(|| spares_a_child(signal)))?
}

/// For systems without /proc. A child inherits the signals that are ignored, so it survives just those.
fn spares_a_child(signal: i32) -> Option<bool> {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("kill -{signal} $$")]).stdin(Stdio::null()).stderr(Stdio::null());
    Some(shell.status().ok()?.success())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn a_child_tells_what_proc_does() {
        for signal in [super::SIGHUP, super::SIGINT, super::SIGTERM] {
            assert_eq!(super::spares_a_child(signal), super::is_ignored(signal));
        }
        // By default, SIGCHLD does nothing.
        assert_eq!(super::spares_a_child(signal_hook::consts::SIGCHLD), Some(true));
    }
}
