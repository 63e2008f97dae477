//! The tokio codec, over a loopback socket.

use futures_util::{SinkExt, StreamExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::bytes::BytesMut;
use tokio_util::codec::{Decoder, Framed};
use xylon::ErrorKind;
use xylon::shoe::Codec;

use crate::{Event, event, events, log_of};

#[test]
fn records_cross_a_socket_both_ways() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
    runtime.block_on(async {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let socket = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let server = tokio::spawn(async move {
            let mut peer = Framed::new(listener.accept().await.unwrap().0, Codec::<Event>::new());
            let mut received = Vec::new();
            while let Some(event) = peer.next().await.transpose().unwrap() {
                if event.number % 1000 == 0 {
                    peer.send(event.number).await.unwrap();
                }
                received.push(event);
            }
            received
        });
        let mut client = Framed::new(socket, Codec::<u64>::new());
        for number in 0..6000 {
            client.feed(event(number)).await.unwrap();
            if number % 1000 == 0 {
                SinkExt::<Event>::flush(&mut client).await.unwrap();
                assert_eq!(client.next().await.unwrap().unwrap(), number);
            }
        }
        SinkExt::<Event>::close(&mut client).await.unwrap();
        assert!(server.await.unwrap() == events(6000) && client.next().await.is_none());
    });
}

#[test]
fn a_connection_may_end_between_records_but_not_inside_one() {
    let log = log_of(&events(3));
    for length in 0..=log.bytes.len() {
        let (mut codec, mut bytes) = (Codec::<Event>::new(), BytesMut::from(&log.bytes[..length]));
        let found: Result<Vec<_>, _> =
            std::iter::from_fn(|| codec.decode_eof(&mut bytes).transpose()).collect();
        let may_end = [0, log.bytes.len()].contains(&length) || log.starts.contains(&length);
        let expected = if may_end {
            Ok(events(log.whole_before(length) as u64))
        } else {
            Err(ErrorKind::Truncated)
        };
        assert_eq!(found.map_err(|error| error.kind()), expected);
    }
}
