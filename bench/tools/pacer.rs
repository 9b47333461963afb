//! A load generator that holds its rate, which wrk cannot.
//!
//! Each request has a time at which it is due, and its latency counts from then. So a server that
//! stalls is charged for every request that should have been sent meanwhile. It reads and prints
//! what `load.lua` does.

use std::error::Error;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::{Duration, Instant};

const TIMEOUT: Duration = Duration::from_secs(10);

struct Load {
    /// On loopback.
    port: u16,
    connections: usize,
    seconds: u32,
    /// Requests in each second.
    rate: u32,
    /// The requests, with a NUL between them.
    file: String,
    status: String,
    /// What each reply must hold, in a header or in its body.
    text: String,
}

struct Outcome {
    is_right: bool,
    latency: Duration,
}

fn main() -> Result<(), Box<dyn Error>> {
    let load = Load::from_arguments()?;
    let file = std::fs::read_to_string(&load.file)?;
    let requests: Vec<&str> = file.split('\0').collect();
    let next = AtomicU32::new(0);
    // Late enough for every connection to be open.
    let start = Instant::now() + Duration::from_millis(200);

    let mut outcomes = Vec::new();
    thread::scope(|threads| -> io::Result<()> {
        let senders: Vec<_> = (0..load.connections)
            .map(|_| threads.spawn(|| load.send(&requests, &next, start)))
            .collect();
        for sender in senders {
            outcomes.extend(
                sender
                    .join()
                    .map_err(|_| io::Error::other("a thread panicked"))??,
            );
        }
        Ok(())
    })?;

    let took = start.elapsed().as_micros();
    let right = outcomes.iter().filter(|outcome| outcome.is_right).count();
    outcomes.sort_by_key(|outcome| outcome.latency);
    let percentile = |share: usize| outcomes[outcomes.len() * share / 100].latency.as_micros();
    println!(
        "{right} {} {took} {} {}",
        outcomes.len() - right,
        percentile(50),
        percentile(99)
    );
    Ok(())
}

impl Load {
    fn from_arguments() -> Result<Self, Box<dyn Error>> {
        let arguments: Vec<String> = std::env::args().skip(1).collect();
        let [port, connections, seconds, rate, file, status, text] = arguments
            .try_into()
            .map_err(|_| "usage: pacer PORT CONNECTIONS SECONDS RATE FILE STATUS TEXT")?;
        let (port, connections) = (port.parse()?, connections.parse()?);
        Ok(Self {
            port,
            connections,
            seconds: seconds.parse()?,
            rate: rate.parse()?,
            file,
            status,
            text,
        })
    }

    /// On one connection, takes the `next` request and sends it when it is due, until there are no
    /// more.
    fn send(
        &self,
        requests: &[&str],
        next: &AtomicU32,
        start: Instant,
    ) -> io::Result<Vec<Outcome>> {
        let mut connection = self.connect()?;
        let (mut outcomes, mut reply) = (Vec::new(), String::new());
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            if number >= self.rate * self.seconds {
                return Ok(outcomes);
            }
            let due = start + Duration::from_secs(number.into()) / self.rate;
            thread::sleep(due.saturating_duration_since(Instant::now()));
            connection
                .get_mut()
                .write_all(requests[number as usize % requests.len()].as_bytes())?;
            let is_last = read_reply(&mut connection, &mut reply)?;
            let latency = due.elapsed();
            let is_right =
                reply.split(' ').nth(1) == Some(&self.status) && reply.contains(&self.text);
            outcomes.push(Outcome { is_right, latency });
            if is_last {
                connection = self.connect()?;
            }
        }
    }

    fn connect(&self) -> io::Result<BufReader<TcpStream>> {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port))?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(TIMEOUT))?;
        Ok(BufReader::new(stream))
    }
}

/// Reads a reply that states its length. True if the server closes the connection after it.
fn read_reply(connection: &mut impl BufRead, reply: &mut String) -> io::Result<bool> {
    reply.clear();
    while !reply.ends_with("\r\n\r\n") {
        if connection.read_line(reply)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let header = |wanted: &str| {
        let mut headers = reply.lines().filter_map(|line| line.split_once(": "));
        headers.find_map(|(name, value)| name.eq_ignore_ascii_case(wanted).then_some(value))
    };
    let is_last = header("connection") == Some("close");
    let length = header("content-length").and_then(|length| length.parse().ok());
    connection
        .take(length.ok_or_else(|| io::Error::other("a reply has no length"))?)
        .read_to_string(reply)?;
    Ok(is_last)
}
