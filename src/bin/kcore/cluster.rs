//! Starting the workers, in one process or in several.
//!
//! The processes are connected here and not by timely, which reports its attempts on standard
//! output, tries for ever, and does not check that its peers will build the same dataflow.

use std::fs;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::thread::sleep;
use std::time::{Duration, Instant};

use differential_kcore::Kind;
use differential_kcore::timely::communication::Hooks;
use differential_kcore::timely::communication::allocator::zero_copy::initialize;
use differential_kcore::timely::communication::allocator::{AllocatorBuilder, ProcessBuilder};
use differential_kcore::timely::execute::execute_from;
use differential_kcore::timely::worker::Worker;
use differential_kcore::timely::{self, WorkerConfig};

use crate::args::{Args, ScaleArgs};
use crate::console;
use crate::failure::Failure;

/// How long the processes have to find each other.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(60);
/// How long one attempt to connect, or one greeting, may take.
const ATTEMPT_TIMEOUT: Duration = Duration::from_secs(5);
const RETRY_DELAY: Duration = Duration::from_millis(20);
/// The port of process 0 without a host file, which is timely's too.
const FIRST_PORT: usize = 2101;

/// Runs `logic` on each worker of this process, and waits for the whole cluster to finish.
pub fn execute(args: Args, logic: fn(&mut Worker, &Args)) -> Result<(), Failure> {
    let ScaleArgs { workers, processes, process, .. } = args.scale;
    if process >= processes {
        return Err(Failure::Usage(format!(
            "--process {process} needs --processes above {process}"
        )));
    }
    let (builders, network) = if processes == 1 {
        let config =
            if workers == 1 { timely::Config::thread() } else { timely::Config::process(workers) };
        config.communication.try_build().map_err(Failure::Other)?
    } else {
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
        let (builders, network) = initialize::initialize_networking_from_sockets(
            local,
            connect(&args)?,
            process,
            workers,
            hooks,
        )
        .map_err(|error| Failure::Other(format!("cannot start the network: {error}")))?;
        (builders.into_iter().map(AllocatorBuilder::Tcp).collect(), Box::new(network) as _)
    };
    let guards = execute_from(builders, network, WorkerConfig::default(), move |worker| {
        logic(worker, &args)
    });
    for outcome in guards.map_err(Failure::Other)?.join() {
        outcome.map_err(Failure::Other)?;
    }
    Ok(())
}

/// A socket to each other process. This one calls those before it, and is called by those after.
///
/// The processes start in any order, so a failed attempt is repeated until the time is up.
fn connect(args: &Args) -> Result<Vec<Option<TcpStream>>, Failure> {
    let addresses = addresses(&args.scale)?;
    let me = args.scale.process;
    let our_plan = plan(args);
    let listener = listen(&addresses[me])
        .map_err(|error| Failure::Other(format!("cannot listen on {}: {error}", addresses[me])))?;

    let mut sockets: Vec<Option<TcpStream>> = addresses.iter().map(|_| None).collect();
    let start = Instant::now();
    let mut has_announced = false;
    while let Some(missing) = (0..sockets.len()).find(|&peer| peer != me && sockets[peer].is_none())
    {
        let greeting = if missing < me {
            // A caller waits for its turn, while the process that it called is calling others.
            call(&addresses[missing]).and_then(|socket| greet(socket, args, CONNECT_TIMEOUT))
        } else {
            listener.accept().and_then(|(socket, _)| greet(socket, args, ATTEMPT_TIMEOUT))
        };
        let Peer { process, plan, socket } = match greeting {
            Ok(peer) => peer,
            Err(error) => {
                let whom = format!("process {missing} at {}", addresses[missing]);
                if start.elapsed() > CONNECT_TIMEOUT {
                    let why = format!("no connection to {whom} in {CONNECT_TIMEOUT:?}: {error}");
                    return Err(Failure::Other(why));
                }
                if start.elapsed() > ATTEMPT_TIMEOUT && !has_announced {
                    console::say(format!("waiting for {whom}"));
                    has_announced = true;
                }
                sleep(RETRY_DELAY);
                continue;
            }
        };
        if plan != our_plan {
            let why = format!("process {process} runs `{plan}`, and this one `{our_plan}`");
            return Err(Failure::Usage(why));
        }
        let is_awaited = process != me && matches!(sockets.get(process), Some(None));
        if !is_awaited {
            return Err(Failure::Usage(format!("two processes have --process {process}")));
        }
        sockets[process] = Some(socket);
    }
    Ok(sockets)
}

fn addresses(scale: &ScaleArgs) -> Result<Vec<String>, Failure> {
    let Some(path) = &scale.hostfile else {
        return Ok((0..scale.processes).map(|i| format!("127.0.0.1:{}", FIRST_PORT + i)).collect());
    };
    let usage = |cause: String| Failure::Usage(format!("{}: {cause}", path.display()));
    let text = fs::read_to_string(path).map_err(|error| usage(error.to_string()))?;
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    let hosts: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    let has_port =
        |host: &str| host.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    if let Some(host) = hosts.iter().find(|host| !has_port(host)) {
        return Err(usage(format!("expected host:port, found {host:?}")));
    }
    if hosts.len() < scale.processes {
        return Err(usage(format!(
            "{} processes need as many lines of host:port",
            scale.processes
        )));
    }
    Ok(hosts.into_iter().take(scale.processes).map(str::to_owned).collect())
}

/// The listener does not block, so that waiting for a caller can time out.
fn listen(address: &str) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

/// Tries each address that the name has.
fn call(name: &str) -> io::Result<TcpStream> {
    let mut last_error = io::ErrorKind::AddrNotAvailable.into();
    for address in name.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, ATTEMPT_TIMEOUT) {
            Ok(socket) => return Ok(socket),
            Err(error) => last_error = error,
        }
    }
    Err(last_error)
}

/// The flags on which the processes must agree. Among them are all that shape the dataflow.
fn plan(args: &Args) -> String {
    let ScaleArgs { workers, processes, distributed, .. } = args.scale;
    let command = format!("{:?}", args.question).to_lowercase();
    let window = if args.time.window.is_some() { " --window" } else { "" };
    let distributed = if distributed { " --distributed" } else { "" };
    let kind =
        if args.kind == Kind::Plain { String::new() } else { format!(" --kind {}", args.kind) };
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "kcore {version} {command} --workers {workers} --processes {processes}{window}{distributed}{kind}"
    )
}

/// Another process, as it has introduced itself.
struct Peer {
    process: usize,
    plan: String,
    socket: TcpStream,
}

/// Exchanges the number of the process and its plan. Whatever else may have called is an error.
fn greet(mut socket: TcpStream, args: &Args, timeout: Duration) -> io::Result<Peer> {
    // A greeting is padded to this length, so that reading it takes none of timely's bytes.
    const LENGTH: usize = 128;
    socket.set_nonblocking(false)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(timeout))?;
    let ours = format!("{} {}", args.scale.process, plan(args));
    socket.write_all(format!("{ours:LENGTH$}").as_bytes())?;
    let mut theirs = [0; LENGTH];
    socket.read_exact(&mut theirs)?;
    socket.set_read_timeout(None)?;

    match parse_greeting(&theirs) {
        Some((process, plan)) => Ok(Peer { process, plan: plan.to_owned(), socket }),
        None => Err(io::Error::other("the other end is not kcore")),
    }
}

fn parse_greeting(greeting: &[u8]) -> Option<(usize, &str)> {
    let (process, plan) = str::from_utf8(greeting).ok()?.trim_end().split_once(' ')?;
    // The plan may be printed in a message, so it must hold nothing that a terminal would act on.
    if !plan.starts_with("kcore ") || plan.contains(char::is_control) {
        return None;
    }
    Some((process.parse().ok()?, plan))
}
