//! Ctrl-C, and the signals with which schedulers, launchers and closing terminals end a job.

use std::sync::{Mutex, Once, PoisonError};

type Handler = Box<dyn FnMut() + Send>;

static HANDLER: Mutex<Option<Handler>> = Mutex::new(None);

/// Calls `handler`, in place of any earlier one, on a thread of its own at each such signal.
pub(super) fn catch(handler: impl FnMut() + Send + 'static) {
    static LISTENING: Once = Once::new();
    *HANDLER.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(handler));
    LISTENING.call_once(listen);
}

fn deliver() {
    if let Some(handler) = HANDLER.lock().unwrap_or_else(PoisonError::into_inner).as_mut() {
        handler();
    }
}

/// A handler that the program has set stays in charge, and `nohup` keeps its effect. Only Ctrl-C is
/// caught though it is ignored, as shells have it for all that they start in the background.
#[cfg(unix)]
fn listen() {
    let is_free = |&signal: &libc::c_int| match disposition(signal) {
        libc::SIG_IGN => signal == libc::SIGINT,
        other => other == libc::SIG_DFL,
    };
    let endings = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGXCPU];
    // Without a listener, a signal still ends the process, only less tidily.
    if let Ok(mut signals) =
        signal_hook::iterator::Signals::new(endings.into_iter().filter(is_free))
    {
        let _ =
            std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| deliver()));
    }
}

#[cfg(unix)]
fn disposition(signal: libc::c_int) -> libc::sighandler_t {
    // SAFETY: `sigaction` is plain data for which zero bytes are valid, and with no new action the
    // call only writes the present one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action);
        action.sa_sigaction
    }
}

#[cfg(not(unix))]
fn listen() {
    // This fails if the program has a handler of its own, which then stays in charge.
    let _ = ctrlc::set_handler(deliver);
}
