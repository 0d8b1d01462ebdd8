//! Opening, unpacking and decoding.

mod seeded;

use std::io::Read;

use proptest::prelude::*;
use skewjump_formats::{CouplingReader, Couplings, DrawsReader, Error, Source};

const TEXT: &str = "# vartype=SPIN\né b 1.5\nb b -2\n";

fn read(bytes: impl Into<Vec<u8>>) -> Result<Couplings, Error> {
    CouplingReader::new().read(Source::from_bytes("in", bytes))
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut encoder = flate2::read::GzEncoder::new(text.as_bytes(), flate2::Compression::fast());
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

#[test]
fn the_way_a_file_is_saved_does_not_matter() {
    let marked = format!("\u{feff}{TEXT}");
    let mut forms = vec![
        marked.clone().into_bytes(),
        TEXT.replace('\n', "\r\n").into_bytes(),
        TEXT.replace('\n', "\r").into_bytes(),
        TEXT.replace('-', "\u{2212}").replace("1.5", "0.15D+01").into_bytes(),
        [gzip(&TEXT[..20]), gzip(&TEXT[20..])].concat(),
    ];
    forms.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
    forms.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
    forms.push(TEXT.replace('é', "e\u{301}").into_bytes());
    for form in forms {
        assert_eq!(read(form).unwrap(), read(TEXT).unwrap());
    }
}

#[test]
fn damaged_and_binary_files_are_refused() {
    let packed = gzip(TEXT);
    let long_line = vec![b'1'; (1 << 26) + 1];
    let cases: [(&[u8], &str); 6] = [
        (&packed[..packed.len() - 4], "gzip"),
        (b"PK\x03\x04...", "zip archive"),
        (b"0 1 1\r\n0 2 1\r\0", "line 3: this is not UTF-8 text"),
        (b"# vartype=SPIN\n\xe9 \x80 1\n", "line 2: this is not UTF-8 text; save it as UTF-8"),
        (b"\xef\xbb\xbf0 1 1\n\xe9 1 1", "line 2"),
        (&long_line, "bytes in one line"),
    ];
    for (bytes, expected) in cases {
        let message = read(bytes).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn files_are_opened_by_path() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("problem");
    assert_eq!(Source::open(&path).unwrap_err().file(), path.to_str());
    assert!(Source::open(folder.path()).unwrap_err().to_string().contains("folder"));
    std::fs::write(&path, gzip(TEXT)).unwrap();
    assert_eq!(CouplingReader::new().read(Source::open(&path).unwrap()), read(TEXT));
}

proptest! {
    #![proptest_config(seeded::cases(3000))]

    #[test]
    fn any_text_gives_a_sound_result_or_an_error(
        text in "([0-3]|[0-3] |[ ,;\t\"#.é-]|\n|\n[12] |chain|NA|p qubo 0 |# vartype=SPIN\n){0,24}",
    ) {
        let source = Source::from_bytes("in", text);
        for format in ["maxcut", "biqmac", "orlib", "qbsolv", "coo"] {
            match CouplingReader::new().format(format.parse().ok()).read(source.clone()) {
                Ok(problem) => {
                    let size = problem.linear.len() as u32;
                    prop_assert!(problem.quadratic.iter().all(|&(i, j, _)| i != j && i.max(j) < size));
                }
                Err(error) => prop_assert_eq!(error.file(), Some("in")),
            }
        }
        if let Ok(draws) = DrawsReader::default().read([source]) {
            prop_assert_eq!(draws.names.len(), draws.values.len());
        }
    }
}
