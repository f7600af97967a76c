//! The life of the server, from its start to the end of the process.
//!
//! The server's thread ends the process: at a signal, or once it has told its clients of a failure
//! that leaves nothing to serve.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use std::{fs, process, thread};

use differential_kcore::input::Time;
use differential_kcore::serve::{Listener, Service, Settings};
use differential_kcore::subscribe::{self, Publisher};
use differential_kcore::{Change, Subject};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;

use super::label::Label;
use crate::args::{Args, ServeArgs};
use crate::console;
use crate::failure::Failure;

/// The most connections, and the files that are kept free beside them and the cluster's sockets.
const CONNECTIONS: u64 = 4096;
const SPARE_FILES: u64 = 64;
/// How long a panic waits for the clients to be told.
const PANIC_DELAY: Duration = Duration::from_secs(3);

// These are static, since a panic on any thread must reach them. None guards other memory.
static SERVER: OnceLock<Server> = OnceLock::new();
static STOP: Notify = Notify::const_new();
static STATUS: AtomicI32 = AtomicI32::new(0);
/// Whether times are dates, which is known once a row has been read.
static HAS_DATES: AtomicBool = AtomicBool::new(false);

pub struct Server {
    pub service: Service<Time, Subject<Label>, u64>,
    publisher: Mutex<Publisher<Time, Subject<Label>, u64>>,
}

impl Server {
    /// `None` unless this process serves.
    pub fn get() -> Option<&'static Self> {
        SERVER.get()
    }

    pub fn set_units(&self, has_dates: bool, decimals: u32) {
        HAS_DATES.store(has_dates, Ordering::Relaxed);
        self.service.set_decimals(decimals);
    }

    pub fn send(&self, epochs: Vec<LabeledEpoch>, frontier: Option<Time>) {
        self.publisher.lock().expect("a panic ends the process").send(epochs, frontier);
    }
}

type LabeledEpoch = (Time, Vec<Change<Subject<Label>, u64>>);

/// Begins to serve, if that is this process's job.
pub fn start(args: &Args) -> Result<(), Failure> {
    let Some(flags) = args.serve.as_ref().filter(|_| args.scale.process == 0) else {
        return Ok(());
    };
    if args.output.path.is_some() {
        return Err(Failure::Usage("serve writes no file, so it takes no --output".to_owned()));
    }
    let access = flags.access()?;
    // A server outlives bad input, so a mistyped path must be found before there is one.
    if args.file.as_os_str() != "-"
        && let Err(why) = fs::metadata(&args.file)
    {
        return Err(Failure::Other(format!("cannot read {}: {why}", args.file.display())));
    }
    let connections = max_connections(args.scale.processes);
    let listener = Listener::bind(flags.listen, access.max_connections(connections));
    let listener = listener.map_err(|why| cannot_listen(flags, why))?;

    let settings = Settings::new()
        .title(args.file_title())
        .kind(args.kind)
        .filter(args.output.vertex.clone(), args.k)
        .max_streams(connections / 2)
        .times(spell_time);
    let (publisher, feed) = subscribe::wide_feed();
    let service = Service::new(&feed, settings);
    SERVER.get_or_init(|| Server { service: service.clone(), publisher: Mutex::new(publisher) });

    let runtime = start_runtime().map_err(|why| cannot_listen(flags, why))?;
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

/// As many connections as the limit on open files allows, after raising it if that is possible.
fn max_connections(processes: usize) -> usize {
    let spare = SPARE_FILES + processes as u64;
    let wanted = CONNECTIONS + spare;
    let allowed = rlimit::increase_nofile_limit(wanted).unwrap_or(wanted);
    allowed.saturating_sub(spare).clamp(2, CONNECTIONS) as usize
}

fn cannot_listen(flags: &ServeArgs, why: io::Error) -> Failure {
    match why.kind() {
        ErrorKind::InvalidInput => Failure::Usage(why.to_string()),
        _ => Failure::Other(format!("cannot listen on {}: {why}", flags.listen)),
    }
}

fn spell_time(time: &Time) -> String {
    match time.to_date() {
        Some(date) if HAS_DATES.load(Ordering::Relaxed) => date.to_string(),
        _ => time.to_string(),
    }
}

fn start_runtime() -> io::Result<Runtime> {
    // The other half of the cores is the dataflow's, whatever the clients do.
    let threads = thread::available_parallelism().map_or(1, |cores| (cores.get() / 2).clamp(1, 8));
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build()?;
    runtime.block_on(async { stop_at_signals() })?;
    Ok(runtime)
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
        tokio::spawn(async move {
            if signal.recv().await.is_some() {
                STOP.notify_one();
            }
        });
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
pub fn fail(failure: &Failure) {
    let Some(server) = SERVER.get() else { return };
    STATUS.store(failure.status(), Ordering::Relaxed);
    server.service.fail(failure);
    match failure {
        Failure::Usage(_) => STOP.notify_one(),
        _ => console::say("the streams have failed; serving the last epoch until interrupted"),
    }
    linger();
}

/// Tells the clients of a panic, from a thread that holds none of the locks that this one may.
pub fn report_panic(message: String) {
    let Some(server) = SERVER.get() else { return };
    STATUS.store(1, Ordering::Relaxed);
    _ = thread::Builder::new().spawn(move || {
        server.service.fail(message);
        STOP.notify_one();
    });
    thread::sleep(PANIC_DELAY);
}
