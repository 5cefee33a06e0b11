//! Indexing and slicing, by constants or by values known only at run time.

use super::limits::{Misuse, check_array, check_nodes, misuse};
use super::lower::Lowering;
use super::value::{Value, longest_batch};
use crate::formula::graph::{Graph, Indices, Node, Op};
use crate::formula::syntax::{Shape, Subscript};

/// The positions along one axis of an array, from 1. Element i of the result takes number i / `stride` of them,
/// round and round.
struct Axis {
    positions: Value,
    size: usize,
    stride: usize,
}

impl Axis {
    fn at(&self, element: usize) -> usize {
        element / self.stride % self.positions.shape.count()
    }
}

impl Lowering<'_> {
    /// `array[…]`, with a value in `indices` for each subscript but `:`.
    pub fn index(
        &mut self,
        array: &Value,
        subscripts: &[Subscript],
        indices: &[Value],
    ) -> Result<Value, Misuse> {
        let (shape, axes) = self.axes(array.shape, subscripts, indices)?;
        let (count, batch) = (shape.count(), longest_batch(self.graph, indices));
        check_array(count, 20)?;
        if count == 0 {
            return Ok(Value::vector(Vec::new()));
        }
        if batch == 1 {
            let nodes: Vec<Node> =
                axes.iter().map(|axis| axis.positions.pack(self.graph)).collect();
            if let Some(known) =
                self.known(&axes, &nodes, false)?.into_iter().collect::<Option<Vec<_>>>()
            {
                let flat = |element| {
                    axes.iter()
                        .zip(&known)
                        .fold(0, |flat, (axis, known)| flat * axis.size + known[axis.at(element)])
                };
                return Ok(array.take(self.graph, shape, (0..count).map(flat).collect()));
            }
            if count > self.graph.small() && array.batch(self.graph) == 1 {
                let each = |(axis, node): (&Axis, Node)| {
                    self.graph.gather(node, (0..count).map(|element| axis.at(element)).collect())
                };
                let nodes: Vec<Node> = axes.iter().zip(nodes).map(each).collect();
                let picked = self.pick(array, &axes, &nodes, false)?;
                return Ok(Value { shape, nodes: vec![self.graph.spread(picked, count)] });
            }
        }
        let positions: Vec<Vec<Node>> = axes
            .iter()
            .map(|axis| axis.positions.unpack(self.graph, batch))
            .collect::<Result<_, _>>()?;
        let pick = |element| {
            let nodes: Vec<Node> =
                axes.iter().zip(&positions).map(|(axis, nodes)| nodes[axis.at(element)]).collect();
            self.pick(array, &axes, &nodes, true)
        };
        Ok(Value { shape, nodes: (0..count).map(pick).collect::<Result<_, _>>()? })
    }

    /// The shape of the result, and an axis for each size of the `array`.
    fn axes(
        &mut self,
        array: Shape,
        subscripts: &[Subscript],
        indices: &[Value],
    ) -> Result<(Shape, Vec<Axis>), Misuse> {
        let wrong = || {
            (
                format!("{array} cannot be indexed this way"),
                "index a vector as `v[i]`, a matrix as `m[i, j]`".into(),
            )
        };
        if !(1..=array.sizes().len()).contains(&subscripts.len()) {
            return Err(wrong());
        }
        // Each axis's stride holds at first how many of the result's sizes there are up to its own.
        let (mut sizes, mut axes, mut indices) = (Vec::new(), Vec::new(), indices.iter());
        let mut paired: Option<(Shape, usize)> = None;
        for (at, size) in array.sizes().into_iter().enumerate() {
            let subscript = subscripts.get(at).copied().unwrap_or(Subscript::Whole);
            let positions = match (subscript != Subscript::Whole).then(|| indices.next()).flatten()
            {
                Some(positions) => positions.clone(),
                None if size == 0 => Value::vector(Vec::new()),
                None => {
                    let all =
                        self.graph.folded((1..=size).map(|position| position as f64).collect());
                    Value::of(self.graph, Shape::Vector(size), all)
                }
            };
            let is_paired = subscript == Subscript::Pick && positions.shape != Shape::Scalar;
            let end = match paired.filter(|_| is_paired) {
                Some((shape, end)) if shape == positions.shape => end,
                Some((shape, _)) => {
                    return misuse(
                        format!("the indices are {shape} and {}", positions.shape),
                        "give them the same size",
                    );
                }
                None => {
                    sizes.extend(positions.shape.sizes());
                    paired = paired.or(is_paired.then_some((positions.shape, sizes.len())));
                    sizes.len()
                }
            };
            axes.push(Axis { positions, size, stride: end });
        }
        axes.iter_mut().for_each(|axis| {
            axis.stride = sizes[axis.stride..].iter().copied().fold(1, usize::saturating_mul)
        });
        Ok((Shape::of(&sizes).ok_or_else(wrong)?, axes))
    }

    /// For each axis whose `nodes` are constant, their positions from 0. They may count the `turns` of a loop.
    fn known(
        &self,
        axes: &[Axis],
        nodes: &[Node],
        turns: bool,
    ) -> Result<Vec<Option<Vec<usize>>>, Misuse> {
        let along = |(axis, &node): (&Axis, &Node)| {
            let position = |(at, i): (usize, f64)| match i.fract() == 0.0
                && (1.0..=axis.size as f64).contains(&i)
            {
                true => Ok(i as usize - 1),
                false
                    if axis.size > 0
                        && !self
                            .is_live(Some(at).filter(|_| turns && self.graph.length(node) > 1)) =>
                {
                    Ok(0)
                }
                false => misuse(
                    format!("there is no element {i}"),
                    format!("use a whole number from 1 to {}", axis.size),
                ),
            };
            self.graph
                .as_data(node)
                .map(|data| data.iter().enumerate().map(position).collect())
                .transpose()
        };
        axes.iter().zip(nodes).map(along).collect()
    }

    /// The element of `array` at one node for each axis. Those may be arrays of one length.
    fn pick(
        &mut self,
        array: &Value,
        axes: &[Axis],
        nodes: &[Node],
        turns: bool,
    ) -> Result<Node, Misuse> {
        let (known, length, graph) =
            (self.known(axes, nodes, turns)?, self.graph.longest(nodes), &mut *self.graph);
        if let Some(known) = known
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .filter(|_| length == 1 || array.batch(graph) == 1)
        {
            let flat = |turn: usize| {
                axes.iter()
                    .zip(&known)
                    .fold(0, |flat, (axis, known)| flat * axis.size + known[turn % known.len()])
            };
            if length == 1 {
                return Ok(array.take(graph, Shape::Scalar, Indices::run(flat(0), 1)).nodes[0]);
            }
            let source = array.pack(graph);
            return Ok(graph.gather(source, (0..length).map(flat).collect()));
        }
        let Some(data) = array.as_data(graph) else {
            let elements = array.unpack(graph, if turns { length } else { 1 })?;
            let chosen = choose(graph, &elements, axes, nodes);
            return check_nodes(graph.len()).map(|()| chosen);
        };
        let (mut row, last) = (nodes[0], nodes.len() - 1);
        for (axis, &node) in axes[..last].iter().zip(nodes).skip(1) {
            // Looked up, so that a position beyond its axis is NaN, and not one in the next row.
            let offsets: Vec<f64> =
                (1..=axis.size).map(|at| at as f64 - axis.size as f64).collect();
            let (whole, offset) = (
                graph.with_constant(Op::Multiply, row, axis.size as f64),
                graph.lookup(&offsets, node),
            );
            row = graph.apply(Op::Add, &[whole, offset]);
        }
        let (columns, column) =
            if last == 0 { (1, graph.constant(1.0)) } else { (axes[last].size, nodes[last]) };
        let lookup = graph.table(data, columns);
        Ok(graph.apply(lookup, &[row, column]))
    }
}

/// Picks among `elements` that vary, by testing each in turn.
fn choose(graph: &mut Graph, elements: &[Node], axes: &[Axis], nodes: &[Node]) -> Node {
    let mut chosen = graph.constant(f64::NAN);
    let Some((axis, later)) = axes.split_first() else { return elements[0] };
    for (at, part) in elements.chunks((elements.len() / axis.size.max(1)).max(1)).enumerate() {
        let hit = graph.with_constant(Op::Equal, nodes[0], at as f64 + 1.0);
        if graph.as_constant(hit) != Some(0.0) {
            let element = choose(graph, part, later, &nodes[1..]);
            chosen = graph.apply(Op::If, &[hit, element, chosen]);
        }
    }
    chosen
}
