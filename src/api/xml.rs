//! Loads configurations, with the options of the command line, and writes them.
//!
//! ```
//! use agewright::xml::Loader;
//!
//! let loaded = Loader::new().set("dimension", "30").block("topology", "<Star/>").load("builtin:emas.xml");
//! assert!(!loaded.has_errors());
//!
//! let misspelt = Loader::new().set("dimensoin", "30").load("builtin:emas.xml");
//! assert!(misspelt.render(false).contains("did you mean `dimension`?"));
//! ```

pub use agewright_xml_adapter::{Loaded, Loader, to_xml};

/// Adds files that configurations and commands can name as `builtin:NAME`.
///
/// Each is a name and a constant text, usually from `include_str!`. A name that two files have is an error where it is
/// used, so put yours in a folder.
///
/// ```
/// use agewright::xml::Loader;
///
/// agewright::builtin_files! {
///     "mine/short.xml" => r#"<configuration>
///       <include file="builtin:emas.xml"><param name="evaluations" value="500"/></include>
///     </configuration>"#,
/// }
///
/// let loaded = Loader::new().load("builtin:mine/short.xml");
/// # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
/// # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
/// assert_eq!(summary.metric("evaluations"), Some(500.0));
/// # Ok::<(), agewright::experiments::Error>(())
/// ```
#[macro_export]
macro_rules! builtin_files {
    ($($name:expr => $text:expr),+ $(,)?) => {
        const _: () = {
            #[$crate::__private::linkme::distributed_slice($crate::__private::BUILTIN)]
            #[linkme(crate = $crate::__private::linkme)]
            static FILES: &[$crate::__private::BuiltinFile] =
                &[$($crate::__private::BuiltinFile { name: $name, text: $text }),+];
        };
    };
}
