//! Operators and algorithms that are written in the rule language.

mod budget;
mod compiled;
mod formulas;
mod mistakes;
mod others;
mod searches;

use serde_json::Value;

use crate::program::Scratch;

/// A small run of a base configuration. Each block is its name, after `+` to add to it, and its content.
fn configuration(base: &str, blocks: &[(&str, &str)]) -> String {
    let block = |&(name, content): &(&str, &str)| match name.strip_prefix('+') {
        Some(name) => format!("<block name='{name}' override='false'>{content}</block>\n"),
        None => format!("<block name='{name}'>{content}</block>\n"),
    };
    let blocks: String = blocks.iter().map(block).collect();
    let dimension = if blocks.contains("name='problem'") {
        ""
    } else {
        "<param name='dimension' value='6'/>"
    };
    format!(
        "<configuration><param name='evaluations' value='3000'/>{dimension}\n<include file='builtin:{base}.xml'>\n{blocks}</include></configuration>"
    )
}

fn written(base: &str, blocks: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("model.xml", configuration(base, blocks));
    scratch
}

#[track_caller]
fn run(base: &str, blocks: &[(&str, &str)], arguments: &[&str]) -> Value {
    written(base, blocks).run("model.xml", 1, arguments)
}

/// Individuals with an age, a number, a list and a position, which every kind of formula and rule uses.
pub fn inventive() -> Scratch {
    written(
        "emas",
        &[
            ("fields", "<Field name='sigma' initial='0.1'/><Field name='line' type='list'/>
                        <Field name='position' type='vector' initial='[uniform(0, 8), uniform(0, 8)]'/>"),
            ("island", "<Nearby name='neighbourhood' radius='3'><ContinuousSpace width='8' torus='true'/></Nearby>"),
            ("crossover", "<FormulaCrossover value='(a.genes + b.genes) / 2'><Append field='line' value='b.age'/></FormulaCrossover>"),
            ("mutation", "<FormulaMutation value='normal(genes, sigma)'><Set field='sigma' value='sigma * exp(normal() / 3)'/></FormulaMutation>"),
            ("fight", "<FormulaFight value='beats(a, b) or len(a.line) gt len(b.line) + 3'/>"),
            ("migration", "<Migration probability='0.05' when='age gt 1'/>"),
            ("epoch", "<Epoch steps='3'/>"),
            ("+actions", "<Rule><Add field='position' value='[normal(), normal()]'/>
                            <Set field='genes' value='(genes + best.genes) / 2' when='age % 7 == 6'/>
                            <Improve when='chance(0.002)'><NelderMead evaluations='15'/></Improve></Rule>"),
            ("+probes", "<Measure name='line' of='Individual' value='len(line)'/><Probe name='oldest' value='max(age)'/>"),
        ],
    )
}
