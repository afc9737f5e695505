//! What each function returns, and when it must crash. What is serialised here is a promise to users.

use falsify_diagnostics::Problem;
use falsify_diagnostics::notation::Printer;
use falsify_diagnostics::render::printable;
use falsify_engine::{Inferred, TypeTree, infer};
use falsify_lambda::module::Module;
use falsify_lambda::paper::{Reading, Rules, show_type};
use falsify_lambda::term::Mfa;
use falsify_project::{Error, Settings, Workspace, threads};
use falsify_witness::{self as witness, Crash, Finder};
use serde::Serialize;

const CRASHING_INPUTS: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct TypesRequest {
    /// Only the function that is written so: `name/arity`, or `name`.
    pub function: Option<String>,
    /// Whether to derive the paper's type too.
    pub paper: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Types {
    pub version: u32,
    /// In source order.
    pub functions: Vec<FunctionType>,
    pub problems: Vec<Problem>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct FunctionType {
    pub file: String,
    pub line: u32,
    pub module: String,
    pub function: String,
    pub arity: u32,
    pub returns: String,
    /// For each argument, the type outside which the function cannot return.
    pub accepts: Vec<String>,
    /// The recursive types that the others name, each as `t1() :: …`.
    pub types: Vec<String>,
    /// Conditions in words, any one of which is enough.
    pub crashes_when: Vec<String>,
    pub crashing_inputs: Vec<CrashingInput>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paper: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct CrashingInput {
    pub call: String,
    pub reason: String,
}

pub fn types(settings: &Settings, request: &TypesRequest) -> Result<Types, Error> {
    threads::with_stack(|| {
        let workspace = Workspace::load(settings)?;
        let (mut functions, problems) = (Vec::new(), workspace.problems().to_vec());
        for (module, program) in workspace.modules() {
            let rules = request.paper.then(|| Rules::new(module, Reading::Corrected));
            let finder = Finder::new(&program, module);
            let summaries = infer(&program, module, workspace.engine_options());
            for summary in summaries.iter().filter(|summary| request.wants(summary.function)) {
                let Mfa { name, arity, .. } = summary.function;
                let derived = rules.as_ref().and_then(|rules| rules.function(name, arity));
                let paper = derived.map(|derived| show_type(&derived, Some((name, arity))));
                functions.push(FunctionType { paper, ..describe(summary, module, &finder) });
            }
        }
        match &request.function {
            Some(wanted) if functions.is_empty() && problems.is_empty() => Err(Error::Usage(
                format!("there is no function {wanted} with code that can be read"),
            )),
            _ => Ok(Types { version: 1, functions, problems }),
        }
    })?
}

impl TypesRequest {
    fn wants(&self, Mfa { module, name, arity }: Mfa) -> bool {
        let Some(wanted) = &self.function else { return true };
        let wanted = wanted.strip_prefix(&format!("{module}:")).unwrap_or(wanted);
        let wanted = wanted.strip_suffix(&format!("/{arity}")).unwrap_or(wanted);
        wanted == name.as_str() || wanted == name.to_string()
    }
}

fn describe(summary: &Inferred, module: &Module, finder: &Finder<'_>) -> FunctionType {
    let Mfa { name, arity, .. } = summary.function;
    let span = module.function(name, arity).map(|function| function.span).unwrap_or_default();
    let mut printer = Printer::new(Some(module));
    let returns = printer.print(&summary.returns);
    let accepts: Vec<_> = summary.accepts.iter().map(|tree| printer.print(tree)).collect();
    let crashes = finder.crashing_inputs(summary.function, CRASHING_INPUTS);
    FunctionType {
        file: module.locate(span).path.to_string(),
        line: span.line,
        module: module.name.as_str().into(),
        function: name.as_str().into(),
        arity,
        returns,
        crashes_when: conditions(summary, &mut printer),
        accepts,
        types: printer.definitions().to_vec(),
        crashing_inputs: crashes.iter().filter_map(|crash| written(crash, module)).collect(),
        paper: None,
    }
}

fn conditions(summary: &Inferred, printer: &mut Printer<'_>) -> Vec<String> {
    if summary.returns == TypeTree::Union(Vec::new()) {
        return vec![match summary.deliberate {
            true => "it never returns, but it may raise on purpose or serve for ever".into(),
            false => "always: whatever it is given, it crashes or never ends".into(),
        }];
    }
    let condition = |(index, accepted): (usize, &TypeTree)| {
        let subject = match summary.accepts.len() {
            1 => "its argument".into(),
            _ => format!("argument {}", index + 1),
        };
        match accepted {
            TypeTree::Any => None,
            TypeTree::Except(refused) if refused.is_empty() => None,
            TypeTree::Except(refused) => {
                let refused: Vec<_> = refused.iter().map(|tree| printer.print(tree)).collect();
                Some(format!("when {subject} is {}", refused.join(" or ")))
            }
            TypeTree::Union(_) => {
                Some(format!("when {subject} is none of {}", printer.print(accepted)))
            }
            _ => Some(format!("when {subject} is not {}", printer.print(accepted))),
        }
    };
    summary.accepts.iter().enumerate().filter_map(condition).collect()
}

fn written(Crash { input, reason }: &Crash, module: &Module) -> Option<CrashingInput> {
    Some(match witness::is_calculus(module) {
        true => CrashingInput { call: witness::calculus_call(input)?, reason: "err".into() },
        false => {
            CrashingInput { call: witness::local_call(input), reason: witness::pattern(reason) }
        }
    })
}

impl Types {
    /// One paragraph for each function.
    pub fn to_text(&self) -> String {
        let several = self.functions.iter().any(|other| other.module != self.functions[0].module);
        let paragraphs = self.functions.iter().map(|function| {
            let module = if several { format!("{}:", function.module) } else { String::new() };
            let heading = format!("{module}{}/{}", function.function, function.arity);
            let lines = [heading].into_iter().chain(function.lines());
            lines.map(|line| printable(&line) + "\n").collect::<String>()
        });
        paragraphs.collect::<Vec<_>>().join("\n")
    }
}

impl FunctionType {
    /// What stands under its name.
    fn lines(&self) -> Vec<String> {
        if let Some(paper) = &self.paper {
            return paper.lines().map(|line| format!("  {line}")).collect();
        }
        let mut lines = Vec::new();
        let unknown = ["under no condition that is known".to_string()];
        let silent = self.crashes_when.is_empty();
        let inputs = self.crashing_inputs.iter().map(|it| format!("{}  % {}", it.call, it.reason));
        for (label, rows) in [
            ("returns", std::slice::from_ref(&self.returns)),
            (
                "must crash",
                if silent && self.crashing_inputs.is_empty() {
                    &unknown
                } else {
                    &self.crashes_when
                },
            ),
            ("where", &self.types),
            ("crashes on", &inputs.collect::<Vec<_>>()),
        ] {
            let labels = [label].into_iter().chain(std::iter::repeat(""));
            lines.extend(labels.zip(rows).map(|(label, row)| format!("  {label:<11} {row}")));
        }
        lines
    }
}
