//! Measures the latency of gRPC calls, and the server's memory, while many clients call one server:
//! `cargo bench --bench api -- [CLIENTS [SECONDS]]`.
//!
//! Each client has its own connection and repeats one round of calls. It has `Frame` turn a payload
//! into packets, damages the packets, has `Deliver` recover the payload, and checks the result. Each
//! round also calls the health check, which does no work and serves as the baseline.

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use bytes::Bytes;
use mendlink_proto::v1::deliver_response::Event;
use mendlink_proto::v1::packet_service_client::PacketServiceClient;
use mendlink_proto::v1::{DeliverRequest, FrameRequest};
use tokio::task::JoinSet;
use tonic::transport::{Channel, Endpoint};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

const PAYLOAD_LEN: usize = 16 << 10;
const CALLS: [&str; 3] = ["health check", "Frame", "Deliver"];
const MEMORY_SAMPLES: u32 = 6;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Outcome<()> {
    let mut numbers = std::env::args().skip(1).filter_map(|word| word.parse::<u32>().ok());
    let (clients, seconds) = (numbers.next().unwrap_or(200), numbers.next().unwrap_or(60));
    let folder = tempfile::tempdir()?;
    let mut server = Command::new(env!("CARGO_BIN_EXE_mendlink"))
        .args(["serve", "--listen", "grpc://127.0.0.1:0", "--dir"])
        .arg(folder.path())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut line = String::new();
    BufReader::new(server.stderr.take().ok_or("no stderr")?).read_line(&mut line)?;
    let url = line.trim().replace("listening on grpc", "http");
    let outcome = load(url, server.id(), clients, Duration::from_secs(seconds.into())).await;
    server.kill()?;
    server.wait()?;
    outcome
}

/// Runs `clients` clients for `length` against the server whose process id is `server`, and prints
/// the results. A client stops at its first failed call, and the error is then returned instead.
async fn load(url: String, server: u32, clients: u32, length: Duration) -> Outcome<()> {
    let (endpoint, mut tasks) = (Endpoint::from_shared(url)?, JoinSet::new());
    let end = Instant::now() + length;
    for client in 0..clients {
        tasks.spawn(keep_calling(endpoint.connect().await?, client, end));
    }
    let mut memory = Vec::new();
    for _ in 0..MEMORY_SAMPLES {
        tokio::time::sleep(length / MEMORY_SAMPLES).await;
        memory.push(format!("{:.1}", resident_mib(server)?));
    }
    let rounds = tasks.join_all().await.into_iter().collect::<Outcome<Vec<_>>>()?.concat();

    let rate = rounds.len() as f64 / length.as_secs_f64();
    println!("{clients} clients, {} rounds ({rate:.0} a second), no failed call", rounds.len());
    println!("server's memory in MiB, at even intervals: {}", memory.join(", "));
    println!("| call | p50, ms | p99, ms | p50 over the health check's |\n|---|---|---|---|");
    let percentile = |call: usize, percent: usize| {
        let mut times: Vec<_> = rounds.iter().map(|round| round[call]).collect();
        times.select_nth_unstable(rounds.len() * percent / 100).1.as_secs_f64() * 1e3
    };
    for (call, name) in CALLS.into_iter().enumerate() {
        let (p50, p99) = (percentile(call, 50), percentile(call, 99));
        println!("| {name} | {p50:.2} | {p99:.2} | {:.1} |", p50 / percentile(0, 50));
    }
    Ok(())
}

/// Runs one client until `end`. Returns, for each round, how long each of [`CALLS`] took.
async fn keep_calling(channel: Channel, seed: u32, end: Instant) -> Outcome<Vec<[Duration; 3]>> {
    let (mut health, mut packets) =
        (HealthClient::new(channel.clone()), PacketServiceClient::new(channel));
    let (mut noise, mut rounds) =
        (blake3::Hasher::new().update(&seed.to_be_bytes()).finalize_xof(), Vec::new());
    while Instant::now() < end {
        let mut payload = vec![0; PAYLOAD_LEN];
        noise.fill(&mut payload);
        let request = FrameRequest { payload: payload.clone().into(), ..Default::default() };

        let (checking, _) = timed(health.check(HealthCheckRequest::default())).await?;
        let (framing, framed) = timed(packets.frame(request)).await?;
        let damaged = damage(&framed.get_ref().packets, &payload);
        let (delivering, delivered) = timed(deliver(&mut packets, damaged)).await?;
        if delivered != payload {
            return Err("a payload came back different".into());
        }
        rounds.push([checking, framing, delivering]);
    }
    Ok(rounds)
}

/// Drops every tenth packet, and flips one bit in each of the others. The random bytes in `noise`
/// choose where, one byte for each packet.
fn damage(packets: &[Bytes], noise: &[u8]) -> Vec<Bytes> {
    let kept = packets.iter().zip(noise).enumerate().filter(|(number, _)| number % 10 != 0);
    let flip = |(_, (packet, &place)): (_, (&Bytes, &u8))| {
        let mut packet = packet.to_vec();
        packet[4 * usize::from(place)] ^= 1;
        packet.into()
    };
    kept.map(flip).collect()
}

async fn deliver(client: &mut PacketServiceClient<Channel>, packets: Vec<Bytes>) -> Outcome<Bytes> {
    let request = tokio_stream::once(DeliverRequest { packets, ..Default::default() });
    let (mut replies, mut delivered) = (client.deliver(request).await?.into_inner(), None);
    while let Some(reply) = replies.message().await? {
        if let Some(Event::Payload(payload)) = reply.event {
            delivered = Some(payload.data);
        }
    }
    Ok(delivered.ok_or("a stream ended with no payload")?)
}

async fn timed<T, E>(call: impl Future<Output = Result<T, E>>) -> Result<(Duration, T), E> {
    let began = Instant::now();
    call.await.map(|answer| (began.elapsed(), answer))
}

fn resident_mib(pid: u32) -> Outcome<f64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status"))?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).ok_or("no VmRSS")?;
    Ok(line.trim_end_matches("kB").trim().parse::<f64>()? / 1024.0)
}
