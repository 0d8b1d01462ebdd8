//! Formats that are not read, each with its name and a way to one that is.

use super::Text;
use crate::Error;

const UNPACK: &str = "unpack it first";
const SAVE_AS: &str = "save it from a spreadsheet program as xlsx or CSV";
const UTF_8: &str = "save it as UTF-8 text";
const FROM_R: &str = "save it in R with `write.csv(x, \"table.csv\")`, and draws with \
                      `write.csv(posterior::as_draws_df(x), \"draws.csv\")`";
const FROM_LP: &str = "if its variables are binary, convert it in Python: `bqm, _ = \
                       dimod.cqm_to_bqm(dimod.lp.load(path))`, and then `open(\"model.bqm\", \
                       \"wb\").write(bqm.to_file().read())`";

/// The first bytes, the name and the advice.
const BINARY: [(&[u8], &str, &str); 22] = [
    (b"\xd0\xcf\x11\xe0", "an xls workbook", SAVE_AS),
    (b"\x93NUMPY", "a NumPy array", "save it with `numpy.savetxt`, or pass the array in Python"),
    (b"\x1f\x8b", "gzip data inside gzip data", UNPACK),
    (b"BZh91AY", "bzip2 data", UNPACK),
    (b"\xfd7zXZ", "xz data", UNPACK),
    (b"\x28\xb5\x2f\xfd", "zstd data", UNPACK),
    (b"\xff\xfe\0\0", "UTF-32", UTF_8),
    (b"\0\0\xfe\xff", "UTF-32", UTF_8),
    (
        b"PAR1\x15",
        "a Parquet file",
        "save it as CSV: `pandas.read_parquet(path).to_csv(\"table.csv\", index=False)`",
    ),
    (
        b"ARROW1\0",
        "an Arrow or Feather file",
        "save it as CSV: `pandas.read_feather(path).to_csv(\"table.csv\", index=False)`",
    ),
    (
        b"\x89HDF\r\n",
        "a NetCDF or HDF5 file",
        "save it as CSV; for ArviZ's draws, \
         `xarray.open_dataset(path, group=\"posterior\").to_dataframe().to_csv(\"draws.csv\")`",
    ),
    (b"X\n\0\0\0", "an RDS file", FROM_R),
    (b"RDX2\nX\n", "an RData file", FROM_R),
    (b"RDX3\nX\n", "an RData file", FROM_R),
    (b"MATLAB 5.0 MAT", "a MATLAB file", "save the matrix with `writematrix`"),
    (b"MATLAB 7.3 MAT", "a MATLAB file", "save the matrix with `writematrix`"),
    (b"\x80\x04\x95", "a Python pickle", "load it in Python, and pass what it holds"),
    (b"\x80\x05\x95", "a Python pickle", "load it in Python, and pass what it holds"),
    (b"DIMODBQM", "dimod's binary quadratic model", "`ising` reads it"),
    (b"DIMODCQM", "dimod's constrained model", "convert it with `dimod.cqm_to_bqm`"),
    (b"DIMODDQM", "dimod's discrete model", "load it in Python, and pass it to `skewjump.network`"),
    (b"DIMODQM", "dimod's quadratic model", "save its binary variables as a BQM"),
];

fn refusal(name: &str, advice: &str) -> Error {
    Error::new(format!("this is {name}, which cannot be read here")).hint(advice)
}

pub(super) fn refuse_binary(bytes: &[u8]) -> Result<(), Error> {
    match BINARY.iter().find(|(start, ..)| bytes.starts_with(start)) {
        Some((_, name, advice)) => Err(refusal(name, advice)),
        None => Ok(()),
    }
}

/// Judges a zip archive by the lowercase names of its parts.
pub(super) fn refuse_archive(parts: &[Vec<u8>]) -> Result<(), Error> {
    let has = |ending: &str| parts.iter().any(|part| part.ends_with(ending.as_bytes()));
    let (name, advice) = if has("workbook.xml") {
        return Ok(());
    } else if has("format.npy") && has("shape.npy") {
        (
            "SciPy's sparse matrix in an npz archive",
            "save it as Matrix Market: \
             `scipy.io.mmwrite(\"matrix.mtx\", scipy.sparse.load_npz(path))`",
        )
    } else if has(".npy") {
        (
            "NumPy's npz archive",
            "save the array that you want: `numpy.savetxt(\"array.txt\", numpy.load(path)[name])`",
        )
    } else if has("content.xml") && has("mimetype") {
        ("an OpenDocument (ods) file", SAVE_AS)
    } else if has("workbook.bin") {
        ("an xlsb workbook", SAVE_AS)
    } else {
        return Ok(());
    };
    Err(refusal(name, advice))
}

/// For a reader of tables.
pub(crate) fn refuse_text(text: &Text) -> Result<(), Error> {
    match text.is_json() {
        true => Err(refusal("JSON", "save the table as CSV")),
        false => Ok(()),
    }
}

/// For a reader of networks.
pub(crate) fn refuse_network(text: &Text) -> Result<(), Error> {
    const AS_BIF: &str = "save it as BIF: `pyagrum.loadBN(path).saveBIF(\"network.bif\")`";
    let start: String = text.as_str().trim_start().chars().take(4096).collect();
    let first_words = || start.lines().filter_map(|line| line.split([' ', '\t', '{']).next());
    match start.starts_with('<') {
        true if start.contains("<smile") => Err(refusal("GeNIe's XDSL", AS_BIF)),
        true if start.to_uppercase().contains("<BIF") => Err(refusal("XMLBIF", AS_BIF)),
        true => Err(refusal("XML", AS_BIF)),
        false
            if first_words().any(|word| word == "net")
                && first_words().any(|word| word == "node") =>
        {
            Err(refusal("Hugin's NET format", AS_BIF))
        }
        false => Ok(()),
    }
}

/// For a reader of couplings: the formats of mathematical programming.
pub(crate) fn refuse_program(text: &Text) -> Result<(), Error> {
    const SENSES: [&str; 8] =
        ["minimize", "minimise", "minimum", "min", "maximize", "maximise", "maximum", "max"];
    let is_filled = |line: &&str| !line.is_empty() && !line.starts_with(['\\', '*', '#', '!', '%']);
    let lines = text.lines().map(|line| line.text.trim()).filter(is_filled);
    let starts = lines.map(|line| line.split([' ', '\t', '#', '!']).next().unwrap_or_default());
    let is_among = |word: &str, all: &[&str]| all.iter().any(|own| own.eq_ignore_ascii_case(word));
    let last = text.as_str().split_whitespace().next_back().unwrap_or_default();
    match starts.take(4).collect::<Vec<_>>()[..] {
        [first, ..] if is_among(first, &SENSES) && is_among(last, &["end"]) => {
            Err(refusal("an LP file", FROM_LP))
        }
        [_, kind, sense, size]
            if kind.len() == 3
                && kind.starts_with(['L', 'D', 'C', 'Q'])
                && is_among(sense, &["minimize", "maximize"])
                && size.parse::<usize>().is_ok() =>
        {
            Err(refusal("a QPLIB file", &format!("take QPLIB's LP file of it and, {FROM_LP}")))
        }
        _ if last == "ENDATA" => {
            Err(refusal("an MPS file", &format!("have a solver write it as LP and, {FROM_LP}")))
        }
        _ => Ok(()),
    }
}
