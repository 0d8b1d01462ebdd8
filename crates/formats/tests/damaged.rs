//! Valid files of every kind, damaged at random, give a sound result or an error that names them.

mod seeded;

use std::path::Path;
use std::sync::LazyLock;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use skewjump_formats::{
    CouplingReader, DrawsReader, PointReader, Source, Vartype, read_basis, read_log_matrix,
    read_table,
};

const TYPED: [&str; 6] = [
    "A graph\n3 3\n1 2 1.5\n2 3 -2\n1 3 7\n",
    "2\n2 1\n1 2 3\n2 2\n1 1 4\n2 1 0,5\n",
    "c é\np qubo 0 3 1 2\n0 0 1.5\n0 1 -2\n1 2 4\n",
    "u,v,bias\n\"a\",b,1\nb,c,2\n",
    "Basis é\n[[1 0 4]\n[3 -2 1]]\n[0.5 1 2]\n",
    "chain,draw,x\n1,1,0.5\n1,2,2\n2,1,-1\n2,2,3\n",
];

static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/made");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let made = paths.iter().map(|path| std::fs::read(path).unwrap());
    made.chain(TYPED.repeat(4).into_iter().map(Vec::from)).collect()
});

#[derive(Debug, Clone, Copy)]
enum Damage {
    Truncate,
    Cut,
    Flip,
    Insert,
    Duplicate,
}

impl Damage {
    const ALL: &[Self] = &[Self::Truncate, Self::Cut, Self::Flip, Self::Insert, Self::Duplicate];

    fn apply(self, bytes: &mut Vec<u8>, place: Index, byte: u8) {
        let start = place.index(bytes.len() + 1);
        let end = bytes.len().min(start + 1 + usize::from(byte % 16));
        match self {
            Self::Truncate => bytes.truncate(start),
            Self::Cut => drop(bytes.drain(start..end)),
            Self::Flip => bytes[start..end].iter_mut().take(1).for_each(|b| *b ^= 1 << (byte % 8)),
            Self::Insert => bytes.insert(start, byte),
            Self::Duplicate => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
        }
    }
}

fn byte() -> impl Strategy<Value = u8> {
    prop_oneof![any::<u8>(), select(&b"09 \t\n,;.\"\\#%[]-e"[..])]
}

proptest! {
    #![proptest_config(seeded::cases(6000))]

    #[test]
    fn no_reader_panics(file: Index, damages in vec((select(Damage::ALL), any::<Index>(), byte()), 1..4)) {
        let mut bytes = file.get(&FILES).clone();
        for (damage, place, byte) in damages {
            damage.apply(&mut bytes, place, byte);
        }
        let source = || Source::from_bytes("in", bytes.clone());
        let mut outcomes = vec![
            PointReader::new().read(source()).map(|m| !m.values.is_empty() && m.values.iter().all(|v| v.is_finite())),
            read_log_matrix(source()).map(|m| m.values.iter().all(|&v| v < f64::INFINITY)),
            read_basis(source()).map(|b| b.target.is_none_or(|t| t.len() == b.vectors.ncols())),
            read_table(source()).map(|table| table.rows() > 0),
            DrawsReader::default().read([source()]).map(|d| d.values.len() == d.names.len()),
        ];
        for format in ["maxcut", "biqmac", "orlib", "qbsolv", "coo", "matrix"] {
            let vartype = (format == "matrix" || format == "coo").then_some(Vartype::Binary);
            let reader = CouplingReader::new().format(format.parse().ok()).vartype(vartype);
            outcomes.push(reader.read(source()).map(|problem| {
                let size = problem.linear.len() as u32;
                problem.quadratic.iter().all(|&(i, j, q)| i != j && i.max(j) < size && q.is_finite())
            }));
        }
        for outcome in outcomes {
            prop_assert!(outcome.unwrap_or_else(|error| error.file() == Some("in")));
        }
    }
}
