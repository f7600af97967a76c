//! `kcore serve`: the epochs go to a server, in place of standard output.
//!
//! The server's thread ends the process: at a signal, or once it has told its clients of a failure
//! that leaves nothing to serve.

mod args;
mod label;
mod served;

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use std::{fs, process, thread};

pub use args::{EXAMPLES, ServeArgs};
use differential_kcore::Subject;
use differential_kcore::input::Time;
use differential_kcore::serve::{Listener, Service, Settings};
use differential_kcore::subscribe::{self, Publisher};
use label::Label;
pub use served::Served;
use tokio::sync::Notify;

use crate::args::Args;
use crate::console;
use crate::failure::Failure;

/// The most connections, and the files that are kept free beside them and the cluster's sockets.
const CONNECTIONS: u64 = 4096;
const SPARE_FILES: u64 = 64;
/// How long a panic waits for the clients to be told.
const LAST_WORDS: Duration = Duration::from_secs(3);

// These are static, since a panic on any thread must reach them. None guards other memory.
static SERVER: OnceLock<Server> = OnceLock::new();
static STOP: Notify = Notify::const_new();
static STATUS: AtomicI32 = AtomicI32::new(0);
/// Whether times are dates, which is known once a row has been read.
static DATES: AtomicBool = AtomicBool::new(false);

struct Server {
    service: Service<Time, Subject<Label>, u64>,
    publisher: Mutex<Publisher<Time, Subject<Label>, u64>>,
}

/// Begins to serve, if that is this process's job.
pub fn start(args: &Args) -> Result<(), Failure> {
    let Some(flags) = args.serve.as_ref().filter(|_| args.scale.process == 0) else {
        return Ok(());
    };
    if args.output.path.is_some() {
        return Err(Failure::Usage("serve writes no file, so it takes no --output".to_owned()));
    }
    let access = flags.access()?;
    let file = Some(&args.file).filter(|file| file.as_os_str() != "-");
    if let Some(Err(why)) = file.map(fs::metadata) {
        return Err(Failure::Other(format!("cannot read {}: {why}", args.file.display())));
    }
    let spare = SPARE_FILES + args.scale.processes as u64;
    let files = rlimit::increase_nofile_limit(CONNECTIONS + spare).unwrap_or(CONNECTIONS + spare);
    let connections = files.saturating_sub(spare).clamp(2, CONNECTIONS) as usize;
    let cannot = |why: io::Error| match why.kind() {
        ErrorKind::InvalidInput => Failure::Usage(why.to_string()),
        _ => Failure::Other(format!("cannot listen on {}: {why}", flags.listen)),
    };
    let listener = Listener::bind(flags.listen, access.max_connections(connections));
    let listener = listener.map_err(cannot)?;

    let title = file.and_then(|file| file.file_name());
    let settings = Settings::new()
        .title(title.map_or("standard input".into(), |name| name.to_string_lossy()))
        .kind(args.kind)
        .filter(args.output.vertex.clone(), args.k)
        .max_streams(connections / 2)
        .times(|time: &Time| match time.to_date().filter(|_| DATES.load(Ordering::Relaxed)) {
            Some(date) => date.to_string(),
            None => time.to_string(),
        });
    let (publisher, feed) = subscribe::wide_feed();
    let service = Service::new(&feed, settings);
    SERVER.get_or_init(|| Server { service: service.clone(), publisher: Mutex::new(publisher) });

    // The other half of the cores is the dataflow's, whatever the clients do.
    let threads = thread::available_parallelism().map_or(1, |cores| (cores.get() / 2).clamp(1, 8));
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime.worker_threads(threads).enable_all().build().map_err(cannot)?;
    runtime.block_on(async { stop_at_signals() }).map_err(cannot)?;
    _ = writeln!(io::stderr(), "listening on http://{}", listener.local_addr());
    thread::spawn(move || {
        let shutdown = async {
            STOP.notified().await;
            service.close();
        };
        let served = runtime.block_on(listener.serve(service.router(), shutdown));
        console::finish();
        if let Err(why) = served {
            console::say(format!("cannot serve: {why}"));
            process::exit(1);
        }
        process::exit(STATUS.load(Ordering::Relaxed))
    });
    Ok(())
}

fn stop_at_signals() -> io::Result<()> {
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]
    };
    #[cfg(windows)]
    let signals = [tokio::signal::windows::ctrl_c()?];
    for mut signal in signals {
        tokio::spawn(async move { signal.recv().await.inspect(|()| STOP.notify_one()) });
    }
    Ok(())
}

/// Never returns if this process serves.
pub fn linger() {
    while SERVER.get().is_some() {
        thread::park();
    }
}

/// Tells the clients, and then lingers: the epochs that had closed can still be asked about, and
/// whoever comes later learns what went wrong. A wrong call stops the server.
pub fn fail(failure: &Failure, status: i32) {
    let Some(server) = SERVER.get() else { return };
    STATUS.store(status, Ordering::Relaxed);
    server.service.fail(failure);
    match failure {
        Failure::Usage(_) => STOP.notify_one(),
        _ => console::say("the streams have failed; serving the last epoch until interrupted"),
    }
    linger();
}

/// Tells the clients of a panic, from a thread that holds none of the locks that this one may.
pub fn last_words(message: String) {
    let Some(server) = SERVER.get() else { return };
    STATUS.store(1, Ordering::Relaxed);
    _ = thread::Builder::new().spawn(move || {
        server.service.fail(message);
        STOP.notify_one();
    });
    thread::sleep(LAST_WORDS);
}
