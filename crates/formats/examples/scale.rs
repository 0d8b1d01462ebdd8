//! Time and memory for reading large files, against files a tenth as large.
//!
//! `cargo run --release -p skewjump-formats --example scale` writes each file to a temporary
//! folder and reads it in a fresh process. With `KIND FILE` it measures that one file instead:
//! `KIND` is `table`, `draws`, `matrix` or a coupling format. The figures come from Linux's `/proc`.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::process::Command;

use skewjump_formats::{CouplingReader, DrawsReader, Source, read_matrix, read_table};

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => compare(),
        [kind, path] => {
            let outcome = read(kind, path);
            println!("{}", usage().unwrap_or_else(|| "no figures without /proc".to_owned()));
            outcome.map_err(|error| error.to_string().into())
        }
        _ => Err("expected no arguments, or KIND FILE".into()),
    }
}

fn compare() -> Outcome<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("input");
    for (kind, full) in [("table", 100_000), ("maxcut", 10_000_000), ("coo", 10_000_000)] {
        for lines in [full / 10, full] {
            let mut file = BufWriter::new(File::create(&path)?);
            match kind {
                "table" => write_table(&mut file, lines)?,
                _ => write_graph(&mut file, lines, kind)?,
            }
            file.flush()?;
            let megabytes = fs::metadata(&path)?.len() as f64 / 1e6;
            print!("{kind:6} {lines:8} lines, {megabytes:5.1} MB: ");
            io::stdout().flush()?;
            if !Command::new(std::env::current_exe()?).arg(kind).arg(&path).status()?.success() {
                return Err(format!("reading the {kind} file failed").into());
            }
        }
    }
    Ok(())
}

fn read(kind: &str, path: &str) -> Outcome<()> {
    let source = Source::open(path)?;
    match kind {
        "table" => drop(read_table(source)?),
        "draws" => drop(DrawsReader::default().read([source])?),
        "matrix" => drop(read_matrix(source)?),
        format => drop(CouplingReader::new().format(Some(format.parse()?)).read(source)?),
    }
    Ok(())
}

/// This process's user and system time, and its peak resident memory.
fn usage() -> Option<String> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    let ticks: f64 = times.map(|field| field.parse::<f64>().ok()).sum::<Option<_>>()?;
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let peak: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(format!("{:5.2} s of CPU, {:4.0} MB at peak", ticks / TICKS_PER_SECOND, peak * 1024e-6))
}

/// 200 columns of numbers with six decimals.
fn write_table(file: &mut impl Write, rows: u64) -> io::Result<()> {
    const COLUMNS: u64 = 200;
    let names: Vec<String> = (0..COLUMNS).map(|column| format!("x{column}")).collect();
    writeln!(file, "{}", names.join(","))?;
    for cell in 0..rows * COLUMNS {
        let end = if (cell + 1) % COLUMNS == 0 { '\n' } else { ',' };
        write!(file, "0.{:06}{end}", scramble(cell) % 1_000_000)?;
    }
    Ok(())
}

/// Ten edges from each vertex to scattered others, with weights ±1.
fn write_graph(file: &mut impl Write, edges: u64, format: &str) -> io::Result<()> {
    let vertices = edges / 10;
    match format {
        "coo" => writeln!(file, "# vartype=SPIN")?,
        _ => writeln!(file, "{vertices} {edges}")?,
    }
    for edge in 0..edges {
        let from = edge / 10;
        let to = (from + 1 + scramble(edge) % (vertices - 1)) % vertices;
        writeln!(file, "{} {} {}", from + 1, to + 1, if edge % 2 == 0 { 1 } else { -1 })?;
    }
    Ok(())
}

fn scramble(index: u64) -> u64 {
    index.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
}
