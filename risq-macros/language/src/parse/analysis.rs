//! The blocks that say what to do with a model: `analysis`, `simulate` and `exportDTMC`.

use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::lexer::Kind;
use crate::syntax::{Analysis, Export, Expression, Query, QueryForm, Simulate};

const ANALYSIS_KEYS: [&str; 9] = [
    "query",
    "default delta",
    "alpha",
    "parallelism",
    "logs",
    "servers",
    "simulations block",
    "intermediate results",
    "queryFile",
];

impl Parser<'_> {
    pub(super) fn analysis(&mut self, title: &str) -> Analysis {
        let mut analysis = Analysis::default();
        let mut given = Vec::new();
        self.items(title, |parser| {
            let start = parser.token.place;
            if parser.eat("query") {
                parser.expect_words("= eval")?;
                return parser.queries(&mut analysis.queries);
            }
            if parser.is("delta") {
                return Err(parser.expected("`default delta`"));
            }
            match parser.setting(&ANALYSIS_KEYS, &mut given)? {
                "default delta" => analysis.delta = Some(parser.number()?),
                "alpha" => analysis.alpha = Some(parser.number()?),
                "parallelism" => analysis.parallelism = Some(parser.number()?),
                "logs" => analysis.logs = Some(parser.path()?),
                "servers" => {
                    parser.string("a file name")?;
                    let warning = Diagnostic::new(start, "`servers` has no effect");
                    parser.warnings.push(warning.help("to run on a cluster, see docs/clusters.md"));
                }
                "queryFile" => {
                    // Its companion `delta = "…"` would be a second error.
                    while !(parser.is("end") || parser.is_done()) {
                        parser.skip();
                    }
                    return Err(Diagnostic::new(
                        start,
                        "MultiQuaTEx query files are not supported",
                    )
                    .help(
                        "write the query here: `query = eval from 1 to 100 by 1 : {Node}`, \
                             or `query = eval when has(Node) : {steps}`",
                    ));
                }
                _ => drop(parser.number()?),
            }
            Ok(())
        });
        analysis
    }

    /// Queries outside any block, up to the end of the text. `query = eval` may be left out.
    pub(super) fn bare_queries(&mut self, queries: &mut Vec<Query>) -> Parsed<()> {
        loop {
            if self.eat("query") {
                self.expect("=")?;
            }
            self.eat("eval");
            self.queries(queries)?;
            if self.is_done() {
                return Ok(());
            }
        }
    }

    fn queries(&mut self, queries: &mut Vec<Query>) -> Parsed<()> {
        loop {
            queries.push(self.query()?);
            self.eat(",");
            if !matches!(self.token.text, "from" | "when" | "at") {
                return Ok(());
            }
        }
    }

    fn query(&mut self) -> Parsed<Query> {
        self.offer("", &["at steady-state by BM"]);
        let steady = "write `at steady-state by BM : {…}`";
        if self.token.text.starts_with("steady") {
            return Err(self.expected("`at`").help(steady));
        }
        let form = match self.choice(&["from", "when", "at"])? {
            "from" => {
                let from = self.number()?;
                self.expect("to")?;
                let to = self.number()?;
                self.expect("by").map_err(|error| {
                    error.or_help("say how far apart the steps are: `from 0 to 20 by 1 : {…}`")
                })?;
                QueryForm::Steps { from, to, by: self.number()? }
            }
            "when" => QueryForm::When(self.condition()?),
            _ => {
                self.expect_words("steady - state by")
                    .and_then(|()| self.choice(&["BM", "RD"]))
                    .map_err(|error| error.help(steady))?;
                QueryForm::SteadyState
            }
        };
        // Anything but a word after the condition is more likely a slip than the start of what comes next.
        let is_over = self.token.kind == Kind::Word || self.is(",") || self.is_done();
        if matches!(form, QueryForm::When(_)) && is_over {
            return Ok(Query { form, properties: Vec::new() });
        }
        self.expect(":")?;
        let open = self.token.place;
        let properties = self.list(["{", "}"], Self::property_with_delta)?;
        // A `when` query has `P(reached)` to report.
        if properties.is_empty() && !matches!(form, QueryForm::When(_)) {
            let error = Diagnostic::new(self.since(open), "this query has no properties");
            self.errors.push(error.help("list what to measure, such as a node or `value(Cost)`"));
        }
        Ok(Query { form, properties })
    }

    fn property_with_delta(&mut self) -> Parsed<(Expression, Option<Expression>)> {
        let value = self.property()?;
        if !self.eat("[") {
            return Ok((value, None));
        }
        self.expect_words("delta =")?;
        let delta = self.number()?;
        self.expect("]")?;
        Ok((value, Some(delta)))
    }

    pub(super) fn simulate(&mut self, title: &str) -> Simulate {
        let mut simulate = Simulate::default();
        let mut given = Vec::new();
        self.items(title, |parser| {
            match parser.setting(&["seed", "steps", "file"], &mut given)? {
                "seed" => simulate.seed = Some(parser.seed()?),
                "steps" => simulate.steps = Some(parser.number()?),
                _ => simulate.file = Some(parser.path()?),
            }
            Ok(())
        });
        simulate
    }

    pub(super) fn export(&mut self, title: &str) -> Export {
        let mut export = Export::default();
        let mut given = Vec::new();
        self.items(title, |parser| {
            if parser.eat("label") {
                parser.expect("with")?;
                let label = parser.string("the label's name")?;
                parser.expect("when")?;
                export.labels.push((label, parser.condition()?));
            } else {
                parser.setting(&["file", "label"], &mut given)?;
                export.file = Some(parser.path()?);
            }
            Ok(())
        });
        export
    }

    fn path(&mut self) -> Parsed<String> {
        let path = self.string("a file name")?;
        if path.text.trim().is_empty() {
            let error = Diagnostic::new(path.place, "the file name is empty");
            return Err(error.help("name a file, or leave the setting out"));
        }
        Ok(path.text)
    }
}
