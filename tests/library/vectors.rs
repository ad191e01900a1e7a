//! The published test vectors. They pin the wire format and the decoder's arithmetic for good.

use std::collections::HashMap;

use parshape::{Code, Decoder, DecoderConfig, Link};

use crate::backends;

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|i| u8::from_str_radix(&hex[i..i + 2], 16).unwrap()).collect()
}

fn signed(hex: &str) -> Vec<i8> {
    bytes(hex).into_iter().map(|byte| byte as i8).collect()
}

#[test]
fn every_back_end_matches_every_vector() {
    let files: Vec<_> =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/vectors")).unwrap().collect();
    assert!(files.len() >= 7);
    for path in files.into_iter().map(|file| file.unwrap().path()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let vector: HashMap<&str, &str> = text.lines().filter_map(|line| line.split_once(" = ")).collect();
        assert_eq!(vector["version"], "1");
        let code = Code::builtin(vector["code"]).unwrap();
        let builder = Link::builder(&code)
            .scheme(vector["scheme"].parse().unwrap())
            .rate(vector["rate"].parse().unwrap())
            .shaping_bits(vector["shaping_bits"].parse().unwrap())
            .tau(vector["tau"].parse().unwrap());
        for backend in backends() {
            let (link, mut codeword) =
                (builder.clone().backend(backend).build().unwrap(), vec![0; code.n().div_ceil(8)]);
            link.transmitter().encode(&bytes(vector["data"]), &mut codeword).unwrap();
            assert!(codeword == bytes(vector["codeword"]), "{path:?} on {backend}");

            let config = DecoderConfig::default().rule(vector["rule"].parse().unwrap()).backend(backend);
            let config = vector.get("offset").map_or(config, |offset| config.offset(offset.parse().unwrap()));
            let (mut decoder, mut posteriors) = (Decoder::new(config).unwrap(), vec![0i8; code.n()]);
            let status = decoder.decode_soft(&code, &signed(vector["llrs"]), &mut posteriors).unwrap();
            assert_eq!(
                [status.iterations.to_string(), status.converged.to_string()],
                [vector["iterations"], vector["converged"]]
            );
            assert!(posteriors == signed(vector["posteriors"]), "{path:?} on {backend}");
        }
    }
}

#[test]
fn every_back_end_matches_every_vector_of_a_whole_link() {
    let files = Vec::from_iter(
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/link-vectors")).unwrap(),
    );
    assert!(files.len() >= 3);
    for path in files.into_iter().map(|file| file.unwrap().path()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let vector: HashMap<&str, &str> = text.lines().filter_map(|line| line.split_once(" = ")).collect();
        assert_eq!(vector["version"], "2");
        let builder = Link::builder(&Code::builtin(vector["code"]).unwrap())
            .scheme(vector["scheme"].parse().unwrap())
            .rate(vector["rate"].parse().unwrap())
            .modulation(vector["modulation"].parse().unwrap())
            .outer(vector["outer"].parse().unwrap());
        for backend in backends() {
            let link = builder.clone().backend(backend).build().unwrap();
            let (mut codeword, mut data, mut status) =
                (vec![0; link.codeword_bytes()], vec![0; link.data_bytes()], [parshape::Status::default()]);
            link.transmitter().encode(&bytes(vector["data"]), &mut codeword).unwrap();
            assert!(codeword == bytes(vector["codeword"]), "{path:?} on {backend}");
            let config = DecoderConfig::default().rule(vector["rule"].parse().unwrap()).backend(backend);
            link.receiver(config).unwrap().decode(&signed(vector["llrs"]), &mut data, &mut status).unwrap();
            assert!(
                data == bytes(vector["data"]) && status[0].iterations.to_string() == vector["iterations"],
                "{path:?} on {backend}"
            );
        }
    }
}
