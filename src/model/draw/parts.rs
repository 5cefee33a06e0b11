//! The tables `draw` and `conditional`: a distribution for each variable, as formulas of noise.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use crate::config::{Entry, Key, Structure, Table, Takes, Type};
use crate::diagnostic::{Checked, Place};
use crate::formula::{Formula, Graph, Law, Node, Op, Shape, Value};
use crate::model::{Coordinate, Model, Scope, Target, Variable};
use crate::rng::Noise;

pub(super) const QUANTILE: Key =
    Key::new("quantile", Takes::Formula, "A formula in `u`, which is uniform on (0, 1).");
pub(super) const DENSITY: Key =
    Key::new("density", Takes::Formula, "The density of the drawn value.");

/// The keys of a draw by inverse transform.
pub const INVERSE: [Key; 2] = [QUANTILE, DENSITY];

/// The draw of one scalar, or of a vector whose elements go together. Its nodes may read the state.
pub struct Part {
    pub columns: Range<usize>,
    pub values: Vec<Node>,
    /// With each coordinate's stand-in for its drawn value. A `quantile` may come without.
    log_density: Option<Node>,
    /// Whether it is a mean plus a multiple of normal variates.
    pub normal: bool,
    place: Place,
}

/// The parts of every variable, and the graph that holds them.
pub struct Parts {
    pub graph: Graph,
    pub parts: Vec<Part>,
    pub noise: Noise,
}

impl Parts {
    /// Reads the table under `key`, for the variables that the target moves. The noise follows the
    /// state. If `uniform`, a bounded variable that the table leaves out is drawn uniformly.
    pub fn read(method: &Table, key: &str, target: &Target, uniform: bool) -> Checked<Self> {
        let (table, model) = (method.section(key)?, &*target.model);
        let names: Vec<&str> = target.domain.variables.iter().map(|own| &*own.name).collect();
        let variables: Vec<&Variable> =
            model.domain.variables.iter().filter(|own| names.contains(&&*own.name)).collect();
        if let Some(entry) = table.entries.iter().find(|entry| !names.contains(&&*entry.key)) {
            if model.domain.variables.iter().any(|variable| variable.name == entry.key) {
                let message = format!("this move is not `on` `{}`", entry.key);
                return Err(entry.key_place.error(message, "add it to `on`, or remove this"));
            }
            return Err(entry.key_place.unknown("variable", &entry.key, &names));
        }
        target
            .domain
            .require_types(&format!("`{key}`"), &[Type::Real, Type::Integer, Type::Binary])?;
        let noise = Noise::new(model.dimension());
        let mut reader = Reader { model, scope: model.scope.clone(), noise };
        let mut parts = Vec::new();
        for variable in variables.iter().filter(|variable| table.get(&variable.name).is_none()) {
            if !(uniform && model.domain.element(variable).is_bounded()) {
                let fix = format!("add one, such as `{key}.{} = \"normal(0, 1)\"`", variable.name);
                return Err(method.place.error(format!("`{}` has no `{key}`", variable.name), fix));
            }
            parts.extend(variable.elements.clone().map(|column| reader.uniform(column)));
        }
        for entry in &table.entries {
            let variable = variables[names.iter().take_while(|name| **name != entry.key).count()];
            if model.domain.element(variable).grid.is_some() {
                return Err(entry.key_place.error(
                    format!("`{key}` cannot keep to the grid of `{}`", entry.key),
                    "remove the `grid`",
                ));
            }
            parts.extend(match entry.table() {
                _ if model.variables.transform(&variable.name).is_some() => {
                    vec![reader.transformed(entry, variable)?]
                }
                Ok(table) => reader
                    .inverse(table, variable)
                    .and_then(|parts| reader.existing(parts, variable))?,
                Err(_) => reader
                    .named(entry, variable)
                    .and_then(|parts| reader.existing(parts, variable))?,
            });
        }
        Ok(Self { graph: reader.scope.graph, parts, noise: reader.noise })
    }

    /// Each part's log density, which errors say that `user` needs.
    pub fn log_densities(&self, user: &str) -> Checked<Vec<Node>> {
        let missing = |part: &Part| {
            part.place.error(
                format!("{user} needs the density of this draw"),
                "add `density = \"…\"` beside `quantile`",
            )
        };
        self.parts.iter().map(|part| part.log_density.ok_or_else(|| missing(part))).collect()
    }

    /// Draws the parts in turn, each given those before it and the held variables. Returns the value of
    /// each coordinate.
    pub fn in_turn(&mut self, target: &Target) -> Checked<Vec<Node>> {
        let (model, mut state) = (&target.model, self.state(&target.model));
        let mut drawn: HashMap<Node, Node> =
            target.held.iter().map(|&at| (state[at], state[at])).collect();
        for part in &self.parts {
            let read =
                self.graph.inputs_of(&[&part.values[..], part.log_density.as_slice()].concat());
            if let Some(&early) = read
                .range(..model.dimension())
                .find(|&&column| !drawn.contains_key(&self.graph.input(column)))
            {
                let message = format!(
                    "this draw uses `{}` before it is drawn",
                    model.domain.coordinates[early].name
                );
                return Err(part.place.error(
                    message,
                    "draw that first; only the `custom` proposal can use the current state",
                ));
            }
            for (column, value) in
                part.columns.clone().zip(self.graph.substitute(&part.values, &drawn))
            {
                drawn.insert(std::mem::replace(&mut state[column], value), value);
            }
        }
        Ok(state)
    }

    /// A digest of the distributions, which is the same in any model that has them.
    pub fn fingerprint(&self) -> u64 {
        let print = self.graph.fingerprints();
        let values = self.parts.iter().flat_map(|part| part.columns.clone().zip(&part.values));
        let values: Vec<_> = values.map(|(column, &value)| (column, print(value))).collect();
        BuildHasherDefault::<DefaultHasher>::new().hash_one((values, &self.noise))
    }

    /// The input of each coordinate.
    pub fn state(&mut self, model: &Model) -> Vec<Node> {
        (0..model.dimension()).map(|column| self.graph.input(column)).collect()
    }

    /// `nodes` at another `state`, with the `offered` values for the stand-ins.
    pub fn at(&mut self, nodes: &[Node], state: &[Node], offered: &[Node]) -> Vec<Node> {
        let mut replacements = HashMap::new();
        for (column, (&state, &offered)) in state.iter().zip(offered).enumerate() {
            replacements.extend([
                (self.graph.input(column), state),
                (self.graph.stand_in(column), offered),
            ]);
        }
        self.graph.substitute(nodes, &replacements)
    }

    /// For each part, whether a new uniform variate picks it.
    pub fn pick_one(&mut self) -> Vec<Node> {
        let uniform = self.graph.input(self.noise.add(false));
        let scaled = self.graph.with_constant(Op::Multiply, uniform, self.parts.len() as f64);
        let pick = self.graph.apply(Op::Floor, &[scaled]);
        (0..self.parts.len())
            .map(|part| self.graph.with_constant(Op::Equal, pick, part as f64))
            .collect()
    }
}

struct Reader<'a> {
    model: &'a Model,
    scope: Scope,
    noise: Noise,
}

impl Reader<'_> {
    fn uniform(&mut self, column: usize) -> Part {
        let (own, graph): (&Coordinate, _) =
            (&self.model.domain.coordinates[column], &mut self.scope.graph);
        let mut value = graph.input(self.noise.add(false));
        let (spacing, first) = match own.lattice() {
            Some((count, spacing, first)) => {
                let scaled = graph.with_constant(Op::Multiply, value, count);
                value = graph.apply(Op::Floor, &[scaled]);
                (spacing, first)
            }
            None => (own.extent(), own.low),
        };
        let value = graph.with_constant(Op::Multiply, value, spacing);
        let values = vec![graph.with_constant(Op::Add, value, first)];
        Part {
            columns: column..column + 1,
            values,
            log_density: Some(graph.constant(-libm::log(own.extent()))),
            normal: false,
            place: own.place.clone(),
        }
    }

    fn named(&mut self, entry: &Entry, variable: &Variable) -> Checked<Vec<Part>> {
        let law = self.scope.law(&entry.formula()?)?;
        if law.is_on_simplex() {
            return Err(entry.place.error(
                "this distribution gives chances that sum to 1",
                "give the variable `type = \"simplex\"`",
            ));
        }
        if law.is_discrete() == (variable.kind == Type::Real) {
            let (gives, fix) = match law.is_discrete() {
                true => ("whole numbers", "give the variable `type = \"integer\"`"),
                false => {
                    ("real numbers", "use `bernoulli`, `binomial`, `poisson` or `categorical`")
                }
            };
            return Err(entry.place.error(
                format!("this distribution gives {gives}, unlike `{}`", variable.name),
                fix,
            ));
        }
        let graph = &mut self.scope.graph;
        let mut part = |law: &Law, columns: Range<usize>, shape| {
            let offered = Value {
                shape,
                nodes: columns.clone().map(|column| graph.stand_in(column)).collect(),
            };
            let log_density = Some(law.log_density(graph, &offered)?);
            Ok(Part {
                values: law.draw(graph, shape, &mut self.noise)?,
                columns,
                log_density,
                normal: law.is_normal(),
                place: entry.place.clone(),
            })
        };
        match law.elements(variable.elements.len())? {
            Some(laws) => laws
                .iter()
                .zip(variable.elements.clone())
                .map(|(law, at)| part(law, at..at + 1, Shape::Scalar))
                .collect(),
            None => Ok(vec![part(&law, variable.elements.clone(), variable.shape)?]),
        }
    }

    /// Keeps the `parts` of a vector with a `length` for the elements that exist. The others follow their pseudo-prior.
    fn existing(&mut self, mut parts: Vec<Part>, variable: &Variable) -> Checked<Vec<Part>> {
        let Some(length) = self.model.variables.length(&variable.name) else { return Ok(parts) };
        let graph = &mut self.scope.graph;
        for part in &mut parts {
            if part.columns.len() > 1 {
                let message = format!(
                    "`{}` has a `length`, so its elements are drawn one by one",
                    variable.name
                );
                return Err(part
                    .place
                    .error(message, "use a distribution of one element, such as `normal`"));
            }
            let (exists, offered) =
                (length.exists(graph, part.columns.start), graph.stand_in(part.columns.start));
            let [value, log_density] = length.draw(
                graph,
                self.model.domain.element(variable),
                offered,
                &mut self.noise,
            )?;
            part.values[0] = graph.apply(Op::If, &[exists, part.values[0], value]);
            part.log_density =
                part.log_density.map(|own| graph.apply(Op::If, &[exists, own, log_density]));
            part.normal = false;
        }
        Ok(parts)
    }

    /// A draw of a variable's values, as one of the coordinates that they are worked out from.
    fn transformed(&mut self, entry: &Entry, variable: &Variable) -> Checked<Part> {
        let (transform, log_jacobian) =
            self.model.variables.transform(&variable.name).expect("it has one");
        let is_simplex = transform.structure == Some(Structure::Simplex);
        let law = entry.table().is_err().then(|| self.scope.law(&entry.formula()?)).transpose()?;
        let Some(law) = law.filter(|law| {
            !law.is_discrete() && variable.kind == Type::Real && law.is_on_simplex() == is_simplex
        }) else {
            let fix = "draw a simplex from `dirichlet` and other real values from a named distribution, or use `metropolis` with no `draw`";
            return Err(entry.place.error(
                format!("this cannot keep to the values that `{}` takes", variable.name),
                fix,
            ));
        };
        let graph = &mut self.scope.graph;
        let stand_ins: Vec<Node> =
            variable.elements.clone().map(|column| graph.stand_in(column)).collect();
        let offered = Value { shape: variable.shape, nodes: transform.values(graph, &stand_ins)? };
        let changes =
            variable.elements.clone().map(|column| graph.input(column)).zip(stand_ins).collect();
        let terms =
            [law.log_density(graph, &offered)?, graph.substitute(&[log_jacobian], &changes)[0]];
        let drawn = law.draw(graph, variable.shape, &mut self.noise)?;
        Ok(Part {
            columns: variable.elements.clone(),
            values: transform.inverse(graph, &drawn)?,
            log_density: Some(graph.apply(Op::Add, &terms)),
            normal: false,
            place: entry.place.clone(),
        })
    }

    /// Inverse transform: `quantile` is a formula in `u`, and `density` one in the variable.
    fn inverse(&mut self, table: &Table, variable: &Variable) -> Checked<Vec<Part>> {
        Key::allow(&INVERSE, table)?;
        let missing = || {
            table.place.error(
                "this draw has no `quantile`",
                "write `{ quantile = \"sqrt(u)\", density = \"2*x\" }`",
            )
        };
        let quantile = QUANTILE.formula(table)?.ok_or_else(missing)?;
        let density = DENSITY.formula(table)?;
        let each = |scope: &mut Scope, formula: &Formula| match scope.lower(formula)? {
            value if [1, variable.elements.len()].contains(&value.nodes.len()) => {
                Ok(scope.graph.unroll(&value.nodes).unwrap_or(value.nodes))
            }
            value => Err(formula.place().error(
                format!("this is {}, and the variable is {}", value.shape, variable.shape),
                "give them the same size",
            )),
        };
        let heights = density.map(|density| each(&mut self.scope, &density)).transpose()?;
        // `u` means the uniform variate in the quantile alone.
        let mut own = self.scope.clone();
        let nodes =
            variable.elements.clone().map(|_| own.graph.input(self.noise.add(false))).collect();
        own.bind("u", Value { shape: variable.shape, nodes });
        let values = each(&mut own, &quantile)?;
        self.scope.graph = own.graph;

        let graph = &mut self.scope.graph;
        if heights.is_some()
            && graph.inputs_of(&values).range(variable.elements.clone()).next().is_some()
        {
            let message = format!(
                "`{}` in `density` is the drawn value, so `quantile` cannot use it too",
                variable.name
            );
            return Err(quantile
                .place()
                .error(message, "use a named distribution, such as `normal(x, 1)`"));
        }
        let mut parts = Vec::new();
        for (at, column) in variable.elements.clone().enumerate() {
            let log_density = heights.as_ref().map(|heights| {
                let drawn = HashMap::from([(graph.input(column), graph.stand_in(column))]);
                let height = graph.substitute(&[heights[at % heights.len()]], &drawn);
                graph.apply(Op::Ln, &height)
            });
            parts.push(Part {
                columns: column..column + 1,
                values: vec![values[at % values.len()]],
                log_density,
                normal: false,
                place: table.place.clone(),
            });
        }
        Ok(parts)
    }
}
