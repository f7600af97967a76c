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
const PATIENCE: Duration = Duration::from_secs(60);
/// How long one attempt to connect, or one greeting, may take.
const ATTEMPT: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(20);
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
    guards
        .map_err(Failure::Other)?
        .join()
        .into_iter()
        .try_for_each(|end| end.map_err(Failure::Other))
}

/// A socket to each other process. This one calls those before it, and is called by those after.
fn connect(args: &Args) -> Result<Vec<Option<TcpStream>>, Failure> {
    let (addresses, me) = (addresses(&args.scale)?, args.scale.process);
    let listener = TcpListener::bind(&addresses[me])
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
        .map_err(|error| Failure::Other(format!("cannot listen on {}: {error}", addresses[me])))?;

    let mut sockets: Vec<Option<TcpStream>> = addresses.iter().map(|_| None).collect();
    let (start, mut announced) = (Instant::now(), false);
    while let Some(missing) = (0..sockets.len()).find(|&peer| peer != me && sockets[peer].is_none())
    {
        let socket = if missing < me {
            call(&addresses[missing])
        } else {
            listener.accept().map(|(socket, _)| socket)
        };
        // A caller waits for its turn, while the process that it called is calling others.
        let wait = if missing < me { PATIENCE } else { ATTEMPT };
        let whom = || format!("process {missing} at {}", addresses[missing]);
        match socket.and_then(|socket| Ok((greet(&socket, args, wait)?, socket))) {
            Ok(((peer, plan), _)) if plan != self::plan(args) => {
                let ours = self::plan(args);
                return Err(Failure::Usage(format!(
                    "process {peer} runs `{plan}`, and this one `{ours}`"
                )));
            }
            Ok(((peer, _), socket))
                if peer != me && sockets.get(peer).is_some_and(Option::is_none) =>
            {
                sockets[peer] = Some(socket);
            }
            Ok(((peer, _), _)) => {
                return Err(Failure::Usage(format!("two processes have --process {peer}")));
            }
            Err(error) if start.elapsed() > PATIENCE => {
                return Err(Failure::Other(format!(
                    "no connection to {} in {PATIENCE:?}: {error}",
                    whom()
                )));
            }
            Err(_) => {
                if start.elapsed() > ATTEMPT && !std::mem::replace(&mut announced, true) {
                    console::say(format!("waiting for {}", whom()));
                }
                sleep(PAUSE);
            }
        }
    }
    Ok(sockets)
}

fn addresses(scale: &ScaleArgs) -> Result<Vec<String>, Failure> {
    let Some(path) = &scale.hostfile else {
        return Ok((0..scale.processes).map(|i| format!("127.0.0.1:{}", FIRST_PORT + i)).collect());
    };
    let fault = |cause: String| Failure::Usage(format!("{}: {cause}", path.display()));
    let text = fs::read_to_string(path).map_err(|error| fault(error.to_string()))?;
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    let hosts: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    let has_port =
        |host: &str| host.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    match (hosts.get(..scale.processes), hosts.iter().find(|host| !has_port(host))) {
        (_, Some(host)) => Err(fault(format!("expected host:port, found {host:?}"))),
        (None, _) => {
            Err(fault(format!("{} processes need as many lines of host:port", scale.processes)))
        }
        (Some(hosts), None) => Ok(hosts.iter().map(|&host| host.to_owned()).collect()),
    }
}

fn call(address: &str) -> io::Result<TcpStream> {
    let nowhere = Err(io::ErrorKind::AddrNotAvailable.into());
    let attempt = |last: io::Result<_>, address| {
        last.or_else(|_| TcpStream::connect_timeout(&address, ATTEMPT))
    };
    address.to_socket_addrs()?.fold(nowhere, attempt)
}

/// Everything that shapes the dataflow, on which the processes must agree.
fn plan(args: &Args) -> String {
    let ScaleArgs { workers, processes, distributed, .. } = args.scale;
    let verb = format!("{:?}", args.verb).to_lowercase();
    let window = if args.time.window.is_some() { " --window" } else { "" };
    let distributed = if distributed { " --distributed" } else { "" };
    let kind =
        if args.kind == Kind::Plain { String::new() } else { format!(" --kind {}", args.kind) };
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "kcore {version} {verb} --workers {workers} --processes {processes}{window}{distributed}{kind}"
    )
}

/// Exchanges the number of the process and its plan. Whatever else may have called is an error.
fn greet(mut socket: &TcpStream, args: &Args, wait: Duration) -> io::Result<(usize, String)> {
    const LENGTH: usize = 128;
    socket.set_nonblocking(false)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(wait))?;
    let ours = format!("{} {}", args.scale.process, plan(args));
    socket.write_all(format!("{ours:LENGTH$}").as_bytes())?;
    let mut theirs = [0; LENGTH];
    socket.read_exact(&mut theirs)?;
    socket.set_read_timeout(None)?;

    let parse = || {
        let (peer, plan) = str::from_utf8(&theirs).ok()?.trim_end().split_once(' ')?;
        let is_plan = plan.starts_with("kcore ") && !plan.contains(char::is_control);
        Some((peer.parse().ok().filter(|_| is_plan)?, plan.to_owned()))
    };
    parse().ok_or_else(|| io::Error::other("the other end is not kcore"))
}
