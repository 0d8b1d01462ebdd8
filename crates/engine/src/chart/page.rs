//! A self-contained HTML page.

use super::figure::Figure;
use super::markup::escape;

const STYLE: &str = "\
body{font:16px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:1260px;\
margin:2rem auto;padding:0 1rem;overflow-wrap:break-word}
p,figcaption{max-width:52rem}
h2{margin-top:2rem;border-bottom:1px solid #ddd}
.banner{padding:.6rem 1rem;border-left:6px solid}
.good{background:#e5f5f0;border-color:#009e73}
.bad{background:#fbece2;border-color:#d55e00;font-weight:600}
.table{overflow-x:auto;margin:1rem 0}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:.25rem .75rem;border-bottom:1px solid #ddd;text-align:right}
th{border-color:#777}
th:first-child,td:first-child{text-align:left}
figure{margin:1.5rem 0}
figcaption{color:#555;font-size:14px}
svg{max-width:100%;height:auto}
";

/// A page without scripts or external requests. All text is escaped.
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    /// A page that holds only its title.
    pub fn new(title: impl AsRef<str>) -> Self {
        Self { title: escape(title.as_ref()), body: String::new() }
    }

    /// Starts a section.
    pub fn heading(&mut self, text: impl AsRef<str>) {
        self.body += &format!("<h2>{}</h2>\n", escape(text.as_ref()));
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: impl AsRef<str>) {
        self.body += &format!("<p>{}</p>\n", escape(text.as_ref()));
    }

    /// Adds a verdict that stands out as good or bad.
    pub fn banner(&mut self, text: impl AsRef<str>, good: bool) {
        let class = if good { "good" } else { "bad" };
        self.body += &format!("<p class=\"banner {class}\">{}</p>\n", escape(text.as_ref()));
    }

    /// Adds paragraphs that show only when the reader opens their heading.
    pub fn folded(
        &mut self,
        heading: impl AsRef<str>,
        paragraphs: impl IntoIterator<Item = impl AsRef<str>>,
    ) {
        self.body += &format!("<details><summary>{}</summary>\n", escape(heading.as_ref()));
        paragraphs.into_iter().for_each(|text| self.paragraph(text));
        self.body += "</details>\n";
    }

    /// Adds a table.
    pub fn table(&mut self, header: &[String], rows: &[Vec<String>]) {
        self.body += "<div class=\"table\"><table>\n";
        self.row("th", header);
        rows.iter().for_each(|row| self.row("td", row));
        self.body += "</table></div>\n";
    }

    fn row(&mut self, tag: &str, cells: &[String]) {
        let cells: String = cells.iter().map(|c| format!("<{tag}>{}</{tag}>", escape(c))).collect();
        self.body += &format!("<tr>{cells}</tr>\n");
    }

    /// Adds a figure above its caption.
    pub fn figure(&mut self, figure: &Figure, caption: impl AsRef<str>) {
        self.image(&figure.to_svg(), caption);
    }

    /// Adds an SVG image above its caption. The markup is trusted, and not escaped.
    pub(crate) fn image(&mut self, svg: &str, caption: impl AsRef<str>) {
        let caption = escape(caption.as_ref());
        self.body += &format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n");
    }

    /// The whole document.
    pub fn to_html(&self) -> String {
        let Self { title, body } = self;
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n\
             <body>\n<h1>{title}</h1>\n{body}</body>\n</html>\n"
        )
    }
}
