//! Tests of `CodecService`, which describes codes, and encodes and decodes single messages.

use mendlink_proto::v1::{DecodeRequest, DescribeRequest, EncodeRequest};
use tonic::Code;

use super::{Api, fails};
use crate::harness::Scratch;

#[tokio::test]
async fn a_code_corrects_what_it_describes_and_no_more() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let code = String::from(" RS:255,223");
    let message = scratch.file("m", 223);
    let request =
        DescribeRequest { code: code.clone(), message_size: None, bit_error_rate: Some(1.0) };
    let about = api.codec().describe(request).await.unwrap().into_inner();
    assert_eq!(
        (&*about.code, about.n, about.k, about.alphabet_size),
        ("rs:255,223", 255, 223, 256)
    );
    assert_eq!((about.d(), about.corrects(), about.encoded_size), (33, 16, 255));
    assert_eq!(about.failure_probability, Some(1.0));

    let request = EncodeRequest { code: code.clone(), message: message.clone().into() };
    let encoded = api.codec().encode(request).await.unwrap().into_inner().encoded;
    let decode = async |errors: usize, erasures: std::ops::Range<u32>, len: usize| {
        let mut damaged = encoded[..len].to_vec();
        damaged[..errors].iter_mut().for_each(|byte| *byte ^= 3);
        let request = DecodeRequest {
            code: code.clone(),
            encoded: damaged.into(),
            erasures: erasures.collect(),
        };
        let decoded = api.codec().decode(request).await?.into_inner();
        assert_eq!(decoded.message, message);
        Ok(decoded.bits_corrected)
    };
    assert_eq!(decode(16, 0..0, 255).await.ok(), Some(32));
    assert_eq!(decode(32, 0..32, 255).await.ok(), Some(64));
    fails(decode(17, 0..0, 255).await, Code::DataLoss, "BEYOND_REPAIR", "stronger code");
    fails(decode(0, 255..256, 255).await, Code::InvalidArgument, "BAD_FIELD", "past the end");
    fails(decode(0, 0..0, 20).await, Code::InvalidArgument, "BAD_FIELD", "20 bytes");
}

#[tokio::test]
async fn a_spec_never_names_a_file() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    std::fs::write(scratch.path("spec"), "rs:255,223").unwrap();
    for (code, words) in
        [("@spec", "@FILE"), ("linear:G=@spec", "@FILE"), ("rs:300,200", "rs:255,170")]
    {
        let request = DescribeRequest { code: code.into(), ..Default::default() };
        fails(api.codec().describe(request).await, Code::InvalidArgument, "BAD_CODE", words);
    }
}

#[tokio::test]
async fn the_catalogue_is_served_but_for_what_does_not_suit_bytes_or_costs_too_much() {
    let scratch = Scratch::new();
    let (_server, api) = Api::start(&scratch, "").await;
    let message = scratch.file("m", 300);
    for code in ["hamming:7,4", "bch:1023,923", "concat:(rs:ccsds)+(conv:7,171,133)"] {
        let request = EncodeRequest { code: code.into(), message: message.clone().into() };
        let mut encoded = api.codec().encode(request).await.unwrap().into_inner().encoded.to_vec();
        encoded[9] ^= 4;
        let request =
            DecodeRequest { code: code.into(), encoded: encoded.into(), erasures: vec![] };
        let decoded = api.codec().decode(request).await.unwrap().into_inner();
        assert_eq!((&decoded.message[..], decoded.bits_corrected), (&message[..], 1));
    }
    for (code, words) in [("codebook:00/11", "linear:G="), ("rs:15,11,q=16", "q=256")] {
        let request = DescribeRequest { code: code.into(), ..Default::default() };
        fails(api.codec().describe(request).await, Code::InvalidArgument, "BAD_CODE", words);
    }
    let code = "conv:16,177777,133331";
    let encoded =
        vec![0; code.parse::<mendlink_codec::Code>().unwrap().encoded_len(2_000_000)].into();
    let decoded =
        api.codec().decode(DecodeRequest { code: code.into(), encoded, erasures: vec![] }).await;
    fails(decoded, Code::ResourceExhausted, "MESSAGE_TOO_LARGE", "too long to decode");
}
