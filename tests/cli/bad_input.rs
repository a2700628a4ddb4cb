//! Tests that a user's mistake ends in one line of error, which names the cause and the remedy.

use std::net::UdpSocket;

use crate::harness::{CARRIERS, Scratch};

#[test]
fn mistakes_in_the_command_are_caught_before_connecting() {
    let scratch = Scratch::new();
    scratch.file("f", 10);
    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = silent.local_addr().unwrap().port().to_string();
    for (command, status, words) in [
        ("send f localhost:7070", 2, ["localhost:7070", "udp://HOST:PORT"]),
        ("send f udp://localhost", 2, ["port", "udp://example.org:7070"]),
        ("send f", 2, ["<URL>", "udp://HOST:PORT"]),
        ("send URL", 2, ["nothing to send", "name a file"]),
        ("get URL f", 2, ["<DEST>", "--help"]),
        ("send missing URL", 1, ["missing", "check the name"]),
        ("send /dev/null URL", 1, ["not a regular file", "pipe it in as -"]),
        ("get URL f /dev/null", 2, ["/dev/null", "- for stdout"]),
        ("send - URL", 2, ["stdin", "--name"]),
        ("completions cmd", 2, ["cmd", "bash"]),
        ("send f f URL --name x", 2, ["--name", "one file"]),
        ("send f URL --code rs:300,200", 2, ["--code", "rs:255,170"]),
        ("send f URL --redundancy 400%", 2, ["--redundancy", "300%"]),
        ("send f URL --rate 20Mb", 2, ["ambiguous", "20Mbit"]),
        ("send f URL --mtu 100", 2, ["--mtu", "256"]),
        ("send f URL --timeout 0s", 2, ["--timeout", "10ms"]),
        ("send f URL --key-file f", 1, ["no key", "keygen"]),
        ("send f URL --key-file /dev/zero", 1, ["no key", "keygen"]),
        ("send f URL --key-file absent", 1, ["absent", "check the name"]),
        ("send f URL --overwite", 2, ["--overwite", "--overwrite"]),
        ("get URL f absent/f", 1, ["absent", "check the name"]),
        ("MENDLINK_KERNEL=mmx demo", 2, ["no kernel mmx", "portable"]),
        ("demo --loss 5", 2, ["--loss", "5%"]),
        ("demo --loss -5%", 2, ["--loss", "from 0"]),
        ("demo --preset moon", 2, ["moon", "satellite"]),
        ("demo --ber 1e-3 --ebn0 5", 2, ["--ber", "--ebn0"]),
        ("proxy --listen URL --to URL", 2, ["itself", "another port"]),
        (
            "proxy --listen udp://0.0.0.0:PORT --to udp://localhost:PORT",
            2,
            ["itself", "another port"],
        ),
        ("proxy --listen grpcs://127.0.0.1:0 --to URL", 2, ["TLS", "grpc://"]),
        ("health URL", 2, ["gRPC", "grpc://"]),
        ("ls URL --tls-ca f", 1, ["f is no CA", "PEM"]),
        ("ls URL --token-file /dev/null", 1, ["no token", "keygen"]),
        ("serve --dir d --listen grpcs://127.0.0.1:0", 2, ["certificate", "--tls-cert"]),
        ("serve --dir d --listen URL --tls-cert f --tls-key f", 1, ["certificate", "PEM"]),
        ("serve --dir d --listen URL --max-calls 0", 2, ["--max-calls", "1 to"]),
        ("serve --dir d --listen URL --peer a=URL --peer a=URL", 2, ["two peers", "rename"]),
        ("serve --dir d --listen URL --peer-key-file a=", 2, ["no peer a", "--peer a="]),
        ("MENDLINK_INSECURE=maybe serve --dir d --listen URL", 2, ["maybe", "true or false"]),
        ("serve --dir f --listen udp://127.0.0.1:0", 1, ["folder f", "another name"]),
    ] {
        scratch
            .run(&command.replace("URL", "udp://127.0.0.1:PORT").replace("PORT", &port))
            .fails(status, &words);
    }
    silent.set_nonblocking(true).unwrap();
    assert!(silent.recv(&mut [0]).is_err());
}

#[test]
fn a_port_in_use_is_named() {
    for carrier in CARRIERS {
        let scratch = Scratch::new();
        let (_server, url) = scratch.server(carrier, "");
        let second = scratch.run(&format!("serve --dir served --listen {url}"));
        second.fails(1, &[&url, "in use", "choose another"]);
    }
}

#[test]
fn an_open_address_needs_a_key_or_a_waiver() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    for carrier in CARRIERS {
        let serve = format!("serve --dir served --read-only --listen {carrier}://0.0.0.0:0");
        scratch.run(&serve).fails(2, &["--key-file", "--insecure"]);
        // With either flag, the server passes the access check and then fails on the missing
        // folder, so this test never listens beyond loopback.
        for flag in ["--insecure", "--key-file key"] {
            scratch.run(&format!("{serve} {flag}")).fails(1, &["the folder served"]);
        }
    }
}

#[test]
fn silence_ends_at_the_timeout_with_advice() {
    for carrier in CARRIERS {
        let scratch = Scratch::new();
        let (_server, url) = scratch.server(carrier, "");
        let (_proxy, url) = scratch.proxy(&url, "--loss 100%");
        let outcome = scratch.run(&format!("ls {url} --timeout 300ms --json"));
        outcome.fails(1, &["no answer", "300ms", "address", "key"]);
        assert!(outcome.stdout.starts_with(r#"{"error":"no answer"#));
    }
}

#[test]
fn a_wrong_key_or_a_missing_name_is_named() {
    let scratch = Scratch::new();
    scratch.run("keygen key").ok();
    scratch.run("keygen other").ok();
    for carrier in CARRIERS {
        let (_server, url) = scratch.server(carrier, "--key-file key");
        scratch.run(&format!("ls {url}")).fails(1, &["needs a key", "--key-file"]);
        scratch.run(&format!("ls {url} --key-file other")).fails(1, &["key is different"]);
        scratch
            .run(&format!("get {url} absent . --key-file key"))
            .fails(1, &["absent", "check the name"]);
    }
}
