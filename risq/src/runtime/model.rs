//! An owned model.

use super::{Diagnostic, Severity};
use crate::Error;
use risq_engines::core::executable::Executable;
use risq_language::model::Name;
use risq_language::source::{self, Source};
use risq_language::text::harmless;
use risq_language::{Opened, Unopened, analyse};
use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

/// A checked model. Clones share it, and it is freed with the last of them and of their requests.
///
/// One from a macro's type runs that macro's compiled code. Any other is run by the evaluator, which is slower and
/// gives the same bits.
#[derive(Clone)]
pub struct LoadedModel {
    pub(crate) executable: Arc<Executable>,
    /// What diagnostics call the text.
    origin: Arc<str>,
    /// Present if it was imported: what the import could not keep.
    import_notes: Option<Arc<[String]>>,
}

impl LoadedModel {
    /// Reads a model file or ADTool's XML, in any encoding that the `risq` command reads.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be read, and [`Error::InvalidModel`] if it holds no valid model.
    ///
    /// ```
    /// let model = risq::runtime::LoadedModel::open("../examples/invoice_fraud.bbt")?;
    /// assert!(model.attackers().any(|name| name == "Syndicate"));
    /// # Ok::<(), risq::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let unreadable = |error: io::Error| {
            let reason = match path.is_dir() {
                true => "it is a folder, and not a model\nhelp: name a `.bbt` file or ADTool's XML in it".to_owned(),
                false => error.to_string(),
            };
            io::Error::new(
                error.kind(),
                format!("cannot read `{}`: {reason}", harmless(&path.to_string_lossy())),
            )
        };
        Self::load(File::open(path).and_then(source::read).map_err(unreadable)?, path)
    }

    /// Checks the text of a model, or imports ADTool's XML.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidModel`] with the errors as data, or [`Error::Io`] for a text over the limit on a file's size.
    ///
    /// ```
    /// use risq::{Error, runtime::LoadedModel};
    ///
    /// let text = "begin model Door
    ///     begin attack nodes Open Pick end attack nodes
    ///     begin attack diagram Open -> {Pock} end attack diagram
    /// end model";
    /// let Err(Error::InvalidModel { diagnostics, .. }) = LoadedModel::parse(text) else { panic!() };
    /// assert_eq!(diagnostics[0].location.as_ref().unwrap().line, 3);
    /// assert_eq!(diagnostics[0].help.as_deref(), Some("did you mean `Pick`?"));
    /// ```
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::load(source::read(text.as_bytes())?, Path::new("model"))
    }

    pub(crate) fn of_executable(executable: Arc<Executable>) -> Self {
        Self { origin: executable.model.name.text.as_str().into(), executable, import_notes: None }
    }

    fn load(content: Source, path: &Path) -> Result<Self, Error> {
        let Opened { source, origin, import_notes } =
            risq_language::open(content, path).map_err(|unopened| {
                Error::invalid_model(vec![match unopened {
                    Unopened::Foreign(message) => Diagnostic::general(Severity::Error, &message),
                    Unopened::Faulty(error, xml) => {
                        Diagnostic::located(Severity::Error, &error, &xml, &path.to_string_lossy())
                    }
                }])
            })?;
        let accepted = analyse(&source).map_err(|rejected| {
            let errors = rejected.errors.iter();
            let errors = errors
                .map(|error| Diagnostic::located(Severity::Error, error, &source.text, &origin));
            Error::invalid_model(as_notes(import_notes.as_deref()).chain(errors).collect())
        })?;
        Ok(Self {
            executable: Arc::new(Executable::new(source, accepted, None)),
            origin: origin.into(),
            import_notes: import_notes.map(Arc::from),
        })
    }

    /// The notes on importing the model, then its warnings, then its other notes.
    ///
    /// ```
    /// use risq::runtime::{LoadedModel, Severity};
    ///
    /// let model = LoadedModel::open("../tests/field/gate_retry.bbt")?;
    /// assert_eq!(model.diagnostics()[0].severity, Severity::Note);
    /// # Ok::<(), risq::Error>(())
    /// ```
    #[must_use]
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut all = Vec::from_iter(as_notes(self.import_notes.as_deref()));
        for (severity, list) in [
            (Severity::Warning, &self.executable.warnings),
            (Severity::Note, &self.executable.notes),
        ] {
            all.extend(
                list.iter()
                    .map(|each| Diagnostic::located(severity, each, self.text(), &self.origin)),
            );
        }
        all
    }

    /// The name after `begin model`.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.executable.model.name.text
    }

    /// The model in the language, even if it was imported.
    #[must_use]
    pub fn text(&self) -> &str {
        &self.executable.source.text
    }

    /// Whether it came from a file of another tool.
    #[must_use]
    pub fn is_imported(&self) -> bool {
        self.import_notes.is_some()
    }

    /// The names of its attackers, in the order declared, like all lists here.
    pub fn attackers(&self) -> impl Iterator<Item = &str> {
        self.executable.model.attackers.iter().map(|attacker| text(&attacker.name))
    }

    /// The attacker that a request is about unless it names others.
    #[must_use]
    pub fn default_attacker(&self) -> &str {
        let model = &self.executable.model;
        text(&model.attackers[model.default_attacker].name)
    }

    /// The names of its attacks.
    pub fn attacks(&self) -> impl Iterator<Item = &str> {
        self.side(true)
    }

    /// The names of its defences and countermeasures.
    pub fn defences(&self) -> impl Iterator<Item = &str> {
        self.side(false)
    }

    /// The names of its attributes.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        self.executable.model.attributes.iter().map(|attribute| text(&attribute.name))
    }

    /// The name and the default value of each parameter.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, f64)> {
        self.executable
            .model
            .parameters
            .iter()
            .map(|parameter| (text(&parameter.name), parameter.default))
    }

    fn side(&self, is_attack: bool) -> impl Iterator<Item = &str> {
        let model = &self.executable.model;
        let nodes = (0..model.nodes.len()).filter(move |&node| model.is_attack(node) == is_attack);
        nodes.map(|node| text(&model.nodes[node].name))
    }
}

fn text(name: &Name) -> &str {
    &name.text
}

fn as_notes(import_notes: Option<&[String]>) -> impl Iterator<Item = Diagnostic> {
    import_notes.into_iter().flatten().map(|note| Diagnostic::general(Severity::Note, note))
}

impl fmt::Debug for LoadedModel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("LoadedModel").field(&self.name()).finish()
    }
}
