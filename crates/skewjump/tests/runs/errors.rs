//! A refusal that a caller could act on has a kind.

use std::io;
use std::path::Path;

use skewjump::core::ErrorKind;
use skewjump::formats::Source;
use skewjump::groups::{Bits, Integers};
use skewjump::models::{Ising, Matching, Network};
use skewjump::ndarray::array;
use skewjump::targets::{IsingTarget, NetworkTarget};
use skewjump::{
    Custom, Error, FileErrorKind, Model, Options, OutputFolder, Sampler, exact, sample,
};

use crate::closure;

fn kind<T>(outcome: Result<T, impl Into<Error>>) -> ErrorKind {
    match outcome.err().map(Into::into) {
        Some(Error::Model(error)) => error.kind(),
        other => panic!("{other:?}"),
    }
}

fn file_kind<T>(outcome: Result<T, Error>) -> FileErrorKind {
    match outcome.err() {
        Some(Error::File { kind, .. }) => kind,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_model_says_why_it_cannot_run() {
    let options = Options::new;
    let all_off = |bits: &Vec<bool>| if bits.contains(&true) { f64::NEG_INFINITY } else { 0.0 };
    let needle = Custom::new(closure(Bits::new(99), all_off));
    assert_eq!(kind(sample(&needle, &options())), ErrorKind::NoStart);
    assert_eq!(kind(sample(&needle, &options().start(vec![1; 99]))), ErrorKind::ForbiddenStart);
    assert_eq!(kind(sample(&needle, &options().chains(0))), ErrorKind::Other);

    let line = Custom::new(closure(Integers::new(1), |z| -(z[0].abs() as f64)));
    assert_eq!(kind(sample(&line, &options().temper(true))), ErrorKind::CannotTemper);
    assert_eq!(kind(sample(&line, &options().sampler(Sampler::Tabu))), ErrorKind::UnsuitedSampler);
    assert_eq!(kind(exact::Law::of(&closure(Integers::new(1), |_| 0.0))), ErrorKind::TooLarge);

    let triangle = [(0, 1), (1, 2), (2, 0)].map(|(i, j)| (i, j, f64::NEG_INFINITY));
    let colouring = Network::potts(3, 2, triangle).unwrap().build().map_err(Error::from);
    let coloured = colouring.and_then(|model| sample(&NetworkTarget::new(model), &options()));
    assert_eq!(kind(coloured), ErrorKind::Impossible);
    assert_eq!(kind(Matching::from_weights(array![[1.0, 0.0], [1.0, 0.0]])), ErrorKind::Impossible);
    let pairs = Matching::from_weights(array![[1.0, 0.0], [1.0, 1.0]]).unwrap();
    assert_eq!(kind(pairs.cursor(vec![1, 0])), ErrorKind::ForbiddenStart);
    assert_eq!(kind(skewjump::core::Error::require_memory("it", 1e18)), ErrorKind::OutOfMemory);
}

#[test]
fn a_file_says_why_it_cannot_be_used() {
    let scratch = tempfile::tempdir().unwrap();
    let (path, out) = (scratch.path().join("run"), scratch.path().join("out"));
    let target = IsingTarget::new(Ising::builder(2).build([(0, 1, 1.0)]).unwrap());
    let options = Options::new().checkpoint(&path);
    let run = sample(&target, &options).unwrap();
    assert_eq!(file_kind(sample(&target, &options.clone().seed(2))), FileErrorKind::AnotherRun);

    let mut bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
    assert_eq!(file_kind(sample(&target, &options)), FileErrorKind::Damaged);
    bytes["skewjump checkpoint\n".len()] = 99;
    std::fs::write(&path, bytes).unwrap();
    assert_eq!(file_kind(sample(&target, &options)), FileErrorKind::TooNew);

    let create = |path: &Path| OutputFolder::create(path, &target, &Options::new());
    let folder = create(&out).unwrap();
    if cfg!(unix) {
        assert_eq!(file_kind(create(&out)), FileErrorKind::InUse);
    }
    folder.save(&run).unwrap();
    assert_eq!(file_kind(create(&out)), FileErrorKind::HoldsResults);
    assert!(matches!(file_kind(create(&path.join("within"))), FileErrorKind::Io(_)));
    let missing = Source::open(scratch.path().join("missing.csv")).unwrap_err();
    assert_eq!(missing.io_kind(), Some(io::ErrorKind::NotFound));
}
