//! Making the nodes of arrays. Constants fold, and picking from what was picked or joined goes to its source.

use std::sync::Arc;

use super::{Data, Definition, Fold, Graph, Indices, Kind, Node, Op};

impl Graph {
    /// The node for constants.
    pub fn data(&mut self, data: Data) -> Node {
        let (first, length) = (data.get(0), data.len());
        if data
            .columns
            .iter()
            .all(|column| column.iter().all(|value| value.to_bits() == first.to_bits()))
        {
            let constant = self.constant(first);
            return self.spread(constant, length);
        }
        self.intern_array(Kind::Data(data), Vec::new(), length)
    }

    /// The same for constants that have just been worked out.
    pub fn folded(&mut self, data: Data) -> Node {
        let (nodes, bytes) = (self.len(), 8 * data.len());
        let node = self.data(data);
        self.stored += if self.len() > nodes && self.unspread(node) == node { bytes } else { 0 };
        node
    }

    pub fn is_constant(&self, node: Node) -> bool {
        self.as_constant(self.unspread(node)).is_some()
            || matches!(self.kind(node), Some(Kind::Data(_)))
    }

    /// The elements of a node that depends on no input.
    pub fn as_data(&self, node: Node) -> Option<Data> {
        match self.kind(node) {
            Some(Kind::Data(data)) => Some(data.clone()),
            _ => Some(
                std::iter::repeat_n(self.as_constant(self.unspread(node))?, self.length(node))
                    .collect(),
            ),
        }
    }

    /// An array as it is, or so many copies of a number.
    pub fn spread(&mut self, node: Node, length: usize) -> Node {
        if self.length(node) == length {
            node
        } else {
            self.intern_array(Kind::Gather(Indices::strided(0, 0, length)), vec![node], length)
        }
    }

    /// The number that all of an array's elements are copies of, or else the node itself.
    pub fn unspread(&self, node: Node) -> Node {
        match (self.kind(node), self.operands(node)) {
            (Some(Kind::Gather(_)), &[source]) if self.length(source) == 1 => source,
            _ => node,
        }
    }

    /// An operation on each of so many elements.
    pub(super) fn map(&mut self, op: Op, operands: [Node; 3], length: usize) -> Node {
        let operands = operands.map(|node| self.unspread(node));
        if self.longest(&operands) == 1 || !operands.iter().all(|&node| self.is_constant(node)) {
            let node = self.simplify(op, operands);
            return self.spread(node, length);
        }
        let data = operands.map(|node| self.as_data(node).expect("a constant"));
        let steps = data.each_ref().map(|data| usize::from(data.len() > 1));
        let element = |at: usize| {
            let values = [0, 1, 2].map(|operand| data[operand].get(at * steps[operand]));
            if let Op::Lookup(table) = op {
                self.tables[table as usize].get(values[0], values[1])
            } else {
                op.apply(values)
            }
        };
        let data = (0..length).map(element).collect();
        self.folded(data)
    }

    /// The element `at` a position. A number stands for every element.
    pub fn element(&mut self, mut node: Node, mut at: usize) -> Node {
        while self.length(node) > 1 {
            let parts = self.operands(node);
            (node, at) = match self.kind(node) {
                Some(Kind::Data(data)) => return self.constant(data.get(at)),
                Some(Kind::Gather(indices)) => (parts[0], indices.get(at)),
                Some(&Kind::Join { interleaved })
                    if interleaved || parts.len() == self.length(node) =>
                {
                    (parts[at % parts.len()], at / parts.len())
                }
                Some(Kind::Join { .. }) => {
                    let holds = |&&part: &&Node| {
                        at.checked_sub(self.length(part)).map(|rest| at = rest).is_none()
                    };
                    (*parts.iter().find(holds).expect("a position within the array"), at)
                }
                _ => return self.intern(Definition::Element(node, at as u32)),
            };
        }
        node
    }

    pub fn elements(&mut self, node: Node) -> Vec<Node> {
        (0..self.length(node)).map(|at| self.element(node, at)).collect()
    }

    pub fn gather(&mut self, node: Node, indices: Indices) -> Node {
        let (count, parts) = (indices.len(), self.operands(node));
        match (self.kind(node), &indices) {
            _ if indices == Indices::run(0, self.length(node)) => node,
            (_, &Indices::Strided { start, step, .. })
                if count == 1 || step == 0 || self.length(node) == 1 =>
            {
                let element = self.element(node, start);
                self.spread(element, count)
            }
            (Some(Kind::Data(data)), &Indices::Strided { start, step, .. })
                if count == data.rows() && step == data.columns.len() as isize =>
            {
                self.data(Data::new(vec![Arc::clone(&data.columns[start])]))
            }
            (Some(Kind::Data(data)), _) => {
                self.folded(indices.iter().map(|at| data.get(at)).collect())
            }
            (Some(Kind::Gather(earlier)), _) => self.gather(parts[0], earlier.pick(&indices)),
            (Some(Kind::Join { interleaved: true }), &Indices::Strided { start, step, .. })
                if step % parts.len() as isize == 0 =>
            {
                self.gather(
                    parts[start % parts.len()],
                    Indices::strided(start / parts.len(), step / parts.len() as isize, count),
                )
            }
            _ => self.intern_array(Kind::Gather(indices), vec![node], count),
        }
    }

    pub fn reversed(&mut self, node: Node) -> Node {
        let length = self.length(node);
        self.gather(node, Indices::strided(length - 1, -1, length))
    }

    /// An array moved one place on, with a number in front.
    pub fn delayed(&mut self, first: Node, node: Node) -> Node {
        let rest = self.gather(node, Indices::run(0, self.length(node) - 1));
        self.join(vec![first, rest], false)
    }

    pub fn scatter(&mut self, node: Node, indices: Indices, length: usize) -> Node {
        let node = self.spread(node, indices.len());
        if length == 1 {
            return self.reduce(Fold::Sum, node);
        }
        if let Some(data) = self.as_data(node) {
            let mut sums = vec![0.0; length];
            indices.iter().zip(data.iter()).for_each(|(at, value)| sums[at] += value);
            return self.folded(sums.into_iter().collect());
        }
        match indices {
            Indices::Strided { step: 1, count, .. } if count == length => node,
            _ => self.intern_array(Kind::Scatter(indices, length), vec![node], length),
        }
    }

    /// Parts that are `interleaved` must be equally long.
    pub fn join(&mut self, parts: Vec<Node>, interleaved: bool) -> Node {
        let length: usize = parts.iter().map(|&part| self.length(part)).sum();
        if let [only] = parts[..] {
            return only;
        }
        if parts.iter().all(|&part| self.is_constant(part)) {
            let all = parts.iter().filter_map(|&part| self.as_data(part));
            return self.folded(match interleaved && length > parts.len() {
                true => Data::new(all.map(|data| data.flat()).collect()),
                false => all.flat_map(|data| (0..data.len()).map(move |at| data.get(at))).collect(),
            });
        }
        if let Definition::Element(array, _) = self.definition(parts[0]) {
            let position = |&part: &Node| match self.definition(part) {
                Definition::Element(source, at) if source == array => Some(at as usize),
                _ => None,
            };
            if let Some(positions) = parts.iter().map(position).collect::<Option<Indices>>() {
                return self.gather(array, positions);
            }
        }
        self.intern_array(
            Kind::Join { interleaved: interleaved && length > parts.len() },
            parts,
            length,
        )
    }

    pub fn reduce(&mut self, fold: Fold, node: Node) -> Node {
        let (length, plain) = (self.length(node), self.unspread(node));
        match (fold, self.kind(node)) {
            _ if length == 1 => node,
            (Fold::Sum, _) if plain != node => {
                self.with_constant(Op::Multiply, plain, length as f64)
            }
            (Fold::Product, _) if plain != node => {
                self.with_constant(Op::Pow, plain, length as f64)
            }
            _ if plain != node => self.apply(fold.op(), &[plain, plain]),
            (_, Some(Kind::Data(data))) => self.constant(
                data.iter()
                    .fold(fold.identity(), |total, value| fold.op().apply([total, value, total])),
            ),
            _ => self.intern_array(Kind::Reduce(fold), vec![node], 1),
        }
    }

    pub fn running(&mut self, fold: Fold, node: Node) -> Node {
        let Some(data) = self.as_data(node) else {
            return self.intern_array(Kind::Running(fold), vec![node], self.length(node));
        };
        let next = |total: &mut f64, value| {
            *total = fold.op().apply([*total, value, value]);
            Some(*total)
        };
        self.folded(data.iter().scan(fold.identity(), next).collect())
    }

    /// A `matrix` of two or more rows and columns, or its transpose, times a `vector`.
    pub fn product(&mut self, matrix: Data, transposed: bool, vector: Node) -> Node {
        let (rows, columns) = (matrix.rows(), matrix.columns.len());
        let vector = self.spread(vector, if transposed { rows } else { columns });
        match (self.as_data(vector), transposed) {
            (None, false) => self.intern_array(Kind::Product(matrix), vec![vector], rows),
            (None, true) => self.intern_array(Kind::Transposed(matrix), vec![vector], columns),
            (Some(vector), false) => {
                let row = |row: usize| {
                    matrix
                        .columns
                        .iter()
                        .zip(vector.iter())
                        .map(|(column, factor)| column[row] * factor)
                        .sum()
                };
                self.folded((0..rows).map(row).collect())
            }
            (Some(vector), true) => {
                let total = |column: &Arc<Vec<f64>>| {
                    column.iter().zip(vector.iter()).map(|(a, b)| a * b).sum()
                };
                self.folded(matrix.columns.iter().map(total).collect())
            }
        }
    }

    /// Fresh carries for a scan of two or more `steps`, whose state has so many `parts`.
    pub fn carries(&mut self, parts: usize, steps: usize) -> Vec<Node> {
        let scan = self.len();
        (0..parts)
            .map(|part| self.intern_array(Kind::Carry { scan, part, steps }, Vec::new(), steps))
            .collect()
    }

    /// The successive states, given the `next` value of each part as a function of the `carries`.
    pub fn scan(&mut self, starts: &[Node], carries: &[Node], next: &[Node]) -> Node {
        let steps = self.length(carries[0]);
        let next: Vec<Node> = next.iter().map(|&node| self.spread(node, steps)).collect();
        self.intern_array(Kind::Scan, [starts, carries, &next].concat(), steps * carries.len())
    }

    /// A node like this one, on other `operands`.
    pub(super) fn rebuild(&mut self, node: Node, operands: Vec<Node>) -> Node {
        match (self.definition(node), self.kind(node).cloned()) {
            _ if operands == self.operands(node) => node,
            (Definition::Operation(op, _), _) => self.apply(op, &operands),
            (Definition::Element(_, at), _) => self.element(operands[0], at as usize),
            (_, Some(Kind::Gather(indices))) => self.gather(operands[0], indices),
            (_, Some(Kind::Scatter(indices, length))) => self.scatter(operands[0], indices, length),
            (_, Some(Kind::Join { interleaved })) => self.join(operands, interleaved),
            (_, Some(Kind::Reduce(fold))) => self.reduce(fold, operands[0]),
            (_, Some(Kind::Running(fold))) => self.running(fold, operands[0]),
            (_, Some(Kind::Product(matrix))) => self.product(matrix, false, operands[0]),
            (_, Some(Kind::Transposed(matrix))) => self.product(matrix, true, operands[0]),
            _ => self.intern_array(Kind::Scan, operands, self.length(node)),
        }
    }
}
