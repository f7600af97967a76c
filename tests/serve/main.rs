//! The server, as its clients see it. Every socket is a test's own, on loopback.

mod access;
mod client;
#[cfg(all(feature = "cli", unix))]
mod command;
#[path = "../common/mod.rs"]
mod common;
mod events;
mod queries;

use std::collections::BTreeMap;
use std::net::SocketAddr;

use client::Http;
use differential_kcore::CoreChange;
use differential_kcore::serve::axum::Router;
use differential_kcore::serve::{Access, Listener, Service, Settings};
use differential_kcore::subscribe::{self, Publisher};
use tokio::runtime::Runtime;

type Cores = BTreeMap<String, u32>;

/// A server of the cores that a test dictates.
struct Rig {
    http: Http,
    service: Service<u64, String>,
    publisher: Option<Publisher<u64, String>>,
    /// The cores after each epoch, whose time is its index.
    states: Vec<Cores>,
    _runtime: Runtime,
}

impl Rig {
    fn new() -> Self {
        Self::with(Settings::new(), Access::new(), |router| router)
    }

    fn with(settings: Settings<u64>, access: Access, mount: fn(Router) -> Router) -> Self {
        let (publisher, feed) = subscribe::feed();
        let service = Service::new(&feed, settings);
        let listener = Listener::bind(SocketAddr::from(([127, 0, 0, 1], 0)), access).unwrap();
        let http = Http(listener.local_addr());
        let runtime = Runtime::new().unwrap();
        runtime.spawn(listener.serve(mount(service.router()), std::future::pending()));
        Self { http, service, publisher: Some(publisher), states: Vec::new(), _runtime: runtime }
    }

    /// Publishes some epochs together. Each gives some vertices their cores.
    fn epochs(&mut self, epochs: impl IntoIterator<Item = Vec<(String, u32)>>) {
        let epochs = Vec::from_iter(epochs.into_iter().map(|cores| {
            let before = self.states.last().cloned().unwrap_or_default();
            let mut after = before.clone();
            after.extend(cores);
            after.retain(|_, core| *core > 0);
            let changes = common::changes(&before, &after).into_iter();
            let changes = changes.map(|(vertex, old, new)| CoreChange { vertex, old, new });
            self.states.push(after);
            (self.states.len() as u64 - 1, changes.collect())
        }));
        self.publisher.as_mut().unwrap().send(epochs, Some(self.states.len() as u64));
    }

    fn epoch(&mut self, cores: &[(&str, u32)]) {
        self.epochs([cores.iter().map(|&(vertex, core)| (vertex.to_owned(), core)).collect()]);
    }

    fn end(&mut self) {
        self.publisher.take().unwrap().send([], None);
    }
}

/// New cores for about so many of so many vertices.
fn random(rng: &mut fastrand::Rng, count: usize, vertices: u32) -> Vec<(String, u32)> {
    (0..count).map(|_| (rng.u32(..vertices).to_string(), rng.u32(..6))).collect()
}
