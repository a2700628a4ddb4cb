//! Tests of what the streams accept from the other end, on both sides of each limit.

use std::time::Duration;

use super::Streams;
use super::limits::{INITIAL_CREDIT, UNSENT_ALLOWANCE, UNSENT_BUDGET};
use crate::stream::Violation;
use crate::virtual_clock::origin;
use crate::wire::chunk::{Chunk, Data, Fragment, StreamId};
use crate::wire::packet::Side;

/// A server's streams, whose window is too small for any to get more than the initial credit.
fn server() -> Streams {
    Streams::new(Side::Server, 64 << 10, Duration::from_millis(50), 1e6)
}

fn give(streams: &mut Streams, id: u64, chunk: Chunk<'_>) -> Result<(), Violation> {
    let mut symbol = Vec::new();
    chunk.emit(StreamId(id), &mut symbol);
    streams.handle_chunks(origin(), &symbol)
}

fn byte_at(offset: u64, is_last: bool) -> Chunk<'static> {
    Chunk::Data(Data { offset, bytes: b"x", is_last })
}

#[test]
fn data_must_lie_within_the_credit_and_before_the_end() {
    for (chunks, outcome) in [
        (vec![byte_at(INITIAL_CREDIT - 1, false)], Ok(())),
        (vec![byte_at(INITIAL_CREDIT, false)], Err(Violation)),
        (vec![byte_at(5, true), byte_at(5, true), byte_at(5, false)], Ok(())),
        (vec![byte_at(5, true), byte_at(6, false)], Err(Violation)),
        (vec![byte_at(5, true), byte_at(4, true)], Err(Violation)),
        (vec![byte_at(6, false), byte_at(5, true)], Err(Violation)),
    ] {
        let mut streams = server();
        let given = chunks.iter().try_for_each(|&chunk| give(&mut streams, 0, chunk));
        assert_eq!(given, outcome, "{chunks:?}");
    }
}

#[test]
fn credit_that_was_returned_cannot_be_used_nor_returned_once_used() {
    const WINDOW: u64 = 256 << 10;
    let returned = Chunk::Return(WINDOW / 2);
    for (chunks, outcome) in [
        (vec![returned, returned, Chunk::Return(1), byte_at(WINDOW / 2 - 1, false)], Ok(())),
        (vec![returned, byte_at(WINDOW / 2, false)], Err(Violation)),
        (vec![byte_at(WINDOW / 2 - 1, false), returned], Ok(())),
        (vec![byte_at(WINDOW / 2, false), returned], Err(Violation)),
        (vec![Chunk::Return(WINDOW), byte_at(INITIAL_CREDIT - 1, false)], Ok(())),
        (vec![Chunk::Return(WINDOW + 1)], Err(Violation)),
    ] {
        let mut streams = Streams::new(Side::Server, 32 << 20, Duration::from_millis(50), 1e6);
        let given = chunks.iter().try_for_each(|&chunk| give(&mut streams, 0, chunk));
        assert_eq!(given, outcome, "{chunks:?}");
    }
}

#[test]
fn only_its_opener_may_begin_a_stream_and_a_late_chunk_does_not_reopen_it() {
    let mut streams = server();
    assert_eq!(give(&mut streams, 1, byte_at(0, false)), Err(Violation));
    give(&mut streams, 4, byte_at(0, false)).unwrap();
    assert_eq!(streams.accept(), Some(StreamId(4)));
    streams.release(StreamId(4));
    give(&mut streams, 4, byte_at(0, false)).unwrap();
    give(&mut streams, 2, byte_at(0, false)).unwrap();
    assert_eq!([streams.accept(), streams.accept()], [Some(StreamId(2)), None]);
}

#[test]
fn gaps_that_are_left_on_purpose_end_the_connection_before_they_take_much_memory() {
    let mut streams = server();
    assert!(
        (0..INITIAL_CREDIT / 2).any(|at| give(&mut streams, 0, byte_at(2 * at, false)).is_err())
    );
    let mut streams = server();
    assert!((0..20_000).any(|index| give(&mut streams, 4 * index, Chunk::Credit(0)).is_err()));
}

#[test]
fn stale_parts_of_datagrams_make_way_for_those_of_another_stream() {
    let mut streams = server();
    let part = Fragment { number: 0, datagram_len: 60_000, offset: 0, bytes: b"x" };
    for index in 1..200 {
        give(&mut streams, 2 * index, Chunk::Fragment(part)).unwrap();
    }
    let datagram = vec![7; 60_000];
    for (number, seconds, arrives) in [(0, 1, false), (1, 3, true)] {
        let mut symbol = Vec::new();
        Chunk::Fragment(Fragment { number, bytes: &datagram, ..part })
            .emit(StreamId(0), &mut symbol);
        streams.handle_chunks(origin() + Duration::from_secs(seconds), &symbol).unwrap();
        assert_eq!(streams.receive_datagram(StreamId(0)).unwrap().is_some(), arrives);
    }
}

#[test]
fn datagrams_that_never_complete_make_way_for_newer_ones() {
    let mut streams = server();
    let fragment = |number, datagram_len| Fragment { number, datagram_len, offset: 0, bytes: b"x" };
    for number in 0..1000 {
        give(&mut streams, 0, Chunk::Fragment(fragment(number, 60_000))).unwrap();
    }
    for _ in 0..2 {
        give(&mut streams, 0, Chunk::Fragment(fragment(1000, 1))).unwrap();
    }
    assert!(streams.usage().datagrams_in <= 1 << 20);
    assert_eq!(streams.receive_datagram(StreamId(0)), Ok(Some(b"x".into())));
    assert_eq!(streams.receive_datagram(StreamId(0)), Ok(None));
}

#[test]
fn a_buffer_that_has_grown_counts_against_the_budget_until_it_is_empty() {
    let mut streams = Streams::new(Side::Server, 64 << 10, Duration::from_millis(50), 1e9);
    let ids: Vec<_> = (0..20).map(|_| streams.open(origin()).unwrap()).collect();
    let mut taken = 0;
    for id in ids {
        taken += streams.write(id, &vec![0; 2 << 20]).unwrap();
        // Each stream sends its initial credit, which frees some bytes but not the buffer.
        while let Some(lane) = streams.next_lane(origin()) {
            let symbol = streams.take_chunks(origin(), lane, 9000);
            streams.on_acked(&symbol);
        }
    }
    assert_eq!(taken, UNSENT_BUDGET + 20 * UNSENT_ALLOWANCE);
}
