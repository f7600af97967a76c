//! Two real processes on loopback.

use std::io::Write;
use std::net::TcpListener;

use tempfile::NamedTempFile;

use crate::epochs::{csv, random_rows};
use crate::{Live, command, run};

/// Starts a process with each of `args`, on ports that were free a moment ago.
fn start(args: [&str; 2]) -> ([Live; 2], NamedTempFile) {
    let mut hosts = NamedTempFile::new().unwrap();
    for listener in [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap()) {
        writeln!(hosts, "{}", listener.local_addr().unwrap()).unwrap();
    }
    let processes = [0, 1].map(|i| {
        let mut command = command(&format!("{} --processes 2 --process {i} --hostfile", args[i]));
        command.arg(hosts.path());
        Live::start(command)
    });
    (processes, hosts)
}

#[test]
fn process_0_prints_what_one_process_would() {
    let file = csv(&random_rows(5, 300));
    for alone in ["changes - --epoch 5 --window 30", "summary - --epoch 5"] {
        for form in ["", "--distributed", "--distributed --workers 2"] {
            let args = format!("{alone} {form}");
            let ([mut first, mut second], _hosts) = start([&args, &args]);
            first.write(&file);
            first.close();
            let first = first.wait();
            let second = second.wait();
            assert_eq!((first.status, first.stdout), (Some(0), run(command(alone), &file).stdout));
            assert_eq!((second.status, &*second.stdout), (Some(0), ""));
        }
    }
}

#[test]
fn when_one_process_dies_the_other_ends_with_an_error() {
    for args in ["changes - --follow --batch 1", "changes - --follow --batch 1 --distributed"] {
        for victim in [0, 1] {
            let (mut processes, _hosts) = start([args, args]);
            processes[0].write("1 2\n");
            processes[0].expect("time,vertex,old,new 0,1,0,1 0,2,0,1");
            processes[victim].child.kill().unwrap();
            let end = processes[1 - victim].wait();
            assert!(end.status == Some(1) && end.stderr.contains("lost the connection"), "{end:?}");
        }
    }
}

#[test]
fn a_bad_file_fails_every_process() {
    let (mut processes, _hosts) = start(["cores -", "cores -"]);
    processes[0].write("1 2\n3\n");
    processes[0].close();
    assert_eq!(processes.each_mut().map(|process| process.wait().status), [Some(1); 2]);
}

#[test]
fn processes_that_would_build_different_dataflows_refuse_each_other() {
    let (processes, _hosts) = start(["cores -", "cores - --distributed"]);
    for mut process in processes {
        let end = process.wait();
        assert!(end.status == Some(2) && end.stderr.contains("--distributed"), "{end:?}");
    }
}
