//! Async streams, and closing from another thread.

use std::pin::Pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

use differential_kcore::subscribe::{self, Failure, RecvError, Subscription};
use futures_core::Stream;

use super::{HUNG, Script, history, spawn, verify};

struct Bell(mpsc::Sender<()>);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        _ = self.0.send(());
    }
}

/// The least of runtimes. Each poll has a new waker, and only the last may be relied on.
fn next<S: Stream + Unpin>(stream: &mut S, mut on_pending: impl FnMut()) -> Option<S::Item> {
    loop {
        let (bell, rung) = mpsc::channel();
        let waker = Waker::from(Arc::new(Bell(bell)));
        match Pin::new(&mut *stream).poll_next(&mut Context::from_waker(&waker)) {
            Poll::Ready(item) => return item,
            Poll::Pending => on_pending(),
        }
        rung.recv_timeout(HUNG).expect("the stream was not woken");
    }
}

#[test]
fn a_stream_misses_nothing_here_or_over_tcp() {
    for seed in 0..4 {
        let history = history::random(seed, 30, 100);
        let (publisher, feed) = subscribe::feed();
        let server = feed.listen(0).unwrap();
        let remote = Subscription::connect(server.local_addr()).unwrap();
        let mut stream = if seed < 2 { feed.subscribe() } else { remote }.into_stream();
        let abandoned = Pin::new(&mut stream).poll_next(&mut Context::from_waker(Waker::noop()));
        assert!(abandoned.is_pending());

        let mut publisher = Some(publisher);
        let mut workers = Vec::new();
        let mut start = || workers.extend(publisher.take().map(|p| spawn(p, 1, history.clone())));
        let notices = std::iter::from_fn(|| next(&mut stream, &mut start)).map(Result::unwrap);
        verify(&history, &Vec::from_iter(notices), |_| true, |core| core);
        assert!(stream.is_complete(&u64::MAX));
    }
}

#[test]
fn a_waiting_stream_is_woken_by_a_failure_and_by_its_closer() {
    for failure in [Failure::Unpublished, Failure::Closed] {
        let (publisher, feed) = subscribe::feed::<u64, u32>();
        let mut publisher = Some(publisher);
        let mut stream = feed.subscribe().into_stream();
        let closer = stream.closer();
        let end = || if failure == Failure::Closed { closer.close() } else { publisher = None };
        assert_eq!(next(&mut stream, end), Some(Err(failure)));
        assert_eq!(next(&mut stream, || ()), None);
    }
}

#[test]
fn a_blocked_recv_is_woken_here_or_over_tcp() {
    let (_publisher, feed) = subscribe::feed::<u64, u32>();
    let server = feed.listen(0).unwrap();
    for mut subscription in [feed.subscribe(), Subscription::connect(server.local_addr()).unwrap()]
    {
        let closer = subscription.closer();
        let (result, results) = mpsc::channel();
        thread::spawn(move || result.send(subscription.recv()));
        assert!(results.recv_timeout(Duration::from_millis(50)).is_err());
        closer.close();
        assert_eq!(results.recv_timeout(HUNG), Ok(Err(Failure::Closed.into())));
    }
}

#[test]
fn closing_discards_what_waits_and_never_passes_for_the_end() {
    let (mut script, feed) = Script::new();
    let [mut early, mut unread, mut finished] = [(); 3].map(|()| feed.subscribe());
    script.epoch([(1u32, 0, 1)]);
    early.closer().close();
    script.epoch([(2, 0, 1)]);
    script.end();
    assert_eq!(finished.by_ref().count(), 3);
    [&unread, &finished].map(Subscription::closer).iter().for_each(|closer| closer.close());

    assert_eq!(early.recv(), Err(Failure::Closed.into()));
    assert_eq!(unread.recv(), Err(Failure::Closed.into()));
    assert_eq!(finished.recv(), Err(RecvError::Ended));
}
